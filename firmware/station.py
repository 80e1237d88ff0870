"""The transaction, as a state machine. Each phase is a method, and any Fault leads to `eject`."""

from firmware import xfs
from firmware.board import Board
from firmware.devices import DATUM, ENTRY, TOP, Devices
from firmware.document import Document
from firmware.errors import ConfigError, Fault
from firmware.feeder import Feeder
from firmware.inspect.workspace import Workspace
from firmware.optics import MARGIN_PLACE_MM, Optics
from firmware.overlay import Overlay
from firmware.scanner import Scanner
from firmware.schema import printable, quote
from firmware.transport import Transport

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from firmware.survey import Survey

PHASES = ("entry", "feed", "survey", "position", "print", "grade", "eject")
READY_MS = 2000  # for the printer to become ready
PRINT_MS = 5000  # for it to finish a line
_HOLD_MM = 0.1


class Request:
    """One book. With no `text` nothing is printed, and the last entry is graded instead."""

    def __init__(
        self, text: "str | None" = None, page: "int | None" = None, allow_blank: bool = False, wait_ms: int = 30_000
    ) -> None:
        self.text = text
        self.page = page
        self.allow_blank = allow_blank
        self.wait_ms = wait_ms


class Observer:
    """Told what happens, always with the book at rest. `idle` and `before_print` may raise Fault."""

    def phase(self, name: str) -> None:
        """A phase is about to begin."""

    def event(self, name: str, details: "dict[str, Any]") -> None:
        """An XFS event, or `verdict`."""

    def idle(self) -> None:
        """The station is waiting for a person or a printer."""

    def before_print(self, row: int) -> None:
        """The row is under the print head."""


class Station:
    def __init__(self, devices: Devices, board: Board, work: Workspace) -> None:
        self.devices = devices
        self.board = board
        self.work = work
        self.transport = Transport(devices, board.track)
        self.scanner = Scanner(devices, board, self.transport, work)
        self.feeder = Feeder(devices, self.transport)
        self.optics = Optics(devices, self.scanner, self.transport)
        self.document: Document | None = None
        self.observer = Observer()
        self.phase = "idle"
        self.media = "unknown"
        self.presented = False  # a returned book is waiting to be taken
        self._request = Request()
        self._result: dict[str, Any] = {}
        self._surveyor: Survey | None = None
        self._overlay = Overlay()
        self._y_mm = 0.0

    def check(self, request: Request) -> None:
        """Raise ConfigError for a request that could not be carried out, before anything moves."""
        document = self._document()
        form, text = document.form, request.text
        if request.page is not None and not document.knows_pages():
            raise ConfigError("page: form %s has no page number or page code" % form.name)
        if text is None:
            return
        if not printable(text):
            raise ConfigError("text: must not hold control characters")
        if form.print_left_mm + len(text) * 25.4 / form.cpi > form.width_mm:
            raise ConfigError("text: %d characters run off the page" % len(text))
        self.devices.printer.check(text)
        for view in [form.date] + form.columns:
            seen = form.text_in(view, text)
            if seen is None:
                raise ConfigError("text: a character lies on the edge of head %d's window" % view.head)
            font = document.font(view)
            known = (font.chars if font else []) + self.work.builtin.chars
            for char in seen.replace(" ", ""):
                if char not in known:
                    raise ConfigError("text: %s cannot be checked; teach it first" % quote(char))
            # The search sees only this column, so an entry must leave something there to find.
            if view is form.date and len([char for char in seen if char.isdigit() or char.isalpha()]) < 3:
                raise ConfigError("text: must put a date in the date column")

    def run(self, request: Request) -> "dict[str, Any]":
        """Serve one book. Whatever happens, the motor is off afterwards."""
        self.check(request)
        self._request = request
        self._overlay = Overlay()
        self._result = result = {"ok": True, "printed": False}
        steps = (self._entry, self._feed, self._survey, self._position, self._print, self._grade, self._eject)
        try:
            for name, step in zip(PHASES, steps):
                if request.text is not None or name not in ("position", "print"):
                    self._enter(name)
                    step()
        except Fault as fault:
            self._fail(fault)
        except MemoryError as error:
            self._surveyor = None
            self._fail(Fault("memory", "out of memory in %s; use smaller fonts (%s)" % (self.phase, error)))
        finally:
            self.devices.rest()
            self.phase = "idle"
            self._surveyor = None
            self.work.forget_matcher()
            self._overlay.release()
        return result

    def _document(self) -> Document:
        if not self.document:
            raise Fault("setup", "no form is loaded")
        return self.document

    def _enter(self, phase: str) -> None:
        self.phase = phase
        self.observer.phase(phase)

    def _wait(self, done: "Callable[[], bool]", limit_ms: int, fault: str, detail: str) -> None:
        clock = self.devices.clock
        began = clock.now()
        while not done():
            if clock.since(began) > limit_ms:
                raise Fault(fault, detail)
            self.observer.idle()
            clock.tick()

    def poll_media(self) -> int:
        """Bring `media` up to date while no book is being served. Returns the covered switches."""
        covered = self.feeder.covered()
        if not covered:
            if self.presented:
                self.observer.event("mediaTaken", {})
            self.presented = False
            self.media = "notPresent"
        else:
            self.media = "jammed" if covered & (DATUM | TOP) else "entering"
        return covered

    def _entry(self) -> None:
        if not self.scanner.shading:
            raise Fault("setup", "not calibrated")
        if self.poll_media() & (DATUM | TOP):
            raise Fault("switch", "the track is not clear: a book inside, or a stuck switch")
        self.devices.indicator.show(False, False, False, False)
        with self._overlay:  # now, while nobody is kept waiting
            from firmware.survey import Survey

            self._surveyor = Survey(self._document())
        wait_ms = self._request.wait_ms
        self._wait(
            lambda: self.poll_media() == 0 or not self.presented, wait_ms, "not_taken", "the last book is still there"
        )
        self._wait(lambda: bool(self.poll_media() & ENTRY), wait_ms, "no_book", "no book was put in")
        self.observer.event("mediaInserted", {})

    def _feed(self) -> None:
        self.media = "present"
        self.devices.wake()
        self.feeder.take_in()
        if self._surveyor and self._document().form.check_size:
            self._surveyor.begin_size()
        self._result["paper_level"] = round(self.optics.check_margin(self.board.dust_check), 2)

    def _survey(self) -> None:
        document, result = self._document(), self._result
        assert self._surveyor
        finding = self._surveyor.run(self._request.page, result)
        grid = document.form.grid
        result["last_row"] = finding.last_row
        if finding.status == "blank" and self._request.allow_blank and self._request.text is not None:
            result["row"] = grid.after(0)
        elif finding.status == "ok":
            result["row"] = finding.next_row
        elif finding.status != "full" or self._request.text is not None:
            raise Fault(finding.status, finding.reason or "the page is " + finding.status)
        if self._request.text is not None:
            self._y_mm = grid.centre_mm(result["row"])
        elif finding.ink_mm:
            self._y_mm = sum(finding.ink_mm) / 2

    def _position(self) -> None:
        document = self._document()
        wanted = document.place_of(self._y_mm) + self.board.track.print_head_mm
        # The head that found nothing below the last row must show, over paper, that it can still see.
        over_paper = min(max(wanted, MARGIN_PLACE_MM), document.form.length_mm - MARGIN_PLACE_MM)
        self.transport.move_to(over_paper)
        self.optics.prove(document.form.date.head)
        self.transport.move_to(wanted)
        self._verify()

    def _verify(self) -> None:
        form = self._document().form
        self.feeder.verify(form.length_mm, form.tolerance_mm)

    def _held(self) -> bool:
        wanted = self._document().place_of(self._y_mm) + self.board.track.print_head_mm
        if abs(self.transport.place() - wanted) > _HOLD_MM:
            raise Fault("pulled", "the book moved under the print head")
        return True

    def _print(self) -> None:
        printer = self.devices.printer
        self._end_survey()  # saving the request's id needs room
        self._wait(printer.ready, READY_MS, "printer", "the printer stays busy")
        self._verify()
        self.observer.before_print(self._result["row"])
        self._held()
        self._result["printed"] = None  # unknown, until the printer says
        try:
            printer.send(self._request.text or "", self._result["row"])
            silent = (
                ("host", "the host did not report its print")
                if self.board.host_prints
                else ("printer", "the printer did not finish")
            )
            self._wait(lambda: self._held() and printer.started(), PRINT_MS, *silent)
            self._load_grading()  # while the head is at work
            self._wait(lambda: self._held() and printer.done(), PRINT_MS, *silent)
        except BaseException:
            printer.cancel()
            raise
        self._result["printed"] = True
        self._verify()

    def _end_survey(self) -> None:
        if self._surveyor:
            self._surveyor = None
            self._overlay.release(matcher_too=False)

    def _load_grading(self) -> "Callable[[Document, float, str | None], dict[str, Any]]":
        self._end_survey()
        with self._overlay:
            from firmware.grading import grade_line
        return grade_line

    def _grade(self) -> None:
        graded = self._load_grading()(self._document(), self._y_mm, self._request.text)
        passed, grade = graded["passed"], graded["grade"]
        if not passed:
            self._prove_sight()  # blame the print only if the heads can see
        self._result.update(graded)
        self.devices.indicator.show(passed, not passed and grade != "illegible", grade == "illegible", not passed)
        self.observer.event("verdict", {"grade": grade, "causes": graded["causes"]})

    def _prove_sight(self) -> None:
        for head in sorted({view.head for view in self._document().form.views()}):
            self.optics.prove(head)

    def _eject(self) -> None:
        self._verify()
        self.optics.check_margin(self.board.dust_check)
        self._present()

    def _present(self) -> None:
        self.feeder.present()
        self._presented()

    def _presented(self) -> None:
        self.presented = True
        if self.poll_media() == ENTRY:
            self.observer.event("mediaPresented", {})

    def _fail(self, fault: Fault) -> None:
        self.devices.sensor.stop()
        if self.phase != "entry":
            fault = self._hand_back(fault)
        self._result.update(xfs.describe(fault.name, fault.detail))
        if fault.name not in ("no_book", "canceled"):
            self.devices.indicator.show(False, False, True, True)

    def _hand_back(self, fault: Fault) -> Fault:
        """Return the book, and the truest account of what went wrong."""
        self._enter("eject")
        try:
            if xfs.is_refusal(fault.name):
                # A blind head or a slipping book looks like a bad page, so rule those out first.
                self.optics.check_margin(self.board.dust_check)
                self._prove_sight()
                self.observer.event("mediaRejected", {"reason": xfs.rejection(fault.name)})
                self._present()
                return fault
            if fault.name in ("jam", "slip", "encoder") and not self.feeder.covered():
                fault = Fault("pulled", "the book is gone")
        except Fault as deeper:
            fault = deeper
        try:
            self.recover()
        except Fault:
            self.media = "unknown"
        return fault

    def recover(self) -> None:
        """Return whatever is inside, without trusting its position. Nothing is printed."""
        try:
            self.devices.rest()
            self.devices.wake()
            self.feeder.back_out()
        finally:
            self.devices.rest()
        self._presented()
