"""Gets a line printed over a serial port, and knows when the head has stopped.

BUSY and XOFF say only that a printer is off line or nearly full. A short line raises neither.
"""

from firmware.errors import Fault
from firmware.printing.spec import STATUS_QUERY, PrinterSpec
from firmware.schema import Section
from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.devices import Clock

    class PrinterPort(Protocol):
        def write(self, data: bytes) -> None: ...
        def busy(self) -> bool: ...

        def read(self) -> int:
            """The next byte, or -1. Called only for ESC/POS or XON/XOFF."""


_XON = const(0x11)
_XOFF = const(0x13)
_NOT_STATUS = const(0x90)  # bits that are clear in every reply to the status query
_PIECE = const(8)  # bytes of text between two looks at the flow control; a TM-U295 has room for 10 more
_ANSWER_MS = const(1500)  # to send the line and see a pulse begin
_FRESH_MS = const(1000)  # for which a status reply shows that the printer is there


class TimedPrinter:
    """For plain text and ESC/P, which have no reply: the wait is worked out from the text."""

    def __init__(self, port: "PrinterPort", clock: "Clock", spec: PrinterSpec) -> None:
        self._port = port
        self._clock = clock
        self._spec = spec
        self._pieces: list[bytes] = []  # still to be sent
        self._mark = self._heard = clock.now()
        self._wire_ms = self._line_ms = 0
        self._owed = 0  # status replies
        self._stopped = self._answered = False

    def check(self, text: str) -> None:
        self._spec.encode(text)

    def ready(self) -> bool:
        spec = self._spec
        for _ in range(64 * (spec.xon_xoff or spec.protocol == "escpos")):
            byte = self._port.read()
            if byte < 0:
                break
            if byte in (_XON, _XOFF):
                self._stopped = spec.xon_xoff and byte == _XOFF
            elif self._owed and not byte & _NOT_STATUS:
                self._owed, self._answered, self._heard = 0, True, self._clock.now()
        return not (self._stopped or self._port.busy())

    def send(self, text: str, row: int) -> None:
        spec, data = self._spec, self._spec.encode(text)
        # Commands go whole, so that a line which is given up leaves none half sent.
        self._pieces = [spec.opening] + [data[at : at + _PIECE] for at in range(0, len(data), _PIECE)] + [spec.closing]
        self._line_ms = spec.line_ms(len(text))
        self._wire_ms = 0

    def started(self) -> bool:
        """Sends the next piece when the last has left. True once all have."""
        if not TimedPrinter.ready(self) or (self._wire_ms and self._clock.since(self._mark) < self._wire_ms):
            return False
        self._mark = self._clock.now()
        if not self._pieces:
            return True
        piece = self._pieces.pop(0)
        self._port.write(piece)
        self._wire_ms = 10_000 * len(piece) // self._spec.baud + 2
        self._owed += piece.endswith(STATUS_QUERY) and not self._pieces
        return False

    def done(self) -> bool:
        if not self.ready():
            self._mark = self._clock.now()  # it may begin the line only when it is back
        return self._clock.since(self._mark) > self._line_ms

    def cancel(self) -> None:
        self._pieces = []
        if TimedPrinter.ready(self):
            self._port.write(self._spec.cancel)
        self._owed, self._answered = 0, False


class StatusPrinter(TimedPrinter):
    """For ESC/POS. It is asked before a line as well, so that none is sent to a printer that cannot answer."""

    def ready(self) -> bool:
        if not TimedPrinter.ready(self):
            return False
        age_ms = self._clock.since(self._heard)
        if not self._answered or not 0 <= age_ms < _FRESH_MS:
            self._answered = False
        if not self._owed and (not self._answered or age_ms > _FRESH_MS // 2):
            self._owed = 1
            self._port.write(STATUS_QUERY)
        return self._answered

    def started(self) -> bool:
        if self._owed and self._pieces:  # an earlier query's reply must not pass for this line's
            TimedPrinter.ready(self)
            return False
        return TimedPrinter.started(self)

    def done(self) -> bool:
        TimedPrinter.ready(self)
        return not self._owed


class SerialPrinter(TimedPrinter):
    """The `pulse` protocol, for a controller whose BUSY rises for every line and falls when it is done."""

    def __init__(self, port: "PrinterPort", clock: "Clock", spec: "PrinterSpec | None" = None) -> None:
        super().__init__(port, clock, spec or _plain_pulse())

    def send(self, text: str, row: int) -> None:
        spec = self._spec
        self._port.write(spec.opening + spec.encode(text) + spec.closing)
        self._mark = self._clock.now()

    def started(self) -> bool:
        if self._port.busy():
            return True
        if self._clock.since(self._mark) > _ANSWER_MS:
            raise Fault("printer", "the printer does not answer")
        return False

    def done(self) -> bool:
        return self.ready()


def _plain_pulse() -> PrinterSpec:
    return PrinterSpec(Section({"protocol": "pulse"}, "printer"))


def serial_printer(port: "PrinterPort", clock: "Clock", spec: PrinterSpec) -> TimedPrinter:
    return {"escpos": StatusPrinter, "pulse": SerialPrinter}.get(spec.protocol, TimedPrinter)(port, clock, spec)
