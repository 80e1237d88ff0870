"""Cuts a strip of print into character cells, by pitch or by the gaps between characters."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.strips import Strip
from firmware.viper import micropython, ptr8, ptr16, ptr32, table, uint, words

PITCH_MM = (1.35, 2.75)  # 10 to 17 characters an inch, with room for scale error


class Cell:
    """Pixels `left` to `right - 1`, whose ink lies in `x0` to `x1 - 1` and `top` to `bottom - 1`."""

    def __init__(self, left: int, right: int, box: "ptr32 | list[int]") -> None:
        self.left = left
        self.right = right
        self.x0, self.x1, self.top, self.bottom, self.ink = box[0], box[1], box[2], box[3], box[4]
        self.bottom = max(self.bottom, self.top + 1)
        self.spaces = 0  # empty cells before this one

    def moved(self, dx: int) -> "Cell":
        """The same cell, with its ink taken to be centred `dx` further right."""
        cell = Cell(self.left, self.right, [self.x0 + dx, self.x1 + dx, self.top, self.bottom, self.ink])
        cell.spaces = self.spaces
        return cell


@micropython.viper
def _columns(word: ptr32, w: int, width: int, top: int, bottom: int, out: ptr16) -> int:
    """Each column's ink, from the canvas at `word`. Returns the most."""
    px = word
    lanes = 0x00FF00FF
    most = 0
    x = 0
    while x < width:
        even = odd = 0
        word = ptr32(uint(px) + (top * width + x))
        left = bottom - top
        while left > 0:
            w = word[0]
            if w:
                even = (w & lanes) + even
                odd = (w >> 8 & lanes) + odd
            word = ptr32(uint(word) + width)
            left -= 1
        left = 4
        while left:
            w = even & 0xFFFF
            out[x] = w
            if w > most:
                most = w
            w = even >> 16
            even = odd
            odd = w
            x += 1
            left -= 1
    return most


@micropython.viper
def _gains(x: int, i: int, ink: ptr16, width: int, cap: int, out: ptr32) -> int:
    """For each x: what a cut there costs (low half) and what a cell's centre there earns (high)."""
    while x < width:
        i = ink[x]
        if i > cap:
            i = cap
        out[width + x] = (i << 5) // cap
        x += 1
    x = 0
    while x < width:
        near = 0
        wide = 0
        i = 0 - 5
        if x < 5:
            i = 0 - x
        stop = 6
        if x + stop > width:
            stop = width - x
        while i < stop:
            v = out[width + x + i]
            if v:
                wide += v * (30 - i * i)
                if i * i < 2:
                    near += v * (2 - i * i)
            i += 1
        out[x] = (near * 4 + (wide >> 5)) | ((wide >> 4) << 16)
        x += 1
    return 0


@micropython.viper
def _comb(at: int, score: int, gains: ptr32, width: int, low: int, high: int, out: ptr32) -> int:
    """The best pitch from `low` to `high`, and its phase, both in 16ths of a pixel."""
    best = 0 - 0x3FFFFFFF
    end = width << 4
    pitch = low
    while pitch <= high:
        half = pitch >> 1
        phase = 0
        while phase < pitch:
            score = 0
            at = phase
            if at >= half:
                score = gains[(at - half) >> 4] >> 16
            while at < end:
                score -= gains[at >> 4] & 0xFFFF
                if at + half < end:
                    score += gains[(at + half) >> 4] >> 16
                at += pitch
            score *= pitch
            if score > best:
                best = score
                out[0] = pitch
                out[1] = phase
            phase += 20
        pitch += 1 + int(end < 5000)
    return 0


@micropython.viper
def _box(
    x: int, v: int, px: ptr8, width: int, ink: ptr16, left: int, right: int, top: int, bottom: int, out: ptr32
) -> int:
    """The ink's extent in a cell, without its halo. Returns the sum of the ink."""
    most = 0
    total = 0
    x = left
    while x < right:
        v = ink[x]
        total += v
        if v > most:
            most = v
        x += 1
    if total == 0:
        return 0
    x = left
    while ink[x] * 5 < most:
        x += 1
    left = x
    x = right - 1
    while ink[x] * 5 < most:
        x -= 1
    right = x + 1
    out[0] = left
    out[1] = right
    out[4] = total
    side = 2
    y = top
    step = 1
    while side < 4:
        v = 0
        while v < 4 and y >= top and y < bottom:
            v = 0
            x = y * width + left
            while x < y * width + right:
                v += px[x]
                x += 1
            y += step
        out[side] = y - step + side - 2
        side += 1
        y = bottom - 1
        step = 0 - 1
    return total


class Cutter:
    """Only the newest one of a canvas may be used: they share its scratch."""

    def __init__(self, canvas: Canvas, strip: Strip) -> None:
        self._canvas = canvas
        self._strip = strip
        self._ink = canvas.column_ink
        self._box = table(5)
        self._most = _columns(canvas.px32, 0, canvas.width, strip.top, strip.bottom, self._ink)
        self.pitch = 0.0  # in pixels, once `by_pitch` has run

    def extent(self) -> "tuple[int, int]":
        """The first column with ink, and the one after the last."""
        ink, first, end = self._ink, 0, self._canvas.width
        while first < end and not ink[first]:
            first += 1
        while first < end and not ink[end - 1]:
            end -= 1
        return first, end

    def cell(self, left: int, right: int) -> "Cell | None":
        """None if it has no ink."""
        canvas, box = self._canvas, self._box
        top = max(self._strip.top - 2, 0)
        bottom = min(self._strip.bottom + 2, canvas.height)
        found = _box(0, 0, canvas.px, canvas.width, self._ink, max(left, 0), min(right, canvas.width), top, bottom, box)
        return Cell(left, right, box) if found else None

    def by_pitch(self, low_mm: float = PITCH_MM[0], high_mm: float = PITCH_MM[1]) -> "list[Cell]":
        canvas = self._canvas
        scale = 16 / canvas.path.settings.sample_mm
        gains = words(canvas.scratch)
        _gains(0, 0, self._ink, canvas.width, max(1, self._most * 2 // 5), gains)
        out = table(2)
        _comb(0, 0, gains, canvas.width, int(low_mm * scale), int(high_mm * scale), out)
        pitch, phase = out
        self.pitch = pitch / 16
        found = [self.cell(at >> 4, (at + pitch) >> 4) for at in range(phase - pitch + 8, canvas.width * 16, pitch)]
        return self._without_scraps([cell for cell in found if cell], self.pitch)

    def by_gaps(self) -> "list[Cell]":
        """For one or two characters, which have no pitch, and for proportional print."""
        settings = self._canvas.path.settings
        floor = self._most // 12
        spans: list[list[int]] = []
        for x in range(self._canvas.width):
            if self._ink[x] > floor:
                if spans and spans[-1][1] == x:
                    spans[-1][1] = x + 1
                else:
                    spans.append([x, x + 1])
        height = self._strip.height * 2 * settings.line_mm
        for gap_mm, width_mm in ((0.1, 0.5 * height), (0.25, 0.45 * height)):
            i = 1
            while i < len(spans):
                close = spans[i][0] - spans[i - 1][1] <= settings.samples(gap_mm)
                if close and spans[i][1] - spans[i - 1][0] <= settings.samples(width_mm):
                    spans[i - 1][1] = spans.pop(i)[1]
                else:
                    i += 1
        found = [self.cell(left - 1, right + 1) for left, right in spans]
        return self._without_scraps([cell for cell in found if cell], self.pitch or settings.samples(2.5))

    def one_or_two(self) -> "list[list[Cell]]":
        """The ways to take the ink as one digit or two. Thin strokes may have left gaps inside them."""
        spans = self.by_gaps()
        if not spans:
            return []
        most = max([cell.ink for cell in spans])
        spans = [cell for cell in spans if cell.ink * 5 > most]
        left, right = spans[0].x0 - 1, spans[-1].x1 + 1
        settings = self._canvas.path.settings
        aspect = (right - left - 2) * settings.sample_mm / (self._strip.height * 2 * settings.line_mm)
        ways = [[self.cell(left, right)]] if aspect < 0.9 else []
        if 0.7 < aspect < 2:
            middle = range(left + (right - left) * 3 // 10, right - (right - left) * 3 // 10)
            cut = min(middle, key=lambda x: (self._ink[x] * 6 // self._most, abs(2 * x - left - right)))
            ways.append([self.cell(left, cut), self.cell(cut, right)])
        return [[cell for cell in way if cell] for way in ways]

    def _without_scraps(self, cells: "list[Cell]", pitch: float) -> "list[Cell]":
        """Drop dust, a neighbour's halo and characters cut by the window's edge; count the spaces."""
        if not cells:
            return cells
        typical = upper([cell.ink for cell in cells])
        width = upper([cell.x1 - cell.x0 for cell in cells])
        kept: list[Cell] = []
        for cell in cells:
            at_edge = cell.x0 <= 1 or cell.x1 >= self._canvas.width - 4
            outside = min(cell.left + cell.right, 2 * self._canvas.width - cell.left - cell.right) < width * 0.7
            hugs_cut = cell.x1 - cell.left <= 3 or cell.right - cell.x0 <= 3
            if cell.ink * 30 < typical or (at_edge and outside) or (hugs_cut and cell.ink * 4 < typical):
                continue
            if kept:
                cell.spaces = max(0, int((cell.left - kept[-1].right) / pitch + 0.25))
            kept.append(cell)
        return kept


def upper(values: "list[int]") -> int:
    """A typical large value: digits, not the dots and ones among them."""
    return sorted(values)[len(values) * 7 // 10]
