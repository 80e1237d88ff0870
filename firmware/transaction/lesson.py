"""A transaction that prints nothing, and learns a book's design from a blank page of it."""

from firmware.book.document import Document
from firmware.book.inspector import inspector_for
from firmware.errors import ConfigError, Fault
from firmware.transaction.faults import prove_heads
from firmware.transaction.request import Request
from firmware.transaction.steps import Transaction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.inspect.page.design import Design
    from firmware.transaction.handover import Parts


def learn_page(document: Document) -> "Design":
    return inspector_for(document).learn()


class Lesson(Transaction):
    design: "Design | None" = None

    def _serve(self) -> None:
        self._entry()
        inspector = inspector_for(self._document)
        self._feed(inspector)
        self._state.enter("survey")
        inspector.page.check_size()
        try:
            design = inspector.learn()
        except ConfigError as error:
            raise Fault("not_blank", str(error)) from None
        prove_heads(self._optics, self._transport, self._document)  # a blind head would have learnt bare paper
        self._eject()
        self.design = design


def take_lesson(station: "Parts", document: Document, request: Request) -> "tuple[dict[str, Any], Design | None]":
    """Take a book in, learn its design, and hand it back."""
    lesson = Lesson(station, document, request)
    return lesson.run(), lesson.design


def learn_book(setup: "Any", request: Request) -> "dict[str, Any]":
    """Only for old callers: `take_lesson`, and then the `keep_design` of a `Setup`."""
    return dict(setup.keep_design(*take_lesson(setup.station, setup.station.document, request)))
