"""The heap policy on the board: large buffers first, tidy between books, locked while scanning."""

import gc
import sys

from firmware.viper import micropython

_SIZE = 16384  # the row store and the canvas, each, with default settings
_spare: "list[bytearray]" = []
_locked = [False]


def reserve() -> None:
    if sys.platform == "rp2":
        _spare.extend([bytearray(_SIZE), bytearray(_SIZE)])
        gc.threshold(20480)  # type: ignore[attr-defined, unused-ignore]  # tidy enough for the imports


def keep_tidy(on: bool) -> None:
    """Collect after every 8 KB allocated, so that what stays alive fills the small gaps and spares the large.

    A collection takes 30 ms, so this is off while a book is being served.
    """
    if sys.platform == "rp2":
        gc.threshold(8192 if on else -1)  # type: ignore[attr-defined, unused-ignore]


def lock(on: bool) -> None:
    """While locked, any allocation is a MemoryError, so unlock before making an exception.

    It also moves large call frames from the heap, where finding room is slow, to the stack.
    """
    if sys.platform == "rp2" and on != _locked[0]:
        _locked[0] = on
        if on:
            micropython.heap_lock()
        else:
            micropython.heap_unlock()


def take(size: int) -> bytearray:
    if _spare and size == _SIZE:
        return _spare.pop()
    _spare.clear()  # make room for the other size
    return bytearray(size)
