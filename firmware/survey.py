"""Walks a form's field table over the book, and gives each field's lines to its recogniser."""

from firmware.document import Document
from firmware.errors import Fault
from firmware.inspect import coarse
from firmware.inspect.form import Field, View
from firmware.inspect.marks import MarkReader, MarkRow, decode
from firmware.inspect.pagenumber import PageNumber, read_page_number
from firmware.inspect.search import LEAD_MM, Finding, RowSearch
from firmware.inspect.size import Size, SizeGauge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SIZE_STEP_MM = 0.2
_EDGE_MM = 2.4  # scanned to each side of where an edge should be, beyond the tolerance
_MAX_SKEW_DEGREES = 3.0


class Survey:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._form = document.form
        self._board = document.board
        self._scanner = document.scanner
        self._work = document.work
        self._canvas = document.work.canvas  # its buffers are best taken while the heap is tidy
        self._place_of = document.place_of
        self._gauge: SizeGauge | None = None

    def search(self) -> Finding:
        grid = self._form.grid
        start_mm = grid.bottom_mm() + LEAD_MM
        self._document.begin(self._form.date)
        search = RowSearch(self._work, grid, start_mm, self._document.font(self._form.date))
        step_mm = self._work.settings.line_mm
        self._scanner.scan(search, self._place_of(start_mm), self._place_of(grid.tops[0] - LEAD_MM), step_mm)
        self._document.check_light()
        finding = search.finish()
        finding.reading = None  # its many small objects would keep the heap in pieces
        return finding

    def page_number(self, field: Field, view: View) -> PageNumber:
        scanner, path = self._scanner, self._work.path
        span = (self._place_of(field.end_mm), self._place_of(field.start_mm))
        self._document.begin(view)
        if view.auto:
            look = coarse.CoarseLook(path)
            scanner.scan(look, span[0], span[1], coarse.STEP_MM)
            first, samples = look.window()
            scanner.begin_path(view.head, scanner.plan.first + first, samples)
        scanner.scan(path, span[0], span[1], self._work.settings.line_mm)
        number = read_page_number(self._work, self._document.font(view))
        number.reading = None
        return number

    def marks(self, field: Field, view: View) -> MarkRow:
        assert field.marks
        scanner = self._scanner
        first, samples = self._board.window(view)
        shading = scanner.shading[view.head]
        step_mm = field.marks.step_mm
        lines = 0 if field.across else int((field.end_mm - field.start_mm) / step_mm + 0.5)
        reader = MarkReader(shading.dark, shading.white, first, samples, lines)
        scanner.select(view.head, first, samples)
        scanner.scan(reader, self._place_of(field.end_mm), self._place_of(field.start_mm), step_mm)
        return decode(reader.light(), self._board.heads[view.head].sample_mm if field.across else step_mm, field.marks)

    def begin_size(self) -> None:
        """Scan the leading edge; with a head that sees both sides, the whole book."""
        wide = self._board.wide_head(self._form.width_mm)
        head = max(wide, 0)
        shading = self._scanner.shading[head]
        gauge = SizeGauge(shading.dark, shading.white, self._board.heads[head].sample_mm, _SIZE_STEP_MM, wide >= 0)
        self._scanner.select(head, 0, len(shading.dark))
        end_mm = self._form.length_mm + self._edge_reach() if wide >= 0 else 1.6
        self._scanner.scan(gauge, -self._edge_reach(), end_mm, _SIZE_STEP_MM)
        self._gauge = gauge

    def _edge_reach(self) -> float:
        # A wide head meets the corner of a skewed book well before the datum switch's side of it.
        return 9.6 if self._board.wide_head(self._form.width_mm) >= 0 else 1.6

    def end_size(self) -> Size:
        form, gauge = self._form, self._gauge
        assert gauge
        if self._board.wide_head(form.width_mm) < 0:
            reach = _EDGE_MM + form.tolerance_mm
            start_mm = int((form.length_mm - reach) / _SIZE_STEP_MM) * _SIZE_STEP_MM
            gauge.skip_to(start_mm + self._edge_reach())
            self._scanner.select(0, 0, self._board.readout.samples)
            self._scanner.scan(gauge, start_mm, form.length_mm + reach, _SIZE_STEP_MM)
        return gauge.result(form.width_mm, form.length_mm, form.tolerance_mm)

    def run(self, page: "int | None", result: "dict[str, Any]") -> Finding:
        """Read every field into `result`. Raises Fault if this is not the book, or the page, expected."""
        finding = Finding("unreadable")
        problems = []
        pages = []
        for field in reversed(self._form.fields):
            if field.mode == "rows":
                finding = self.search()
            elif field.view and field.marks:
                row = self.marks(field, field.view)
                result["cells"] = row.cells
                if row.alarm:
                    problems.append(Fault("marks", "mark row: " + row.alarm))
                elif field.page_code:
                    pages.append(row.code())
            elif field.view:
                number = self.page_number(field, field.view)
                if number.number is None:
                    problems.append(Fault("page_number", number.reason))
                else:
                    pages.append(number.number)
        if self._gauge:  # a book of the wrong size explains every other problem
            _check_size(self.end_size(), result)
        if problems:
            raise problems[0]
        if len(set(pages)) > 1:
            raise Fault("page_number", "the page number and the page code disagree: %s" % pages)
        if pages:
            result["page"] = pages[0]
            if page is not None and page != pages[0]:
                raise Fault("wrong_page", "the book is open at page %d, not %d" % (pages[0], page))
        return finding


def _check_size(size: Size, result: "dict[str, Any]") -> None:
    report = size.report()
    result["width_mm"], result["length_mm"] = report["width_mm"], report["length_mm"]
    if size.status == "torn":
        raise Fault("torn", size.reason)
    if size.status != "ok":
        raise Fault("wrong_size" if size.kind == "other" else size.kind, size.reason)
    if size.skew_degrees > _MAX_SKEW_DEGREES:
        raise Fault("skewed", "the book lies at %.1f degrees" % size.skew_degrees)
