"""Remembers the specks that lay in a row when it was proved, and takes them out of the picture of its fresh line.

A speck above a point would make a colon of it. One that touches new ink is left, since that ink must not go with it.
The limits were set on the qualification's simulated specks, which are 0.1 to 0.6 mm across.
"""

from firmware.inspect.picture.grey import LINES, Picture
from firmware.viper import const, micropython, ptr8

_WIDEST = const(5)  # samples from a speck's middle, within which there is paper all round
_DARK = const(192)  # 256ths of the paper's light, under which a speck's middle lies
_PAPER = const(180)  # and over which all of a ring around it does, though a pattern may cross that
_MOST = const(24)  # in one picture
_IN_LINE = const(2)  # samples, between two dashes of one rule, across it
_DASH_GAP = const(56)  # and along it, where only some of them are found


@micropython.viper
def _next_spot(at: int, v: int, grey: ptr8, width: int, end: int) -> int:
    """The next place before `end` that is plainly darker than the four at _WIDEST from it."""
    down = _WIDEST * width
    while at < end:
        v = grey[at] << 8
        if v < grey[at - down] * _DARK and v < grey[at + down] * _DARK:
            if v < grey[at - _WIDEST] * _DARK and v < grey[at + _WIDEST] * _DARK and grey[at] < grey[at + 1]:
                return at
        at += 1
    return end


@micropython.viper
def _is_clear(at: int, v: int, grey: ptr8, width: int, x: int, reach: int) -> int:
    """Is there no ink on a square at that reach from `at`, which is in column `x`? An upright rule is paper."""
    along = 0 - reach
    while along <= reach:
        paper = 0
        down = x + along
        end = int(LINES) * width
        while down < end:
            if grey[down] > paper:
                paper = grey[down]
            down += width << 2
        down = 0 - reach
        while down <= reach:
            if grey[at + down * width + along] << 8 < paper * _PAPER:
                return 0
            down += 1 + (reach + reach - 1) * int(along + reach != 0 and along != reach)
        along += 1
    return 1


def find_specks(picture: Picture) -> "list[int]":
    """Each is one small number, which has its place in the picture and its reach."""
    width = picture.width
    specks: list[int] = []
    for line in range(_WIDEST + 1, LINES - _WIDEST - 1, 2):
        at, end = line * width + _WIDEST, (line + 1) * width - _WIDEST
        while len(specks) < _MOST and (at := _next_spot(at, 0, picture.grey, width, end)) < end:
            for reach in range(2, _WIDEST + 1):
                if _is_clear(at, 0, picture.grey, width, at % width, reach):
                    specks.append(at << 3 | reach)
                    break
            at += _WIDEST
    return [speck for speck in specks if _stands_alone(speck >> 3, specks, width)]


def _stands_alone(at: int, specks: "list[int]", width: int) -> bool:
    """The dashes of a rule must all stay. Were only the one left that touches a point, it would make a comma."""
    for other in specks:
        down, along = abs((other >> 3) // width - at // width), abs((other >> 3) % width - at % width)
        if min(down, along) <= _IN_LINE and _WIDEST < max(down, along) < _DASH_GAP:
            return False
    return True


def erase_specks(picture: Picture, specks: "list[int]", higher: int) -> None:
    """Those of an earlier picture of the same samples. The paper lies so many lines `higher` in this one."""
    grey, width = picture.grey, picture.width
    for speck in specks:
        reach = speck & 7
        for aside, more in ((0, 1), (0, 0), (-1, 0), (1, 0)):
            at, far = (speck >> 3) + (aside - higher) * width, reach + more
            if far <= at // width < LINES - far and far <= at % width < width - far:
                if _is_clear(at, 0, grey, width, at % width, far):
                    top = at - far * width - far
                    for first in range(top + width, at + far * width - far, width):
                        grey[first : first + 2 * far] = grey[top : top + 2 * far]
                    break
