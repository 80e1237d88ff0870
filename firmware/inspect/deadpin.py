"""Finds the thin line that a dead pin leaves out of every character."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.coverage import Coverage
from firmware.inspect.font import BOX_ROWS, BOX_TOP, ROWS
from firmware.inspect.match import Glyph, Reading
from firmware.inspect.sampler import Frame
from firmware.inspect.strokes import line_counts
from firmware.viper import const, micropython, ptr32, table

_MARGIN = const(6)  # lines looked at above and below the frame
_BEYOND = const(4)  # of those, the outer ones, whose ink is a ruled line's and no fine pin's
# The percentage of plane 2 that a fine head's plane 1 keeps in the second pass. Real coarse heads keep under 50.
_SOLID = const(52)
_DESCENDERS = ",;gjpqy"


@micropython.viper
def _notch(i: int, v: int, counts: ptr32, lines: int, plane: int, depths: ptr32) -> int:
    """The line where the ink all but stops, if it does so nowhere else; or -1."""
    deepest = 0
    line = 0
    while line < lines:
        above = 0
        below = 0
        i = 2
        while i < 9:
            if line - i >= _BEYOND and counts[((line - i) << 2) + plane] > above:
                above = counts[((line - i) << 2) + plane]
            if line + i < lines - _BEYOND and counts[((line + i) << 2) + plane] > below:
                below = counts[((line + i) << 2) + plane]
            i += 1
        if below < above:
            above = below
        v = 256
        if above >= 6:
            i = (line << 2) + plane
            v = ((counts[i - 4] + counts[i] + counts[i + 4]) * 85) // above
        depths[line] = v
        if v < depths[deepest]:
            deepest = line
        line += 1
    v = depths[deepest]
    line = 0
    while line < lines:
        if (line < deepest - 6 or line > deepest + 6) and depths[line] < 90 + v:
            return 0 - 1
        line += 1
    if v > 64:
        return 0 - 1
    return deepest


@micropython.viper
def _gaps(counts: ptr32, lines: int, plane: int, out: ptr32) -> int:
    """`out`: the widest gap, the line after it, the second widest, the first and last inked lines, and all the ink."""
    total = 0
    inked = 0
    line = 0
    while line < lines:
        total += counts[(line << 2) + plane]
        inked += int(counts[(line << 2) + plane] > 0)
        line += 1
    out[0] = out[1] = out[2] = out[3] = out[4] = 0
    out[5] = total
    if total < inked * 5 or inked < 4:
        return 0
    floor = total // (inked * 5)
    last = 0 - 1
    line = 0
    while line < lines:
        if counts[(line << 2) + plane] > floor:
            gap = line - last - 1
            if last < 0:
                out[3] = line
            elif last < _MARGIN or line >= lines - _MARGIN:
                gap = 0  # it only parts the row from a ruled line
            elif gap > out[0]:
                out[2] = out[0]
                out[0] = gap
                out[1] = line
            elif gap > out[2]:
                out[2] = gap
            last = line
            out[4] = line
        line += 1
    return 1


def _counts(canvas: Canvas, reading: Reading, glyphs: "list[Glyph] | None" = None) -> "tuple[ptr32, int]":
    frame = Frame(reading.frame.top - _MARGIN // 2, reading.frame.height + _MARGIN, 0)
    return line_counts(canvas, frame, [glyph.cell for glyph in glyphs or reading.glyphs])


def _lacks_a_row(canvas: Canvas, gaps: ptr32, top: int, foot: int) -> bool:
    """A coarse head's dead pin: between those two lines, one gap is far wider than those between its dots."""
    return gaps[0] >= max(canvas.path.settings.lines(0.35), 1.5 * gaps[2] + 1) and top + gaps[0] < gaps[1] < foot


def dead_line(
    canvas: Canvas, reading: Reading, planes: "list[float]", pcs: float, cover: Coverage
) -> "tuple[int, int] | None":
    """The missing lines, counted from the frame's top."""
    settings = canvas.path.settings
    counts, lines = _counts(canvas, reading)
    # A plane sliced too near the ink's own contrast has gaps wherever a stroke is thin.
    solid = [plane for plane in range(4) if planes[plane] >= 0.85 and settings.levels[plane] <= 0.76 * pcs]
    out = table(6)
    top, foot = 0, lines
    for plane in solid or [3]:
        if _gaps(counts, lines, plane, out):
            if _lacks_a_row(canvas, out, top, foot):
                return out[1] - out[0] - _MARGIN, out[1] - _MARGIN
            top, foot = max(top, out[3]), min(foot, out[4] + 1)  # what a paler plane has beyond is a pattern
    # A fine head: strokes that are solid elsewhere break, perhaps only in their darkest plane.
    at = _notch(0, 0, counts, lines, solid[0], table(lines)) if solid else -1
    if at >= 0:
        return at - 1 - _MARGIN, at + 2 - _MARGIN
    # The top or bottom pin shows only against a taught height.
    if reading.font.pitch_mm and reading.font.height_mm - reading.strip.height * 2 * settings.line_mm > 0.15:
        levels = [level for level in [cover.rows(row, 1) for row in range(ROWS)] if level >= 0]
        middle = cover.rows(BOX_TOP + 3, BOX_ROWS - 6)
        for edge, inside, line in ((0, 3, 0), (-1, -4, lines - 2 * _MARGIN - 7)):
            if len(levels) > 8 and levels[edge] < 0.6 * middle and levels[inside] > 0.85 * middle:
                return line, line + 7
    return None


def shows_in_plane_1(canvas: Canvas, reading: Reading) -> bool:
    """The test for a fine head, on a second pass that was sliced just under the ink's contrast."""
    if reading.in_small_letters():
        return False
    counts, lines = _counts(canvas, reading)
    dark, pale = table(6), table(6)
    if not _gaps(counts, lines, 0, dark) or not _gaps(counts, lines, 1, pale):
        return False
    if _lacks_a_row(canvas, pale, dark[3], dark[4] + 1):
        return True  # a watermark had filled the gap in the paler planes
    if dark[5] * 100 < pale[5] * _SOLID:
        return False  # sliced so high, uneven strokes break anywhere
    if _notch(0, 0, counts, lines, 0, table(lines)) >= 0:
        return True
    if dark[2]:
        return False  # separate dots, in which a dead pin would have shown already
    # Beyond the last pin but one, the dots are too thin for the filter: one edge of plane 1 recedes.
    # It does beside a comma's thin tail too, so only the longest stretch without one counts.
    word: list[Glyph] = []
    first = 0
    for end, glyph in enumerate(reading.glyphs):
        first = end + 1 if glyph.char in _DESCENDERS else first
        word = reading.glyphs[first : end + 1] if end - first >= len(word) else word
    counts = _counts(canvas, reading, word)[0]
    found = _gaps(counts, lines, 0, dark) + _gaps(counts, lines, 1, pale) == 2
    found = found and pale[3] >= _BEYOND and pale[4] < lines - _BEYOND  # else a ruled line is in the count
    found = found and 5 <= abs((dark[3] - pale[3]) - (pale[4] - dark[4])) <= 10
    # A short string shows its slope poorly, and a wrong slope smears the line. So try others too.
    slope = canvas.slope
    for trial in {0, slope - 18, slope + 18} - {slope}:
        canvas.slope = trial
        found = found or _notch(0, 0, _counts(canvas, reading)[0], lines, 0, table(lines)) >= 0
    canvas.slope = slope
    return found
