"""Fixtures: what a design prints in a row that would pass for an entry, such as the row's number.

Each is taken out of the picture where it is found, which may be a little off where it was learnt. Only its own width
goes, so an entry right beside it still shows. A stretch that is too busy to search is kept in the same list.
"""

from firmware.inspect.page.picture import LINES, Eye
from firmware.three_heads.figure_net import TALL
from firmware.viper import const, micropython, ptr32

SLIDE = const(16)  # samples, that one may lie from where it was learnt: books are trimmed after printing, and lie askew

_FLANK = const(3)  # samples to each side, in which its outline fades
_DARKER = const(31)  # 256ths, beyond a quarter more than it was learnt: that is ink upon it
_SPECK = const(6)  # samples, within which such ink is no entry
_LINE = const(12)  # samples with only a thin stroke across them. Two round digits can have as many.


@micropython.viper
def _flatten(first: int, end: int, picture: ptr32, left: int, right: int) -> int:
    """Make samples `first` to `end - 1` bare paper, but for what samples `left` and `right` both show.

    So a ruled line runs on. Cut in pieces, it would look like dashes.
    """
    papers = 0  # of those two, a byte each
    n = first - 2
    while n < end:
        x = n
        if n < first:
            x = left + (right - left) * (first - 1 - n)
        lane = (x & 3) << 3
        at = (x >> 2) * int(LINES)
        paper = 254
        line = 0
        while line < 56:
            value = (picture[at + line] >> lane & 127) + (picture[at + line + 1] >> lane & 127)
            if value < paper:
                paper = value
            line += 2
        paper = paper + 2 >> 1
        if n < first:
            papers = papers << 8 | paper
        while line and n >= first:
            line -= 1
            value = (picture[(left >> 2) * int(LINES) + line] >> ((left & 3) << 3) & 127) - (papers & 255)
            x = (picture[(right >> 2) * int(LINES) + line] >> ((right & 3) << 3) & 127) - (papers >> 8)
            if x < value:
                value = x
            value = paper + value * int(value > 0)
            if value > 127:
                value = 127
            picture[at + line] = picture[at + line] ^ ((picture[at + line] >> lane & 127) ^ value) << lane
        n += 1
    return 0


def wipe(first: int, end: int, count: int, picture: ptr32) -> None:
    """Take out those samples of a picture that has `count`, and their flanks."""
    first, end = max(0, first - _FLANK), min(count, end + _FLANK)
    left = first - 1 if first else min(end, count - 1)
    _flatten(first, end, picture, left, end if end < count else left)


def without_line(peaks: bytearray, level: int, near: range, width: int = 0) -> "tuple[memoryview, bytes]":
    """Each sample's contrast, and whether it is inked. A line longer than `width`, within `near`, is left out."""
    every, tall = memoryview(peaks)[:TALL], memoryview(peaks)[TALL:]
    thin = [x for x in near if tall and 2 * every[x] > level >= 3 * tall[x]]
    lined = len(thin) >= _LINE and thin[-1] - thin[0] > width
    return tall if lined else every, bytes([(2 + lined) * peak > level for peak in (tall if lined else every)])


def take_out(fixture: "tuple[float, float, int]", eye: Eye, picture: ptr32, peaks: bytearray) -> None:
    """`peaks` has each sample's greatest contrast."""
    count, level = 4 * eye.columns, fixture[2]
    left, width = int((fixture[0] - eye.left_mm) / eye.sample_mm + 1000.5) - 1000, int(fixture[1] / eye.sample_mm + 0.5)
    slide = SLIDE * (level > 0)
    if not level or left + width + slide <= 0 or left - slide >= count:
        return
    if level > 0:
        near = range(max(0, left - slide), min(count, left + width + slide))
        seen, inked = without_line(peaks, level, near, width + 2 * _FLANK)
        inked = inked[:count]
        fits = [(sum(inked[max(0, x) : max(0, x + width)]), x) for x in range(left - slide, left + slide + 1)]
        most = max(fits)[0]
        places = [x for samples, x in fits if samples == most]
        left = (
            places[len(places) // 2]
            if 0 < places[0] < count - width
            else min(places, key=lambda x: -abs(2 * x - count))
        )
        whole = left >= 0 and left + width <= count
        own = [x for x in range(max(0, left), min(count, left + width)) if inked[x]]
        # By its extent, since 11 is mostly paper. Of a lone 1, only the stem may show.
        if not own or (whole and width > _LINE and 5 * (own[-1] + 1 - own[0]) < 2 * width):
            return  # this page lacks it
        darker = [x for x in own if seen[x] > level * 5 // 4 + _DARKER]
        if darker and darker[-1] - darker[0] > _SPECK:
            return
    wipe(left, left + width, count, picture)
