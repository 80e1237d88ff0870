"""The ways a line gets printed: by a serial printer of the station's own, or by the host."""

from firmware.errors import Fault
from firmware.link import Link
from firmware.printing.serial import StatusPrinter, TimedPrinter
from firmware.printing.spec import PrinterSpec
from firmware.schema import Section
from firmware.transaction.steps import PRINT_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.devices import Clock
    from firmware.printing.serial import PrinterPort

_ANSWER_MS = 1500  # to send the line and see BUSY rise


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


class HostPrinter:
    """Asks the host to print, and waits for its `printed` message."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self.request_id: object = None
        self.line = 0  # of the request, counted from 0
        self.waiting = False
        self._success = False

    def check(self, text: str) -> None:
        """The host knows its own printer's characters."""

    def ready(self) -> bool:
        return True

    def send(self, text: str, row: int) -> None:
        self.waiting = True
        details = {"request": self.request_id, "line": self.line, "row": row, "within_ms": PRINT_MS}
        self._link.send(dict(details, event="printNow"))

    def started(self) -> bool:
        return True

    def report(self, success: bool) -> None:
        self.waiting = False
        self._success = success

    def done(self) -> bool:
        if not self.waiting and not self._success:
            raise Fault("printer", "the host could not print")
        return not self.waiting

    def cancel(self) -> None:
        if self.waiting:
            self.waiting = False
            self._link.withdraw(b'"printNow"')  # a host that wakes up later must not find it
            self._link.send({"event": "printCanceled", "request": self.request_id})
