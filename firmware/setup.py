"""Puts a station together from its devices and whatever is in storage."""

from firmware import heap
from firmware.book.document import Document, check_fit, spare_views
from firmware.config import budget
from firmware.config.board import Board
from firmware.config.calibration import calibration_from
from firmware.config.designs import DESIGN_TABLE, form_text, stored_design
from firmware.config.font_reader import read_in_pieces
from firmware.config.font_tables import Shelf, builtin_font, stored_font
from firmware.config.storage import ENOENT, Storage, measure
from firmware.devices import Devices
from firmware.errors import ConfigError, Fault
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from firmware.inspect.network import WEIGHT_BYTES, figure_weights_path
from firmware.inspect.page.design import Design
from firmware.inspect.settings import Settings
from firmware.inspect.workspace import Workspace
from firmware.schema import is_name, parse, quote
from firmware.station import Request, Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

EXAMPLE_FORMS = ("standard", "folded", "blocks", "wide")


def example_form(name: str) -> Form:
    with open("%sforms/%s.json" % (__file__.rsplit("setup.", 1)[0], name), "rb") as file:
        return Form(parse(file.read(), name), name + ".json")


def _furnish(settings: Settings, board: Board, builtin: Font, form: "Form | None", where: str) -> Workspace:
    try:
        return Workspace(settings, board.readout.samples, builtin, budget.shared_bytes(board, settings, form))
    except MemoryError:
        raise ConfigError(where + ": too little memory for its buffers") from None


def _damaged_weights(board: Board) -> str:
    """The path of a network's file that is missing or damaged, if any is. Every row could then look empty."""
    if board.whole_line:
        from firmware.inspect.picture import print_net, text_net

        files = [
            (print_net.print_weights_path(), print_net.WEIGHT_BYTES),
            (text_net.text_weights_path(), text_net.WEIGHT_BYTES),
        ]
    else:
        from firmware.three_heads import proof_net, reader_net

        files = [
            (proof_net.weights_path(), 2 * proof_net.WEIGHT_BYTES),
            (reader_net.weights_path(), WEIGHT_BYTES),
            (figure_weights_path(), WEIGHT_BYTES),
        ]
    for path, wanted in files:
        try:
            size, _, sealed = measure(path)
        except (OSError, ConfigError):
            return path
        if size != wanted or not sealed:
            return path
    return ""


def borrowed(*names: str) -> heap.Borrowed:
    """For the service, which knows nothing of the heap."""
    return heap.Borrowed(*names)


def _packing() -> heap.Packing:
    """The same, for the service and the bench."""
    return heap.Packing()


class Setup:
    """A stored file that cannot be used is named in `problems`, and no default takes its place."""

    def __init__(self, devices: Devices, board: Board, storage: Storage, builtin: "Font | None" = None) -> None:
        self.storage = storage
        self.problems: dict[str, str] = {}
        self.warnings: dict[str, str] = {}
        self.shelf = Shelf()
        self.usual_form = ""  # its name, if it can be used
        self.usual_has_design = False
        self._form_file = "form"  # of the one that is loaded
        where = storage.path("settings")
        builtin = builtin or builtin_font(self.shelf)
        form = self._stored_form()  # first, since the picture's buffer is made for its width
        try:
            work = _furnish(Settings(storage.load("settings"), where), board, builtin, form, where)
        except ConfigError as error:
            self.problems["settings"] = str(error)
            work = _furnish(Settings(), board, builtin, form, where)  # so that the host can be told
        self.station = Station(devices, board, work)
        if damaged := _damaged_weights(board):
            self.problems["firmware"] = damaged + ": missing or damaged; flash the board again"
        self.load_calibration()
        try:
            if form:
                self.use_form(form, own=True)
        except ConfigError as error:
            self.problems["form"] = str(error)

    def _stored_form(self) -> "Form | None":
        try:
            stored = self.storage.load("form")
            return example_form("standard") if stored is None else Form(stored, self.storage.path("form"))
        except ConfigError as error:
            self.problems["form"] = str(error)
            return None

    def load_calibration(self) -> None:
        self.problems.pop("calibration", None)
        path, scanner = self.storage.path("calibration"), self.station.scanner
        room, scanner.shading = scanner.shading, []
        try:
            if not self.storage.has("calibration"):
                raise ConfigError("not calibrated; run bench.calibrate()")
            outline, entries = read_in_pieces(path)
            scanner.shading = calibration_from(outline, path, self.station.board, entries, room)
        except ConfigError as error:
            self.problems["calibration"] = str(error)
        except OSError as error:
            self.problems["calibration"] = "%s: cannot read (%s)" % (path, error)

    def font(self, name: str, where: str) -> Font:
        path = self.storage.path("font-" + name)
        try:
            return stored_font("font-" + name, self.storage, self.shelf)
        except MemoryError:
            raise ConfigError(path + ": too large for this board's memory; put it on with `passbook install`") from None
        except OSError as error:
            if error.errno == ENOENT:
                raise ConfigError("%s: font: %s is not installed" % (where, name)) from None
            raise ConfigError("%s: cannot read it, or save its table (%s)" % (path, error)) from None

    def form_named(self, name: str) -> Form:
        """The usual one, one that is kept, or an example."""
        file = "form" if name == self.usual_form else "form-" + name
        stored = self.storage.load(file) if is_name(name) else None
        if stored is None and name not in EXAMPLE_FORMS:
            raise ConfigError("form: %s is not kept; the station has %s" % (quote(name), ", ".join(self.form_names())))
        return example_form(name) if stored is None else Form(stored, self.storage.path(file))

    def form_names(self) -> "list[str]":
        return sorted(set(self.storage.names("form-") + [self.usual_form]) - {""})

    def switch_form(self, name: str) -> None:
        """Load that one for the next book, or with no name the usual one. It stays until another is wanted."""
        name = name or self.usual_form
        file = "form" if name == self.usual_form else "form-" + name
        if file != self._form_file:
            self.use_form(self.form_named(name), False, True, file)
            self.station.devices.clock.tick()

    def check_form(self, form: Form, new: bool) -> None:
        """Raise ConfigError unless the board can read it. One that is not `new` must open, whatever memory it takes."""
        station, settings = self.station, self.station.work.settings
        check_fit(form, station.board, settings.sample_mm)
        if new:
            borne = budget.shortfall(station.board, settings, station.document.form if station.document else None)
            budget.check_room(station.board, settings, form, "form", borne)

    def use_form(self, form: Form, save: bool = False, own: bool = False, file: str = "form") -> None:
        """Replace the form. If this raises, the one in use stays. The station may change a form that is its `own`."""
        station, storage = self.station, self.storage
        settings = station.work.settings
        self.check_form(form, save)
        wanted = {view.font: view.where for view in form.views()}
        wanted[settings.font] = storage.path("settings")
        fonts = {name: self.font(name, where) for name, where in wanted.items() if name}
        document = Document(form, fonts, station.board, station.scanner, station.work)
        document.shelf = self.shelf
        document.spare_views = spare_views(form, station.board, settings.sample_mm)
        if settings.published:
            from firmware.book.column import search_column

            document.search_column = search_column
            document.work.runs.begin()
        if save:
            storage.write(storage.path(file), form_text(form))
        if form.design:
            design = stored_design(
                form.design, storage, self.shelf, DESIGN_TABLE if file == "form" else "/%s.table" % file
            )
            document.form = form if own else Form(form.with_design(None), "form")
            document.form.design = design
        station.document, self._form_file = document, file
        if file == "form":
            self.usual_form, self.usual_has_design = form.name, bool(document.form.design)
            self.problems.pop("form", None)

    def use_design(self, design: "Design | None") -> None:
        """Save the form in use with this design."""
        assert self.station.document
        form = Form(self.station.document.form.with_design(None), "form")
        form.design = design
        try:
            self.use_form(form, True, True, self._form_file)
        except OSError as error:
            raise Fault("storage", "cannot save the form (%s)" % error) from None

    def learn(self, request: Request) -> "dict[str, Any]":
        """Take a book in, learn the design of its blank page, and from then on use that."""
        assert self.station.document
        with heap.Borrowed(
            "inspect.page.marking", "inspect.picture.design", "book.line.learning", "transaction.lesson"
        ):
            from firmware.transaction.lesson import take_lesson

            result, design = take_lesson(self.station, self.station.document, request)
        self.shelf.close()
        return self.keep_design(result, design)

    def send_picture(self, request: Request) -> "dict[str, Any]":
        """Take a book in, and send the host one row of it."""
        if not self.station.board.whole_line:
            raise ConfigError("picture: only a board that sees the whole line can take one")
        assert self.station.document
        with heap.Borrowed("transaction._snapshot"):
            from firmware.transaction._snapshot import Snapshot

            return Snapshot(self.station, self.station.document, request).run()

    def keep_design(self, result: "dict[str, Any]", design: "Design | None") -> "dict[str, Any]":
        """After a lesson: use the design, if it learnt one, and add that to its result."""
        if design:
            self.use_design(design)
            result["design"] = design.report()
        return result

    def teach(self, request: Request) -> "dict[str, Any]":
        """Print the code page in a spare book, and from then on use the font that is learnt from it."""
        if not self.station.board.whole_line:
            raise ConfigError("teach: only a board that sees the whole line can learn a code page")
        if request.font and not is_name(request.font):
            raise ConfigError("font: must be letters, digits, - or _")
        assert self.station.document
        form, settings = self.station.document.form, self.station.work.settings
        name = request.font or form.date.font or settings.font or "printer"
        try:
            # The font is then read with all the room that there is between books.
            with heap.Borrowed("inspect.picture.lesson", "transaction.font_lesson"), heap.Packing():
                result = self._learn_font(request, name)
            if result["ok"]:
                if name != (form.date.font or settings.font):
                    self.storage.save("settings", dict(settings.document, font=name))
                    settings.font = settings.document["font"] = name
                with heap.Packing():
                    self.use_form(form, False, True, self._form_file)
        except OSError as error:
            raise Fault("storage", "cannot save the font (%s)" % error) from None
        return result

    def _learn_font(self, request: Request, name: str) -> "dict[str, Any]":
        from firmware.transaction.font_lesson import FontLesson

        assert self.station.document
        lesson = FontLesson(self.station, self.station.document, request, self.storage)
        try:
            result = lesson.run()
            if result["ok"]:
                self.storage.write(self.storage.path("font-" + name), lesson.font_text())
                for key in ("passed", "lines", "stopped", "remaining", "last_row"):  # those are a visit's
                    result.pop(key, None)
                result.update(font=name, characters=lesson.taught, missed=lesson.missed())
        finally:
            lesson.forget()
        return result

    def check_memory(self) -> None:
        """Name a shortage, as a problem if a book could run out. It is measured too, since users add code."""
        station, free = self.station, heap.free_bytes()
        settings, form = station.work.settings, station.document.form if station.document else None
        self.problems.pop("memory", None)
        self.warnings.pop("memory", None)
        try:
            budget.check_room(station.board, settings, form, "the set-up")
        except ConfigError as error:
            self.warnings["memory"] = str(error)
        short = 0 if free is None else budget.at_work(settings, form) + budget.RESERVE_BYTES - free
        if short > 0:
            # With half of the reserve gone, what is left may be in pieces that are too small.
            found = self.problems if short > budget.RESERVE_BYTES // 2 else self.warnings
            found["memory"] = "memory: %d bytes short of what a book needs and the reserve" % short
