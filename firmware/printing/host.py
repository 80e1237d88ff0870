"""Printing by the host, which has a printer of its own."""

from firmware.errors import Fault
from firmware.host.link import Link
from firmware.printing.spec import PRINT_MS


class HostPrinter:
    """Asks the host to print, and waits for its `printed` message."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self.request_id: object = None
        self.line = 0  # of the request, counted from 0
        self.tells_text = False  # the host does not have it, since the station has made it up
        self.waiting = False
        self._success = False

    def check(self, text: str) -> None:
        """The host knows its own printer's characters."""

    def ready(self) -> bool:
        return True

    def send(self, text: str, row: int) -> None:
        self.waiting = True
        details = {"request": self.request_id, "line": self.line, "row": row, "within_ms": PRINT_MS}
        if self.tells_text:
            details["text"] = text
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
