"""Level lines that the print network may take for specks or for a rule: dashes, and a pen's stroke.

Either is an entry, unless the rows nearby have it too. The limits were set on the qualification's simulated pages.
"""

from firmware.inspect.picture.grey import LINES, Picture
from firmware.inspect.picture.pins import ranked
from firmware.viper import const, halves, micropython, ptr8, ptr16

_FINEST = const(14)  # samples, of a pitch: 18 characters an inch. A dotted rule's dots are closer.
_COARSEST = const(26)
_LEAST = const(140)  # of a difference in a third of the line; the paper alone gives less
_FEWEST = const(120)  # samples, in which a pitch can show
_ALONE = const(3)  # times what any other line of the picture shows. A pattern shows in several.
_STROKE = const(85)  # 256ths of contrast, of a pen's stroke
_THIN = const(6)  # lines from a stroke's middle, within which there is paper: a felt pen's is 0.8 mm wide
_STROKE_MM = const(16)  # that it must fill in one stretch
_SAME = const(4)  # lines, by which a ruled line may seem to lie otherwise in another row, or beside the table's frame
_STRONGER = const(2)  # and times by which it may be stronger there, as it falls on the lines or between them


class Level:
    """A level line, in the stretch of a row that begins `left_mm` across the page."""

    def __init__(self, dashed: bool, left_mm: float, width: int, line: int, strength: int) -> None:
        self.dashed = dashed
        self.left_mm = left_mm
        self.width = width  # of the stretch, in samples
        self.line = line  # of the picture
        self.strength = strength

    def span_in(self, picture: Picture) -> range:
        first = picture.x_at(self.left_mm)
        return range(first, first + self.width)

    def is_like(self, other: "Level") -> bool:
        return (self.dashed, self.left_mm) == (other.dashed, other.left_mm) and abs(self.line - other.line) <= _SAME


@micropython.viper
def _thin_ink(at: int, x: int, count: int, grey: ptr8, width: int, thin: ptr16) -> int:
    """What the two lines from `at` have beyond those 0.3 mm above and below, summed over four samples."""
    last = 0  # the ink of the last three samples, a byte each
    while x < count:
        other = grey[at - 3 * width] + grey[at - 2 * width]
        ink = grey[at + 3 * width] + grey[at + 4 * width]
        if ink < other:
            other = ink
        ink = other - grey[at] - grey[at + width] >> 1
        ink *= int(ink > 0)
        thin[x] = ink + (last & 255) + (last >> 8 & 255) + (last >> 16)
        last = (last & 0xFFFF) << 8 | ink
        x += 1
        at += 1
    return 0


@micropython.viper
def _unlike(x: int, thin: ptr16, end: int, lag: int) -> int:
    """How much those samples differ from the ones `lag` further on."""
    total = 0
    while x < end:
        step = thin[x] - thin[x + lag]
        total += step * step >> 2
        x += 2
    return total


def beat(thin: ptr16, count: int) -> int:
    """By how much a line is more like itself a pitch on than half a pitch on. Negative, unless each third shows it."""
    third = (count - _COARSEST - 3) // 6 * 2
    sums = [_unlike(3, thin, 3 + 3 * third, lag) for lag in range(_COARSEST + 1)]
    pitch = sums.index(min(sums[_FINEST:]), _FINEST)
    between, plain = 0, True
    for x in range(3, 3 * third, third):
        off = min(_unlike(x, thin, x + third, pitch // 2), _unlike(x, thin, x + third, (pitch + 1) // 3))
        on = _unlike(x, thin, x + third, pitch)
        between, plain = between + off, plain and 3 * off > 5 * on and off - on > _LEAST
    return max(0, between - sums[pitch]) * (1 if plain and 5 * between > 2 * max(sums[3:_FINEST]) else -1)


def _beats(picture: Picture, span: range, lines: range, room: memoryview) -> "list[int]":
    thin, beats = halves(room), []
    for line in lines:
        _thin_ink(line * picture.width + span.start, 0, len(span), picture.grey, picture.width, thin)
        beats.append(beat(thin, len(span)))
    return beats


def find_dashes(picture: Picture, span: range, room: memoryview) -> "Level | None":
    """By their even pitch, within 2 mm of the picture's middle. `room` is overwritten."""
    if len(span) < _FEWEST:
        return None
    lines = range(10, 50, 2)
    beats = _beats(picture, span, lines, room)
    best = beats.index(max(beats))
    if beats[best] <= _ALONE * max([abs(other) for n, other in enumerate(beats) if abs(n - best) > 2]):
        return None
    return _dashes_near(picture, span, lines[best], 1, room)


def _dashes_near(picture: Picture, span: range, line: int, reach: int, room: memoryview) -> Level:
    """The strongest within so many lines. Its strength is not above 0 if there are none."""
    lines = range(max(3, line - reach), min(line + reach + 1, LINES - 4))
    beats = _beats(picture, span, lines, room)
    return Level(True, picture.mm_at(span.start), len(span), lines[beats.index(max(beats))], max(beats))


@micropython.viper
def _darkest_line(at: int, v: int, grey: ptr8, width: int, first: int, end: int) -> int:
    """Of column `at`, between two lines. It is 0 unless it is as dark as a stroke, and thinner than a fold's shadow."""
    paper = found = line = 0
    darkest = 510
    top = at
    while line < int(LINES) - 1:
        v = grey[at] + grey[at + width]
        if v < darkest and line >= first and line < end:
            darkest = v
            found = line
        line += 1
        at += width
    line = found - _THIN
    while line <= found + _THIN:
        if line >= 0 and line < int(LINES) - 1:
            v = grey[top + line * width] + grey[top + line * width + width]
            if v > paper:
                paper = v
        line += 1
    return found * int((paper - darkest) << 8 > paper * _STROKE)


def find_stroke(picture: Picture, span: range, first: int, end: int) -> "Level | None":
    """A dark line between two lines of the picture. Pale print that was struck out can escape the network."""
    lines = []
    for x in range(span.start, span.stop, 8):
        line = _darkest_line(x, 0, picture.grey, picture.width, first, end)
        if line:
            lines.append(line)
    if 8 * len(lines) * picture.sample_mm < _STROKE_MM - 0.5:
        return None
    return Level(False, picture.mm_at(span.start), len(span), sorted(lines)[len(lines) // 2], len(lines))


def same_in(picture: Picture, level: Level, room: memoryview) -> "Level | None":
    """That line as another row's picture has it, if it does. Print beside it does not matter."""
    span = level.span_in(picture)
    if level.dashed:
        dashes = _dashes_near(picture, span, level.line, _SAME, room)
        return dashes if _STRONGER * dashes.strength > level.strength else None
    stroke = find_stroke(picture, span, level.line - _SAME + 1, level.line + _SAME)
    return stroke if stroke and 20 * stroke.strength >= 17 * level.strength else None


@micropython.viper
def _bridge(at: int, v: int, grey: ptr8, width: int, end: int, papers: ptr8) -> int:
    """The six lines after `at` keep only the ink that it has, or the line after them. `papers` has each one's light."""
    while at < end:
        ink = papers[0] - grey[at]
        v = papers[7] - grey[at + 7 * width]
        if v > ink:
            ink = v
        line = 1
        while line < 7:
            v = papers[line] - ink * int(ink > 0)
            if grey[at + line * width] < v:
                grey[at + line * width] = v
            line += 1
        at += 1
    return 0


def erase(picture: Picture, spans: "list[range]", rules: "list[Level]", pitch: int, room: memoryview) -> None:
    """Take dashed rules out of those stretches, and their fellows a row's `pitch` away.

    A stroke that reaches one stays. So does a rule that is far stronger here than it was, which is an entry upon it.
    """
    bands, width = [], picture.width
    for span in spans if rules else ():
        left_mm = picture.mm_at(span.start)
        nearest_mm = min([abs(rule.left_mm - left_mm) for rule in rules])
        for rule in [rule for rule in rules if abs(rule.left_mm - left_mm) == nearest_mm]:
            for line in [line for line in (rule.line - pitch, rule.line, rule.line + pitch) if 2 < line < LINES - 4]:
                own = _dashes_near(picture, span, line, _SAME if nearest_mm else 1, room)
                if own.strength < _STRONGER * rule.strength and (not nearest_mm or own.strength > 0):
                    bands.append((((own.line if own.strength > 0 else line) - 3) * width, span))
    for top, span in bands:
        papers = [
            ranked(picture.grey, at + span.start, 1, len(span), len(span) * 3 // 4)
            for at in range(top, top + 8 * width, width)
        ]
        _bridge(top + span.start, 0, picture.grey, width, top + span.stop, bytes(papers))
