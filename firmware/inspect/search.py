"""The published last-row search, of the date column alone. Lines arrive from the bottom of the page upwards.

Its one rule: anything below the accepted row that might be print ends the search in a refusal.
"""

from firmware.inspect.font import Font
from firmware.inspect.grid import Grid
from firmware.inspect.match import Reading
from firmware.inspect.page.credence import STROKES, reads_as_characters, well_read
from firmware.inspect.sampler import MIRRORED, UPSIDE_DOWN
from firmware.inspect.stored_row import without_rule
from firmware.inspect.strips import Strip, faded_trace, find_strips
from firmware.inspect.workspace import Workspace
from firmware.viper import ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LEAD_MM = 1.6  # scanned beyond each end of the rows, for print that is off centre

# Scores and leads are in thousandths of a correlation. The ranges are those of 150 simulated dates in
# every face and pitch, read with the built-in models: a third upright, a third mirrored, a third upside down.
_PLAIN_READING = 800  # an upright date's mean is over 797 in 95 of 100; a mirrored one's is 734 at the median
_LEAD_OVER_MIRRORED = 30  # upright dates lead by 155 or more, and mirrored ones trail by 91 or more
_BLACK_LEAD_OVER_MIRRORED = -35  # ink from the facing page is never black, and 08.10.80 is as good mirrored
_LEAD_OVER_TURNED = -70  # upright dates lead by 133 or more, and upside-down ones trail by 90 or more

_BLACK_PATCH_MM = 1.5  # no stroke of print is black for this long across the column
_TALLEST_MM = 4.5  # a row of print, with its skew
_ROW_AND_GAP_MM = 4.2
_PRINT_MM = 3.6  # the tallest characters
_DIM_BANDS = 2  # more are no shadow of a fold


class Finding:
    def __init__(
        self, status: str, reason: str = "", last_row: "int | None" = None, next_row: "int | None" = None
    ) -> None:
        self.status = status  # ok, blank, full or unreadable
        self.reason = reason
        self.last_row = last_row
        self.next_row = next_row
        self.reading: Reading | None = None
        self.ink_mm: tuple[float, float] | None = None  # from the page's top
        self.row = 0  # the one that makes the page unreadable, if one does

    def report(self) -> "dict[str, Any]":
        return {"status": self.status, "last_row": self.last_row, "next_row": self.next_row, "reason": self.reason}


class RowSearch:
    """Feed it bands from `start_mm` upwards, call `think` when it asks, and `finish` at the end."""

    def __init__(self, work: Workspace, grid: Grid, start_mm: float, font: "Font | None") -> None:
        self._work = work
        self._path = work.path
        self._runs = work.runs
        self._grid = grid
        self._start_mm = start_mm
        self._font = font
        self._look_at = 0  # the band count at which to look again
        self.finding: Finding | None = None
        work.runs.begin()

    def feed(self, band: ptr32) -> bool:
        self._path.feed(band)
        return self._runs.update() or self._path.bands == self._look_at

    def think(self) -> bool:
        """Look closely at the store. True once the search is decided."""
        self.finding = self._look(False)
        return self.finding is not None

    def finish(self) -> Finding:
        if not self.finding and (self._runs.pending() or self._look_at > self._path.bands):
            self.finding = self._look(True)
        if not self.finding and self._path.paper.dim_bands() > _DIM_BANDS:
            self.finding = Finding("unreadable", "too dark to be paper")
        return self.finding or Finding("blank")

    def _page_mm(self, y: float) -> float:
        return self._start_mm - self._work.canvas.travel_mm(y)

    def _look(self, last: bool) -> "Finding | None":
        canvas = self._work.canvas
        settings = self._path.settings
        grid = self._grid
        canvas.load()
        if canvas.black_rows >= settings.rows(_BLACK_PATCH_MM):
            return Finding("unreadable", "a black patch covers the column")
        # Ink that stays clear of where the first and last rows are printed is a heading or footer.
        clear_mm = (grid.pitch_mm - settings.print_height_mm) / 2
        floor = canvas.row_at(self._start_mm - grid.bottom_mm() + clear_mm)
        ceiling = canvas.row_at(self._start_mm - grid.tops[0] - clear_mm)
        strips = [s for s in find_strips(canvas) if s.top < floor and s.bottom > ceiling]
        strip = strips[0] if strips else None
        trace = faded_trace(canvas, max(strip.bottom + 2 if strip else 0, ceiling), min(floor, canvas.height))
        lowest = trace or strip
        if not lowest:
            if any(canvas.cover[y] > 4 for y in range(min(4, canvas.height))):
                self._look_at = self._path.bands + settings.lines(_PRINT_MM) // 8
            return None
        if not last and lowest.top < 3 + abs(canvas.drop(0)) and lowest.height < settings.rows(_TALLEST_MM):
            self._look_at = self._path.bands + max(2, (settings.rows(_ROW_AND_GAP_MM) - lowest.bottom) // 4 + 1)
            return None
        finding = Finding("unreadable", "faded print or a pale stain") if trace else self._judge(lowest)
        finding.ink_mm = finding.ink_mm or (self._page_mm(lowest.top), self._page_mm(lowest.bottom))
        return finding

    def _judge(self, strip: Strip) -> Finding:
        reading = self._work.matcher.read(without_rule(self._work.canvas, strip), self._font)
        reason = self._doubt(reading) if reading else "no characters"
        finding = Finding("unreadable", reason) if reason or not reading else self._place(reading)
        finding.reading = reading
        return finding

    def _doubt(self, reading: Reading) -> str:
        """Why this is not a printed entry, or nothing."""
        if not reads_as_characters(reading):
            return "matches no characters" if self._runs.legible() else "too pale to read"
        if reading.score < _PLAIN_READING and len([g for g in well_read(reading) if g.char not in STROKES]) < 2:
            return "matches no characters"  # any ink, cut in the wrong places, reads as poor ones
        matcher = self._work.matcher
        least = _BLACK_LEAD_OVER_MIRRORED if self._is_black(reading.strip) else _LEAD_OVER_MIRRORED
        if matcher.lead_over(reading, MIRRORED) < least:
            return "mirrored ink from the facing page"
        if matcher.lead_over(reading, UPSIDE_DOWN) < _LEAD_OVER_TURNED:
            return "upside-down print"
        return ""

    def _is_black(self, strip: Strip) -> bool:
        canvas = self._work.canvas
        black = ink = 0
        for y in range(strip.top + strip.height // 2 - 2, strip.top + strip.height // 2 + 2):
            pixels = bytes(canvas.px[y * canvas.width : (y + 1) * canvas.width])
            black += pixels.count(b"\x08")
            ink += len(pixels) - pixels.count(b"\0")
        return black * 3 >= ink

    def _place(self, reading: Reading) -> Finding:
        canvas = self._work.canvas
        grid = self._grid
        strip = reading.strip
        drops = (canvas.drop(reading.glyphs[0].cell.x0), canvas.drop(reading.glyphs[-1].cell.x1))
        top_mm = self._page_mm(strip.top + min(drops))
        # A speck may have stretched the strip, and a slash or comma hangs only a little below the digits.
        bottom = min(strip.bottom, reading.frame.top + reading.frame.height * 1.15)
        bottom_mm = self._page_mm(bottom + max(drops))
        row = grid.row_at((top_mm + bottom_mm) / 2)
        following = grid.after(row)
        settings = self._path.settings
        height_mm = max(settings.print_height_mm, reading.frame.height * 2 * settings.line_mm - 0.2)
        if not following:
            finding = Finding("full")
        elif bottom_mm > grid.centre_mm(following) - height_mm / 2:
            finding = Finding("unreadable", "the last entry reaches into the next row")
        else:
            finding = Finding("ok", "", row, following) if row else Finding("blank")
        finding.ink_mm = (top_mm, bottom_mm)
        return finding
