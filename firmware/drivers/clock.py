"""The millisecond clock, and the watchdog that each turn of a wait feeds."""

import time

from machine import WDT, mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WATCHDOG_MS = 4000
_WATCHDOG_CTRL_CLEAR = 0x4005B000
_ENABLE = 1 << 30


class Clock:
    def __init__(self) -> None:
        self._watchdog: WDT | None = None
        # The scanning loop calls these at every turn, so they are looked up once.
        self._ticks, self._difference = time.ticks_ms, time.ticks_diff

    def now(self) -> "Any":
        return self._ticks()

    def since(self, mark: "Any") -> int:
        return self._difference(self._ticks(), mark)

    def tick(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def guard(self, on: bool) -> None:
        """`machine.WDT` has no way to stop, but the RP2040's ENABLE bit can be cleared."""
        self._watchdog = WDT(timeout=WATCHDOG_MS) if on else None
        if not on:
            mem32[_WATCHDOG_CTRL_CLEAR] = _ENABLE
