"""The two ways a line gets printed: by a serial printer of the station's own, or by the host."""

from firmware.errors import ConfigError, Fault
from firmware.link import Link
from firmware.schema import quote
from firmware.transaction.steps import PRINT_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.devices import Clock

    class PrinterPort(Protocol):
        def write(self, data: bytes) -> None: ...
        def busy(self) -> bool: ...


_CANCEL = b"\x18"  # CAN empties the printer's line buffer
_ANSWER_MS = 1500  # to send the line and see BUSY rise


class SerialPrinter:
    """Sends the text and a carriage return. BUSY must rise, and falls when the line is done."""

    def __init__(self, port: "PrinterPort", clock: "Clock") -> None:
        self._port = port
        self._clock = clock
        self._sent_at = 0

    def check(self, text: str) -> None:
        for char in text:
            if not " " <= char <= "~":  # any other byte is a command to some printer
                raise ConfigError("text: %s is not printable ASCII" % quote(char))

    def ready(self) -> bool:
        return not self._port.busy()

    def send(self, text: str, row: int) -> None:
        self.check(text)
        self._port.write(_CANCEL + text.encode() + b"\r")
        self._sent_at = self._clock.now()

    def started(self) -> bool:
        if self._port.busy():
            return True
        if self._clock.since(self._sent_at) > _ANSWER_MS:
            raise Fault("printer", "the printer does not answer")
        return False

    def done(self) -> bool:
        return not self._port.busy()

    def cancel(self) -> None:
        self._port.write(_CANCEL)


class HostPrinter:
    """Asks the host to print, and waits for its `printed` message."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self.request_id: object = None
        self.waiting = False
        self._success = False

    def check(self, text: str) -> None:
        """The host knows its own printer's characters."""

    def ready(self) -> bool:
        return True

    def send(self, text: str, row: int) -> None:
        self.waiting = True
        self._link.send({"event": "printNow", "request": self.request_id, "row": row, "within_ms": PRINT_MS})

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
