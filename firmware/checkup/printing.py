"""Has the printer print one line in the blank of the test card, and finds where it went."""

from firmware.checkup import card
from firmware.checkup.mover import Mover, Watcher
from firmware.checkup.report import Report
from firmware.errors import Fault
from firmware.printing.spec import PRINT_MS, READY_MS
from firmware.viper import micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.station import Station

_TEXT = "88888888"
_INK = 0.8  # of white
_INKED_SAMPLES = 4
_ALLOWED_MM = 0.3


@micropython.viper
def _darker(ring: ptr8, offset: int, limits: ptr8, count: int, flip: int) -> int:
    found = 0
    while count:
        count -= 1
        if ring[offset + count] ^ flip < limits[count]:
            found += 1
    return found


class _Ink(Watcher):
    def __init__(self, station: "Station", limits: bytearray) -> None:
        super().__init__(station)
        self._limits = limits
        self.first = self.last = 0  # encoder counts

    def see(self, offset: int, count: int) -> None:
        if _darker(self.ring, offset, self._limits, len(self._limits), self.flip) >= _INKED_SAMPLES:
            self.first, self.last = self.first or count, count


def _find_ink(station: "Station", mover: Mover, limits: bytearray) -> "list[float]":
    """Where it begins and ends in the card's blank, if there is any."""
    ink = _Ink(station, limits)
    mover.go_to(card.BLANK_MM[0])
    mover.watch(0, card.BLANK_MM[1] - card.BLANK_MM[0], ink)
    return [mover.place_of(ink.first), mover.place_of(ink.last)] if ink.first else []


def _print(station: "Station") -> None:
    printer, line_ms = station.devices.printer, station.board.printer.line_ms(len(_TEXT))
    handover = station.handover
    try:
        if not handover.until(printer.ready, READY_MS):
            raise Fault("printer", "it is off line, or busy has the wrong sense or is not wired")
        station.line_ms = line_ms
        printer.send(_TEXT, 0)
        if not handover.until(printer.started, PRINT_MS):
            raise Fault("printer", "it does not take the line")
        if not handover.until(printer.done, PRINT_MS + line_ms):
            raise Fault("printer", "it does not answer")
    except BaseException:
        printer.cancel()
        raise
    station.line_ms = 0


def check_printer(station: "Station", mover: Mover, report: Report, dark: bytearray, white: bytearray) -> None:
    limits = bytearray([int(d + _INK * (w - d)) for d, w in zip(dark, white)])
    if _find_ink(station, mover, limits):
        report.skip("printer", "this card has been printed on; take a fresh one")
        return
    given = station.board.track.print_head_mm
    mover.go_to(sum(card.BLANK_MM) / 2 + given)
    place_mm = mover.place_of(mover.count())
    try:
        _print(station)
    except Fault as fault:
        report.judge("printer", False, "nothing printed", fault.detail)
        station.handover.await_head()
        return
    ink = _find_ink(station, mover, limits)
    if ink:
        cause = "change the board file; if it is far out, the printer may be feeding a line"
        report.distance("printer", "print_head_past_mm", place_mm - (ink[0] + ink[-1]) / 2, given, _ALLOWED_MM, cause)
    else:
        report.judge("printer", False, "no ink under head 0", "the ribbon, the baud rate, or TX and RX swapped")
