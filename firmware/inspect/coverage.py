"""Matches each plane with the models for its level: how dark is the print under their strokes?"""

from firmware.inspect.canvas import Canvas
from firmware.inspect.font import BOX_COLUMNS, BOX_ROWS, BOX_TOP, COLUMNS, LEVEL_CUTS, PACKED
from firmware.inspect.match import SHIFTS, Reading
from firmware.inspect.models import Models
from firmware.viper import const, micropython, ptr8, ptr32, table, uint

# Counts come in fives, one for each level from 0 (no ink) to 4 (plane 1). There is a five for
# each grid row, each grid column, and each model value from 5 to 7.
_BY_COLUMN = const(100)
_BY_VALUE = const(160)
_END = const(175)


@micropython.viper
def _levels(near: ptr8, v: int, size: ptr32, model: ptr8, x0: int, y: int, out: ptr32) -> int:
    """Under each stroke cell of a packed model, count the darkest level within a pixel or two of the canvas `near`."""
    px = near
    width = size[0]
    at = 0
    row = 0
    while row < 20:
        x = x0
        half = int(row > 9) << 2
        at -= int(PACKED) * int(row == 10)
        r = (y >> 8) - 2
        column = 0
        while column - 12:
            value = (model[at + column] >> half & 7) - 5
            if not value >> 2:
                v = 0
                c = x >> 8
                if r >= 0 and r + 5 <= size[1] and c > 0 and c < width - 1:
                    near = ptr8(uint(px) + (r * width + c - 1))
                    left = 5
                    while left and not v >> 7:
                        v |= (1 << near[0]) | (1 << near[1]) | (1 << near[2])
                        near = ptr8(uint(near) + width)
                        left -= 1
                v = int(v > 1) + int(v > 7) + int(v > 31) + int(v > 127)
                c = row * 5 + v
                out[c] = out[c] + 1
                c = column * 5 + v + _BY_COLUMN
                out[c] = out[c] + 1
                v += value * 5 + _BY_VALUE
                out[v] = out[v] + 1
            x += size[2]
            column += 1
        at += 12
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
    def __init__(self, canvas: Canvas, reading: Reading, models: "Models | None" = None) -> None:
        """`models` saves reading again what the matcher still holds."""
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
                _levels(
                    canvas.px,
                    0,
                    size,
                    models.packed(glyph.font, glyph.model) if models else glyph.font.packed(glyph.model),
                    x,
                    y,
                    counts,
                )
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
        for at in range(_BY_VALUE + 5 * (LEVEL_CUTS[index] - 5), _END):
            total += self._counts[at]
            held += self._counts[at] * (at % 5 + index >= 4)
        return held / total if total else 0.0


def _mean(total: int) -> float:
    return (total >> 14) / (total & 0x3FFF) if total else -1.0
