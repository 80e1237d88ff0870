"""A form: what book to expect, and the field table (JPS5832433B2) that drives its scan.

Distances are millimetres from the page's top and left edges. A field stores only where it
starts; the next field's start ends it.
"""

import json

from firmware.inspect.grid import Grid
from firmware.inspect.page.design import Design, design_from
from firmware.schema import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MODES = ("skip", "rows", "page_number", "marks")
FIELD_MM = 6.4  # the longest page-number field: the row store must hold it whole
MARGIN_MM = 5.5  # of bare paper at the bottom, where the lamp and sensor are checked


class MarkGeometry:
    """The defaults are the published figures, at 8 samples a millimetre."""

    def __init__(self, s: "Section | None" = None) -> None:
        s = s or Section({}, "marks")
        self.step_mm = s.number("step_mm", 0.05, 0.2, 0.125)
        self.references = s.integer("references", 2, 16, 5)
        self.reference_mm = s.number("reference_mm", 0.5, 10, 3.0)
        self.tolerance_mm = s.number("reference_tolerance_mm", 0.05, 3, 0.5)
        self.first_cell_mm = s.number("first_cell_mm", 0.6, 20, 4.0)
        self.cells = s.integer("cells", 1, 16, 8)
        self.cell_mm = s.number("cell_mm", 0.3, 5, 1.0)
        self.gap_mm = s.number("gap_mm", 0.3, 5, 1.0)
        s.close()
        if self.cell_mm >= self.reference_mm - self.tolerance_mm:
            raise s.fail("cell_mm", "must be narrower than the narrowest reference")
        if self.first_cell_mm <= self.reference_mm + self.tolerance_mm:
            raise s.fail("first_cell_mm", "must lie beyond the widest reference")
        self.period_mm = self.first_cell_mm + self.cells * (self.cell_mm + self.gap_mm)
        self.length_mm = (self.references - 1) * self.period_mm + self.reference_mm


class View:
    """Which head looks, through what window, with what font."""

    def __init__(self, s: Section, width_mm: float) -> None:
        self.where = s.where
        self.head = s.integer("head", 0, 2, 0)
        self.font = s.name("font", "")
        window = s.section("window")
        self.left_mm = window.number("left_mm", 0, 300)
        self.width_mm = window.number("width_mm", 2, 300)
        self.auto = window.flag("auto", False)
        window.close()
        if self.left_mm + self.width_mm > width_mm + 0.01:
            raise s.fail("window", "runs off the page, which is %g mm wide" % width_mm)

    def moved(self, left_mm: float, width_mm: float) -> "View":
        """The same head and font, with another window."""
        view = _Moved()
        view.where, view.head, view.font, view.auto = self.where, self.head, self.font, False
        view.left_mm, view.width_mm = left_mm, width_mm
        return view


class _Moved(View):
    def __init__(self) -> None:
        """It is made while a book is inside, when the code that reads a form is not loaded."""


class Field:
    def __init__(self, s: Section, width_mm: float, length_mm: float) -> None:
        self.where = s.where
        self.start_mm = s.number("start_mm", -1000, 10000)
        if not 0 <= self.start_mm < length_mm:
            raise s.fail("start_mm", "%g is off the page, which is %g mm long" % (self.start_mm, length_mm))
        self.end_mm = length_mm
        self.mode = s.choice("mode", MODES)
        self.view = None if self.mode == "skip" else View(s, width_mm)
        if self.view and self.view.auto and self.mode != "page_number":
            raise s.fail("window", "only a page number's window can be auto")
        marks = self.mode == "marks"
        self.across = marks and s.choice("direction", ("along", "across"), "along") == "across"
        self.page_code = marks and s.flag("page_code", False)
        self.marks = MarkGeometry(s.section("geometry", True)) if marks else None
        s.close()


class Form:
    def __init__(self, document: object, source: str) -> None:
        s = Section(document, source)
        s.header("form", 1)
        self.name = s.name("name")
        size = s.section("size")
        self.width_mm = size.number("width_mm", 10, 300)
        self.length_mm = size.number("length_mm", 10, 400)
        self.tolerance_mm = size.number("tolerance_mm", 0.3, 10, 1.0)
        self.check_size = size.flag("check", True)
        size.close()
        self.grid = self._read_grid(s)
        line = s.section("print")
        self.print_left_mm = line.number("left_mm", 0, self.width_mm)
        self.cpi = line.number("cpi", 10, 17.5)
        line.close()
        self.fields = [Field(entry, self.width_mm, self.length_mm) for entry in s.sections("fields", 1, 16)]
        self._join_fields(s)
        searched = [field for field in self.fields if field.mode == "rows"]
        if len(searched) != 1 or not searched[0].view:
            raise s.fail("fields", 'must have exactly one entry of mode "rows"')
        if searched[0].start_mm > self.grid.tops[0] + 0.01 or searched[0].end_mm < self.grid.bottom_mm() - 0.01:
            span = (self.grid.tops[0], self.grid.bottom_mm())
            raise s.fail("fields", 'the "rows" entry must cover every row, from %g to %.2f mm' % span)
        self.date = searched[0].view
        self.columns = []
        for entry in s.sections("columns", 0, 4):
            self.columns.append(View(entry, self.width_mm))
            entry.close()
        self.design = design_from(s.section("design"), len(self.grid.tops), self.width_mm) if s.has("design") else None
        s.close()
        assert isinstance(document, dict)
        self.text = json.dumps({k: v for k, v in document.items() if k != "design"})  # a quarter of its objects' size

    @property
    def document(self) -> "Any":
        return self.with_design(self.design)

    def with_design(self, design: "Design | None") -> "Any":
        """Its document, with this design in place of its own."""
        document = json.loads(self.text)
        if design:
            document["design"] = design.document()
        return document

    def _read_grid(self, s: Section) -> Grid:
        band = None
        if s.has("fold"):
            fold = s.section("fold")
            at, clear = fold.number("at_mm", 0, self.length_mm), fold.number("clear_mm", 0.5, 30)
            fold.close()
            band = (at - clear, at + clear)
        rows = s.section("rows")
        grid = Grid(rows.integer("count", 1, 99), rows.number("top_mm", 3, 400), rows.number("pitch_mm", 3.5, 13), band)
        rows.close()
        if grid.bottom_mm() > self.length_mm - MARGIN_MM + 0.01:
            raise s.fail("rows", "end at %.2f mm; they must leave %g mm of the page" % (grid.bottom_mm(), MARGIN_MM))
        if not grid.after(0):
            raise s.fail("fold", "covers every row")
        return grid

    def _join_fields(self, s: Section) -> None:
        for i in range(1, len(self.fields)):
            before, field = self.fields[i - 1], self.fields[i]
            if field.start_mm <= before.start_mm:
                raise s.fail("fields entry %d" % (i + 1), "start_mm %g is out of order" % field.start_mm)
            before.end_mm = field.start_mm
        for i, field in enumerate(self.fields):
            length = field.end_mm - field.start_mm
            room = field.view.width_mm if field.view and field.across else length
            if field.mode == "page_number" and not 3 <= length <= FIELD_MM + 0.01:
                raise s.fail("fields entry %d" % (i + 1), "a page number's field is 3 to %g mm long" % FIELD_MM)
            if field.marks and (room < field.marks.length_mm * 1.03 or length < 1):
                raise s.fail("fields entry %d" % (i + 1), "too small for a mark row of %g mm" % field.marks.length_mm)

    def views(self) -> "list[View]":
        return [field.view for field in self.fields if field.view] + self.columns

    def text_in(self, view: View, text: str) -> "str | None":
        """The part of a printed line that a view sees; None if its edge cuts a character."""
        pitch = 25.4 / self.cpi
        seen = []
        for i, char in enumerate(text):
            left = self.print_left_mm + i * pitch - view.left_mm
            if left >= -0.1 and left + pitch <= view.width_mm + 0.1:
                seen.append(char)
            elif char != " " and -pitch + 0.1 < left < view.width_mm - 0.1:
                return None
        return "".join(seen).strip()
