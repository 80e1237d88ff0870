"""After a fault: returns the book, and finds the truest account of what went wrong."""

from firmware import xfs
from firmware.document import Document
from firmware.errors import Fault
from firmware.transaction import media

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.station import Station

_OFF_A_LINE_MM = 1.0  # a head that stands on a ruled line sees too little light


def prove_sight(station: "Station", document: Document) -> None:
    """Each head that the form names, or that has most of its line on the page."""
    named = [station.board.head_of(view) for view in document.form.views()]
    for index, head in enumerate(station.board.heads):
        on_page = min(head.left_mm + head.width_mm, document.form.width_mm) - max(head.left_mm, 0)
        if index in named or 2 * on_page > head.width_mm:
            try:
                station.optics.prove(index)
            except Fault as fault:
                if fault.name != "lamp":
                    raise
                station.transport.move_near(station.transport.place() + _OFF_A_LINE_MM)
                station.optics.prove(index)


def hand_back(station: "Station", document: Document, fault: Fault) -> Fault:
    try:
        media.await_head(station)
    except Fault as held:
        return Fault(fault.name, fault.detail + "; " + held.detail)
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
