"""DMA channels that can be stopped safely, and the aligned memory that their rings need."""

import rp2
from machine import mem32
from uctypes import addressof

from firmware.viper import const, micropython, ptr32, uint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ENDLESS = const(0x3FFFFFFF)  # the largest count that reads back without allocating

_BASE = 0x50000000
_BASE_HIGH = const(0x5000)  # for viper, to which a number so large is an object
_CHAN_ABORT = const(0x444)
_SET = const(0x2000)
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


@micropython.viper
def _halt(mask: int) -> int:
    base = _BASE_HIGH
    registers = ptr32(uint(base << 16))
    channel = 0
    while channel < 12:
        if mask >> channel & 1:
            registers[16 * channel + _AL1_CTRL // 4] = channel << 11  # EN off, chained to itself
        channel += 1
    registers[_CHAN_ABORT // 4] = mask
    while channel:
        channel -= 1
        tries = 2000 * (mask >> channel & 1)
        while tries and registers[16 * channel + _AL1_CTRL // 4] & _BUSY:
            tries -= 1
    return 0


def pause(channel: int) -> None:
    mem32[_BASE + _CLEAR + 0x40 * channel + _AL1_CTRL] = 1  # EN


def resume(channel: int) -> None:
    mem32[_BASE + _SET + 0x40 * channel + _AL1_CTRL] = 1


def halt(channels: "range | list[int]") -> None:
    """Disable first, so that none restarts another; then abort and wait for BUSY (erratum E13)."""
    mask = 0
    for channel in channels:
        mask |= 1 << channel
    _halt(mask)


def restart_address(channel: int) -> int:
    """Writing a destination here starts the channel again with its last count."""
    return _BASE + 0x40 * channel + _AL2_WRITE_ADDR_TRIG
