"""Measurements of a row's strokes, taken from the stored planes and peaks rather than the canvas."""

from array import array

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell
from firmware.inspect.linepath import ZONE_SAMPLES, LinePath
from firmware.inspect.sampler import Frame
from firmware.viper import fill, micropython, ptr8, ptr32, table, uint, words


@micropython.viper
def _line_counts(count: ptr32, w: int, store: ptr32, span: ptr32, first: int, slope: int) -> int:
    """Add the band at `store[w]` to `count[4 * (line + 8) + plane]`, levelled. `first` is its line 0 there."""
    ones = 0x01010101
    out = count
    store = ptr32(uint(store) + (w << 2))
    column = span[0]
    while column < span[1]:
        top = first - (((column + column + 1 - span[2]) * 4 * slope + 512) >> 10)
        plane = 4
        if top < 0 or top > span[3] + 6:
            plane = 0
        while plane:
            plane -= 1
            w = store[(column << 2) + plane]
            if not w:
                break
            count = ptr32(uint(out) + (((top + 1) << 4) + (plane << 2)))
            count[28] = ((w & ones) * ones >> 24 & 7) + count[28]
            count[24] = ((w >> 1 & ones) * ones >> 24 & 7) + count[24]
            count[20] = ((w >> 2 & ones) * ones >> 24 & 7) + count[20]
            count[16] = ((w >> 3 & ones) * ones >> 24 & 7) + count[16]
            count[12] = ((w >> 4 & ones) * ones >> 24 & 7) + count[12]
            count[8] = ((w >> 5 & ones) * ones >> 24 & 7) + count[8]
            count[4] = ((w >> 6 & ones) * ones >> 24 & 7) + count[4]
            count[0] = ((w >> 7 & ones) * ones >> 24 & 7) + count[0]
        column += 1
    return 0


def line_counts(canvas: Canvas, frame: Frame, cells: "list[Cell]") -> "tuple[ptr32, int]":
    """Ones in each filtered plane, `[4 * line + plane]`, for the frame's lines from the top down.

    They are in the canvas's scratch, for kernels only. Also returns the number of lines.
    """
    path = canvas.path
    lines = int(2 * frame.height)
    out = words(canvas.scratch)
    fill(out, 4 * (lines + 16), 0)  # a band may reach eight lines beyond either end
    span = table(4)
    span[0] = max(0, cells[0].x0 - 2) // 4
    span[1] = min(canvas.width, cells[-1].x1 + 5) // 4
    span[2] = path.columns
    span[3] = lines
    bands = path.stored_bands()
    for band in range(bands):
        first = (bands - band) * 8 - 1 - int(2 * frame.top)
        if -16 < first < lines + 24:
            _line_counts(out, path.slot(band) * path.samples, path.store, span, first, canvas.slope)
    return words(memoryview(canvas.scratch)[128:]), lines


@micropython.viper
def _crossings(w: int, run: int, store: ptr32, at: int, x0: int, x1: int, line: int, out: ptr32) -> int:
    """Histogram the widths of plane 4's strokes along one line of the band at `store[at]`, up to 31."""
    x = x0 >> 2 << 2
    while x <= x1:
        w = 0
        if x < x1:
            w = store[at + x + 3] >> line & 0x01010101
        if w | run:
            i = x
            while i - x - 4:
                if w & 1 and i >= x0 and i < x1:
                    run += 1
                elif run:
                    if run > 31:
                        run = 31
                    out[run] = out[run] + 1
                    run = 0
                w >>= 8
                i += 1
        x += 4
    return 0


def stroke_mm(canvas: Canvas, frame: Frame, cells: "list[Cell]", plane: int = 4) -> float:
    """`stroke_width_mm` of those cells, in the middle of the frame."""
    top = max(0, int(frame.top + 0.15 * frame.height))
    end = min(canvas.height, int(frame.top + 0.85 * frame.height))
    lines = range(2 * (canvas.height - end) + 1, 2 * (canvas.height - top), 2)
    return stroke_width_mm(canvas.path, max(0, cells[0].x0 - 4), min(canvas.width, cells[-1].x1 + 4), lines, plane)


def stroke_width_mm(path: LinePath, x0: int, x1: int, lines: range, plane: int) -> float:
    """How wide a typical upright stroke is on those lines of a plane, halo included. Blur makes it swell."""
    widths = table(32)
    for line in lines:
        _crossings(0, 0, path.store, path.slot(line >> 3) * path.samples + plane - 4, x0, x1, line & 7, widths)
    wanted = 0.5 * sum(widths)
    for width in range(1, 32):
        if widths[width] and wanted <= widths[width]:
            return (width - 0.5 + wanted / widths[width]) * path.settings.sample_mm
        wanted -= widths[width]
    return 0.0


@micropython.viper
def _darkest(y: int, most: int, peaks: ptr8, shape: ptr32, top: int, zone: int, out: ptr8) -> int:
    """For each zone of `out`, from `zone` on, the darkest peak in the canvas rows from `top`, levelled."""
    height = shape[0]
    n = 0
    while n < shape[1]:
        y = top + ((((zone + zone + 1) * int(ZONE_SAMPLES) - shape[2]) * (shape[3] - 1024) + 1024) >> 11)
        end = y + shape[4]
        most = 0
        while y < end:
            if y >= 0 and y < height:
                at = height - 1 - y + shape[5]
                if at >= shape[6]:
                    at -= shape[6]
                at = peaks[at * shape[7] + zone]
                if at > most:
                    most = at
            y += 1
        out[n] = most
        zone += 1
        n += 1
    return 0


def darkness(canvas: Canvas, frame: Frame, x0: int, x1: int, slices: int) -> "list[list[int]]":
    """The PCS (of 255) of the darkest ink, `[slice][zone]`, in slices of the frame from the top down."""
    path = canvas.path
    first = (x0 + ZONE_SAMPLES // 3) // ZONE_SAMPLES
    last = (x1 - ZONE_SAMPLES // 3) // ZONE_SAMPLES
    zones = range(first, min(last + 1, path.zones)) or range((x0 + x1) // 2 // ZONE_SAMPLES, path.zones)[:1]
    reach = path.settings.rows(0.4)  # a dot pitch, so every slice holds the middle of a dot
    shape = (canvas.height, len(zones), canvas.width, canvas.slope + 1024, reach, 4 * path.slot(0), 4 * path.depth)
    sizes = array("I", shape + (path.zones,))
    seen = bytearray(len(zones))
    top, height = int(256 * frame.top) + 128, int(256 * (frame.height - reach))
    out = []
    for n in range(slices):
        _darkest(0, 0, path.peaks, sizes, top + height * n // (slices - 1) >> 8, zones.start, seen)
        out.append(list(seen))
    return out
