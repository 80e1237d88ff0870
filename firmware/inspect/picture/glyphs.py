"""Turns one place of a row's picture into the grid that a taught font's models have, and correlates the two.

A *patch* is the place's ink, cut off from its neighbours and smoothed. What lies behind print is paler than a third
of it, so that is dropped. Scores are correlations, in thousandths.
"""

from firmware.inspect.arithmetic import take_spreads
from firmware.inspect.font import BOX_COLUMNS, BOX_ROWS, BOX_TOP, CELLS, COLUMNS, PACKED, RECORD, ROWS, Font
from firmware.inspect.picture.grey import LINES, Picture
from firmware.viper import const, fill, micropython, ptr8, ptr32, table, uint, words

GRID_BYTES = const(244)  # its cells, with the bytes of each word reversed, and then its `font.moments`
ROOM_BYTES = const(2784)  # that a `Glyphs` works in

_WIDE = const(40)  # samples, of a patch
_PATCH_BYTES = const(2240)
_MOST_HALF = const(16)
_STEPS = ((1, 0), (-1, 0), (0, 1), (0, -1))
_ASIDE = const(4)  # samples, by which a character's ink may lie off its place's middle


@micropython.viper
def _cut(at: int, v: int, grey: ptr8, width: int, x: int, half: int, dark: int, patch: ptr8, lights: ptr8) -> int:
    """The ink within `half` of sample `x`, from 0 to 15. A ruled line either way is paper.

    `lights` gets the lightest of each line, as far as the middles of the next places.
    """
    first = (x - half - half) * int(x > half + half)
    end = x + half + half
    if end > width:
        end = width
    lightest = 16
    line = 0
    while line < int(LINES):
        most = 16
        at = line * width + first
        stop = line * width + end
        while at < stop:
            if grey[at] > most:
                most = grey[at]
            at += 1
        lights[line] = most
        if most > lightest:
            lightest = most
        line += 1
    column = x - half
    while column < x + half:
        if column >= 0 and column < width:
            paper = 16
            at = column
            stop = int(LINES) * width
            while at < stop:
                if grey[at] > paper:
                    paper = grey[at]
                at += width
            share = (paper << 8) // lightest
            gain = 2800000 // (paper * dark)  # full ink at two thirds of the print's contrast
            floor = paper * dark // 800
            at = column
            to = column - x + (_WIDE >> 1)
            line = 0
            while line < int(LINES):
                v = (lights[line] * share >> 8) - grey[at] - floor
                if v > 0:
                    v = v * gain >> 8
                    patch[to] = v + (15 - v) * int(v > 15)
                at += width
                to += _WIDE
                line += 1
        column += 1
    return 0


@micropython.viper
def _smooth(at: int, v: int, patch: ptr8, half: int) -> int:
    """By 1, 4, 6, 4, 1 along each line, and then down each column. Returns the darkest."""
    left = (_WIDE >> 1) - half - 2
    columns = half + half + 4
    most = n = 0
    while n < int(LINES) + columns:
        step = 1
        shift = 0
        at = n * _WIDE + left
        end = at + columns
        if n >= int(LINES):
            step = _WIDE
            shift = 4
            at = left + n - int(LINES)
            end = (int(LINES) - 2) * _WIDE
        a = b = 0
        while at < end:
            here = patch[at]
            v = a + patch[at + step + step] + (b + patch[at + step] << 2) + here * 6 >> shift
            patch[at] = v
            if shift and v > most:
                most = v
            a = b
            b = here
            at += step
        n += 1
    return most


@micropython.viper
def _sample(at: int, v: int, patch: ptr8, out: ptr8, x: int, y: int, step_x: int, step_y: int, gain: int) -> int:
    """A grid about a place in the patch, in 256ths as the steps are. Returns its sum, and its squares' above."""
    sums = n = 0
    y -= (2 * int(BOX_TOP) + int(BOX_ROWS) - 1) * step_y >> 1
    while n < int(CELLS):
        across = x - ((int(COLUMNS) - 1) * step_x >> 1)
        line = (y >> 8) * _WIDE
        end = n + int(COLUMNS)
        while n < end:
            at = across >> 8
            v = 0
            if at >= 0 and at < _WIDE and line >= 0 and line < _PATCH_BYTES:
                v = patch[line + at] * gain >> 12
                if v > 7:
                    v = 7
            out[n ^ 3] = v
            sums += v + (v * v << 16)
            across += step_x
            n += 1
        y += step_y
    return sums


@micropython.viper
def correlate(model: ptr32, grid: ptr32, count: int, scores: ptr32) -> int:
    """One grid with so many models' records. Returns the last score. `match._correlate` explains the products."""
    low = 0x07070707
    first = grid
    own = grid[60]
    score = m = 0
    while m < count:
        grid = first
        dot = 0
        left = 30
        while left:
            dot += (((model[0] & low) * grid[0]) >> 24 & 255) + (((model[0] >> 4 & low) * grid[30]) >> 24 & 255)
            model = ptr32(uint(model) + 4)
            grid = ptr32(uint(grid) + 4)
            left -= 1
        stats = model[0]
        dot = dot * int(CELLS) - (own & 0xFFFF) * (stats & 0xFFFF)
        score = 0
        if dot > 0 and own >> 16 and stats >> 16:
            score = ((dot << 8) // (own >> 16)) * 1000 // (stats >> 16) >> 8
        scores[m] = score
        m += 1
        if m < count:
            model = ptr32(uint(model) + 4)
    return score


@micropython.viper
def _as_grid(record: ptr8, out: ptr8) -> int:
    n = 0
    while n < int(PACKED):
        out[n ^ 3] = record[n] & 7
        out[n + int(PACKED) ^ 3] = record[n] >> 4
        n += 1
    while n < int(RECORD):
        out[n + int(PACKED)] = record[n]
        n += 1
    return 0


class Glyphs:
    """Holds one place's patch at a time."""

    def __init__(self, picture: Picture, size_mm: "tuple[float, float, float]", room: memoryview) -> None:
        """The size is the font's pitch, and its digits' width and height."""
        self._picture = picture
        self._half = min(_MOST_HALF, int(size_mm[0] / picture.sample_mm / 2 + 0.6))
        self._step_x = int(256 * size_mm[1] / picture.sample_mm / BOX_COLUMNS)
        self._step_y = int(256 * size_mm[2] / picture.line_mm / BOX_ROWS)
        self._patch, self._lights = room[:_PATCH_BYTES], room[_PATCH_BYTES : _PATCH_BYTES + LINES]
        self.grid = room[_PATCH_BYTES + LINES : _PATCH_BYTES + LINES + GRID_BYTES]
        self._other = room[ROOM_BYTES - GRID_BYTES : ROOM_BYTES]
        self._words, self._sums, self._score = words(self.grid), words(self.grid[CELLS:]), table(1)
        self._gain = 0

    def load(self, x: int, dark: int) -> None:
        """The place about that sample, whose print has that contrast in 256ths."""
        picture = self._picture
        fill(words(self._patch), _PATCH_BYTES // 4, 0)
        _cut(0, 0, picture.grey, picture.width, x, self._half, max(dark, 32), self._patch, self._lights)
        self._gain = 36000 // max(24, _smooth(0, 0, self._patch, self._half))

    def ink_span(self) -> "tuple[int, int]":
        """The first sample with ink and the one after the last, from the place's middle. Equal if there is none."""
        patch, least = self._patch, 3 * 4096 // self._gain
        inked = [x for x in range(_WIDE) if max([patch[at] for at in range(8 * _WIDE + x, 50 * _WIDE, _WIDE)]) > least]
        return (inked[0] - _WIDE // 2, inked[-1] + 1 - _WIDE // 2) if inked else (0, 0)

    def sample(self, aside: int, middle: int) -> None:
        """Fill `grid`, about a point so far aside of the place's middle and below the picture's top, in 256ths."""
        x = (_WIDE << 7) + aside
        sums = _sample(0, 0, self._patch, self.grid, x, middle, self._step_x, self._step_y, self._gain)
        fill(self._sums, 1, sums)
        take_spreads(self._words, 60, 1, 0, CELLS)

    def score(self, record: memoryview, middle: int, reach: int) -> int:
        """With a model, where it fits best within `reach` lines of that middle. `grid` is left as it is there."""
        model, tried = words(record), {}
        best = (-1, 0, 0)
        following = [(0, 0), (-3, 0), (3, 0)]
        while following:
            before = best
            for dx, dy in following:
                if abs(dx) <= _ASIDE and abs(dy) <= reach and 16 * dx + dy not in tried:
                    tried[16 * dx + dy] = True
                    self.sample(dx << 8, middle + (dy << 8))
                    best = max(best, (correlate(model, self._words, 1, self._score), dx, dy))
            following = [] if best is before else [(best[1] + dx, best[2] + dy) for dx, dy in _STEPS]
        best = (best[0], best[1] << 8, middle + (best[2] << 8))
        for dx, dy in _STEPS:  # half a sample, which a thin stroke feels
            x, y = best[1] + 128 * dx, best[2] + 128 * dy
            self.sample(x, y)
            best = max(best, (correlate(model, self._words, 1, self._score), x, y))
        self.sample(best[1], best[2])
        return best[0]

    def likeness(self, record: memoryview, other: memoryview) -> int:
        """Of two models."""
        _as_grid(other, self._other)
        return correlate(words(record), words(self._other), 1, self._score)

    def cells(self) -> bytearray:
        """`grid` in a model's order."""
        return bytearray([self.grid[n ^ 3] for n in range(ROWS * COLUMNS)])


def size_of(font: Font, pitch_mm: float) -> "tuple[float, float, float]":
    return pitch_mm, font.width_mm, font.height_mm
