"""After a fault: returns the book, and finds the truest account of what went wrong."""

from firmware.book.document import Document
from firmware.errors import Fault
from firmware.host import xfs
from firmware.mechanism.optics import Optics
from firmware.mechanism.transport import Transport
from firmware.transaction.handover import Handover

_OFF_A_LINE_MM = 1.0  # a head that stands on a ruled line sees too little light


def prove_heads(optics: Optics, transport: Transport, document: Document) -> None:
    """Raise Fault unless each head can see that the form names, or that has most of its line on the page."""
    transport.arrive()
    named = [document.board.head_of(view) for view in document.form.views()]
    for index, head in enumerate(document.board.heads):
        on_page = min(head.left_mm + head.width_mm, document.form.width_mm) - max(head.left_mm, 0)
        if index in named or (2 * on_page > head.width_mm and not head.sweeps):  # that is the same sensor again
            try:
                optics.prove(index)
            except Fault as fault:
                if fault.name != "lamp":
                    raise
                transport.move_near(transport.place() + _OFF_A_LINE_MM)
                optics.prove(index)


def return_book(
    handover: Handover, optics: Optics, transport: Transport, document: Document, fault: Fault, hold_mm: float = 0
) -> Fault:
    """Returns the fault to report, which may be one that lies behind the first.

    With a `hold_mm`, a book that is only refused is held at that place, if it is whole, straight and the right size.
    """
    try:
        handover.await_head()
    except Fault as held:
        return Fault(fault.name, fault.detail + "; " + held.detail)
    try:
        if xfs.is_refusal(fault.name):
            # A blind head or a slipping book looks like a bad page, so rule those out first.
            optics.check_margin(document.board.dust_check)
            prove_heads(optics, transport, document)
            handover.state.observer.event("mediaRejected", {"reason": xfs.rejection(fault.name)})
            if hold_mm and fault.name not in ("short", "long", "wrong_size", "skewed", "torn"):
                handover.hold(hold_mm)
            else:
                handover.present()
            return fault
        if fault.name in ("jam", "slip", "encoder") and not handover.feeder.covered():
            fault = Fault("pulled", "the book is gone")
    except Fault as deeper:
        fault = deeper
    try:
        handover.back_out()
    except Fault:
        handover.state.media = "unknown"
    return fault
