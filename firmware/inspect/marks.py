"""Mark rows (JPS6323705B2): cells between reference marks, each timed from its own reference."""

from array import array

from firmware.inspect.arithmetic import value_of_rank
from firmware.inspect.form import MarkGeometry
from firmware.viper import micropython, ptr8, ptr16, ptr32, table

_MIN_CONTRAST = 0.06
_SCALE_ERROR = 0.05  # how far the period may be from its nominal value
_PERIOD_SPREAD = 0.02  # and one period from the others


class MarkRow:
    def __init__(self) -> None:
        self.alarm = ""
        self.cells: list[int] = []
        self.references: list[tuple[int, int]] = []  # start and width, in samples
        self.cell_centres: list[float] = []

    def report(self) -> "dict[str, object]":
        return {"status": "alarm" if self.alarm else "ok", "cells": self.cells, "reason": self.alarm}

    def code(self) -> int:
        """The marked cells as a binary number; cell 0 is worth 1."""
        return sum([1 << cell for cell in self.cells])


@micropython.viper
def _contrast(i: int, v: int, light: ptr32, count: int, reach: int, smooth: ptr16, out: ptr16) -> int:
    """Each sample's contrast, in 1024ths, with the paper near it. A median of three drops spikes."""
    while i < count:
        a = light[i - int(i > 0)]
        b = light[i + int(i + 1 < count)]
        v = light[i]
        if (v > a and v > b) or (v < a and v < b):
            if int(a > b) == int(v > a):
                v = a
            else:
                v = b
        smooth[i] = v
        i += 1
    i = 0
    while i < count:
        paper = 1
        v = i - reach
        while v <= i + reach:
            if v >= 0 and v < count and smooth[v] > paper:
                paper = smooth[v]
            v += 2
        if smooth[i] > paper:
            paper = smooth[i]
        out[i] = ((paper - smooth[i]) << 10) // paper
        i += 1
    return 0


def decode(light: "array[int]", step_mm: float, geometry: MarkGeometry) -> MarkRow:
    """Read a row from its brightness along its length, one value every `step_mm`."""
    row = MarkRow()
    count = len(light)
    width = geometry.reference_mm / step_mm
    contrast = array("H", light)
    _contrast(0, 0, light, count, int(width * 0.75) * 2, array("H", light), contrast)
    ink = value_of_rank(contrast, count, max(0, count - 1 - int(geometry.references * width / 2)), 0)
    paper = value_of_rank(contrast, count, count // 5, 0)
    if ink - paper < 1024 * _MIN_CONTRAST:
        row.alarm = "no marks"
        return row
    threshold = (ink + paper) / 2
    blots = []
    start = -1
    for i in range(count + 1):
        if i < count and contrast[i] > threshold:
            start = i if start < 0 else start
        elif start >= 0:
            if abs(i - start - width) <= geometry.tolerance_mm / step_mm + 0.01:
                row.references.append((start, i - start))
            elif (i - start) * step_mm > geometry.cell_mm + 0.9 * geometry.gap_mm:
                blots.append(start)
            start = -1
    starts = [reference[0] for reference in row.references]
    row.alarm = _alarm(starts, blots, step_mm, geometry)
    if row.alarm:
        return row
    for block in range(len(starts) - 1):
        per_mm = (starts[block + 1] - starts[block]) / geometry.period_mm
        for cell in range(geometry.cells):
            offset_mm = geometry.first_cell_mm + cell * (geometry.cell_mm + geometry.gap_mm) + geometry.cell_mm / 2
            centre = starts[block] + offset_mm * per_mm
            half = max(0.5, geometry.cell_mm * per_mm / 4)
            middle = contrast[int(centre - half + 0.5) : int(centre + half + 0.5)]
            row.cell_centres.append(centre)
            if sum(middle) > threshold * len(middle):
                row.cells.append(block * geometry.cells + cell)
    return row


def _alarm(starts: "list[int]", blots: "list[int]", step_mm: float, geometry: MarkGeometry) -> str:
    if len(starts) != geometry.references:
        return "found %d references, not %d" % (len(starts), geometry.references)
    nominal = geometry.period_mm / step_mm
    periods = [starts[i] - starts[i - 1] for i in range(1, len(starts))]
    usual = sorted(periods)[len(periods) // 2]
    for i, period in enumerate(periods):
        if abs(period - nominal) > nominal * _SCALE_ERROR + 1 or abs(period - usual) > max(2, nominal * _PERIOD_SPREAD):
            return "reference %d is off its period" % (i + 2)
    return "a blot covers some cells" if any(starts[0] < blot < starts[-1] for blot in blots) else ""


@micropython.viper
def _sum_lines(i: int, total: int, band: ptr32, columns: int, out: ptr32, at: int) -> int:
    """Each line's darkness, stored from `at` downwards so that the page's top comes first."""
    lanes = 0x007F007F
    line = 0
    while line < 8 and at >= line:
        total = 0
        i = line
        while i < columns << 3:
            w = (band[i] & lanes) + ((band[i] >> 8) & lanes)
            total += (w + (w >> 16)) & 511
            i += 8
        out[at - line] = total
        line += 1
    return 0


@micropython.viper
def _sum_samples(i: int, w: int, band: ptr32, columns: int, out: ptr32) -> int:
    while i < columns << 3:
        w = band[i]
        at = (i >> 3) << 2
        out[at] = out[at] + (w & 127)
        out[at + 1] = out[at + 1] + ((w >> 8) & 127)
        out[at + 2] = out[at + 2] + ((w >> 16) & 127)
        out[at + 3] = out[at + 3] + ((w >> 24) & 127)
        i += 1
    return 0


@micropython.viper
def _to_light(i: int, lines: int, sums: ptr32, dark: ptr8, white: ptr8) -> int:
    """Each of `i` samples' darkness, summed over `lines`, becomes its brightness."""
    while i and lines:
        i -= 1
        level = 255 - dark[i] - 2 * sums[i] // lines
        span = white[i] - dark[i]
        sums[i] = (level * int(level > 0) << 10) // (span + int(span < 1) * (1 - span))
    return 0


class MarkReader:
    """Collects a row that runs along the travel, over `lines` lines, or with `lines` 0 across the head."""

    def __init__(self, dark: bytearray, white: bytearray, first: int, samples: int, lines: int) -> None:
        self._dark = dark[first : first + samples]
        self._white = white[first : first + samples]
        self._columns = samples // 4
        self._lines = lines
        self._sums = table(lines or samples)
        self._seen = 0

    def feed(self, band: ptr32) -> bool:
        if self._lines:
            _sum_lines(0, 0, band, self._columns, self._sums, self._lines - 1 - self._seen)
        else:
            _sum_samples(0, 0, band, self._columns, self._sums)
        self._seen += 8
        return False

    def think(self) -> bool:
        return False

    def light(self) -> "array[int]":
        """Brightness along the row, from the top or left; 1024 is white. Call it once."""
        sums = out = self._sums
        if self._lines:
            black = 255 * len(self._dark) - sum(self._dark)
            span = max(1, sum(self._white) - sum(self._dark))
            for i, total in enumerate(sums):
                out[i] = max(0, black - 2 * total) * 1024 // span
        else:
            _to_light(len(sums), self._seen, sums, self._dark, self._white)
        return out
