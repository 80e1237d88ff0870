"""Walks a form's field table over the book, and gives each field's lines to its recogniser."""

from firmware.document import Document
from firmware.errors import Fault
from firmware.grading import grade_line, misprinted, views_of
from firmware.inspect import coarse
from firmware.inspect.form import Field, View
from firmware.inspect.marks import MarkReader, MarkRow, decode
from firmware.inspect.page.design import CELL_MM, Design
from firmware.inspect.page.finder import UNIT_MM, Finder
from firmware.inspect.page.judge import EMPTY, MARK
from firmware.inspect.pagenumber import PageNumber, read_page_number
from firmware.inspect.search import Finding
from firmware.inspect.size import Size, SizeGauge
from firmware.passes import BookPasses
from firmware.visit.presence import ink_as_sent

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_EDGE_MM = 2.4  # scanned to each side of where an edge should be, beyond the tolerance
_MAX_SKEW_DEGREES = 3.0
_ASIDE_MM = (0, 1, -1)  # where a field is looked for, on a page whose lines do not say where its design lies
_WIDE_SEES = 85  # hundredths, of print at PCS 1: a wide head averages its dots with the paper between them
_TRACE = 20  # added to a row's tone. Print at PCS 0.08 adds about 60; a second look at a pattern, up to 20.


class Survey:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._form = document.form
        self._board = document.board
        self._scanner = document.scanner
        self._work = document.work
        self._gauge: SizeGauge | None = None
        self._finder = self.finder_for(document.form.design)
        font = document.font(document.form.date)
        self._finder.half_mm = max(self._finder.half_mm, font.height_mm / 2 if font else 0)
        self._swept = bool(document.search_column)
        self._aside_mm = 0.0  # of a second look at a field
        self.paper_level = 1.0
        self.first_words = ("?", 0.0, 2.0, 0.0)  # of the last entry: text, left and pitch in mm, and PCS
        self.wide = self._board.wide_head(self._form.width_mm)

    def finder_for(self, design: "Design | None") -> Finder:
        return BookPasses(self._document).finder(design)

    def finder(self) -> Finder:
        return self._finder

    def _place_of(self, y_mm: float) -> float:
        """A field moves with the design."""
        return self._document.place_of(y_mm + self._finder.shift_mm + self._aside_mm)

    def y_mm(self, row: int) -> float:
        """Where the middle of a line goes, in a row that has been proved."""
        return self._finder.centre_mm(row) + self._finder.drops[row] / 10

    def grade(self, row: int, text: str) -> "dict[str, Any]":
        """The result's keys for a line that has just been printed. There are none if no head can grade it."""
        if not views_of(self._document, text):
            return {}
        eye = self._finder.sweepers()[0]
        ink = self._ink_in(row, text, True) if eye.whole else None  # on the way from the print head
        line = grade_line(self._document, self.y_mm(row), text)
        if not (eye.whole or line["passed"]):
            ink = self._ink_in(row, text, False)
        if ink and (not ink[0] or line["matches_expected"] is False):
            misprinted(self._document, line, ink[1] / (100 if eye.fine else _WIDE_SEES))
        return line

    def _ink_in(self, row: int, text: str, downwards: bool) -> "tuple[bool, int] | None":
        """What `ink_as_sent` makes of the sweeping head's look."""
        finder = self._finder
        if not finder.before:
            return None
        finder.cross(self.y_mm(row), finder.sweepers()[0], downwards)
        finder.judge.glance(row, 0)
        return ink_as_sent(self._form, finder.judge.eye, text, finder.before, finder.judge.measure())

    def grade_last(self, y_mm: float) -> "dict[str, Any]":
        """The same for the date of the last entry, which another printer may have printed."""
        return grade_line(self._document, y_mm, None)

    def search(self) -> Finding:
        """Sweep the rows, unless that is done, and prove the one after the last entry empty."""
        if self._document.search_column:
            finding = self._document.search_column(self._document)
        else:
            self._sweep()
            finding = self._finder.conclude()
        finding.reading = None
        return finding

    def prove(self, row: int) -> int:
        """After `run`: what every head finds in a row now. Ink that was found before still counts."""
        finder = self._finder
        if finder.verdicts[row] == EMPTY:
            finder.proved[row] = 0
        return finder.prove(row)

    def ink_left(self, row: int, text: str) -> "float | None":
        """The PCS of a line just printed in a row that was proved empty. None if there is no sign of it."""
        finder, form = self._finder, self._form
        before = finder.tones[row]
        if self.prove(row) < MARK and finder.tones[row] < before + _TRACE:
            return None
        places_mm = [form.character_mm(i + 0.5) for i, char in enumerate(text) if char != " "]
        judge, cells = finder.judge, [int(mm / CELL_MM) for mm in places_mm]
        found = judge.discount.contrast(cells)
        # A thin stroke looks pale if it falls between two lines, which it will hardly do both ways.
        finder.cross(finder.centre_mm(row), judge.eye, True)
        judge.glance(row, 0)
        return min(1.0, max(found, judge.discount.contrast(cells)) / (100 if judge.eye.fine else _WIDE_SEES))

    def _sweep(self) -> None:
        for eye in [] if self._swept else self._finder.sweepers():
            self._finder.sweep(eye)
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
        number.reading = None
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
        head = max(wide, 0)
        dark, white = [levels[: self._board.readout.samples] for levels in self._scanner.levels(head)]
        self._gauge = SizeGauge(dark, white, self._board.heads[head].sample_mm, UNIT_MM, wide >= 0, self.paper_level)
        eyes = [eye for eye in self._finder.eyes if eye.head == wide and not eye.fine]
        if eyes and not self._swept:
            self._finder.sweep(eyes[0], (self._form.length_mm + reach, -far), self._gauge)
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
        return gauge.result(form.width_mm, form.length_mm, form.tolerance_mm)

    def run(self, page: "int | None", result: "dict[str, Any]") -> Finding:
        """Read every field into `result`. Raises Fault if this is not the book, or the page, expected."""
        self._check_page(page, result)
        finding = self.search()
        result["shift_mm"], result["last_row"] = self._finder.shift_mm, finding.last_row
        if self._form.design:
            result["design"] = "absent" if self._finder.judge.discount.absent() else "discounted"
        return finding

    def check_size(self, result: "dict[str, Any]") -> None:
        if self._form.check_size:
            if not self._gauge:
                self.begin_size()
            _check_size(self.end_size(), result)
            self._gauge = None

    def _read_field(self, field: Field, view: View, pages: "list[int]", result: "dict[str, Any]") -> "Fault | None":
        if field.marks:
            row = self.marks(field, view)
            result["cells"] = row.cells
            if row.alarm:
                return Fault("marks", "mark row: " + row.alarm)
            pages += [row.code()] * field.page_code
        else:
            number = self.page_number(field, view)
            if number.number is None:
                return Fault("page_number", number.reason)
            pages.append(number.number)
        return None

    def _check_page(self, page: "int | None", result: "dict[str, Any]") -> None:
        """All but the rows, which are swept on the way."""
        if self.wide >= 0:
            self.check_size(result)
        problems: list[Fault] = []
        pages: list[int] = []
        for field in reversed(self._form.fields):
            if field.mode == "rows":
                self._sweep()
            elif field.view:
                first = None
                for aside_mm in (0, -self._finder.shift_mm) if self._finder.shift_mm else _ASIDE_MM:
                    self._aside_mm = aside_mm
                    problem = self._read_field(field, field.view, pages, result)
                    first = problem and (first or problem)
                    if not problem:
                        break
                self._aside_mm = 0
                problems += [first] if first else []
        if self._gauge:  # a book of the wrong size explains every other problem
            self.check_size(result)
        if problems:
            raise problems[0]
        if len(set(pages)) > 1:
            raise Fault("page_number", "the page number and the page code disagree: %s" % pages)
        if pages:
            result["page"] = pages[0]
            if page is not None and page != pages[0]:
                raise Fault("wrong_page", "the book is open at page %d, not %d" % (pages[0], page))


def _check_size(size: Size, result: "dict[str, Any]") -> None:
    report = size.report()
    result["width_mm"], result["length_mm"] = report["width_mm"], report["length_mm"]
    if size.status == "torn":
        raise Fault("torn", size.reason)
    if size.status != "ok":
        raise Fault("wrong_size" if size.kind == "other" else size.kind, size.reason)
    if size.skew_degrees > _MAX_SKEW_DEGREES:
        raise Fault("skewed", "the book lies at %.1f degrees" % size.skew_degrees)


def survey_of(document: Document) -> Survey:
    """The kind that its board needs."""
    survey: Survey = (document.survey or Survey)(document)
    return survey
