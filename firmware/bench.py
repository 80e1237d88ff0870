"""Bench commands for the serial REPL: `from firmware import bench`, then `bench.help()`.

Each one leaves the motor off and DMA idle however it ends, Ctrl-C included.
"""

from firmware.book.document import Document
from firmware.book.inspector import inspector_for
from firmware.book.page import PageSurvey
from firmware.checkup import run_checklist, textplot
from firmware.checkup.capturefile import CaptureWriter, check_room
from firmware.config.calibration import Shading, blank_shading, calibration_text
from firmware.errors import ConfigError, Fault
from firmware.inspect.font import font_text
from firmware.inspect.form import Field
from firmware.inspect.stored_row import middle_strip
from firmware.inspect.teach import Teacher
from firmware.schema import is_name, quote
from firmware.setup import Setup, _packing, borrowed
from firmware.station import Observer, Request
from firmware.transaction.faults import prove_heads
from firmware.transaction.lesson import learn_page

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HELP = """\
No book needed:
  show()                      encoder, switches and place
  line(head=0, times=1)       plot a live line; lamp=False for the dark level
  jog(mm)                     move the rollers; positive is inwards
  check(printer=True)         with the test card at the entry: the bring-up checklist
  check(keep=True)            the same, and keep what it measures in the board file
  calibrate()                 with a white sheet at the entry: dark and white, kept in flash
  transact(text, page=None, allow_blank=False)    one whole transaction
  transact(lines=[...], expect_row=None)          the same, for several lines
  transact(text, expect_last="...")               the same, if the book's last entry has these figures
  transact(lines=[...], stop_on="failure")        the same, but no line follows one that fails
  teach()                     with a spare book at the entry: print the code page on a blank page, and learn it
With a book:
  load()                      take it in from the entry; do this first
  locate()                    find the last printed row
  learn()                     with a blank page: learn its design, and save it with the form
  row(n)                      scan row n and draw it
  inspect(n, expect=None)     read and grade row n
  teach(name, n, text)        add row n, which says `text`, to the font `name`
  page(), marks(), size()     the form's page number, mark row and size check
  capture(file, top_mm=0, bottom_mm=None, head=0)    save a pass for the passbook command
  eject()                     hand it back
With one sensor across the book, line() and capture() take left_mm for their window, and head 1 is the sweep."""

# These come from files, so they are let go after use.
_TO_INSPECT = (
    "inspect.coverage", "inspect.deadpin", "inspect.grade", "inspect.reader.cutting", "inspect.reader.strip",
    "inspect.one_string", "inspect.picture.strips", "book.line.dates",
)  # fmt: skip
_TO_CHECK = (
    "checkup.card", "checkup.checklist", "checkup.edges", "checkup.geometry", "checkup.light", "checkup.mover",
    "checkup.printing", "checkup.report",
)  # fmt: skip

_setup: "list[Setup]" = []
_loaded = [False]
_board_file: "list[str | None]" = [""]  # its path; None once it has changed


def help() -> None:
    print(_HELP)


def attach(setup: Setup, board_file: str = "") -> None:
    """Work on this station, such as a simulated one, instead of the board's own."""
    setup.station.observer = Observer()
    _setup[:] = [setup]
    _loaded[0], _board_file[0] = False, board_file


class _Session:
    """Wakes the hardware for one command."""

    def __init__(self, book: bool = False) -> None:
        if not _setup:
            from firmware.drivers.rig import BOARD_FILE, rig

            attach(rig().setup, BOARD_FILE)
        if _board_file[0] is None:
            raise ConfigError("the board file has changed: press Ctrl-D to start again with it")
        self.setup = _setup[0]
        self.station = self.setup.station
        if book and self.setup.problems:
            raise ConfigError(sorted(self.setup.problems.values())[0])
        if book and not _loaded[0]:
            raise ConfigError("put a book at the entry and call bench.load() first")
        self._book = book

    def __enter__(self) -> "_Session":
        self.station.handover.await_head()
        try:
            self.station.devices.wake()
            if self._book:
                self.station.optics.follow_dark()
        except BaseException:
            self.station.devices.rest()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.station.devices.rest()
        except KeyboardInterrupt:  # it came during the first attempt
            self.station.devices.rest()
            raise
        finally:
            self.setup.shelf.close()

    def document(self) -> Document:
        assert self.station.document
        return self.station.document

    def survey(self) -> PageSurvey:
        return inspector_for(self.document()).page

    def scan_row(self, n: int) -> None:
        self.document().scan_row(self.document().form.date, self.row_mm(n))

    def row_mm(self, n: int) -> float:
        grid = self.document().form.grid
        if not 1 <= n <= len(grid.tops):
            raise ConfigError("row: this form has rows 1 to %d" % len(grid.tops))
        return grid.centre_mm(n)

    def field(self, mode: str) -> Field:
        for field in self.document().form.fields:
            if field.mode == mode:
                return field
        raise ConfigError("this form has no %s field" % mode)

    def head(self, head: int) -> int:
        if not 0 <= head < len(self.station.board.heads):
            raise ConfigError("head: this board has no head %s" % quote(head))
        return head

    def first(self, head: int, left_mm: "float | None") -> int:
        """The first sample of the window that begins there, or as near to it as the head has one."""
        whole = self.station.board.heads[self.head(head)]
        first = whole.home if left_mm is None else int((left_mm - whole.left_mm) / whole.sample_mm + 0.5)
        return max(0, min(first, whole.samples - self.station.board.readout.samples))


def show() -> "dict[str, Any]":
    with _Session() as s:
        covered = s.station.feeder.covered()
        encoder = s.station.devices.encoder
        state: dict[str, Any] = {name: bool(covered >> bit & 1) for bit, name in enumerate(("entry", "datum", "top"))}
        state["count"], state["phases"] = encoder.count(), encoder.phases()
        state["place_mm"] = round(s.station.transport.place(), 2) if _loaded[0] else None
        return state


def line(head: int = 0, times: int = 1, lamp: bool = True, left_mm: "float | None" = None) -> None:
    with _Session() as s:
        s.station.devices.sensor.lamp(lamp)
        for _ in range(times):
            print(textplot.plot_line(s.station.scanner.look(head, 0, 0, s.first(head, left_mm))))


def jog(mm: float) -> float:
    """Returns how far the encoder saw the book move, which is nothing without a book."""
    with _Session() as s:
        transport = s.station.transport
        before = transport.place()
        if _loaded[0]:
            transport.move_to(before + mm)
        else:
            transport.start(mm, 50, watch=False)
            transport.finish()
        return round(transport.place() - before, 3)


def load() -> None:
    with _Session() as s:
        _loaded[0] = False
        if s.station.poll_media() != 1:
            raise ConfigError("put a book at the entry; if one is inside, call bench.eject()")
        s.station.feeder.take_in()
        _loaded[0] = True


def eject() -> None:
    with _Session() as s:
        known, _loaded[0] = _loaded[0], False
        if known:
            s.station.feeder.present()
        else:
            s.station.recover()


def check(printer: bool = True, keep: bool = False) -> "dict[str, Any]":
    """Returns the names of the checks that failed or were skipped, and the board file's values as measured."""
    with borrowed(*_TO_CHECK):
        with _packing():
            from firmware.checkup.checklist import _keep_figures

        with _Session() as s:
            _loaded[0] = False
            result = run_checklist(s.station, printer)
        if keep:
            _keep_figures(s.setup.storage, _board_file[0] or "", result)
            _board_file[0] = None
    return result


def calibrate() -> None:
    load()
    with _Session() as s:
        try:
            heads = blank_shading(s.station.board)
            for head, first in s.station.board.pieces():
                heads[head].take(s.station.optics.calibrate(head, first), first)
        except ConfigError:
            eject()
            raise
    eject()
    if s.station.scanner.slowed:
        slower = s.station.board.readout.clock_hz(s.station.scanner.slowed)
        raise ConfigError("the ADC loses conversions; set the board file's clock_hz to %d first" % slower)
    for head, shading in enumerate(heads):
        shading.check("head %d" % head)
        print(
            "head %d: dark %d to %d, white %d to %d"
            % (head, min(shading.dark), max(shading.dark), min(shading.white), max(shading.white))
        )
    s.setup.storage.write(s.setup.storage.path("calibration"), calibration_text(s.station.board, heads))
    s.setup.load_calibration()


def transact(
    text: "str | None" = None,
    page: "int | None" = None,
    allow_blank: bool = False,
    lines: "list[str] | None" = None,
    expect_row: "int | None" = None,
    expect_last: "str | list[str] | None" = None,
    stop_on: str = "illegible",
) -> "dict[str, Any]":
    if text is None and lines is None:
        raise ConfigError("give text, or lines=[...]")
    with _Session() as s:
        if s.station.board.host_prints:
            raise ConfigError("on this board the host prints, so use the host link")
        _loaded[0] = s.station.presented = False
        result = s.station.run(
            Request(
                text, page, allow_blank, lines=lines, expect_row=expect_row, expect_last=expect_last, stop_on=stop_on
            )
        )
        s.station.devices.indicator.silence()
        return result


def locate() -> "dict[str, Any]":
    with _Session(book=True) as s:
        return s.survey().search().report()


def learn() -> "dict[str, Any]":
    s = _Session(book=True)
    with _packing():
        with s:
            design = learn_page(s.document())
            prove_heads(s.station.optics, s.station.transport, s.document())
        s.setup.use_design(design)
    return design.report()


def row(n: int) -> None:
    with _Session(book=True) as s:
        s.scan_row(n)
        s.station.devices.rest()  # a terminal that is not reading can hold up the drawing
        s.station.work.canvas.load()
        textplot.draw_canvas(s.station.work.canvas)


def inspect(n: int, expect: "str | None" = None) -> "dict[str, Any]":
    with _Session(book=True) as s:
        if s.station.board.whole_line:
            with borrowed(*_TO_INSPECT), _packing():
                from firmware.book.line.dates import inspect_date

                return inspect_date(s.document(), s.row_mm(n), expect).report()
        from firmware.three_heads.grading import grade_view

        return grade_view(s.document(), s.document().form.date, s.row_mm(n), expect).report()


def _teach_code_page(name: str) -> str:
    with _Session() as s:
        if s.setup.problems:
            raise ConfigError(sorted(s.setup.problems.values())[0])
        if s.station.board.host_prints:
            raise ConfigError("on this board the host prints, so use the host link")
        _loaded[0] = s.station.presented = False
        request = Request()
        request.font = name
        result = s.setup.teach(request)
        s.station.devices.indicator.silence()
    if not result["ok"]:
        raise Fault(result["fault"], result["detail"])
    if result["missed"]:
        print("not learnt: " + result["missed"])
    return str(result["characters"])


def teach(name: str = "", n: "int | None" = None, text: "str | None" = None) -> str:
    """Returns the characters that the font now has. With no row and text, it prints and learns the whole code page."""
    if (name or n is not None) and not is_name(name):
        raise ConfigError("name: must be letters, digits, - or _")
    if n is None and text is None:
        return _teach_code_page(name)
    if n is None or text is None:
        raise ConfigError("give both a row and its text, or neither")
    with _Session(book=True) as s:
        storage = s.setup.storage
        base = s.setup.font(name, "teach") if storage.has("font-" + name) else None
        s.scan_row(n)
        strip = middle_strip(s.station.work)
        if not strip:
            raise ConfigError("row %d has no legible print" % n)
        teacher = Teacher(s.station.work.canvas, base)
        teacher.measure(strip, text)
        teacher.learn(strip, text)
        font = teacher.font()
    storage.write(storage.path("font-" + name), (line.encode() for line in font_text(font)))
    s.setup.use_form(s.document().form)
    return font.letters


def page() -> "dict[str, Any]":
    with _Session(book=True) as s:
        field = s.field("page_number")
        assert field.view
        number = s.survey().page_number(field, field.view)
        return {"page": number.number, "reason": number.reason}


def marks() -> "dict[str, Any]":
    with _Session(book=True) as s:
        field = s.field("marks")
        assert field.view
        return s.survey().marks(field, field.view).report()


def size() -> "dict[str, Any]":
    with _Session(book=True) as s:
        survey = s.survey()
        survey.begin_size()
        return survey.end_size().report()


def capture(
    file: str, top_mm: float = 0, bottom_mm: "float | None" = None, head: int = 0, left_mm: "float | None" = None
) -> None:
    """The only command that stores what a book says. Delete the file when you have copied it."""
    with _Session(book=True) as s:
        scanner, document = s.station.scanner, s.document()
        bottom_mm = document.form.length_mm - 1 if bottom_mm is None else bottom_mm
        line_mm = s.station.work.settings.line_mm
        lines = int((bottom_mm - top_mm) / line_mm + 0.5) // 8 * 8
        if not 0 <= top_mm < bottom_mm <= document.form.length_mm or not lines:
            raise ConfigError("top_mm and bottom_mm must lie on the page, in that order")
        first, eye, whole = s.first(head, left_mm), s.station.board.heads[head], scanner.shading[head]
        end = first + s.station.board.readout.samples
        shading = Shading(whole.dark[first:end], whole.white[first:end])
        check_room(file, lines, len(shading.dark), line_mm)
        scanner.select(head, first, len(shading.dark))
        with open(file, "wb") as out:
            origin_mm = (eye.left_mm + first * eye.sample_mm, top_mm)
            writer = CaptureWriter(out, shading, lines, eye.sample_mm, line_mm, origin_mm, s.station.work.path.planes)
            scanner.scan(writer, document.place_of(top_mm + lines * line_mm), document.place_of(top_mm), line_mm)
            writer.think()
