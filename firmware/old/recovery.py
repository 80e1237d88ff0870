"""Only for old callers: the functions of `faults`, taking a whole station."""

from firmware.book.document import Document
from firmware.errors import Fault
from firmware.transaction.faults import prove_heads, return_book

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.transaction.handover import Parts


def prove_sight(station: "Parts", document: Document) -> None:
    prove_heads(station.optics, station.transport, document)


def hand_back(station: "Parts", document: Document, fault: Fault) -> Fault:
    return return_book(station.handover, station.optics, station.transport, document, fault)
