"""What ink a picture has that the proof did not see in its row.

Three things are kept of the proof's picture. Its *mass* is all the ink of each column, as in `Columns`.
Its *zones* are a byte for every two columns, with a bit for each 0.7 mm of their height that had dark ink.
Its *depth* follows them in one array, a byte for every eight columns: how dark that ink was at most, in 16ths, in each
half of the row's height. Depth is taken over two samples by two, so that it matters little how a hairline falls.
"""

from firmware.inspect.picture.grey import LINES, Columns, Picture
from firmware.inspect.picture.specks import find_specks
from firmware.viper import const, micropython, ptr8

_GRAIN = const(64)  # that a place of bare paper can have. Show-through has 100 to 250, and varies by half of the rest.
_ZONE = const(7)  # lines
_OLD = const(192)  # 256ths of the paper's light, under which the proof's ink counts as dark
_DEEPER = const(224)  # the same, under which new ink is darker than old of no depth
_STEP = const(17)  # and so much less for each 16th of depth
_ASTRAY = const(2)  # samples, by which two pictures of one row may disagree
_SLIPPED = const(3)  # and lines
_FIRST = const(12)  # the lines in which a printer leaves ink: from an accent
_END = const(50)  # to an underline
_HALF = const(28)  # the line where the row's lower half begins


@micropython.viper
def _find_zones(at: int, v: int, grey: ptr8, width: int, zones: ptr8) -> int:
    x = 0
    while x < width:
        paper = 0
        at = x
        end = int(LINES) * width
        while at < end:
            if grey[at] > paper:
                paper = grey[at]
            at += width + width
        dark = paper * _OLD >> 8
        upper = lower = paper = 4 * paper
        at = x
        v = line = 0
        while at < end:
            if grey[at] < dark:
                v |= 1 << (line * 37 >> 8)  # a seventh
                if at + width + 1 < end:
                    four = grey[at] + grey[at + 1] + grey[at + width] + grey[at + width + 1]
                    if four < upper and line >= _FIRST - _SLIPPED and line < _HALF + _SLIPPED:
                        upper = four
                    if four < lower and line >= _HALF - _SLIPPED:
                        lower = four
            at += width
            line += 1
        if v:
            zones[x >> 1] = zones[x >> 1] | v
            at = (width + 1 >> 1) + (x >> 3)
            upper = (paper - upper << 4) // (paper + 1)
            lower = (paper - lower << 4) // (paper + 1)
            if upper < zones[at] >> 4:
                upper = zones[at] >> 4
            if lower < zones[at] & 15:
                lower = zones[at] & 15
            zones[at] = upper << 4 | lower
        x += 1
    return 0


@micropython.viper
def _count_new(
    at: int, v: int, grey: ptr8, width: int, first: int, end: int, zones: ptr8, lower: int, light: int
) -> int:
    """The pixels of those columns with less than `light` 256ths of the paper's, where no old ink was near.

    Those count too that are plainly darker than it was, as a dot on a dashed rule is.
    The picture was taken so many lines `lower` than that of the zones.
    """
    count = 0
    while first < end:
        old = above = below = 0
        at = first - _ASTRAY
        while at <= first + _ASTRAY:
            if at >= 0 and at < width:
                old |= zones[at >> 1]
                v = zones[(width + 1 >> 1) + (at >> 3)]
                if v >> 4 > above:
                    above = v >> 4
                if v & 15 > below:
                    below = v & 15
            at += 1
        paper = 0
        at = first
        stop = int(LINES) * width
        while at < stop:
            if grey[at] > paper:
                paper = grey[at]
            at += width + width
        above = paper * (_DEEPER - _STEP * above) >> 6
        below = paper * (_DEEPER - _STEP * below) >> 6
        paper = paper * light >> 8
        line = _FIRST
        at = line * width + first
        while line < _END:
            if grey[at] < paper:
                v = line + lower
                if old & (1 << ((v - _SLIPPED) * 37 >> 8) | 1 << ((v + _SLIPPED) * 37 >> 8)) == 0:
                    count += 1
                elif v >= _FIRST:
                    four = grey[at] + grey[at + 1] + grey[at + width] + grey[at + width + 1]
                    count += int(four < above) * int(v < _HALF) + int(four < below) * int(v >= _HALF)
            at += width
            line += 1
        first += 1
    return count


class OldInk:
    """What the proof saw in one picture."""

    def __init__(self, picture: Picture, columns: Columns) -> None:
        self.y_mm = picture.y_mm
        self.mass = bytearray(columns.mass)
        self.specks = find_specks(picture)
        self.zones = bytearray((picture.width + 1 >> 1) + (picture.width + 7 >> 3))
        _find_zones(0, 0, picture.grey, picture.width, self.zones)

    def lines_below(self, picture: Picture) -> int:
        """By which a later picture of the row was taken lower."""
        return max(-_ZONE, min(_ZONE, round((picture.y_mm - self.y_mm) / picture.line_mm)))


class NewInk:
    def __init__(self, picture: Picture, now: memoryview, old: OldInk, half: int) -> None:
        """`now` is the picture's mass. A place reaches `half` samples to each side of its middle."""
        self._now, self._before, self.half = now, old.mass, half
        self._picture, self._zones, self._lower = picture, old.zones, old.lines_below(picture)

    def dark_pixels(self, first: int, end: int, contrast: int) -> int:
        """How many of those columns' have that contrast, on paper that was clear or far paler."""
        picture = self._picture
        first, end = max(0, first), min(picture.width, end)
        return _count_new(0, 0, picture.grey, picture.width, first, end, self._zones, self._lower, 256 - contrast)

    def _gained(self, first: int, end: int) -> int:
        if first < 0:
            first, end = 0, max(0, end)
        return sum(self._now[first:end]) - sum(self._before[first:end])

    def _at_edges(self, x: int) -> "tuple[int, int]":
        """In three columns at each. A ruled line adds as much there as anywhere, and a character nothing."""
        left, right = x - self.half, x + self.half
        return self._gained(left - 1, left + 2), self._gained(right - 2, right + 1)

    def old(self, x: int) -> int:
        """What the proof saw in the place, other than a ruled line."""
        before = self._before[max(0, x - self.half) : x + self.half]
        return sum(before) - len(before) * min(before)

    def trace(self, x: int) -> int:
        """Nothing, on average, for bare paper, and less for show-through."""
        gained = self._gained(x - self.half, x + self.half) - self.half * sum(self._at_edges(x)) // 3
        return gained - max(0, self.old(x) - _GRAIN) // 2

    def most(self, x: int) -> int:
        return max(self._gained(x - self.half, x + self.half), self.trace(x))

    def has(self, x: int, least: int) -> bool:
        """Is there surely so much in the place, without what a neighbour spills into it?"""
        reach = self.half * 7 // 10
        gained = self._gained(x - reach, x + reach)
        return gained >= least and gained - max(0, 2 * reach * min(self._at_edges(x)) // 3) >= least

    def _in_middle(self, x: int) -> int:
        return self._gained(x - self.half // 2, x + self.half // 2)

    def is_old(self, x: int, least: int) -> bool:
        """Did the proof see so much ink there, to which less has been added? A dash adds to its middle alone."""
        return self.old(x) > least > self.most(x) and self._in_middle(x) < least
