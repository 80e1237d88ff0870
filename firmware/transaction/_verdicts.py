"""Makes a visit's verdicts known: by the LEDs, and to the host."""

from firmware.book.document import Document
from firmware.inspect.grades import GradedLine
from firmware.transaction.faults import prove_heads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.transaction.handover import Parts


class Verdicts:
    def __init__(self, station: "Parts", document: Document) -> None:
        self._station, self._document = station, document
        self._passed = True  # every line so far

    def check_heads(self, graded: "GradedLine | None") -> None:
        """Blame the print only if the heads can see. This may move the book."""
        if not (graded and graded.passed()):
            prove_heads(self._station.optics, self._station.transport, self._document)

    def show(self, graded: GradedLine, details: "dict[str, Any]") -> None:
        passed = self._passed = self._passed and graded.passed()
        illegible = graded.grade == "illegible"
        self._station.devices.indicator.show(passed, not (passed or illegible), illegible, not passed)
        self._station.handover.state.observer.event("verdict", details)
