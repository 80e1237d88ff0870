"""The two large buffers, claimed on the board before imports have cut up the heap."""

import gc
import sys

_SIZE = 16384  # the row store and the canvas, each, with default settings
_spare: "list[bytearray]" = []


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


def take(size: int) -> bytearray:
    if _spare and size == _SIZE:
        return _spare.pop()
    _spare.clear()  # make room for the other size
    return bytearray(size)
