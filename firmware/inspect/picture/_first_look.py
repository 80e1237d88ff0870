"""A quick look at a fresh line, which says whether the next may be printed before this one's verdict is in.

It passes no line and fails none. Whatever it doubts only has to wait.
"""

from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.landing import Outline
from firmware.inspect.picture.new_ink import OldInk
from firmware.inspect.picture.placement import Placement
from firmware.inspect.picture.reading import Reading
from firmware.viper import const, micropython, ptr8

FEWEST = const(4)  # digits and capitals of the first words, that must read as they were sent

_ASTRAY = const(4)  # lines, by which the print may lie off the picture's middle
# In simulated lines, illegible print has a contrast of 56 or less, in 256ths, and clear print 160 or more.
_DARK = const(128)  # the least for a letter or digit
_SLIGHT = const(80)  # and for a point or a dash, which the lens pales
_MASS = const(160)  # of new ink, for a letter or digit. A clear 1 has 500.
_TOP = const(17)  # in a row's picture, the first of the lines that cross the tops of digits
_TOP_LINES = const(4)
_TOP_INK = const(400)  # in codes, summed along such a line: a third of what one digit takes from its light


def _is_tall(char: str) -> bool:
    return "0" <= char <= "9" or "A" <= char <= "Z"


def agreeing(reading: Reading, sent: "list[str]", usual: Placement) -> int:
    """How many digits and capitals read as they were sent. They are sought where the printer's `usual` line lies."""
    count, characters = 0, reading.characters
    if max([0] + [abs(higher) for _, higher in reading.heights]) <= _ASTRAY:
        for n, um in enumerate(characters.ums):
            place = usual.place_of(um)
            count += 0 <= place < len(sent) and _is_tall(sent[place]) and characters.best(n) == sent[place]
    return count


def is_inked(
    picture: Picture, columns: Columns, old: OldInk, paper: range, sent: "list[str]", usual: Placement
) -> bool:
    """Has each character of those samples left dark ink in its place?"""
    half = picture.samples_in(usual.pitch_um // 2)
    for place, char in enumerate(sent):
        if char != " " and paper.start <= (x := picture.x_at_um(usual.um_of(place))) < paper.stop:
            first, end, slight = max(0, x - half), x + half, not (char.isalpha() or char.isdigit())
            if max(columns.peaks[first:end]) < (_SLIGHT if slight else _DARK):
                return False
            if not slight and sum(columns.mass[first:end]) - sum(old.mass[first:end]) < _MASS:
                return False
    return True


@micropython.viper
def _total(at: int, total: int, grey: ptr8, end: int) -> int:
    while at < end:
        total += grey[at]
        at += 1
    return total


class RowTop:
    """The light along the top of an empty row. The picture of the line above ends with a glimpse of it.

    If the book has slipped by a whole row, an earlier line may pass for the fresh one, but this is then printed on.
    """

    def __init__(self, picture: Picture) -> None:
        width = self._width = picture.width
        self._top_mm = picture.y_at(_TOP)
        self._light = _total(_TOP * width, 0, picture.grey, (_TOP + _TOP_LINES) * width) * (256 // _TOP_LINES) // width

    def is_unchanged(self, outline: Outline, above: "list[str]") -> bool:
        """`above` is what has been printed over it, in the same samples."""
        tall = max(FEWEST, len([char for char in above if _is_tall(char)]))
        return self._light - outline.light_at(self._top_mm, _TOP_LINES) < 256 * _TOP_INK * tall // self._width
