"""Matches each plane with the models for its level: how dark is the print under their strokes?"""

from firmware.inspect.canvas import Canvas
from firmware.inspect.font import BOX_COLUMNS, BOX_ROWS, BOX_TOP, COLUMNS, LEVEL_CUTS
from firmware.inspect.match import SHIFTS, Reading
from firmware.viper import const, micropython, ptr8, ptr32, table

# Counts come in fives, one for each level from 0 (no ink) to 4 (plane 1). There is a five for
# each grid row, each grid column, and each model value from 5 to 7.
_BY_COLUMN = const(100)
_BY_VALUE = const(160)
_END = const(175)


@micropython.viper
def _levels(i: int, v: int, px: ptr8, size: ptr32, model: ptr8, x0: int, y: int, out: ptr32) -> int:
    """Under each stroke cell of a model, count the darkest level within a pixel or two."""
    width = size[0]
    at = 0
    row = 0
    while row < 20:
        x = x0
        column = 0
        while column < 12:
            value = model[at]
            if value >= 5:
                v = 0
                r = (y >> 8) - 2
                c = x >> 8
                if r >= 0 and r + 5 <= size[1] and c > 0 and c < width - 1:
                    i = r * width + c
                    end = i + 5 * width
                    while i < end and v < 128:
                        v |= (1 << px[i - 1]) | (1 << px[i]) | (1 << px[i + 1])
                        i += width
                v = int(v > 1) + int(v > 7) + int(v > 31) + int(v > 127)
                i = row * 5 + v
                out[i] = out[i] + 1
                i = _BY_COLUMN + column * 5 + v
                out[i] = out[i] + 1
                i = _BY_VALUE + (value - 5) * 5 + v
                out[i] = out[i] + 1
            at += 1
            x += size[2]
            column += 1
        y += size[3]
        row += 1
    return 0


@micropython.viper
def _total(counts: ptr32, at: int, fives: int) -> int:
    """The sum of the levels (high half) and the number of cells (low half)."""
    total = 0
    while fives:
        level = 0
        while level < 5:
            total += counts[at + level] * ((level << 14) + 1)
            level += 1
        at += 5
        fives -= 1
    return total


class Coverage:
    def __init__(self, canvas: Canvas, reading: Reading) -> None:
        frame = reading.frame
        self._counts = counts = table(_END)
        size = table(4)
        size[0] = canvas.width
        size[1] = canvas.height
        size[2] = step_x = int(256 * frame.width / BOX_COLUMNS)
        size[3] = step_y = int(256 * frame.height / BOX_ROWS)
        self.glyph_levels = []  # the mean level of each glyph that has real strokes
        before = 0
        for glyph in reading.glyphs[:64]:  # as many as _total's halves can hold
            if glyph.font:
                dx, dy = SHIFTS[glyph.shift]
                x = ((glyph.cell.x0 + glyph.cell.x1) << 7) + (dx << 8) - (COLUMNS - 1) * step_x // 2
                y = int(256 * (frame.top + dy)) - (2 * BOX_TOP - 1) * step_y // 2
                _levels(0, 0, canvas.px, size, glyph.font.grid(glyph.model), x, y, counts)
                total = _total(counts, _BY_VALUE, 3)
                if (total - before) & 0x3FFF >= 20:
                    self.glyph_levels.append(_mean(total - before))
                before = total

    def rows(self, first: int, count: int) -> float:
        """The mean level, 0 to 4, in some rows of the grid; -1 where the models are empty."""
        return _mean(_total(self._counts, 5 * first, count))

    def columns(self, first: int, count: int) -> float:
        return _mean(_total(self._counts, _BY_COLUMN + 5 * first, count))

    def plane(self, index: int) -> float:
        """The share of the model for a level that its plane holds."""
        held = total = 0
        for at in range(_BY_VALUE + 5 * (LEVEL_CUTS[index] - 5), _END, 5):
            held += sum(self._counts[at + 4 - index : at + 5])
            total += sum(self._counts[at : at + 5])
        return held / total if total else 0.0


def _mean(total: int) -> float:
    return (total >> 14) / (total & 0x3FFF) if total else -1.0
