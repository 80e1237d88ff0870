"""The station's parts, and what may be asked of it. `transaction/steps.py` serves a book with them."""

from firmware.book.document import Document
from firmware.config.board import Board
from firmware.devices import Devices
from firmware.errors import Fault
from firmware.inspect.workspace import Workspace
from firmware.mechanism.feeder import Feeder
from firmware.mechanism.optics import Optics
from firmware.mechanism.scanner import Scanner
from firmware.mechanism.transport import Transport
from firmware.printing.spec import PRINT_MS as PRINT_MS
from firmware.printing.spec import READY_MS as READY_MS
from firmware.transaction.admission import check_request
from firmware.transaction.handover import Handover
from firmware.transaction.request import Request as Request
from firmware.transaction.state import Observer as Observer
from firmware.transaction.state import StationState
from firmware.transaction.steps import Transaction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PHASES = ("entry", "feed", "survey", "position", "print", "grade", "eject")


class Station(StationState):
    def __init__(self, devices: Devices, board: Board, work: Workspace) -> None:
        super().__init__()
        self.devices = devices
        self.board = board
        self.work = work
        self.transport = Transport(devices, board.track)
        self.scanner = Scanner(devices, board, self.transport, work)
        self.feeder = Feeder(devices, self.transport)
        self.optics = Optics(devices, self.scanner, self.transport, board.readout.profile.ccd)
        self.handover = Handover(self, devices, self.feeder)
        self.document: Document | None = None

    def check(self, request: Request) -> None:
        """Raise ConfigError for a request that could not be carried out, before anything moves."""
        check_request(request, self._document(), self.devices)

    def run(self, request: Request) -> "dict[str, Any]":
        """Serve one book. Whatever happens, the motor is off afterwards."""
        self.check(request)
        return Transaction(self, self._document(), request).run()

    def poll_media(self) -> int:
        """Bring `media` up to date while no book is being served. Returns the covered switches."""
        return self.handover.poll()

    def recover(self) -> None:
        """Return whatever is inside, without trusting its position. Nothing is printed."""
        self.handover.back_out()

    def _document(self) -> Document:
        if not self.document:
            raise Fault("setup", "no form is loaded")
        return self.document
