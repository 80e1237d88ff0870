"""The heap's one owner. The logic only says when a book is inside and when it scans (`devices.Housekeeper`).

- The station's code is loaded once, at start. `layout` lists the functions that come and go instead.
- The large buffers are taken straight after it, while the heap is whole, and kept.
- The collector runs early, so that what stays alive fills small gaps and spares the large.
- While scanning, the heap is locked.
- `budget` says what a set-up may take, and what must stay free.

A desktop has room, and runs the modules as they are written.
"""

import gc
import sys

from firmware.devices import Housekeeper
from firmware.viper import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

MESSAGES = "/firmware/messages.txt"

_ON_BOARD = sys.platform == "rp2"
_STORE_BYTES = 16384  # the row store and the canvas, each, with default settings
_TIDY_BYTES = 12288  # allocated between two collections, each of which takes some 23 ms
_SERVING_BYTES = 20480  # the same during a book. With 28 KB, the widest form has too small a block left.

_spare: "list[bytearray]" = []
_locked = [False]
_calls: "list[str]" = []  # the part of each stand-in that is running, outermost first


def reserve() -> None:
    if sys.implementation.name == "micropython":
        list(str(bytes(range(32, 127)), "utf-8"))  # each character becomes a name; later, those would split the heap
        gc.collect()
        _spare.extend([bytearray(_STORE_BYTES), bytearray(_STORE_BYTES)])
    keep_tidy(True)


def take(size: int) -> bytearray:
    if _spare and size == _STORE_BYTES:
        return _spare.pop()
    _spare.clear()  # make room for the other size
    return bytearray(size)


def keep_tidy(on: bool, every_bytes: int = _TIDY_BYTES) -> None:
    if _ON_BOARD:
        gc.threshold(every_bytes if on else -1)  # type: ignore[attr-defined, unused-ignore]


def lock(on: bool) -> None:
    """While locked, any allocation is a MemoryError.

    It also moves large call frames from the heap, where finding room is slow, to the stack.
    """
    if _ON_BOARD and on != _locked[0]:
        _locked[0] = on
        if on:
            micropython.heap_lock()
        else:
            micropython.heap_unlock()


def free_bytes() -> "int | None":
    if not _ON_BOARD:
        return None
    gc.collect()
    return gc.mem_free()  # type: ignore[attr-defined, no-any-return, unused-ignore]


class Heap(Housekeeper):
    def serving(self, on: bool) -> None:
        """Left until the heap is full, a collection finds what is alive strewn all over it, and frees only scraps."""
        if on:
            self.waiting()
        keep_tidy(True, _SERVING_BYTES if on else _TIDY_BYTES)

    def waiting(self) -> None:
        if _ON_BOARD:
            gc.collect()

    def scanning(self, on: bool) -> None:
        lock(on)

    def finished_with(self, module: str) -> None:
        unload(module)


def stand_in(number: int) -> "Callable[..., Any]":
    """What the build leaves in place of function `number & 255` of part `number >> 8` of `layout.PARTS`."""

    def call(*arguments: "Any", **keywords: "Any") -> "Any":
        part = "part%d" % (number >> 8)
        outermost = part not in _calls
        _calls.append(part)
        try:
            return getattr(__import__("firmware." + part), part).FUNCTIONS[number & 255](*arguments, **keywords)
        finally:
            _calls.pop()
            if outermost:
                unload("firmware." + part)

    return call


def message(offset: int) -> str:
    """What the build leaves in place of a sentence."""
    with open(MESSAGES, "rb") as file:
        file.seek(offset)
        return str(file.readline()[:-1], "utf-8")


def unload(name: str) -> None:
    """Nothing that the module made may be called afterwards."""
    if name in sys.modules:
        # Emptied, since one stale word on the stack would keep all of it alive.
        names = sys.modules.pop(name).__dict__
        names.get("FUNCTIONS", []).clear()
        names.clear()
        package, _, leaf = name.rpartition(".")
        sys.modules[package].__dict__.pop(leaf, None)
