"""Fixtures: what a design prints in a row that would pass for an entry, such as the row's number.

Each is taken out of the picture where it is found, which may be a little off where it was learnt. Only its own width
goes, so an entry right beside it still shows. The limits were set on the qualification's simulated designs.
"""

from firmware.inspect.grid import Grid
from firmware.inspect.page.design import Design, fixtures_in
from firmware.inspect.picture.grey import LINES, Columns, Picture
from firmware.viper import const, micropython, ptr8

# The kinds of fixture.
LEARNT = const(0)  # its contrast is known, so it can be sought, and darker ink upon it still counts
FIXED = const(1)  # it is taken to be just there: a fold down the length, or a number that three heads have learnt
TOO_BUSY = const(2)  # a stretch that cannot be searched

SLIDE = const(16)  # samples, that one may lie from where it was learnt: books are trimmed after printing, and lie askew

_FLANK = const(3)  # samples to each side, in which its outline fades
_DARKER = const(31)  # 256ths, beyond a quarter more than it was learnt: that is ink upon it
_SPECK = const(6)  # samples, within which such ink is no entry
_LINE = const(12)  # samples with only a thin stroke across them. Two round digits can have as many.
_MARGIN_MM = const(8)  # of the page's left, where a fixture has nothing further out


class Fixture:
    def __init__(self, left_mm: float, width_mm: float, kind: int, contrast: int = 0, fold: bool = False) -> None:
        """`contrast` is in 256ths."""
        self.left_mm = left_mm
        self.width_mm = width_mm
        self.kind = kind
        self.contrast = contrast
        self.fold = fold  # it is the strip beside a fold down the book's length


def fixtures_of(design: "Design | None", grid: Grid, row: int) -> "list[Fixture]":
    found = []
    for left_mm, width_mm, level in fixtures_in(design, row):
        found.append(Fixture(left_mm, width_mm, LEARNT if level > 0 else FIXED if level else TOO_BUSY, max(0, level)))
    if grid.spine:
        found.append(Fixture(grid.spine[0], grid.spine[1] - grid.spine[0], FIXED, 0, True))
    return found


@micropython.viper
def _flatten(at: int, v: int, grey: ptr8, width: int, first: int, end: int, left: int, right: int, soft: int) -> int:
    """Make samples `first` to `end - 1` bare paper, but for what samples `left` and `right` both show.

    So a ruled line runs on. Cut in pieces, it would look like dashes. If `soft`, what only one shows fades out
    towards the other, since a watermark that was cut off would have the sharp edge of print.
    """
    papers = 0  # of those two, a byte each
    size = int(LINES) * width
    n = first - 2
    while n < end:
        x = n
        if n < first:
            x = left + (right - left) * (first - 1 - n)
        paper = 0
        at = x
        while at < size:
            v = grey[at] + grey[at + width]
            if v > paper:
                paper = v
            at += width + width
        paper = (paper >> 1) - 2 * int(paper > 4)  # the lightest is a little above the mean
        if n < first:
            papers = papers << 8 | paper
        at = 0
        while at < size and n >= first:
            v = (papers & 255) - grey[at + left]
            other = (papers >> 8) - grey[at + right]
            if soft:
                v = (v * (n - first + 1) + other * (end - n)) // (end - first + 1)
            elif other < v:
                v = other
            v = paper - v * int(v > 0)
            grey[at + x] = v * int(v > 0)
            at += width
        n += 1
    return 0


def wipe(picture: Picture, first: int, end: int, soft: bool = False) -> None:
    """Take those samples out of the picture, and their flanks."""
    width = picture.width
    first, end = max(0, first - _FLANK), min(width, end + _FLANK)
    left = first - 1 if first else min(end, width - 1)
    _flatten(0, 0, picture.grey, width, first, end, left, end if end < width else left, int(soft))


def inked_in(columns: Columns, near: range, contrast: int, width: int = 0) -> "tuple[memoryview, list[int]]":
    """The contrasts to go by, and the samples of `near` that are inked. A level line is left out.

    If it is broken, it must be longer than `width`.
    """
    peaks, tall = columns.peaks, columns.tall
    thin = [x for x in near if 2 * peaks[x] > contrast >= 3 * tall[x]]
    unbroken = any([thin[n + _LINE - 1] - thin[n] < _LINE for n in range(len(thin) + 1 - _LINE)])
    if unbroken or (len(thin) >= _LINE and thin[-1] - thin[0] > width):
        return tall, [x for x in near if 3 * tall[x] > contrast]
    return peaks, [x for x in near if 2 * peaks[x] > contrast]


def _sought(columns: Columns, left: int, width: int, contrast: int) -> "int | None":
    """Where a learnt fixture begins on this page. None if the page lacks it, or has darker ink upon it."""
    count = len(columns.peaks)
    near = range(max(0, left - SLIDE), min(count, left + width + SLIDE))
    seen, inked = inked_in(columns, near, contrast, width + 2 * _FLANK)
    flags, origin = bytearray(width + 2 * SLIDE), left - SLIDE
    for x in inked:
        flags[x - origin] = 1 + 15 * (
            3 * columns.tall[x] > 2 * contrast
        )  # show-through or a rule beside it counts less
    fits = [sum(flags[at : at + width]) for at in range(2 * SLIDE + 1)]
    most = max(fits)
    places = [origin + at for at, fit in enumerate(fits) if fit == most]
    # One that runs off the page is taken to lie as far out as it can, so that least is wiped.
    left = places[len(places) // 2] if 0 < places[0] < count - width else places[0 if places[0] <= 0 else -1]
    own = [x for x in inked if left <= x < left + width]
    whole = left >= 0 and left + width <= count
    # By its extent, since 11 is mostly paper. Of a lone 1, only the stem may show.
    if not own or (whole and width > _LINE and 5 * (own[-1] + 1 - own[0]) < 2 * width):
        return None
    darker = [x for x in own if seen[x] > contrast * 5 // 4 + _DARKER]
    return None if darker and darker[-1] - darker[0] > _SPECK else left


def take_out(picture: Picture, columns: Columns, fixture: Fixture) -> None:
    """It changes the picture. `columns` were measured before that."""
    left, width = picture.x_at(fixture.left_mm), int(fixture.width_mm / picture.sample_mm + 0.5)
    slide = SLIDE if fixture.kind == LEARNT else 0
    if fixture.kind != TOO_BUSY and left + width + slide > 0 and left - slide < picture.width:
        found = _sought(columns, left, width, fixture.contrast) if slide else left
        if found is not None:
            wipe(picture, found, found + width, fixture.fold)


def by_its_left_edge(picture: Picture, columns: Columns, fixture: Fixture) -> Fixture:
    """For reading an entry. Sought as a whole, a row's number would be found on a darker date beside it.

    The proof does not do so: the first ink from the left may be an entry, which it must never take out.
    """
    left_mm, width_mm, left = fixture.left_mm, fixture.width_mm, picture.x_at(fixture.left_mm)
    if fixture.kind == LEARNT and left_mm + width_mm < _MARGIN_MM:
        for x in range(max(0, left - SLIDE), left + SLIDE):
            if 3 * columns.tall[x] > fixture.contrast:
                edge_mm = picture.mm_at(x)
                return Fixture(min(edge_mm, max(left_mm, edge_mm - width_mm / 4)), width_mm, FIXED)
    return fixture
