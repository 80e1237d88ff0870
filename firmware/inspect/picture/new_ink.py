"""How much more ink a picture has than the proof saw in its row. That is in the units of `Columns.mass`."""

from firmware.viper import const

_GRAIN = const(64)  # that a place of bare paper can have. Show-through has 100 to 250, and varies by half of the rest.


class NewInk:
    def __init__(self, now: bytearray, before: bytearray, half: int) -> None:
        """A place reaches `half` samples to each side of its middle."""
        self._now, self._before, self._half = now, before, half

    def _gained(self, first: int, end: int) -> int:
        if first < 0:
            first, end = 0, max(0, end)
        return sum(self._now[first:end]) - sum(self._before[first:end])

    def _at_edges(self, x: int) -> "tuple[int, int]":
        """In three columns at each. A ruled line adds as much there as anywhere, and a character nothing."""
        left, right = x - self._half, x + self._half
        return self._gained(left - 1, left + 2), self._gained(right - 2, right + 1)

    def old(self, x: int) -> int:
        """What the proof saw in the place, other than a ruled line."""
        before = self._before[max(0, x - self._half) : x + self._half]
        return sum(before) - len(before) * min(before)

    def trace(self, x: int) -> int:
        """Nothing, on average, for bare paper, and less for show-through."""
        gained = self._gained(x - self._half, x + self._half) - self._half * sum(self._at_edges(x)) // 3
        return gained - max(0, self.old(x) - _GRAIN) // 2

    def most(self, x: int) -> int:
        return max(self._gained(x - self._half, x + self._half), self.trace(x))

    def has(self, x: int, least: int) -> bool:
        """Is there surely so much in the place, without what a neighbour spills into it?"""
        reach = self._half * 7 // 10
        gained = self._gained(x - reach, x + reach)
        return gained >= least and gained - max(0, 2 * reach * min(self._at_edges(x)) // 3) >= least

    def is_old(self, x: int, least: int) -> bool:
        """Did the proof see so much ink there, to which less has been added?"""
        return self.old(x) > least > self.most(x)
