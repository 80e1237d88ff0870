"""The transaction. `_serve` is the whole of it, and its phases follow in their order."""

from firmware import xfs
from firmware.devices import DATUM, ENTRY, TOP
from firmware.document import Document
from firmware.errors import Fault
from firmware.grading import grade_line
from firmware.optics import MARGIN_PLACE_MM
from firmware.survey import Survey
from firmware.transaction import media, recovery

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from firmware.station import Request, Station

READY_MS = 2000  # for the printer to become ready
PRINT_MS = 5000  # for it to finish a line
_HOLD_MM = 0.1  # that the book may move under the print head


class Transaction:
    def __init__(self, station: "Station", document: Document, request: "Request") -> None:
        self._station = station
        self._devices = station.devices
        self._document = document
        self._request = request
        self._result: dict[str, Any] = {"ok": True, "printed": False}

    def run(self) -> "dict[str, Any]":
        try:
            self._serve()
        except Fault as fault:
            self._fail(fault)
        except MemoryError as error:
            self._fail(Fault("memory", "out of memory in %s (%s)" % (self._station.phase, error)))
        except Exception as error:
            self._fail(Fault("internal", "firmware error in %s: %r" % (self._station.phase, error)))
        finally:
            self._devices.rest()
            self._devices.housekeeper.serving(False)
            self._station.phase = "idle"
        return self._result

    def _serve(self) -> None:
        text = self._request.text
        self._entry()
        y_mm = self._survey(self._feed())
        if text is not None:
            self._position(y_mm)
            self._print(text, y_mm)
        self._grade(text, y_mm)
        self._eject()

    def _entry(self) -> None:
        station = self._enter("entry")
        if not station.scanner.shading:
            raise Fault("setup", "not calibrated")
        if media.poll(station) & (DATUM | TOP):
            raise Fault("switch", "the track is not clear: a book inside, or a stuck switch")
        self._devices.indicator.show(False, False, False, False)
        self._devices.housekeeper.serving(True)
        self._devices.housekeeper.waiting()
        wait_ms = self._request.wait_ms
        self._wait(
            lambda: not (media.poll(station) and station.presented),
            wait_ms,
            "not_taken",
            "the last book is still there",
        )
        self._wait(lambda: bool(media.poll(station) & ENTRY), wait_ms, "no_book", "no book was put in")
        station.observer.event("mediaInserted", {})

    def _feed(self) -> Survey:
        station, survey = self._enter("feed"), Survey(self._document)
        station.media = "present"
        self._devices.wake()
        station.feeder.take_in()
        if self._document.form.check_size and survey.wide < 0:
            survey.begin_size()
        survey.paper_level = station.optics.check_margin(station.board.dust_check)
        self._result["paper_level"] = round(survey.paper_level, 2)
        return survey

    def _survey(self, survey: Survey) -> float:
        """Returns the middle of the row to print, or with no text of the last entry, from the page's top."""
        self._enter("survey")
        request, result, grid = self._request, self._result, self._document.form.grid
        printing = request.text is not None
        finding = survey.run(request.page, result)
        result["last_row"] = finding.last_row
        if finding.status == "blank" and request.allow_blank and printing:
            result["row"] = grid.after(0)
        elif finding.status == "ok":
            result["row"] = finding.next_row
        elif finding.status != "full" or printing:
            raise Fault(finding.status, finding.reason or "the page is " + finding.status)
        return grid.centre_mm(result["row"]) if printing else sum(finding.ink_mm or ()) / 2

    def _position(self, y_mm: float) -> None:
        station, form = self._enter("position"), self._document.form
        wanted = self._under_head(y_mm)
        # The heads that found nothing in the row must show, over paper, that they can still see.
        station.transport.move_to(min(max(wanted, MARGIN_PLACE_MM), form.length_mm - MARGIN_PLACE_MM))
        recovery.prove_sight(station, self._document)
        station.transport.move_to(wanted)
        self._verify()

    def _print(self, text: str, y_mm: float) -> None:
        station, printer, result = self._enter("print"), self._devices.printer, self._result
        self._wait(printer.ready, READY_MS, "printer", "the printer stays busy")
        self._verify()
        station.observer.before_print(result["row"])
        self._held(y_mm)
        result["printed"] = None  # unknown, until the printer says
        if station.board.host_prints:
            fault, detail = "host", "the host did not report its print"
        else:
            fault, detail = "printer", "the printer did not finish"
        try:
            printer.send(text, result["row"])
            self._wait(lambda: self._held(y_mm) and printer.started(), PRINT_MS, fault, detail)
            self._devices.housekeeper.waiting()
            self._wait(lambda: self._held(y_mm) and printer.done(), PRINT_MS, fault, detail)
        except BaseException:
            printer.cancel()
            raise
        result["printed"] = True
        self._verify()

    def _grade(self, text: "str | None", y_mm: float) -> None:
        station = self._enter("grade")
        graded = grade_line(self._document, y_mm, text)
        passed, grade = graded["passed"], graded["grade"]
        if not passed:
            recovery.prove_sight(station, self._document)  # blame the print only if the heads can see
        self._result.update(graded)
        self._devices.indicator.show(passed, not passed and grade != "illegible", grade == "illegible", not passed)
        station.observer.event("verdict", {"grade": grade, "causes": graded["causes"]})

    def _eject(self) -> None:
        station = self._enter("eject")
        self._verify()
        station.optics.check_margin(station.board.dust_check)
        media.present(station)

    def _fail(self, fault: Fault) -> None:
        self._devices.sensor.stop()
        if self._station.phase != "entry":
            fault = recovery.hand_back(self._enter("eject"), self._document, fault)
        self._result.update(xfs.describe(fault.name, fault.detail))
        if fault.name not in ("no_book", "canceled"):
            self._devices.indicator.show(False, False, True, True)

    def _enter(self, phase: str) -> "Station":
        self._station.phase = phase
        self._station.observer.phase(phase)
        return self._station

    def _wait(self, done: "Callable[[], bool]", limit_ms: int, fault: str, detail: str) -> None:
        clock = self._devices.clock
        began = clock.now()
        while not done():
            if clock.since(began) > limit_ms:
                raise Fault(fault, detail)
            self._station.observer.idle()
            clock.tick()

    def _under_head(self, y_mm: float) -> float:
        return self._document.place_of(y_mm) + self._station.board.track.print_head_mm

    def _verify(self) -> None:
        form = self._document.form
        self._station.feeder.verify(form.length_mm, form.tolerance_mm)

    def _held(self, y_mm: float) -> bool:
        if abs(self._station.transport.place() - self._under_head(y_mm)) > _HOLD_MM:
            raise Fault("pulled", "the book moved under the print head")
        return True
