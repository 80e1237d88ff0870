"""Measurements of a row's strokes, taken from the stored planes and peaks rather than the canvas."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell
from firmware.inspect.linepath import ZONE_SAMPLES
from firmware.inspect.sampler import Frame
from firmware.viper import fill, micropython, ptr8, ptr32, table, words


@micropython.viper
def _line_counts(w: int, line: int, store: ptr32, at: int, span: ptr32, first: int, slope: int, out: ptr32) -> int:
    """Add one stored band to `out[4 * line + plane]`, levelled. `first` is its line 0 in `out`."""
    ones = 0x01010101
    lines = span[3]
    column = span[0]
    while column < span[1]:
        top = first - (((column + column + 1 - span[2]) * 4 * slope + 512) >> 10)
        plane = 3
        while plane >= 0:
            w = store[at + (column << 2) + plane]
            if w == 0:
                break
            line = top
            while w:
                if w & ones and line >= 0 and line < lines:
                    i = (line << 2) + plane
                    out[i] = out[i] + ((((w & ones) * ones) >> 24) & 7)
                w = (w >> 1) & (ones * 127)
                line -= 1
            plane -= 1
        column += 1
    return 0


def line_counts(canvas: Canvas, frame: Frame, cells: "list[Cell]") -> "tuple[ptr32, int]":
    """Ones in each filtered plane, `[4 * line + plane]`, for the frame's lines from the top down.

    They are in the canvas's scratch, for kernels only. Also returns the number of lines.
    """
    path = canvas.path
    lines = int(2 * frame.height)
    out = words(canvas.scratch)
    fill(out, 4 * lines, 0)
    span = table(4)
    span[0] = max(0, cells[0].x0 - 2) // 4
    span[1] = min(canvas.width, cells[-1].x1 + 5) // 4
    span[2] = path.columns
    span[3] = lines
    bands = path.stored_bands()
    for band in range(bands):
        first = (bands - band) * 8 - 1 - int(2 * frame.top)
        if -16 < first < lines + 24:
            _line_counts(0, 0, path.store, path.slot(band) * path.samples, span, first, canvas.slope, out)
    return out, lines


@micropython.viper
def _crossings(i: int, v: int, planes: ptr8, at: int, x0: int, x1: int, bit: int, out: ptr32) -> int:
    """Histogram the widths of plane 4's strokes along one stored line, up to 31."""
    run = 0
    i = x0
    while i <= x1:
        v = 0
        if i < x1:
            v = planes[at + ((i >> 2) << 4) + 12 + (i & 3)] & bit
        if v:
            run += 1
        elif run:
            if run > 31:
                run = 31
            out[run] = out[run] + 1
            run = 0
        i += 1
    return 0


def stroke_mm(canvas: Canvas, frame: Frame, cells: "list[Cell]") -> float:
    """How wide a typical upright stroke is in plane 4, halo included. Blur makes it swell."""
    path = canvas.path
    widths = table(32)
    x0 = max(0, cells[0].x0 - 4)
    x1 = min(canvas.width, cells[-1].x1 + 4)
    for y in range(int(frame.top + 0.15 * frame.height), int(frame.top + 0.85 * frame.height)):
        line = 2 * (canvas.height - y) - 1
        if 0 <= y < canvas.height:
            _crossings(0, 0, path.planes, 4 * path.slot(line >> 3) * path.samples, x0, x1, 1 << (line & 7), widths)
    wanted = 0.5 * sum(widths)
    for width in range(1, 32):
        if widths[width] and wanted <= widths[width]:
            return (width - 0.5 + wanted / widths[width]) * path.settings.sample_mm
        wanted -= widths[width]
    return 0.0


@micropython.viper
def _darkest(peaks: ptr8, rows: ptr32, zone: int, top: int, bottom: int, height: int) -> int:
    most = 0
    while top < bottom:
        if top >= 0 and top < height and peaks[rows[top] + zone] > most:
            most = peaks[rows[top] + zone]
        top += 1
    return most


def darkness(canvas: Canvas, frame: Frame, x0: int, x1: int, slices: int) -> "list[list[int]]":
    """The PCS (of 255) of the darkest ink, `[slice][zone]`, in slices of the frame from the top down."""
    path = canvas.path
    rows = table(canvas.height)
    for band in range(canvas.height // 4):
        at = path.slot(band) * 4 * path.zones
        for n in range(4):
            rows[canvas.height - 1 - 4 * band - n] = at + n * path.zones
    first = (x0 + ZONE_SAMPLES // 3) // ZONE_SAMPLES
    last = (x1 - ZONE_SAMPLES // 3) // ZONE_SAMPLES
    zones = range(first, min(last + 1, path.zones)) or range((x0 + x1) // 2 // ZONE_SAMPLES, path.zones)[:1]
    drops = [(zone, canvas.drop(zone * ZONE_SAMPLES + ZONE_SAMPLES // 2)) for zone in zones]
    reach = canvas.path.settings.rows(0.4)  # a dot pitch, so every slice holds the middle of a dot
    out = []
    for n in range(slices):
        top = int(frame.top + (frame.height - reach) * n / (slices - 1) + 0.5)
        out.append([_darkest(path.peaks, rows, z, top + d, top + d + reach, canvas.height) for z, d in drops])
    return out
