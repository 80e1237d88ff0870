"""Finds the thin line that a dead pin leaves out of every character, in the grey picture.

A *profile* has, for each line of the picture, the contrast that most characters reach there. A sound fine head gives
a level one. A sound coarse head dips between each two pins, and all its dips are alike.
"""

from firmware.inspect.picture.grey import Picture
from firmware.viper import const, micropython, ptr8

# Depths are in hundredths of the ink above and below. They were measured on simulated heads, and on 47 real lines.
_FINE = const(18)  # a dead pin of 24 leaves 25 or more, and a sound head 6
_CLOSE = const(22)  # the same with lines 0.05 mm apart, where a real sound head has left 19
_COARSE = const(14)  # a second dip so deep shows separate dots
_EMPTY = const(72)  # a dead pin among those leaves 85 or more, and a real sound head up to 58
_INKED = const(3)  # the ink on either side of a dip has at least so large a part of the darkest
_REACH_MM = 0.5  # to the ink on either side
# Widths are taken at half the depth. A real face's thin diagonals give dips of 23 that are 0.5 mm wide.
_NARROW_MM = 0.35  # a fine head's dead pin leaves 0.1 or 0.2
_WIDE_MM = 0.25  # and a coarse head's 0.4


@micropython.viper
def cell_profile(at: int, v: int, grey: ptr8, width: int, lines: int, x: int, end: int, out: ptr8, to: int) -> int:
    """The greatest contrast on each line of samples `x` to `end - 1`, from `out[to]` on. Then a ruled line's.

    Their paper is the sample that is barest in the middle half of the picture. A ruled line shows there too, and a
    dotted one there or at either end.
    """
    paper = barest = 0
    first = x
    while x < end:
        v = 0
        at = (lines >> 2) * width + x
        stop = at + (lines >> 1) * width
        while at < stop:
            v += grey[at]
            at += width
        if v >= paper:
            paper = v
            barest = x
        x += 1
    paper = paper // (lines >> 1) + 1
    scale = 65280 // paper
    line = 0
    while line < lines:
        v = paper
        at = line * width + first
        stop = at + end - first
        while at < stop:
            if grey[at] < v:
                v = grey[at]
            at += 1
        out[to + line] = (paper - v) * scale >> 8
        v = grey[line * width + barest]
        if grey[line * width + first] < v:
            v = grey[line * width + first]
        if grey[stop - 1] < v:
            v = grey[stop - 1]
        v = paper - v
        out[to + lines + line] = (v * scale >> 8) * int(v > 0)
        line += 1
    return 0


@micropython.viper
def ranked(table: ptr8, at: int, stride: int, count: int, rank: int) -> int:
    """The value that `rank` of so many are below."""
    value = 0
    bit = 128
    while bit:
        below = 0
        i = at
        end = at + count * stride
        while i < end:
            below += int(table[i] < value + bit)
            i += stride
        if below <= rank:
            value += bit
        bit >>= 1
    return value


class Dip:
    """The deepest of a profile."""

    def __init__(self, y_mm: float, dead: bool, coarse: bool) -> None:
        self.y_mm = y_mm  # from the page's top
        self.dead = dead
        self.coarse = coarse  # the head's dots are separate


def deepest_dip(profile: bytearray, first: int, end: int, picture: Picture) -> Dip:
    """Between two lines, which are the print's top and foot."""
    line_mm, most = picture.line_mm, max(profile)
    reach, dips = int(_REACH_MM / line_mm + 0.5), []
    for line in range(first + 1, end - 1):
        own = profile[line]
        if own <= profile[line - 1] and own < profile[line + 1]:
            beside = min(
                max(profile[max(first, line - reach) : line]), max(profile[line + 1 : min(end, line + reach + 1)])
            )
            if _INKED * beside > most:
                dips.append((100 - 100 * own // beside, line, beside))
    depth, line, beside = max(dips or [(0, first, 0)])
    second = max([0] + [other for other, at, _ in dips if abs(at - line) * line_mm > 0.25])
    near = profile[max(first, line - reach) : min(end, line + reach + 1)]
    width_mm = line_mm * len([1 for own in near if 2 * own < beside + profile[line]])
    fine = depth >= max(_FINE if line_mm > 0.07 else _CLOSE, 2 * second + 8) and width_mm < _NARROW_MM
    fine = fine and (line_mm > 0.07 or 3 * beside > 2 * most)  # closely seen, a rule under the print leaves a gap too
    coarse = depth >= _EMPTY and 4 * second < 3 * depth and width_mm > _WIDE_MM
    return Dip(picture.y_at(line + 0.5), fine or coarse, second >= _COARSE)
