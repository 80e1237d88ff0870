"""The transaction. `_serve` is the whole of it, and its phases follow in their order."""

from firmware.book.document import Document
from firmware.book.inspector import inspector_for
from firmware.book.owner import read_last
from firmware.book.page import PageFacts
from firmware.devices import DATUM, ENTRY, TOP
from firmware.errors import Fault, traced
from firmware.host.reply import Reply, line_keys, verdict_event
from firmware.inspect.grades import GradedLine, by_contrast
from firmware.inspect.page.glance import EMPTY, FRINGE, MARK, NAMES
from firmware.inspect.search import Finding
from firmware.mechanism.optics import MARGIN_PLACE_MM
from firmware.printing.spec import PRINT_MS as PRINT_MS
from firmware.printing.spec import READY_MS as READY_MS
from firmware.transaction.account import Account
from firmware.transaction.faults import prove_heads, return_book
from firmware.transaction.request import Request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from firmware.book.inspector import Inspector
    from firmware.devices import Devices
    from firmware.inspect.owner.words import Words
    from firmware.mechanism.optics import Optics
    from firmware.mechanism.transport import Transport
    from firmware.transaction.handover import Handover

    class Parts(Protocol):
        """All that a transaction takes from a station."""

        devices: Devices
        handover: Handover
        optics: Optics
        transport: Transport


_HOLD_MM = 0.1  # that the book may move under the print head


class Transaction:
    def __init__(self, station: "Parts", document: Document, request: Request) -> None:
        self._devices = station.devices
        self._handover = station.handover
        self._optics = station.optics
        self._transport = station.transport
        self._state = state = station.handover.state
        self._document = document
        self._request = request
        self._texts = request.texts()
        self._reply = Reply(bool(self._texts))
        self._facts = PageFacts()
        self._passed = True  # every line so far
        self._hold = (0, 0)  # the encoder's least and greatest count, with the row under the print head
        state.account = None
        if self._texts:
            self._account = state.account = Account(self._reply.keys, len(self._texts))

    def run(self) -> "dict[str, Any]":
        try:
            self._serve()
        except Fault as fault:
            self._fail(fault)
        except MemoryError as error:
            self._fail(Fault("memory", "out of memory in %s (%s)" % (self._state.phase, error)))
        except Exception as error:
            self._fail(Fault("internal", "firmware error in %s: %s" % (self._state.phase, traced(error))))
        finally:
            self._devices.rest()
            self._devices.housekeeper.serving(False)
            self._state.phase = "idle"
        self._reply.page(self._facts)
        if self._texts:
            self._account.close()
        return self._reply.keys

    def _serve(self) -> None:
        self._entry()
        inspector, expected = inspector_for(self._document), self._request.expect_last
        self._feed(inspector)
        self._enter("survey")
        inspector.page.rows.compared = expected is not None
        inspector.page.check_page(self._request.page)
        finding, words = inspector.page.search(), None
        if expected is not None or not self._texts:
            words = read_last(inspector, finding, expected, self._document.work.shared)
        row = self._first_row(finding)
        self._reply.page(self._facts)  # now, for the journal
        if words and not self._texts:
            self._grade_last(inspector, words, finding)
        for number, text in enumerate(self._texts):
            row = self._next_row(inspector, row) if number else row
            if not row:
                self._reply.stopped("full")
                break
            self._position(inspector.place_line(row, text))
            self._print(text, row)
            graded = self._grade(inspector, text, row)
            if graded.grade == "illegible" or not (graded.passed() or self._request.stop_on == "illegible"):
                self._reply.stopped(self._request.stop_on)
                break
        self._eject()

    def _entry(self) -> None:
        self._enter("entry")
        handover, state = self._handover, self._state
        if not self._document.scanner.shading:
            raise Fault("setup", "not calibrated")
        handover.await_head()
        if handover.poll() & (DATUM | TOP):
            raise Fault("switch", "the track is not clear: a book inside, or a stuck switch")
        self._devices.indicator.show(False, False, False, False)
        self._devices.housekeeper.serving(True)
        wait_ms = self._request.wait_ms
        if not handover.until(lambda: not (handover.poll() and state.presented), wait_ms):
            raise Fault("not_taken", "the last book is still there")
        if not handover.until(lambda: bool(handover.poll() & ENTRY), wait_ms):
            raise Fault("no_book", "no book was put in")
        state.observer.event("mediaInserted", {})

    def _feed(self, inspector: "Inspector") -> None:
        self._enter("feed")
        self._facts = inspector.page.facts
        self._state.media = "present"
        self._devices.wake()
        self._optics.follow_dark()
        self._handover.feeder.take_in()
        if self._document.form.check_size and inspector.page.wide < 0:
            inspector.page.begin_size()
        self._facts.paper_level = self._optics.check_margin(self._document.board.dust_check)

    def _first_row(self, finding: Finding) -> int:
        """The one to print, or 0."""
        request, grid = self._request, self._document.form.grid
        row = finding.next_row or 0
        if finding.status == "blank" and request.allow_blank and self._texts:
            row = grid.after(0)
        elif finding.status != "ok" and (finding.status != "full" or request.text is not None):
            raise Fault(finding.status, finding.reason or "the page is " + finding.status)
        if request.expect_row and grid.after(request.expect_row - 1) != row:
            found = "its next row is %d" % row if row else "the page is full"
            raise Fault("wrong_row", "the book is not at row %d: %s" % (request.expect_row, found))
        if row:
            self._reply.first_row(row)
        return row

    def _grade_last(self, inspector: "Inspector", words: "Words", finding: Finding) -> None:
        self._enter("grade")
        graded = inspector.check_entry(words, sum(finding.ink_mm or ()) / 2)
        self._check_heads(graded)
        self._reply.last_entry(graded)
        self._show(graded, verdict_event(graded))

    def _next_row(self, inspector: "Inspector", row: int) -> int:
        """The next that is proved empty, or 0. A slight mark, or no room, costs the row. More ends the visit."""
        self._enter("survey")
        grid = self._document.form.grid
        row = grid.after(row)
        while row:
            verdict = inspector.prove(row)
            if verdict == EMPTY:
                break
            if verdict not in (MARK, FRINGE):
                raise Fault("unreadable", "row %d, the next, is not empty (%s)" % (row, NAMES[verdict]))
            row = grid.after(row)
        return row

    def _position(self, y_mm: float) -> None:
        self._enter("position")
        form, transport = self._document.form, self._transport
        wanted = self._document.place_of(y_mm) + self._document.board.track.print_head_mm
        self._hold = transport.count_at(wanted - _HOLD_MM), transport.count_at(wanted + _HOLD_MM)
        # The heads that found nothing in the row must show, over paper, that they can still see.
        transport.move_near(min(max(wanted, MARGIN_PLACE_MM), form.length_mm - MARGIN_PLACE_MM))
        prove_heads(self._optics, self._transport, self._document)
        transport.move_to(wanted)
        self._verify()

    def _print(self, text: str, row: int) -> None:
        self._enter("print")
        board, handover, printer = self._document.board, self._handover, self._devices.printer
        line_ms = board.printer.line_ms(len(text))
        limit_ms = PRINT_MS + (0 if board.host_prints else line_ms)
        try:
            if not handover.until(printer.ready, READY_MS):
                raise Fault("printer", "the printer is off line, or does not answer")
            self._verify()
            self._announce(row)
            self._state.line_ms = line_ms
            printer.send(text, row)
            started = handover.until(lambda: self._held() and printer.started(), PRINT_MS)
            self._devices.housekeeper.waiting()
            if not (started and handover.until(lambda: self._held() and printer.done(), limit_ms)):
                if board.host_prints:
                    raise Fault("host", "the host did not report its print")
                raise Fault("printer", "the printer did not finish")
        except BaseException:
            printer.cancel()
            raise
        self._state.line_ms = 0
        self._verify()  # the line stays in doubt until its ink has been seen

    def _announce(self, row: int) -> None:
        self._account.begin(row)
        try:
            self._state.observer.before_print(row)
            self._held()
        except BaseException:
            self._account.take_back()
            raise

    def _grade(self, inspector: "Inspector", text: str, row: int) -> GradedLine:
        self._enter("grade")
        graded = inspector.check_line(row, text)
        if not graded or graded.grade == "illegible" or graded.matches_expected is False:
            pcs = inspector.ink_left(row, text)
            if pcs is None:
                prove_heads(self._optics, self._transport, self._document)
                # It stays in doubt: it may be elsewhere on the page, or too pale to find.
                raise Fault("printer", "the line left no ink in row %d: check the printer, its cable and ribbon" % row)
            graded = graded or by_contrast(self._document.work.settings.levels, pcs)
        self._check_heads(graded)
        self._account.note(True, line_keys(graded))
        self._show(graded, verdict_event(graded, len(self._account.records) - 1, row))
        return graded

    def _check_heads(self, graded: GradedLine) -> None:
        """Blame the print only if the heads can see."""
        if not graded.passed():
            self._passed = False
            prove_heads(self._optics, self._transport, self._document)

    def _show(self, graded: GradedLine, details: "dict[str, Any]") -> None:
        passed, illegible = self._passed, graded.grade == "illegible"
        self._devices.indicator.show(passed, not (passed or illegible), illegible, not passed)
        self._state.observer.event("verdict", details)

    def _eject(self) -> None:
        self._enter("eject")
        self._verify()
        self._optics.check_margin(self._document.board.dust_check)
        self._handover.present()

    def _fail(self, fault: Fault) -> None:
        self._devices.sensor.stop()
        if fault.name == "short" and not self._facts.size:
            self._reply.too_short(self._transport.book_mm())
        if self._state.phase != "entry":
            self._enter("eject")
            fault = return_book(self._handover, self._optics, self._transport, self._document, fault)
        self._reply.fault(fault)
        if fault.name not in ("no_book", "canceled"):
            self._devices.indicator.show(False, False, True, True)

    def _enter(self, phase: str) -> None:
        self._state.phase = phase
        self._state.observer.phase(phase)

    def _verify(self) -> None:
        form = self._document.form
        self._handover.feeder.verify(form.length_mm, form.tolerance_mm)

    def _held(self) -> bool:
        if not self._hold[0] <= self._devices.encoder.count() <= self._hold[1]:
            raise Fault("pulled", "the book moved under the print head")
        return True
