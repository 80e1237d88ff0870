"""Puts a row under the print head, has a line printed in it, and watches the book until the head has stopped."""

from firmware.book.document import Document
from firmware.errors import Fault
from firmware.mechanism.optics import MARGIN_PLACE_MM
from firmware.printing.spec import PRINT_MS, READY_MS
from firmware.transaction.account import Account
from firmware.transaction.faults import prove_heads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.transaction.handover import Parts

_HOLD_MM = 0.1  # that the book may move under the print head
_MESSAGE_MS = 3000  # to take in the rest of the longest (emulated)


class Press:
    """Between `send` and the end of the line, its user must not move the book, and after any error must `give_up`."""

    def __init__(self, station: "Parts", document: Document, account: Account) -> None:
        self._station, self._document, self._account = station, document, account
        self._handover, self._printer = station.handover, station.devices.printer
        self._state = station.handover.state
        self._hold = (0, 0)  # the encoder's least and greatest count, with the row under the print head
        self._printing = False  # the printer may have a line

    def _place_for(self, y_mm: float) -> float:
        return self._document.place_of(y_mm) + self._document.board.track.print_head_mm

    def set_off(self, y_mm: float) -> None:
        """Towards the `position` that will be wanted next."""
        self._station.transport.set_off(self._place_for(y_mm))

    def position(self, y_mm: float, heads_proved: bool = False) -> None:
        self._state.enter("position")
        transport, wanted = self._station.transport, self._place_for(y_mm)
        self._hold = transport.count_at(wanted - _HOLD_MM), transport.count_at(wanted + _HOLD_MM)
        if not heads_proved:  # those that found nothing in the row must show, over paper, that they can still see
            transport.move_near(min(max(wanted, MARGIN_PLACE_MM), self._document.form.length_mm - MARGIN_PLACE_MM))
            prove_heads(self._station.optics, transport, self._document)
        transport.move_to(wanted)
        self._verify()

    def send(self, text: str, row: int, answering: bool = True) -> None:
        """Returns once the printer has the whole line. Unless it is `answering`, the host's messages wait."""
        self._state.enter("print")
        handover, printer = self._handover, self._printer
        self._printing = True
        if not handover.until(printer.ready, READY_MS, answering):
            raise Fault("printer", "the printer is off line, or does not answer")
        self._verify()
        self._announce(row)
        self._state.line_ms = self._document.board.printer.line_ms(len(text))
        printer.send(text, row)
        if not handover.until(lambda: self._held() and printer.started(), PRINT_MS, answering):
            raise self._unfinished()
        if answering:  # else a line is half read: there is no time to spare, and the heap seems shorter than it is
            self._station.devices.housekeeper.waiting()

    def finished(self) -> bool:
        """Has the head stopped? The line stays in doubt until its ink has been seen."""
        if self._printing and self._held() and self._printer.done():
            self._printing, self._state.line_ms = False, 0
            self._verify()
        return not self._printing

    def wait(self) -> None:
        limit_ms = PRINT_MS + (0 if self._document.board.host_prints else self._state.line_ms)
        if not self._handover.until(self.finished, limit_ms):
            raise self._unfinished()
        self._handover.until(self._state.observer.heard_out, _MESSAGE_MS)

    def give_up(self) -> None:
        if self._printing:
            self._printing = False
            self._printer.cancel()

    def _unfinished(self) -> Fault:
        if self._document.board.host_prints:
            return Fault("host", "the host did not report its print")
        return Fault("printer", "the printer did not finish")

    def _announce(self, row: int) -> None:
        self._account.begin(row)
        self._account.result["free_rows"] = self._document.form.grid.free_after(row)  # for the journal
        try:
            self._state.observer.before_print(row)
            self._held()
        except BaseException:
            self._account.take_back()
            raise

    def _verify(self) -> None:
        form = self._document.form
        self._handover.feeder.verify(form.length_mm, form.tolerance_mm)

    def _held(self) -> bool:
        if not self._hold[0] <= self._station.devices.encoder.count() <= self._hold[1]:
            raise Fault("pulled", "the book moved under the print head")
        return True
