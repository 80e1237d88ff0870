"""A printer that says by its BUSY line when its head has stopped."""

from firmware.errors import Fault
from firmware.printing.spec import PrinterSpec
from firmware.printing.timed import TimedPrinter
from firmware.schema import Section
from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.devices import Clock
    from firmware.printing.timed import PrinterPort

_ANSWER_MS = const(1500)  # to send the line and see a pulse begin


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
