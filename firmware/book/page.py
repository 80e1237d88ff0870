"""Walks a form's field table over the book, and gives each field's lines to its recogniser."""

from firmware.book.document import Document
from firmware.book.rows import UNIT_MM, Rows
from firmware.errors import Fault
from firmware.inspect import coarse
from firmware.inspect.form import Field, View
from firmware.inspect.marks import MarkReader, MarkRow, decode
from firmware.inspect.pagenumber import UNREADABLE, PageNumber, read_page_number
from firmware.inspect.search import Finding
from firmware.inspect.size import Size, SizeGauge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

_CLOSE = 60  # a digit's margin over the next model. In 5,000 simulated books, a 9 passed for a 0 with up to 41.
_EDGE_MM = 2.4  # scanned to each side of where an edge should be, beyond the tolerance
_MAX_SKEW_DEGREES = 3.0
_ASIDE_MM = (0, 1, -1)  # where a field is looked for, on a page whose lines do not say where its design lies
_SCALE_ERROR = 0.01  # of one lens across the book: a page that lies 1.5 mm nearer looks 0.5% wider


class PageFacts:
    """What has been found out about a page so far. A fault leaves the rest as None."""

    def __init__(self) -> None:
        self.paper_level: float | None = None  # of white
        self.size: Size | None = None
        self.marks: MarkRow | None = None
        self.number: int | None = None
        self.finding: Finding | None = None
        self.shift_mm = 0.0  # by which its design lies lower than the form has it
        self.has_design: bool | None = None  # the one that was learnt
        self.free_rows: int | None = None
        self.ink_row = 0  # whose ink is why the book is refused,
        self.ink_across: tuple[float, float] | None = None  # and where that lies in it
        self.last_text: str | None = None
        self.compared: list[list[int]] | None = None  # the ranges of `expect_last` that agreed with that


class PageSurvey:
    def __init__(self, document: Document, rows: Rows, read: "Callable[[View, float], str] | None" = None) -> None:
        """`read` is the board's network, if it has one that reads what a view sees about some place."""
        self._read = read
        self._document = document
        self._form = document.form
        self._board = document.board
        self._scanner = document.scanner
        self._work = document.work
        self._gauge: SizeGauge | None = None
        self._swept = bool(document.search_column)
        self._aside_mm = 0.0  # of a second look at a field
        self.rows = rows
        font = document.font(document.form.date)
        rows.half_mm = max(rows.half_mm, font.height_mm / 2 if font else 0)
        self.facts = PageFacts()
        self.wide = self._board.wide_head(self._form.width_mm)

    def search(self) -> Finding:
        """Sweep the rows, unless that is done, and prove the one after the last entry empty."""
        if self._document.search_column:
            finding = self._document.search_column(self._document)
        else:
            self._sweep()
            finding = self.rows.conclude()
        finding.reading = None
        self.facts.finding, self.facts.shift_mm = finding, self.rows.shift_mm
        if finding.status != "unreadable":
            first = finding.next_row or (1 if finding.status == "blank" else 999)
            self.facts.free_rows = self._form.grid.free_after(first - 1)
        if self._form.design:
            self.facts.has_design = not self.rows.judge.discount.absent()
        return finding

    def refusal(self, name: str, reason: str, row: int) -> Fault:
        """For the ink in a row, if that is not 0. It says where the ink lies."""
        facts = self.facts
        facts.ink_row, facts.ink_across = row, self.rows.ink_across(row) if row else None
        if facts.ink_across:
            reason += "; see row %d, from %d to %d mm across" % (row, facts.ink_across[0], facts.ink_across[1] + 0.99)
        return Fault(name, reason)

    def _place_of(self, y_mm: float) -> float:
        """A field moves with the design."""
        return self._document.place_of(y_mm + self.rows.shift_mm + self._aside_mm)

    def _sweep(self) -> None:
        for eye in [] if self._swept else self.rows.sweepers():
            self.rows.sweep(eye)
        self._swept = True

    def page_number(self, field: Field, view: View) -> PageNumber:
        scanner, path = self._scanner, self._work.path
        span = (self._place_of(field.end_mm), self._place_of(field.start_mm))
        self._document.begin(view)
        if view.auto:
            look = coarse.CoarseLook(path)
            scanner.scan(look, span[0], span[1], coarse.STEP_MM)
            first, samples = look.window()
            scanner.begin_path(self._board.head_of(view), scanner.plan.first + first, samples)
        scanner.scan(path, span[0], span[1], self._work.settings.line_mm)
        number = read_page_number(self._work, self._document.font(view))
        reading, number.reading = number.reading, None
        if self._read and reading and number.reason in ("", UNREADABLE):
            count, close = len(reading.glyphs), min([glyph.margin for glyph in reading.glyphs]) < _CLOSE
            reading, y_mm = None, (field.start_mm + field.end_mm) / 2 + self.rows.shift_mm + self._aside_mm
            text = self._read(view, y_mm) if close or number.reason else ""
            if len(text) == count <= 2 and text.isdigit():
                number.number, number.reason = int(text), ""
        return number

    def marks(self, field: Field, view: View) -> MarkRow:
        assert field.marks
        scanner = self._scanner
        first, samples = self._board.window(view)
        head = self._board.head_of(view)
        shading = scanner.shading[head]
        step_mm = field.marks.step_mm
        lines = 0 if field.across else int((field.end_mm - field.start_mm) / step_mm + 0.5)
        reader = MarkReader(shading.dark, shading.white, first, samples, lines)
        scanner.select(head, first, samples)
        scanner.scan(reader, self._place_of(field.end_mm), self._place_of(field.start_mm), step_mm)
        return decode(reader.light(), self._board.heads[head].sample_mm if field.across else step_mm, field.marks)

    def begin_size(self) -> None:
        """Scan the leading edge; with a head that sees both sides, the whole book, and sweep its rows too."""
        wide, reach = self.wide, self._edge_reach()
        far = reach + self._form.tolerance_mm - 1
        head, paper_level = max(wide, 0), self.facts.paper_level or 1.0
        dark, white = [levels[: self._board.readout.samples] for levels in self._scanner.levels(head)]
        self._gauge = SizeGauge(dark, white, self._board.heads[head].sample_mm, UNIT_MM, wide >= 0, paper_level)
        eyes = [eye for eye in self.rows.eyes if eye.head == wide and not eye.fine]
        if eyes and not self._swept:
            self.rows.sweep(eyes[0], (self._form.length_mm + reach, -far), self._gauge)
            self._swept = True
        else:
            self._scanner.select(head, self._board.heads[head].home, len(dark))
            self._scanner.scan(self._gauge, -reach, self._form.length_mm + far if wide >= 0 else reach, UNIT_MM)

    def _edge_reach(self) -> float:
        # A wide head meets a book that is 3 degrees askew up to 5 mm before the datum switch's side of it.
        return _EDGE_MM + 3.6 if self.wide >= 0 else 1.6

    def end_size(self) -> Size:
        form, gauge = self._form, self._gauge
        assert gauge
        if self.wide < 0:
            reach = _EDGE_MM + form.tolerance_mm
            start_mm = int((form.length_mm - reach) / UNIT_MM) * UNIT_MM
            gauge.skip_to(start_mm + self._edge_reach())
            self._scanner.select(0, self._board.heads[0].home, self._board.readout.samples)
            self._scanner.scan(gauge, start_mm, form.length_mm + reach, UNIT_MM)
        return gauge.result(form.width_mm, form.length_mm, form.tolerance_mm, _SCALE_ERROR * self._board.whole_line)

    def check_size(self) -> None:
        if self._form.check_size:
            if not self._gauge:
                self.begin_size()
            self.facts.size = self.end_size()
            _check_size(self.facts.size)
            self._gauge = None

    def _read_field(self, field: Field, view: View, pages: "list[int]") -> "Fault | None":
        if field.marks:
            row = self.marks(field, view)
            self.facts.marks = row
            if row.alarm:
                return Fault("marks", "mark row: " + row.alarm)
            if field.page_code:
                pages.append(row.code())
        else:
            number = self.page_number(field, view)
            if number.number is None:
                return Fault("page_number", number.reason)
            pages.append(number.number)
        return None

    def check_page(self, page: "int | None") -> None:
        """Read every field but the rows, which are swept on the way. Raises Fault if this is not the page expected."""
        if self.wide >= 0:
            self.check_size()
        problems: list[Fault] = []
        pages: list[int] = []
        for field in reversed(self._form.fields):
            if field.mode == "rows":
                self._sweep()
            elif field.view:
                first = None
                for aside_mm in (0, -self.rows.shift_mm) if self.rows.shift_mm else _ASIDE_MM:
                    self._aside_mm = aside_mm
                    problem = self._read_field(field, field.view, pages)
                    first = problem and (first or problem)
                    if not problem:
                        break
                self._aside_mm = 0
                problems += [first] if first else []
        if self._gauge:  # a book of the wrong size explains every other problem
            self.check_size()
        if problems:
            raise problems[0]
        if len(set(pages)) > 1:
            raise Fault("page_number", "the page number and the page code disagree: %s" % pages)
        if pages:
            self.facts.number = pages[0]
            if page is not None and page != pages[0]:
                raise Fault("wrong_page", "the book is open at page %d, not %d" % (pages[0], page))


def _check_size(size: Size) -> None:
    if size.status == "torn":
        raise Fault("torn", size.reason)
    if size.status != "ok":
        raise Fault("wrong_size" if size.kind == "other" else size.kind, size.reason)
    if size.skew_degrees > _MAX_SKEW_DEGREES:
        raise Fault("skewed", "the book lies at %.1f degrees" % size.skew_degrees)
