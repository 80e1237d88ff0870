"""The station's parts, and what may be asked of it. `transaction/steps.py` serves a book with them."""

from firmware.board import Board
from firmware.devices import Devices
from firmware.document import Document
from firmware.errors import Fault
from firmware.feeder import Feeder
from firmware.inspect.workspace import Workspace
from firmware.optics import Optics
from firmware.scanner import Scanner
from firmware.transaction import media
from firmware.transaction.admission import check_request
from firmware.transaction.steps import PRINT_MS as PRINT_MS
from firmware.transaction.steps import READY_MS as READY_MS
from firmware.transaction.steps import Transaction
from firmware.transport import Transport
from firmware.visit.account import Account

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PHASES = ("entry", "feed", "survey", "position", "print", "grade", "eject")


class Request:
    """One book, for one line of `text` or several `lines`. With neither, the last entry is graded instead."""

    def __init__(
        self,
        text: "str | None" = None,
        page: "int | None" = None,
        allow_blank: bool = False,
        wait_ms: int = 30_000,
        lines: "list[str] | None" = None,
        expect_row: "int | None" = None,
        expect_last: "str | None" = None,
    ) -> None:
        self.text = text
        self.page = page
        self.allow_blank = allow_blank
        self.wait_ms = wait_ms
        self.lines = lines
        self.expect_row = expect_row
        self.expect_last = expect_last  # the book's last entry, as the bank has it

    def texts(self) -> "list[str]":
        return (self.lines or []) if self.text is None else [self.text]

    def guards(self) -> "tuple[object, ...]":
        """What it asks of the book."""
        return self.page, self.allow_blank, self.expect_row, self.expect_last


class Observer:
    """Told what happens, always with the book at rest. `idle` and `before_print` may raise Fault."""

    def phase(self, name: str) -> None:
        """A phase is about to begin."""

    def event(self, name: str, details: "dict[str, Any]") -> None:
        """An XFS event, or `verdict`."""

    def idle(self) -> None:
        """The station is waiting for a person or a printer."""

    def before_print(self, row: int) -> None:
        """The row is under the print head, and the station's `account` has its line as in doubt."""


class Station:
    def __init__(self, devices: Devices, board: Board, work: Workspace) -> None:
        self.devices = devices
        self.board = board
        self.work = work
        self.transport = Transport(devices, board.track)
        self.scanner = Scanner(devices, board, self.transport, work)
        self.feeder = Feeder(devices, self.transport)
        self.optics = Optics(devices, self.scanner, self.transport, board.readout.profile.ccd)
        self.document: Document | None = None
        self.observer = Observer()
        self.phase = "idle"
        self.media = "unknown"
        self.presented = False  # a returned book is waiting to be taken
        self.account: Account | None = None  # of the latest visit
        self.line_ms = 0  # what a line takes that the printer may still have; 0 if it has none

    def check(self, request: Request) -> None:
        """Raise ConfigError for a request that could not be carried out, before anything moves."""
        check_request(request, self._document(), self.devices)

    def run(self, request: Request) -> "dict[str, Any]":
        """Serve one book. Whatever happens, the motor is off afterwards."""
        self.check(request)
        return Transaction(self, self._document(), request).run()

    def poll_media(self) -> int:
        """Bring `media` up to date while no book is being served. Returns the covered switches."""
        return media.poll(self)

    def recover(self) -> None:
        """Return whatever is inside, without trusting its position. Nothing is printed."""
        media.back_out(self)

    def _document(self) -> Document:
        if not self.document:
            raise Fault("setup", "no form is loaded")
        return self.document
