"""A form: what book to expect, and the field table (JPS5832433B2) that drives its scan.

Distances are millimetres from the page's top and left edges. A field stores only where it
starts; the next field's start ends it.
"""

import json
import math

from firmware.errors import ConfigError
from firmware.inspect.gathering import Gathering
from firmware.inspect.grid import Grid
from firmware.inspect.page.design import Design, design_from
from firmware.schema import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VERSION = 2  # adds blocks of rows, and a fold down the length
_SLACK_MM = 0.1  # a character's ink is narrower than its cell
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
            s.refuse("cell_mm", "must be narrower than the narrowest reference")
        if self.first_cell_mm <= self.reference_mm + self.tolerance_mm:
            s.refuse("first_cell_mm", "must lie beyond the widest reference")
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
            s.refuse("window", "runs off the page, which is %g mm wide" % width_mm)

    def moved(self, left_mm: float, width_mm: float) -> "View":
        """The same head and font, with another window."""
        view = _Moved()
        view.where, view.head, view.font, view.auto = self.where, self.head, self.font, False
        view.left_mm, view.width_mm = left_mm, width_mm
        return view


class _Moved(View):
    def __init__(self) -> None:
        """It is copied from another view, and not read from a form."""


class Field:
    def __init__(self, s: Section, width_mm: float, length_mm: float) -> None:
        self.where = s.where
        self.start_mm = s.number("start_mm", -1000, 10000)
        if self.start_mm < 0 or self.start_mm >= length_mm:
            s.refuse("start_mm", "%g is off the page, which is %g mm long" % (self.start_mm, length_mm))
        self.end_mm = length_mm
        self.mode = s.choice("mode", MODES)
        self.view = None if self.mode == "skip" else View(s, width_mm)
        if self.view and self.view.auto and self.mode != "page_number":
            s.refuse("window", "only a page number's window can be auto")
        marks = self.mode == "marks"
        self.across = marks and s.choice("direction", ("along", "across"), "along") == "across"
        self.page_code = marks and s.flag("page_code", False)
        self.marks = MarkGeometry(s.section("geometry", True)) if marks else None
        s.close()


class Form:
    date: View

    def __init__(self, document: object, source: str) -> None:
        s = Gathering(document, source, [])
        if s.has("format") or s.has("version"):
            s.header("form", VERSION)  # the keys of another format or version mean nothing here
        self.name = s.name("name", "form")
        size = s.section("size")
        self.width_mm = size.number("width_mm", 10, 300)
        self.length_mm = size.number("length_mm", 10, 400)
        self.tolerance_mm = size.number("tolerance_mm", 0.3, 10, 1.0)
        self.check_size = size.flag("check", True)
        size.close()
        self.grid = _read_grid(self, s)
        sound = not s.errors
        line = s.section("print", True)
        self.print_left_mm = line.number("left_mm", 0, self.width_mm if self.width_mm > 0 else 300, 6)
        self.cpi = line.number("cpi", 10, 17.5, 12)
        self.print_pitch_mm = 25.4 / self.cpi
        line.close()
        self.fields: list[Field] = []
        _read_fields(self, s)
        self.columns = []
        for entry in s.sections("columns", 0, 4):
            self.columns.append(View(entry, self.width_mm))
            entry.close()
        self.design = None
        try:
            if s.has("design") and sound:
                design = Section(s.raw("design"), source + ": design")
                self.design = design_from(design, len(self.grid.tops), self.width_mm)
        except ConfigError as error:
            s.errors.append(str(error))
        s.finish()
        assert isinstance(document, dict)
        document = {key: value for key, value in document.items() if key != "design"}
        if not s.has("format"):
            document.update(format="passbook-form", version=VERSION)
        self.text = json.dumps(document)  # a quarter of its objects' size

    @property
    def document(self) -> "Any":
        return self.with_design(self.design)

    def with_design(self, design: "Design | None") -> "Any":
        """Its document, with this design in place of its own."""
        document = json.loads(self.text)
        if design:
            document["design"] = design.document()
        return document

    def views(self) -> "list[View]":
        return [field.view for field in self.fields if field.view] + self.columns

    def character_mm(self, number: float) -> float:
        """Where the cell of a printed line's character begins, across the page. The first is number 0."""
        return self.print_left_mm + number * self.print_pitch_mm

    def text_between(self, text: str, left_mm: float, right_mm: float) -> "tuple[int, str]":
        """The characters of a printed line that lie whole between two places, after the number of the first."""
        first = max(0, math.ceil((left_mm - _SLACK_MM - self.print_left_mm) / self.print_pitch_mm))
        return first, text[first : max(0, int((right_mm + _SLACK_MM - self.print_left_mm) / self.print_pitch_mm))]

    def text_in(self, view: View, text: str) -> "str | None":
        """The part of a printed line that a view sees; None if its edge cuts a character."""
        left_mm, right_mm, more_mm = view.left_mm, view.left_mm + view.width_mm, self.print_pitch_mm - 2 * _SLACK_MM
        whole = self.text_between(text, left_mm, right_mm)[1].strip(" ")
        return whole if whole == self.text_between(text, left_mm - more_mm, right_mm + more_mm)[1].strip(" ") else None


def _read_grid(form: Form, s: Section) -> Grid:
    rows = s.section("rows")
    grid = Grid(0, 0, rows.number("pitch_mm", 3.5, 13))
    for block in rows.sections("blocks", 1, 4) if rows.has("blocks") else [rows]:
        count, top_mm = block.integer("count", 1, 99), block.number("top_mm", 3, 400)
        if grid.tops and top_mm < grid.bottom_mm() - 0.01:
            block.refuse("top_mm", "must lie below the block before it, which ends at %.2f mm" % grid.bottom_mm())
        grid.tops += Grid(count, top_mm, grid.pitch_mm).tops
        if block is not rows:
            block.close()
    rows.close()
    grid.tops = grid.tops or [float("nan")]
    if len(grid.tops) > 99:
        s.refuse("rows", "must be 99 at the most")
    if grid.bottom_mm() > form.length_mm - MARGIN_MM + 0.01:
        s.refuse("rows", "end at %.2f mm; they must leave %g mm of the page" % (grid.bottom_mm(), MARGIN_MM))
    if s.has("fold"):
        fold = s.section("fold")
        along = fold.choice("direction", ("across", "along"), "across") == "along"
        most_mm = form.width_mm if along else form.length_mm
        at, clear = fold.number("at_mm", 0, most_mm if most_mm > 0 else 400), fold.number("clear_mm", 0.5, 30, 3)
        fold.close()
        if along:
            grid.spine = (at - clear, at + clear)
        elif at + clear + grid.bottom_mm() > 0:
            grid.fold = (at - clear, at + clear)
            if not grid.after(0):
                s.refuse("fold", "covers every row")
    return grid


def _read_fields(form: Form, s: Gathering) -> None:
    """Without any, the dates are at the left of the line."""
    grid, before = form.grid, len(s.errors)
    if s.has("fields"):
        entries = s.sections("fields", 1, 16)
    else:
        left_mm = min(max(0, form.print_left_mm - 2), form.width_mm - 2)
        window = {"left_mm": left_mm, "width_mm": min(25.6, form.width_mm - left_mm)}
        entries = [Gathering({"start_mm": grid.tops[0], "mode": "rows", "window": window}, s.where + ": dates", [])]
    for entry in entries:
        form.fields.append(Field(entry, form.width_mm, form.length_mm))
    sound = len(s.errors) == before
    _join_fields(form, s)
    searched = [field for field in form.fields if field.mode == "rows"]
    if len(searched) == 1 and searched[0].view:
        form.date = searched[0].view
        if (
            searched[0].start_mm > grid.tops[0] + 0.01
            or searched[0].end_mm < min(form.length_mm, grid.bottom_mm()) - 0.01
        ):
            span = (grid.tops[0], grid.bottom_mm())
            s.refuse("fields", 'the "rows" entry must cover every row, from %g to %.2f mm' % span)
    elif sound:
        s.refuse("fields", 'must have exactly one entry of mode "rows"')


def _join_fields(form: Form, s: Section) -> None:
    for i in range(1, len(form.fields)):
        before, field = form.fields[i - 1], form.fields[i]
        before.end_mm = field.start_mm
        if field.start_mm <= before.start_mm:
            s.refuse("fields entry %d" % (i + 1), "start_mm %g is out of order" % field.start_mm)
            before.end_mm = field.start_mm = float("nan")
    for i, field in enumerate(form.fields):
        length = field.end_mm - field.start_mm
        room = field.view.width_mm if field.view and field.across else length
        if field.mode == "page_number" and (length < 3 or length > FIELD_MM + 0.01):
            s.refuse("fields entry %d" % (i + 1), "a page number's field is 3 to %g mm long" % FIELD_MM)
        if field.marks and (room < field.marks.length_mm * 1.03 or length < 1):
            s.refuse("fields entry %d" % (i + 1), "too small for a mark row of %g mm" % field.marks.length_mm)
