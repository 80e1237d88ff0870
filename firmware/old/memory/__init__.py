"""Only for old callers: the heap's owner from when the code lay in it. `firmware.heap` has what is still of use."""

import gc
import sys

from firmware.heap import Heap as Heap
from firmware.heap import free_bytes as free_bytes
from firmware.heap import lock as lock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

MESSAGES = "/firmware/messages.txt"

_calls: "list[str]" = []  # the part of each stand-in that is running, outermost first


def reserve() -> None:
    """The buffers find room without it."""


def take(size: int) -> bytearray:
    return bytearray(size)


def keep_tidy(on: bool, every_bytes: int = 12288) -> None:
    if sys.platform == "rp2":
        gc.threshold(every_bytes if on else -1)  # type: ignore[attr-defined, unused-ignore]


def stand_in(number: int) -> "Callable[..., Any]":
    """What the linker leaves in place of function `number & 255` of part `number >> 8`."""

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
    """What the linker leaves in place of a sentence."""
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
