"""The transaction. `_serve` is the whole of it, and its phases follow in their order. `_schedule.py` has the lines."""

from firmware.book.document import Document
from firmware.book.inspector import inspector_for
from firmware.book.owner import read_last
from firmware.book.page import PageFacts
from firmware.devices import DATUM, ENTRY, TOP
from firmware.errors import Fault, traced
from firmware.host.reply import Reply, verdict_event
from firmware.inspect.search import Finding
from firmware.printing.spec import PRINT_MS as PRINT_MS
from firmware.printing.spec import READY_MS as READY_MS
from firmware.transaction._schedule import Schedule
from firmware.transaction._verdicts import Verdicts
from firmware.transaction.account import Account
from firmware.transaction.faults import return_book
from firmware.transaction.request import Request

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.book.inspector import Inspector
    from firmware.inspect.owner.words import Words
    from firmware.transaction.handover import Parts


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
        self._verdicts = Verdicts(station, document)
        state.account = None
        if self._texts:
            self._account = state.account = Account(self._reply.keys, len(self._texts))
            self._schedule = Schedule(station, document, self._account, request.stop_on)

    def run(self) -> "dict[str, Any]":
        try:
            try:
                self._serve()
            finally:
                if self._texts:
                    self._schedule.press.give_up()
                self._transport.arrive(False)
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
            if self._account.rows:
                full = self._schedule.stopped == "full"
                self._reply.keys["free_rows"] = (
                    0 if full else self._document.form.grid.free_after(self._account.rows[-1])
                )
        return self._reply.keys

    def _serve(self) -> None:
        self._entry()
        inspector, expected = inspector_for(self._document), self._request.expect_last
        self._feed(inspector)
        self._state.enter("survey")
        inspector.page.rows.compared = expected is not None
        inspector.page.check_page(self._request.page)
        finding, words = inspector.page.search(), None
        if expected is not None or not self._texts:
            words = read_last(inspector, finding, expected, self._document.work.shared)
        row = self._first_row(inspector, finding)
        self._reply.page(self._facts)  # now, for the journal
        if words and not self._texts:
            self._grade_last(inspector, words, finding)
        words = None
        if self._texts:
            schedule = self._schedule
            try:
                if not row:
                    schedule.stopped = "full"
                elif self._document.board.whole_line and not self._document.survey:
                    schedule.overlapped(inspector, row, self._texts)  # type: ignore[arg-type]
                else:
                    schedule.in_turn(inspector, row, self._texts)
            finally:
                self._reply.stopped(schedule.stopped)
        self._eject()

    def _entry(self) -> None:
        self._state.enter("entry")
        handover, state = self._handover, self._state
        if not self._document.scanner.shading:
            raise Fault("setup", "not calibrated")
        handover.await_head()
        if handover.poll() & (DATUM | TOP) and not state.held:
            raise Fault("switch", "the track is not clear: a book inside, or a stuck switch")
        if self._request.held and not state.held:
            raise Fault("no_book", "no book is being held: it has been returned, or pulled out")
        self._devices.indicator.show(False, False, False, False)
        self._devices.housekeeper.serving(True)
        if state.held:
            return
        wait_ms = self._request.wait_ms
        if not handover.until(lambda: not (handover.poll() and state.presented), wait_ms):
            raise Fault("not_taken", "the last book is still there")
        if not handover.until(lambda: bool(handover.poll() & ENTRY), wait_ms):
            raise Fault("no_book", "no book was put in")
        state.observer.event("mediaInserted", {})

    def _feed(self, inspector: "Inspector") -> None:
        self._state.enter("feed")
        self._facts = inspector.page.facts
        self._state.media = "present"
        self._devices.wake()
        self._optics.follow_dark()
        if self._state.held:
            self._state.held = False
            self._handover.feeder.rewind()
        self._handover.feeder.take_in()
        if self._document.form.check_size and inspector.page.wide < 0:
            inspector.page.begin_size()
        self._facts.paper_level = self._optics.check_margin(self._document.board.dust_check)

    def _first_row(self, inspector: "Inspector", finding: Finding) -> int:
        """The one to print, or 0."""
        request, grid = self._request, self._document.form.grid
        row = finding.next_row or 0
        if finding.status == "blank" and request.allow_blank and self._texts:
            row = grid.after(0)
        elif finding.status != "ok" and (finding.status != "full" or request.text is not None):
            raise inspector.page.refusal(finding.status, finding.reason or "the page is " + finding.status, finding.row)
        if request.expect_row and grid.after(request.expect_row - 1) != row:
            found = "its next row is %d" % row if row else "the page is full"
            raise Fault("wrong_row", "the book is not at row %d: %s" % (request.expect_row, found))
        if row:
            self._reply.first_row(row)
        return row

    def _grade_last(self, inspector: "Inspector", words: "Words", finding: Finding) -> None:
        self._state.enter("grade")
        graded = inspector.check_entry(words, sum(finding.ink_mm or ()) / 2)
        self._verdicts.check_heads(graded)
        self._reply.last_entry(graded)
        self._verdicts.show(graded, verdict_event(graded))

    def _eject(self) -> None:
        self._state.enter("eject")
        self._transport.arrive()
        self._handover.feeder.verify(self._document.form.length_mm, self._document.form.tolerance_mm)
        self._optics.check_margin(self._document.board.dust_check)
        if self._request.hold_ms:
            self._handover.hold(self._hold_mm())
        else:
            self._handover.present()

    def _hold_mm(self) -> float:
        """As far in as the top row, or 0 if the book is not to be held."""
        return self._document.place_of(self._document.form.grid.tops[0]) if self._request.hold_ms else 0

    def _fail(self, fault: Fault) -> None:
        self._devices.sensor.stop()
        if fault.name == "short" and not self._facts.size:
            self._reply.too_short(self._transport.book_mm())
        if self._state.phase != "entry":
            self._state.enter("eject")
            fault = return_book(self._handover, self._optics, self._transport, self._document, fault, self._hold_mm())
        self._reply.fault(fault)
        if fault.name not in ("no_book", "canceled"):
            self._devices.indicator.show(False, False, True, True)
