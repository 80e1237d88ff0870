"""A form on a board: its fonts, and where its parts are along the track.

The book goes in bottom first, so a point `y` mm from the page's top is under the sensor when the
leading edge is `length - y` past it.
"""

from firmware.config.board import Board, check_hold
from firmware.config.font_tables import Shelf
from firmware.errors import ConfigError, Fault
from firmware.inspect.arithmetic import _rounded
from firmware.inspect.font import Font
from firmware.inspect.form import Form, View
from firmware.inspect.page.picture import EDGE_MM, Eye
from firmware.inspect.stored_row import REACH_MM, prepare
from firmware.inspect.workspace import Workspace
from firmware.mechanism.scanner import Scanner
from firmware.schema import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from firmware.inspect.search import Finding
    from firmware.inspect.workspace import Recogniser

_NO_GAP_MM = 0.3
_SCALE_ERROR = 0.03  # that the matcher bears
_NARROWEST_MM = 8  # three characters
_EDGE_SCAN_MM = 6  # that the size check looks beyond the trailing edge, besides the tolerance
_LATE_MM = 1.5  # between two looks at the entry switch, at full speed


def check_fit(form: Form, board: Board, sample_mm: float) -> None:
    """Raise ConfigError unless this board's heads can read this form, and its track can hold the book."""
    past_mm = board.track.print_head_mm - form.grid.tops[0]
    past_mm = max(past_mm, _EDGE_SCAN_MM + form.tolerance_mm if form.check_size else 0)
    check_hold(
        board.track,
        "board %s, with form %s" % (board.name, form.name),
        form.length_mm - form.tolerance_mm,
        past_mm + _LATE_MM,
    )
    for view in form.views():
        board.window(view)
    for view in [f.view for f in form.fields if f.view and not f.marks] + form.columns:
        if abs(board.heads[board.head_of(view)].sample_mm / sample_mm - 1) > _SCALE_ERROR:
            raise ConfigError("%s: head: characters need samples %g mm apart" % (view.where, sample_mm))
    for field in form.fields:
        if (
            field.view
            and field.marks
            and field.across
            and 3 * board.heads[board.head_of(field.view)].sample_mm > field.marks.cell_mm
        ):
            raise ConfigError(field.where + ": head: a cell must be at least three of its samples wide")


def spare_views(form: Form, board: Board, sample_mm: float) -> "list[View]":
    """What each head that could read characters sees of the page, unless the form grades entries with it."""
    views = []
    for index, head in enumerate([] if board.whole_line else board.heads):
        left_mm = head.left_mm + head.sample_mm * max(0, int((EDGE_MM - head.left_mm) / head.sample_mm + 0.99))
        width_mm = min(head.left_mm + head.width_mm, form.width_mm - EDGE_MM) - left_mm
        named = index in [view.head for view in [form.date] + form.columns]
        if not named and abs(head.sample_mm / sample_mm - 1) <= _SCALE_ERROR and width_mm >= _NARROWEST_MM:
            window = {"left_mm": left_mm, "width_mm": width_mm}
            views.append(View(Section({"head": index, "window": window}, "head %d" % index), form.width_mm))
    return views


def unseen_by(board: Board, form: Form, dates_only: bool = False) -> "list[list[float]]":
    end, stretches, reached = form.width_mm - EDGE_MM, [], EDGE_MM
    heads = [board.heads[board.head_of(form.date)]] if dates_only else board.heads
    for left, width in sorted([(head.left_mm, head.width_mm) for head in heads]) + [(end, 0)]:
        if min(left, end) > reached + _NO_GAP_MM:
            stretches.append([_rounded(reached, 1), _rounded(min(left, end), 1)])
        reached = max(reached, left + width)
    return stretches


class Document:
    def __init__(self, form: Form, fonts: "dict[str, Font]", board: Board, scanner: Scanner, work: Workspace) -> None:
        self.form = form
        self._fonts = fonts
        self.board = board
        self.scanner = scanner
        self.work = work
        self._unseen = unseen_by(board, form, work.settings.published)
        self.shelf = Shelf()
        self.spare_views: list[View] = []  # of the fine heads, for a line with nothing in the form's own
        self.search_column: Callable[[Document], Finding] | None = None  # with the published preset
        self.survey: Callable[[Document], Any] | None = None  # only for old callers: makes the book's inspector

    def font(self, view: View) -> "Font | None":
        """The view's own font; for printed entries, failing that, the one in the settings."""
        entries = view.where in [other.where for other in [self.form.date] + self.form.columns + self.spare_views]
        return self._fonts.get(view.font or (self.work.settings.font if entries else ""))

    def place_of(self, y_mm: float) -> float:
        return self.form.length_mm - y_mm

    def begin(self, view: View) -> None:
        self.scanner.begin_path(self.board.head_of(view), *self.board.window(view))

    def scan(self, eye: Eye, recogniser: "Recogniser", from_mm: float, to_mm: float, step_mm: float) -> None:
        """A pass of one head between two places on the page."""
        self.scanner.select(eye.head, eye.offset, len(eye.dark))
        self.scanner.scan(recogniser, self.place_of(from_mm), self.place_of(to_mm), step_mm)

    def scan_row(self, view: View, y_mm: float, level_1_pcs: float = 0, downwards: bool = False) -> None:
        """Leave what a view sees about that place in the line path's store."""
        self.begin(view)
        prepare(self.work, level_1_pcs)
        place, reach = self.place_of(y_mm), -REACH_MM if downwards else REACH_MM
        self.scanner.scan(self.work.path, place - reach, place + reach, self.work.settings.line_mm)
        self.check_light()

    def check_light(self) -> None:
        if self.work.path.paper.saturated_bands() > 1:
            raise Fault("saturated", "the sensor was saturated during a pass")

    def unseen(self) -> "list[list[float]]":
        """The stretches of a row, in mm from the page's left edge, in which no head looks for ink."""
        return self._unseen

    def knows_pages(self) -> bool:
        return any(field.mode == "page_number" or field.page_code for field in self.form.fields)
