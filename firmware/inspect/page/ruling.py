"""Finds how far a page's design lies from where the form has it, by the ruled lines or bands between its rows.

The first sweep leaves a *profile*: the mean darkness near the dates, for every 0.2 mm of travel.
"""

from firmware.inspect.grid import Grid
from firmware.viper import const, micropython, ptr8, ptr32

_REACH = const(8)  # steps of the profile, each way
_EDGES = const(8)  # between rows, that are compared
_LEAST = const(3)  # in sensor codes. A pale dotted line gives 4, and the paper's grain 1.
_LEAST_FRAME = const(9)  # two lines alone could be a pattern's
_LEAST_IN_PRINT = const(12)
_APART_MM = 0.65  # the frame and the lines within it may be printed separately
_STRETCHED = const(200)  # the frame's height may be off by one part in so many, from the wheel or from the form


@micropython.viper
def add_band(band: ptr32, at: int, stride: int, profile: ptr8, line: int, halved: int) -> int:
    """Eight lines, as eight columns show them. The first is word `at`. With `halved` 1, two lines make a step."""
    lanes = 0x7F007F
    end = line + 8
    while line < end:
        total = column = 0
        while column < 8:
            word = band[at + column * stride]
            total += (word & lanes) + (word >> 8 & lanes)
            column += 1
        profile[line >> halved] = profile[line >> halved] + ((total & 0xFFFF) + (total >> 16) >> 4 + halved)
        line += 1
        at += 1
    return 0


def _score(profile: bytearray, places: "list[int]", off: int, sign: int) -> int:
    """What most of the places show. With no `sign` that is a thin line; otherwise bands, the first dark or light."""
    found = []
    for at in places:
        a, b, c, d, e, f = profile[at - off - 2 : at - off + 4]
        found.append(sign * (b + c - d - e) if sign else c + d - 2 * max(a, f))
        sign = -sign
    found.sort()
    return found[len(found) // 4 * (len(found) > 4)]  # of a few places, all must


def _clearest(profile: bytearray, places: "list[int]", sign: int) -> "float | None":
    scores = []
    for off in range(-_REACH, _REACH + 1):
        scores.append(_score(profile, places, off, sign))
    most = max(scores)
    near = [off for off, score in enumerate(scores) if 2 * score > most]
    least = (_LEAST if len(places) > 2 else _LEAST_FRAME) * (1 + abs(sign))
    # Print makes most scores fall far below zero, and a few rise by chance. A pattern gives several peaks.
    if most >= max(least, min(_LEAST_IN_PRINT, -2 * sorted(scores)[_REACH])) and near[-1] - near[0] < 4:
        return (near[0] + near[-1] - 2 * _REACH) / 10
    return None


def _taller(profile: bytearray, bottom: int, top: int) -> int:
    """By how many steps the frame seems taller than the form has it. Of equals, the least wins."""
    best, most = (0, 0, 0), min(4, (top - bottom) // _STRETCHED + 1)
    lows = [_score(profile, [bottom], off, 0) for off in range(-_REACH, _REACH + 1)]
    highs = [_score(profile, [top], off, 0) for off in range(-_REACH - most, _REACH + most + 1)]
    for more in range(-most, most + 1):
        score = max([min(low, highs[n + most - more]) for n, low in enumerate(lows)])
        best = max(best, (score * (8 - abs(more) // 2), -abs(more), more))
    return best[2]


def design_shift(profile: bytearray, from_mm: float, grid: Grid, last_entry: int) -> float:
    """In mm down the page, or 0 if the page does not say. The profile begins at `from_mm`."""
    return design_place(profile, from_mm, grid, last_entry)[0]


def design_place(profile: bytearray, from_mm: float, grid: Grid, last_entry: int) -> "tuple[float, float]":
    """The same, and the place on the page for which it holds. That is the last entry's, if the whole frame shows."""
    places = [int((from_mm - grid.bottom_mm()) * 5)]
    for row in range(len(grid.tops), 0, -1):
        # Print has edges of its own, so the rows that hold it are a last resort.
        if grid.printable(row) and len(places) < (_EDGES if row > last_entry else 3):
            places.append(int((from_mm - grid.tops[row - 1]) * 5))
    top = int((from_mm - grid.tops[0]) * 5)
    taller = _taller(profile, places[0], top)
    framed = shift_mm = _clearest(profile, [places[0], top + taller], 0)
    for sign in (0, 1, -1):
        found = _clearest(profile, places, sign)
        # A pattern's lines can fall in step with a few rows, but not with the frame as well.
        if found is not None and (framed is None or abs(found - framed) < _APART_MM):
            shift_mm = found
            break
    if framed is None or shift_mm is None:
        return shift_mm or 0, grid.bottom_mm()
    y_mm = grid.centre_mm(max(1, last_entry))
    return shift_mm - taller * (grid.bottom_mm() - y_mm) / (top - places[0]), y_mm
