"""What a transaction tells the rest of the station as it goes."""

from firmware.transaction.account import Account

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Observer:
    """Told what happens, never during a pass. `idle` and `before_print` may raise Fault."""

    def phase(self, name: str) -> None:
        """A phase is about to begin."""

    def event(self, name: str, details: "dict[str, Any]") -> None:
        """An XFS event, or `verdict`."""

    def idle(self) -> None:
        """The station is waiting for a person or a printer."""

    def heard_out(self) -> bool:
        """Is no long message half in? It would lie in the heap while a line is read."""
        return True

    def caught_up(self) -> bool:
        """Has the host taken every event?"""
        return True

    def before_print(self, row: int) -> None:
        """The row is under the print head, and the station's `account` has its line as in doubt."""


class StationState:
    """It outlasts each transaction. A transaction writes it, and the service reports it."""

    def __init__(self) -> None:
        self.observer = Observer()
        self.phase = "idle"
        self.media = "unknown"
        self.presented = False  # a returned book is waiting to be taken
        self.held = False  # a book waits inside for the next request
        self.account: Account | None = None  # of the latest visit
        self.line_ms = 0  # what a line takes that the printer may still have; 0 if it has none

    def enter(self, phase: str) -> None:
        self.phase = phase
        self.observer.phase(phase)
