"""The two large buffers, claimed on the board before imports have cut up the heap."""

import gc
import sys

_SIZE = 16384  # the row store and the canvas, each, with default settings
_spare: "list[bytearray]" = []


def reserve() -> None:
    if sys.platform == "rp2":
        _spare.extend([bytearray(_SIZE), bytearray(_SIZE)])
        collect_every(16384)


def collect_every(allocated: int) -> None:
    """Early collections keep long-lived objects together, but take 30 ms each. -1 ends them."""
    if sys.platform == "rp2":
        gc.threshold(allocated)  # type: ignore[attr-defined, unused-ignore]


def take(size: int) -> bytearray:
    if _spare and size == _SIZE:
        return _spare.pop()
    _spare.clear()  # make room for the other size
    return bytearray(size)
