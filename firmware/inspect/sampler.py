"""Turns one cell of the canvas into the grid that models are compared with."""

from firmware.inspect.arithmetic import take_spreads
from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell, upper
from firmware.inspect.font import BOX_COLUMNS, BOX_ROWS, BOX_TOP, CELLS, COLUMNS, ROWS
from firmware.viper import const, halves, micropython, ptr8, ptr16, ptr32, table, uint, words

MIRRORED = const(1)
FLIPPED = const(2)  # top to bottom
UPSIDE_DOWN = const(3)

SHIFTS = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1), (2, 0), (-2, 0))
GRID_BYTES = const(244)

_SHIFT_BYTES = bytes([2 + step for shift in SHIFTS for step in shift])
_GRIDS = const(6)
_PAD = const(4)
_WIDEST = const(112)  # so that a place in the patch's row takes 7 bits
_BIAS = const(1 << 16)  # keeps a place in `shape` positive

# The words of `shape`. Places and steps are in 256ths of a pixel.
_QUADS = const(0)  # the patch's width, in fours
_ROWS = const(1)
_FIRST_ROW = const(2)
_FIRST_COLUMN = const(3)
_COLUMNS = const(4)  # of the canvas
_X = const(5)  # the cell's middle, in the patch
_Y = const(6)
_STEP_X = const(7)
_STEP_Y = const(8)
_SCALE = const(9)
_SHAPE_WORDS = const(10)


class Frame:
    """Where a row's characters stand: the top, height and width of a digit, in pixels."""

    def __init__(self, top: float, height: float, width: float) -> None:
        self.top = top
        self.height = height
        self.width = width


def measure_frame(canvas: Canvas, cells: "list[Cell]", pitch: float) -> Frame:
    tallest = upper([cell.bottom - cell.top for cell in cells])
    tall = [cell for cell in cells if (cell.bottom - cell.top) * 10 >= tallest * 7]
    tops = sorted([cell.top for cell in tall])
    bottoms = sorted([cell.bottom for cell in tall])
    middle = len(tall) // 2
    top = tops[(len(tall) - 1) // 2]
    height = max(bottoms[middle] - top, 4)
    settings = canvas.path.settings
    narrowest = max(0.36 * height * 2 * settings.line_mm / settings.sample_mm, 0.55 * pitch)
    return Frame(top, height, max(upper([cell.x1 - cell.x0 for cell in tall]), narrowest))


@micropython.viper
def _row_gains(w: int, i: int, px: ptr32, columns: int, top: int, bottom: int, gains: ptr32, height: int) -> int:
    """A factor for each row that evens out print which is darker at one height than another.

    Above it, from bit 8, is a level to subtract: dark strokes have a halo that pale ones lack.
    """
    ones = 0x01010101
    y = top
    while y < bottom:
        i = y * columns
        end = i + columns
        inked = 1
        levels = 1
        while i < end:
            w = px[i]
            if w:
                inked += 1
                levels += 1 + int((w + ones * 13) & (ones * 16) != 0) + int((w + ones * 11) & (ones * 16) != 0)
                levels += int((w + ones * 9) & (ones * 16) != 0)
            i += 1
        gains[height + y] = (levels << 4) // inked
        y += 1
    y = 0
    while y < height:
        i = y - 3
        if i > bottom - 7:
            i = bottom - 7
        if i < top:
            i = top
        end = i + 7
        w = 16
        while i < end and i < bottom:
            if gains[height + i] > w:
                w = gains[height + i]
            i += 1
        i = 0
        if w > 36:
            i = (w - 36) // 7
        gains[y] = (1024 // (w - i * 8)) | (i << 8)
        y += 1
    return 0


@micropython.viper
def _frame(shape: ptr32, masks: ptr32, left: int, right: int, middle: int) -> int:
    """Place the patch on pixels `left` to `right - 1`. Mask n is for the patch's four number n + 1."""
    first = left >> 2 << 2
    if right < left:
        right = left
    quads = ((right - first + 3) >> 2) + 2
    shape[_QUADS] = quads
    shape[_FIRST_COLUMN] = left >> 2
    shape[_X] = (middle << 7) - ((first - _PAD) << 8) + _BIAS
    while quads:
        quads -= 1
        masks[quads] = 0
    while left < right:
        quads = (left - first) >> 2
        masks[quads] = masks[quads] | (15 << ((left & 3) << 3))
        left += 1
    return 0


@micropython.viper
def _smooth(patch: ptr32, w: int, px: ptr32, gains: ptr32, masks: ptr32, shape: ptr32) -> int:
    """Blur a cell into `patch`, which has _PAD empty pixels all round. Returns the darkest value.

    Four pixels of the canvas make two words of the patch: first the even pixels, then the odd.
    """
    ones = 0x01010101
    lanes = 0x00FF00FF
    quads = shape[_QUADS]
    rows = shape[_ROWS]
    start = patch
    w = quads * (rows + 2 * _PAD) << 1
    while w:
        patch[0] = 0
        patch[1] = 0
        patch = ptr32(uint(patch) + 8)
        w -= 2
    patch = ptr32(uint(start) + (quads << 3) * _PAD)
    y = shape[_FIRST_ROW]
    end = y + rows
    while y < end:
        gain = gains[y] & 255
        kept = ones * (16 - (gains[y] >> 8))
        at = y * shape[_COLUMNS] + shape[_FIRST_COLUMN]
        before = here = 0
        quad = 0
        while quads - quad:
            w = masks[quad]
            if w:
                w = (px[at + quad] & w) + kept
                w &= ((w >> 4) & ones) * 15  # less the halo, and no less than nothing
            after = w
            if w | here | before:
                w = (((here << 8) | (before >> 24)) & (ones * 15)) + ((here >> 8) | ((w & 15) << 24))
                w = ((here & 0xFFFF) << 16) + (before >> 16) + (here >> 16) + ((after & 0xFFFF) << 16) + (w << 2)
                w += here * 6
                patch[0] = (w & lanes) * gain >> 2 & 0x0FFF0FFF
                patch[1] = (w >> 8 & lanes) * gain >> 2 & 0x0FFF0FFF
            before = here
            here = after
            patch = ptr32(uint(patch) + 8)
            quad += 1
        y += 1
    most = 1
    ahead = quads << 2
    x = 0
    while x < quads + quads:
        patch = ptr32(uint(start) + ((quads << 3) * (_PAD - 2) + (x << 2)))
        a = b = c = d = 0
        y = rows + 4
        while y:
            e = patch[ahead]
            w = (b + d) * 3 + a + e + c * 4
            if w:
                patch[0] = w
                if w >> 16 > most:
                    most = w >> 16
                if w & 0xFFFF > most:
                    most = w & 0xFFFF
            a = b
            b = c
            c = d
            d = e
            patch = ptr32(uint(patch) + (quads << 3))
            y -= 1
        x += 1
    return most


@micropython.viper
def _sample(
    row: ptr16, v: int, patch: ptr16, out: ptr32, shape: ptr32, shifts: ptr8, n: int, end: int, turn: int
) -> int:
    """For each of `shifts` from `n` up to `end`, a grid of cells from 0 to 7, and after it its `moments`.

    Bytes are reversed within each word, as `match._correlate` needs.
    """
    ones = 0x01010101
    stride = shape[_QUADS] << 2
    rows = shape[_ROWS] + 2 * _PAD
    scale = shape[_SCALE]
    step_x = shape[_STEP_X] * (1 - (turn & 1) * 2)
    step_y = shape[_STEP_Y] * (1 - (turn & 2))
    while n < end:
        x = shape[_X] - _BIAS + ((shifts[n + n] - 2) << 8) + (((1 - int(COLUMNS)) * step_x + 1) >> 1)
        y = (
            shape[_Y]
            - _BIAS
            + ((shifts[n + n + 1] - 2) << 8)
            + (((1 - 2 * int(BOX_TOP) - int(BOX_ROWS)) * step_y + 1) >> 1)
        )
        total = 0
        squares = 0
        word = 0
        while word < 3:
            places = 0
            while places < 0x1000000:  # a byte for each of four columns, under a 1
                v = x >> 8
                if v < 0 or v >= stride:
                    v = 0
                places = (places + int(places == 0) << 7) | (v & 0x7C) | (v & 1) << 1 | (v >> 1 & 1)
                x += step_x
            a = places >> 21 & 127
            b = places >> 14 & 127
            c = places >> 7 & 127
            d = places & 127
            at = word
            down = y
            while at < 60:
                v = down >> 8
                if v < 0 or v >= rows:
                    v = 0
                row = ptr16(uint(patch) + (v * stride << 1))
                v = (row[a] * scale >> 20 << 8) + (row[b] * scale >> 20)
                v = (v << 8) + (row[c] * scale >> 20)
                v = (v << 8) + (row[d] * scale >> 20)
                if v:
                    v = ((((v + ones * 120) >> 7) & ones) * 7 | v) & (ones * 7)
                    total += (v * ones) >> 24 & 255
                    squares += ((v >> 24 | (v >> 8 & 0x700) | (v & 0x700) << 8 | (v & 7) << 24) * v) >> 24 & 255
                out[at] = v
                down += step_y
                at += 3
            word += 1
        out[60] = total | squares << 16
        out = ptr32(uint(out) + GRID_BYTES)
        n += 1
    return 0


class Sampler:
    """Only the newest one of a canvas may be used: they share its scratch."""

    def __init__(self, canvas: Canvas, frame: Frame, shifts: int = _GRIDS) -> None:
        self.frame = frame
        self._canvas = canvas
        first_row = min(max(0, int(frame.top - frame.height * 0.16)), canvas.height)
        rows = max(0, min(canvas.height, int(frame.top + frame.height * 1.24)) - first_row)
        self._widest = min(int(frame.width * COLUMNS / BOX_COLUMNS) + 6, canvas.path.settings.samples(4.5), _WIDEST)
        quads = (self._widest + 6) // 4 + 2
        size = 8 * quads * (rows + 2 * _PAD)
        patch = canvas.scratch if size <= len(canvas.scratch) else bytearray(size)
        self._patch, self._patch32 = halves(patch), words(patch)
        grids = bytearray(min(shifts, _GRIDS) * GRID_BYTES)
        self.grid = memoryview(grids)[:CELLS]
        self.grid32 = words(grids)
        self._gains = table(2 * canvas.height)
        self._masks = table(quads)
        self._shape = shape = table(_SHAPE_WORDS)
        shape[_ROWS] = rows
        shape[_FIRST_ROW] = first_row
        shape[_COLUMNS] = canvas.width // 4
        shape[_STEP_X] = int(256 * frame.width / BOX_COLUMNS)
        shape[_STEP_Y] = int(256 * frame.height / BOX_ROWS)
        shape[_Y] = int(256 * (frame.top + frame.height / 2 - first_row + _PAD)) + _BIAS
        top = max(0, int(frame.top))
        bottom = min(canvas.height, int(frame.top + frame.height))
        _row_gains(0, 0, canvas.px32, canvas.width // 4, top, bottom, self._gains, canvas.height)
        # Pale strokes vary more along their length, so more of their range counts as full ink.
        self._full = 22 - 3 * (self._gains[min((top + bottom) // 2, canvas.height - 1)] >> 8) << 19

    def load(self, cell: Cell) -> None:
        canvas, shape = self._canvas, self._shape
        middle = cell.x0 + cell.x1  # in half pixels
        left = max(cell.left, (middle - self._widest) // 2, 0)
        _frame(shape, self._masks, left, min(cell.right, left + self._widest, canvas.width), middle)
        shape[_SCALE] = self._full // _smooth(self._patch32, 0, canvas.px32, self._gains, self._masks, shape)

    def sample(self, dx: int, dy: int, turn: int = 0) -> None:
        """Fill `grid` from the loaded cell, shifted by whole pixels, as is, MIRRORED, FLIPPED or UPSIDE_DOWN."""
        shape = self._shape
        shape[_X] += dx << 8
        shape[_Y] += dy << 8
        self.sample_shifts(0, 1, turn)
        shape[_X] -= dx << 8
        shape[_Y] -= dy << 8

    def sample_shifts(self, first: int, end: int, turn: int) -> None:
        """Fill `grid32` with a grid for each of up to six SHIFTS."""
        _sample(self._patch, 0, self._patch, self.grid32, self._shape, _SHIFT_BYTES, first, end, turn)
        take_spreads(self.grid32, CELLS // 4, end - first, GRID_BYTES // 4, CELLS)

    def model(self) -> bytes:
        """`grid` in a model's order."""
        return bytes([self.grid[i ^ 3] for i in range(ROWS * COLUMNS)])
