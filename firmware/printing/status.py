"""ESC/POS: a printer that can be asked whether its head has stopped."""

from firmware.printing.spec import STATUS_QUERY, PrinterSpec
from firmware.printing.timed import TimedPrinter
from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.devices import Clock
    from firmware.printing.timed import PrinterPort

_NOT_STATUS = const(0x90)  # bits that are clear in every reply to the status query
_BLOCK_MASK = const(0x93)  # an unasked status is four bytes, and its first is 0xx1xx00
_BLOCK_FIRST = const(0x10)
_FRESH_MS = const(1000)  # for which a status reply shows that the printer is there


class StatusPrinter(TimedPrinter):
    """For ESC/POS, which answers a query only once its head has stopped.

    The answer may be a NUL, and so may noise on the cable. So nothing is believed until the line's own time has passed,
    and then the printer must answer twice. It is asked before a line as well, so that none goes to one that is silent.
    """

    def __init__(self, port: "PrinterPort", clock: "Clock", spec: PrinterSpec) -> None:
        super().__init__(port, clock, spec)
        self._heard = clock.now()
        self._owed = False  # a query has not been answered yet
        self._answers = self._block_left = 0

    def _hear(self, byte: int) -> None:
        if self._block_left:
            self._block_left -= 1
        elif byte & _BLOCK_MASK == _BLOCK_FIRST:
            self._block_left = 3
        elif self._owed and not byte & _NOT_STATUS:
            self._owed, self._heard = False, self._clock.now()
            self._answers += 1

    def _ask(self) -> None:
        if not self._owed:
            self._owed, self._block_left = True, 0  # noise may have looked like the start of a block
            self._port.write(STATUS_QUERY)

    def ready(self) -> bool:
        if not TimedPrinter.ready(self):
            return False
        age_ms = self._clock.since(self._heard)
        if not 0 <= age_ms < _FRESH_MS:
            self._answers = 0
        if not self._answers or age_ms > _FRESH_MS // 2:
            self._ask()
        return self._answers > 0

    def send(self, text: str, row: int) -> None:
        TimedPrinter.send(self, text, row)
        self._owed, self._answers = False, 0

    def done(self) -> bool:
        if not TimedPrinter.done(self):
            self._owed, self._answers = False, 0
        elif self._answers < 2:
            self._ask()
        return self._answers >= 2

    def cancel(self) -> None:
        TimedPrinter.cancel(self)
        self._owed, self._answers = False, 0
