"""Document size and tears (JPS648392B2), on a black bed.

A line is bed if more than 100 of every 128 samples are dark. Bed, bed, paper, paper is the first
edge and the reverse is the second. The sides are found by the same rule, along each line.
"""

import math

from firmware.inspect.arithmetic import _rounded
from firmware.viper import const, micropython, ptr8, ptr32, table, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PAPER_LEVEL = 0.42  # of white; darker is bed
_CORNER_MM = 6  # the ends, where rounded corners and skew narrow every book
_TEAR_MM = 0.9  # a shorter dip is a ruled line that runs off the page

_COLUMNS = const(0)
_LINE = const(1)
_HISTORY = const(2)  # the last four answers; 1 is paper
_FIRST = const(3)  # the first line of paper; 0 until seen
_SECOND = const(4)  # the first line of bed after it
_SIDES = const(5)  # 1 if the head sees both
_CORNER = const(6)
_TEAR = const(7)
_COUNT = const(8)  # lines whose sides were measured
_LAST_WIDTH = const(9)
_NARROWEST = const(10)
_NARROWEST_AT = const(11)
_FROM = const(12)  # the first and last sides used, as left << 16 | right
_TO = const(13)
_SLIT = const(14)  # lines in succession that count as bed, though one side of the book goes on
_LAST_SIDES = const(15)


@micropython.viper
def _gauge(i: int, w: int, band: ptr32, limits: ptr32, state: ptr32, recent: ptr32, widths: ptr32) -> int:
    ones = 0x01010101
    columns = state[_COLUMNS]
    corner = state[_CORNER]
    n = 0
    while n < 8:
        dark = 0
        i = 0
        while i < columns:
            dark += (((((band[(i << 3) + n] - limits[i]) >> 7) & ones) * ones) >> 24) & 7
            i += 1
        paper = int(dark * 128 <= columns * 400)
        sides = 0
        width = 0
        if state[_SIDES]:
            step = 1
            while step >= 0 - 1:
                i = 0
                if step < 0:
                    i = columns * 4 - 1
                seen = 0
                while i >= 0 and i < columns * 4 and seen != 3:
                    w = band[((i >> 2) << 3) + n] - limits[i >> 2]
                    seen = ((seen << 1) & 15) | (((w >> ((i & 3) * 8 + 7)) & 1) ^ 1)
                    i += step
                if seen != 3:
                    break
                if step > 0:
                    sides = i - 2
                else:
                    width = i + 3 - sides
                    sides = (sides << 16) | (i + 3)
                step -= 2
            w = width - state[_LAST_WIDTH]
            if width > 0 and state[_FIRST] and w * w * 400 < width * width:
                paper = 1  # a black bar of print, with the page's margins on both sides
        line = state[_LINE] + 1
        state[_LINE] = line
        w = ((state[_HISTORY] << 1) & 15) | paper
        if state[_FIRST] == 0 and w == 2:
            w = 0  # one noisy scan on the bed must not hide the edge that follows it
        state[_HISTORY] = w
        if w & 3 == 3:
            if state[_FIRST] == 0 and w == 3:
                state[_FIRST] = line - 1
            if state[_SECOND] and state[_SLIT] >= state[_TEAR]:
                state[_NARROWEST] = 0
                state[_NARROWEST_AT] = state[_SECOND]
            state[_SLIT] = 0
            state[_SECOND] = 0  # whatever that was, the document goes on
        elif w & 3 == 0 and state[_FIRST] and state[_SECOND] == 0:
            state[_SECOND] = line - 1
        if paper == 0 and width > 0:
            i = (sides >> 16) - (state[_LAST_SIDES] >> 16)
            w = (sides & 0xFFFF) - (state[_LAST_SIDES] & 0xFFFF)
            state[_SLIT] = state[_SLIT] + (int(i * i < 16) | int(w * w < 16))
        if paper and state[_FIRST] and width > 0:
            state[_LAST_WIDTH] = width
            state[_LAST_SIDES] = sides
            count = state[_COUNT] + 1
            state[_COUNT] = count
            recent[count & 127] = sides
            # Work a corner's length behind, so that the far corner is never looked at.
            if count > corner + corner:
                sides = recent[(count - corner) & 127]
                if count == corner + corner + 1:
                    state[_FROM] = sides
                state[_TO] = sides
                width = (sides & 0xFFFF) - (sides >> 16)
                widths[width] = widths[width] + 1
                i = 1
                while i < state[_TEAR]:
                    w = recent[(count - corner + i) & 127]
                    w = (w & 0xFFFF) - (w >> 16)
                    if w > width:
                        width = w
                    i += 1
                if width < state[_NARROWEST]:
                    state[_NARROWEST] = width
                    state[_NARROWEST_AT] = line - corner
        n += 1
    return 0


@micropython.viper
def _set_limits(i: int, share: int, dark: ptr8, white: ptr8, out: ptr8) -> int:
    """The darkness at `share` 256ths of white, for `i` samples."""
    while i:
        i -= 1
        out[i] = (255 - dark[i] - ((white[i] - dark[i]) * int(white[i] > dark[i]) * share >> 8)) >> 1
    return 0


class Size:
    def __init__(self) -> None:
        self.status = "wrong_size"
        self.reason = "no document found"
        self.kind = "other"  # XFS: short, long or other
        self.width_mm: float | None = None
        self.length_mm: float | None = None
        self.skew_degrees = 0.0
        # Travel from the start of the pass:
        self.edges_mm: tuple[float, float] | None = None
        self.tear_mm: float | None = None

    def report(self) -> "dict[str, Any]":
        width, length = [None if mm is None else _rounded(mm, 2) for mm in (self.width_mm, self.length_mm)]
        return {"status": self.status, "width_mm": width, "length_mm": length, "reason": self.reason}


class SizeGauge:
    def __init__(
        self, dark: bytearray, white: bytearray, sample_mm: float, line_mm: float, sides: bool, paper_level: float = 1.0
    ) -> None:
        """`sides` if the head sees the whole width. Lines are 0.05 mm apart or more.

        `paper_level` is the margin's, of white: under a dim lamp, a fold's shadow must not pass for the bed.
        """
        self._sample_mm = sample_mm
        self._line_mm = line_mm
        self._samples = samples = len(dark)
        share = int(256 * _PAPER_LEVEL * min(1.0, paper_level))
        limits = bytearray(samples)
        _set_limits(samples, share, dark, white, limits)
        self._limits = words(limits)
        self._recent = table(128)
        self._widths = table(samples + 1 if sides else 1)
        self._state = state = table(16)
        state[_COLUMNS] = samples // 4
        state[_HISTORY] = 15
        state[_SIDES] = sides
        state[_CORNER] = int(_CORNER_MM / line_mm)
        state[_TEAR] = max(2, int(_TEAR_MM / line_mm))
        state[_NARROWEST] = samples

    def feed(self, band: ptr32) -> bool:
        _gauge(0, 0, band, self._limits, self._state, self._recent, self._widths)
        return False

    def think(self) -> bool:
        return False

    def close(self) -> None:
        """Only for old callers: give up its tables."""
        del self._limits, self._recent, self._widths

    def skip_to(self, travel_mm: float) -> None:
        """The next line is this far into the pass. What was left out is taken to be paper."""
        self._state[_LINE] = int(travel_mm / self._line_mm + 0.5)

    def result(self, width_mm: float, length_mm: float, tolerance_mm: float, scale_error: float = 0) -> Size:
        """`scale_error` is the share by which the lens may misjudge a width, besides."""
        state = self._state
        size = Size()
        if not state[_FIRST]:
            return size
        if not state[_SECOND]:
            size.kind, size.reason = "long", "too long: its far edge never came"
            return size
        size.edges_mm = ((state[_FIRST] - 1.5) * self._line_mm, (state[_SECOND] - 1.5) * self._line_mm)
        size.length_mm = size.edges_mm[1] - size.edges_mm[0]
        usual = self._measure_width(size)
        if abs(size.length_mm - length_mm) > tolerance_mm + 0.001:
            size.kind = "long" if size.length_mm > length_mm else "short"
            size.reason = "too %s: %.1f mm, not %g" % (size.kind, size.length_mm, length_mm)
        elif state[_SIDES] and abs((size.width_mm or 0) - width_mm) > tolerance_mm + scale_error * width_mm + 0.001:
            size.reason = "%.1f mm wide, not %g" % (size.width_mm or 0, width_mm)
        elif usual and (usual - state[_NARROWEST]) * self._sample_mm > max(tolerance_mm, 1.5 * self._sample_mm):
            size.status = "torn"
            size.tear_mm = state[_NARROWEST_AT] * self._line_mm
            size.reason = "%.1f mm is missing from its side" % ((usual - state[_NARROWEST]) * self._sample_mm)
        else:
            size.status, size.reason = "ok", ""
        return size

    def _measure_width(self, size: Size) -> int:
        """Set the width, correct both sizes for skew, and return the usual width in samples."""
        widths = self._widths
        lines = sum(widths)
        if not lines or size.length_mm is None:
            return 0
        usual = 0
        wanted = lines * 3 // 4  # tears only take paper away, so lean to the wide side
        while wanted >= widths[usual]:
            wanted -= widths[usual]
            usual += 1
        near = range(max(0, usual - 1), min(len(widths), usual + 2))
        mean = sum([w * widths[w] for w in near]) / sum([widths[w] for w in near])
        start, end = self._state[_FROM], self._state[_TO]
        drift = min(abs((end >> 16) - (start >> 16)), abs((end & 0xFFFF) - (start & 0xFFFF)))
        skew = math.atan(drift * self._sample_mm / (lines * self._line_mm)) if drift > 1 else 0.0
        # A slanting edge counts as paper before its middle has arrived.
        early_mm = (mean - self._samples * 56 / 128) * self._sample_mm * math.tan(skew)
        size.length_mm = (size.length_mm - early_mm) * math.cos(skew)
        size.width_mm = mean * self._sample_mm * math.cos(skew)
        size.skew_degrees = math.degrees(skew)
        return usual
