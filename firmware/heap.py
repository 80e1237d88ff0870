"""The heap's one owner. The logic only says when it has time to spare and when it scans (`devices.Housekeeper`).

- The code lies in flash. The heap holds its modules' tables, the buffers, and whatever a book needs.
- The buffers are taken at start, and kept. `budget` counts them.
- What stays is made in `Packing`, which leaves the free heap in one piece.
- In service the collector runs when the heap is full, and whenever the station has to wait anyway.
- During a book it runs sooner, so that a large block stays whole.
- While scanning, the heap is locked.

A desktop has room, and none of this applies to it.
"""

import gc
import sys

from firmware.devices import Housekeeper
from firmware.viper import micropython

_ON_BOARD = sys.platform == "rp2"
_PACKING_BYTES = 10240  # allocated between two collections, each of which takes up to 26 ms (emulated)
_BOOK_BYTES = 29184  # that a book keeps in use for most of its time
_TIGHT_BYTES = 33792  # free while a line is printed. Grading it takes 12 KB more.
_locked = [False]
_packing = [0]  # how many such blocks are open
_in_a_book = [-1]  # bytes allocated between two collections, or -1 for as many as fit


def _set_threshold() -> None:
    gc.threshold(_PACKING_BYTES if _packing[0] else _in_a_book[0])  # type: ignore[attr-defined, unused-ignore]


class Packing:
    """Objects never move. Without collections meanwhile, those that stay would be strewn among all the garbage."""

    def __enter__(self) -> None:
        if _ON_BOARD:
            _packing[0] += 1
            gc.collect()
            _set_threshold()

    def __exit__(self, *_: object) -> None:
        if _ON_BOARD:
            _packing[0] -= 1
            _set_threshold()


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
        """Garbage may fill only what the book will not need, so that what stays is not strewn to the heap's end.

        A visit of ten lines then keeps a block of 8 KB and not 2, and takes 1 s longer (emulated).
        """
        free = free_bytes()
        if free is not None:
            _in_a_book[0] = max(_PACKING_BYTES, free - _BOOK_BYTES) if on else -1
            _set_threshold()

    def waiting(self) -> None:
        """A large set-up or a long visit leaves less. What each line keeps would then cut up the last large block."""
        free = free_bytes()
        if free is not None and free < _TIGHT_BYTES:
            _in_a_book[0] = _PACKING_BYTES
            _set_threshold()

    def scanning(self, on: bool) -> None:
        lock(on)

    def free_bytes(self) -> "int | None":
        return free_bytes()


class Borrowed:
    """A `with` block in which modules can be imported that are too seldom used to stay in the heap.

    They are named without the package. The build must have frozen them for the bench, or else they come from files.
    """

    def __init__(self, *names: str) -> None:
        self._names = ["firmware." + name for name in names if "firmware." + name not in sys.modules]

    def __enter__(self) -> None:
        if _ON_BOARD and self._names:
            sys.modules["loader"].run(True, self._names)

    def __exit__(self, *_: object) -> None:
        unload(*self._names)


def unload(*names: str) -> None:
    """On the board, give back what those modules took when they were imported."""
    for name in names if _ON_BOARD else ():
        if sys.modules.pop(name, None):
            package, _, leaf = name.rpartition(".")
            delattr(sys.modules[package], leaf)
