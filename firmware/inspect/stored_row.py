"""One row in the line path's store, scanned from REACH_MM below its middle to as far above."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cutter
from firmware.inspect.font import Font
from firmware.inspect.match import Reading
from firmware.inspect.strips import SHORTEST_MM, Strip, find_strips
from firmware.inspect.workspace import Workspace
from firmware.viper import ptr32

REACH_MM = 3.2
_TALLEST_MM = 3.6  # of print
_OVERHANG_MM = 0.3  # of a 7's bar, beyond the rest of it


def middle_strip(work: Workspace) -> "Strip | None":
    """Load the canvas and return the strip at its middle, leaving the neighbours alone."""
    canvas = work.canvas
    canvas.load(middle_rows=work.settings.rows(3.6))
    near = [s for s in find_strips(canvas) if abs(s.top + s.bottom - canvas.height) <= work.settings.rows(3.6)]
    return min(near, key=lambda s: abs(s.top + s.bottom - canvas.height)) if near else None


def print_strip(work: Workspace) -> "Strip | None":
    """The same, but one that is too tall for print has taken in the paper's marks, so go by its dark ink."""
    canvas, strip = work.canvas, middle_strip(work)
    if not strip or strip.height <= work.settings.rows(_TALLEST_MM) or canvas.dark_only:
        return strip
    canvas.dark_only = True
    dark = middle_strip(work)
    canvas.dark_only = False
    if dark and dark.height >= work.settings.rows(SHORTEST_MM):
        canvas.restore()
        return dark
    return middle_strip(work)


def without_rule(canvas: Canvas, strip: Strip) -> Strip:
    """Less a broken ruled line above or below. That runs on beyond the print, and what a dead pin cuts off does not."""
    settings = canvas.path.settings
    reach = settings.samples(_OVERHANG_MM)
    for part in strip.trimmed(settings.rows(SHORTEST_MM)):
        first, end = Cutter(canvas, part).extent()
        Cutter(canvas, strip)  # which leaves the whole strip's columns in `column_ink`
        inked = [canvas.column_ink[x] > 0 for x in range(canvas.width) if not first - reach <= x < end + reach]
        if 3 * sum(inked) > len(inked) + 2 * reach:
            return part
    return strip


def unruled_strip(work: Workspace) -> "Strip | None":
    """The row's print, without what the paper adds to it. Whatever reads or grades a row takes this strip as it is."""
    strip = print_strip(work)
    return without_rule(work.canvas, strip) if strip else None


def prepare(work: Workspace, level_1_pcs: float) -> None:
    if level_1_pcs:
        work.path.raise_level_1(level_1_pcs)
    else:
        work.path.keep_peaks()


def read_stored(work: Workspace, font: "Font | None", any_font: bool = True) -> "Reading | None":
    strip = unruled_strip(work)
    return work.matcher.read(strip, font, any_font) if strip else None


class StringFinder:
    """Finds where the heaviest whole string is, in a pass over a field of any length."""

    def __init__(self, work: Workspace, lone: bool) -> None:
        self._work = work
        self._lone = lone
        self._weight = 0
        self.travel_mm: float | None = None  # its middle, from the start of the pass

    def feed(self, band: ptr32) -> bool:
        path = self._work.path
        path.feed(band)
        # Often enough that every string is whole in the store at least once.
        return path.bands >= path.depth and (path.bands - path.depth) % (path.depth // 3) == 0

    def think(self) -> bool:
        canvas = self._work.canvas
        canvas.load()
        for strip in find_strips(canvas, self._lone):
            ink = sum(canvas.cover[strip.top : strip.bottom])
            weight = ink * min(strip.height, self._work.settings.rows(2.2)) ** 3
            if weight > self._weight:
                self._weight = weight
                self.travel_mm = canvas.travel_mm((strip.top + strip.bottom) / 2)
        return False
