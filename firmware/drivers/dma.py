"""DMA channels that can be stopped safely, and the aligned memory that their rings need."""

import rp2
from machine import mem32
from uctypes import addressof

from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ENDLESS = const(0x3FFFFFFF)  # the largest count that reads back without allocating

_BASE = 0x50000000
_CHAN_ABORT = _BASE + 0x444
_CLEAR = const(0x3000)
_AL1_CTRL = const(0x10)
_AL2_WRITE_ADDR_TRIG = const(0x2C)
_BUSY = const(1 << 24)


def claim() -> "Any":
    """A free channel. The stubs lack `rp2.DMA`'s register attributes, so it goes untyped."""
    return rp2.DMA()


def aligned(size: int) -> memoryview:
    """`size` bytes, a power of two, at an address that is a multiple of it."""
    block = bytearray(2 * size)
    start = -addressof(block) % size
    # The collector keeps the block alive through the view, which remembers where it begins.
    return memoryview(block)[start : start + size]


def pause(channel: int) -> None:
    mem32[_BASE + _CLEAR + 0x40 * channel + _AL1_CTRL] = 1  # EN


def halt(channels: "range | list[int]") -> None:
    """Disable first, so that none restarts another; then abort and wait for BUSY (erratum E13)."""
    mask = 0
    for channel in channels:
        mem32[_BASE + 0x40 * channel + _AL1_CTRL] = channel << 11  # EN off, chained to itself
        mask |= 1 << channel
    mem32[_CHAN_ABORT] = mask
    for channel in channels:
        for _ in range(100):
            if not mem32[_BASE + 0x40 * channel + _AL1_CTRL] & _BUSY:
                break


def restart_address(channel: int) -> int:
    """Writing a destination here starts the channel again with its last count."""
    return _BASE + 0x40 * channel + _AL2_WRITE_ADDR_TRIG
