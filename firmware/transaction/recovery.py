"""After a fault: returns the book, and finds the truest account of what went wrong."""

from firmware import xfs
from firmware.document import Document
from firmware.errors import Fault
from firmware.transaction import media

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.station import Station


def prove_sight(station: "Station", document: Document) -> None:
    for head in sorted({view.head for view in document.form.views()}):
        station.optics.prove(head)


def hand_back(station: "Station", document: Document, fault: Fault) -> Fault:
    try:
        if xfs.is_refusal(fault.name):
            # A blind head or a slipping book looks like a bad page, so rule those out first.
            station.optics.check_margin(station.board.dust_check)
            prove_sight(station, document)
            station.observer.event("mediaRejected", {"reason": xfs.rejection(fault.name)})
            media.present(station)
            return fault
        if fault.name in ("jam", "slip", "encoder") and not station.feeder.covered():
            fault = Fault("pulled", "the book is gone")
    except Fault as deeper:
        fault = deeper
    try:
        media.back_out(station)
    except Fault:
        station.media = "unknown"
    return fault
