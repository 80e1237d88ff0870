"""Turns one cell of the canvas into the grid that models are compared with."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell, upper
from firmware.inspect.font import BOX_COLUMNS, BOX_ROWS, BOX_TOP, CELLS, COLUMNS, ROWS
from firmware.viper import const, fill, halves, micropython, ptr8, ptr16, ptr32, table, words

MIRRORED = const(1)
UPSIDE_DOWN = const(3)

_PAD = const(4)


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
def _smooth(i: int, v: int, px: ptr8, patch: ptr16, gains: ptr32, at: int, width: int, shape: ptr32) -> int:
    """Blur a cell into `patch`, which has _PAD empty pixels all round. `at` is its first pixel."""
    count = shape[0]
    rows = shape[1]
    row = shape[2]
    stride = count + 2 * _PAD
    out = _PAD * stride + _PAD - 2
    y = 0
    while y < rows:
        gain = gains[row + y] & 255
        halo = gains[row + y] >> 8
        a = b = c = d = 0
        i = at
        end = at + count
        to = out
        while i < end + 4:
            v = 0
            if i < end and px[i] > halo:
                v = px[i] - halo
            patch[to] = (a + v + (b + d) * 4 + c * 6) * gain
            a = b
            b = c
            c = d
            d = v
            i += 1
            to += 1
        at += width
        out += stride
        y += 1
    x = _PAD - 2
    while x < stride - _PAD + 2:
        a = b = c = d = 0
        i = (_PAD - 2) * stride + x
        end = i + (rows + 4) * stride
        ahead = stride + stride
        while i < end:
            v = patch[i + ahead]
            patch[i] = (a + v + (b + d) * 3 + c * 4) >> 1
            a = b
            b = c
            c = d
            d = v
            i += stride
        x += 1
    return 0


@micropython.viper
def _sample(
    i: int, v: int, patch: ptr16, shape: ptr32, place: ptr32, x: int, y: int, step_x: int, step_y: int, out: ptr8
) -> int:
    """Pick the grid from `patch`, starting at (`x`, `y`) in 256ths of a pixel, and scale it to 0..7.

    Bytes are reversed within each word, as `match._correlate` needs. `shape[3]` carries the
    darkest value from one call to the next, and must be 0 for a new patch.
    """
    stride = shape[0] + 2 * _PAD
    rows = shape[1] + 2 * _PAD
    i = 0
    while i < 12:
        v = x >> 8
        if v < 0 or v >= stride:
            v = 0
        place[i ^ 3] = v
        x += step_x
        i += 1
    if shape[3] == 0:
        most = 1
        i = stride * rows
        while i > 0:
            i -= 1
            if patch[i] > most:
                most = patch[i]
            i -= int(i > 0)
        shape[3] = most
    scale = (shape[4] << 19) // shape[3]
    at = 0
    while at < 240:
        row = y >> 8
        if row < 0 or row >= rows:
            row = 0
        row *= stride
        i = 0
        while i < 12:
            v = (patch[row + place[i]] * scale) >> 20
            if v > 7:
                v = 7
            out[at + i] = v
            i += 1
        at += 12
        y += step_y
    return 0


class Sampler:
    """Only the newest one of a canvas may be used: they share its scratch."""

    def __init__(self, canvas: Canvas, frame: Frame) -> None:
        self.grid = bytearray(CELLS)
        self.grid32 = words(self.grid)
        self.frame = frame
        self._canvas = canvas
        self._step_x = int(256 * frame.width / BOX_COLUMNS)
        self._step_y = int(256 * frame.height / BOX_ROWS)
        self._first_row = min(max(0, int(frame.top - frame.height * 0.16)), canvas.height)
        self._rows = max(0, min(canvas.height, int(frame.top + frame.height * 1.24)) - self._first_row)
        self._widest = min(int(frame.width * COLUMNS / BOX_COLUMNS) + 6, canvas.path.settings.samples(4.5))
        size = ((self._widest + 2 * _PAD) * (self._rows + 2 * _PAD) + 1) // 2 * 4
        patch = canvas.scratch if size <= len(canvas.scratch) else bytearray(size)
        self._patch, self._patch32 = halves(patch), words(patch)
        self._gains = table(2 * canvas.height)
        self._shape = table(5)
        self._place = table(COLUMNS)
        self._x = self._y = self._left = 0
        top = max(0, int(frame.top))
        bottom = min(canvas.height, int(frame.top + frame.height))
        _row_gains(0, 0, canvas.px32, canvas.width // 4, top, bottom, self._gains, canvas.height)
        # Pale strokes vary more along their length, so more of their range counts as full ink.
        self._shape[4] = 22 - 3 * (self._gains[min((top + bottom) // 2, canvas.height - 1)] >> 8)

    def load(self, cell: Cell) -> None:
        canvas = self._canvas
        middle = cell.x0 + cell.x1  # in half pixels
        self._left = left = max(cell.left, (middle - self._widest) // 2, 0)
        shape = self._shape
        shape[0] = min(cell.right, left + self._widest, canvas.width) - left
        shape[1] = self._rows
        shape[2] = self._first_row
        shape[3] = 0
        fill(self._patch32, ((shape[0] + 2 * _PAD) * (self._rows + 2 * _PAD) + 1) // 2, 0)
        _smooth(0, 0, canvas.px, self._patch, self._gains, self._first_row * canvas.width + left, canvas.width, shape)
        self._x = (middle << 7) - ((left - _PAD) << 8)
        self._y = int(256 * (self.frame.top + self.frame.height / 2 - self._first_row + _PAD))

    def sample(self, dx: int, dy: int, turn: int = 0) -> None:
        """Fill `grid` from the loaded cell, shifted by whole pixels, as is or MIRRORED or UPSIDE_DOWN."""
        step_x = -self._step_x if turn & 1 else self._step_x
        step_y = -self._step_y if turn & 2 else self._step_y
        x = self._x + (dx << 8) - (COLUMNS - 1) * step_x // 2
        y = self._y + (dy << 8) - (2 * BOX_TOP + BOX_ROWS - 1) * step_y // 2
        _sample(0, 0, self._patch, self._shape, self._place, x, y, step_x, step_y, self.grid)

    def model(self) -> bytes:
        """`grid` in a model's order."""
        return bytes([self.grid[i ^ 3] for i in range(ROWS * COLUMNS)])
