"""A transaction that prints nothing, and learns a book's design from a blank page of it."""

from firmware.document import Document
from firmware.errors import ConfigError, Fault
from firmware.inspect.line.learn import learn_line
from firmware.inspect.page.learn import learn
from firmware.passes import BookPasses
from firmware.survey import survey_of
from firmware.transaction import recovery
from firmware.transaction.steps import Transaction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.inspect.page.design import Design
    from firmware.setup import Setup
    from firmware.station import Request


def learn_page(document: Document) -> "Design":
    if document.board.whole_line:
        finder: Any = survey_of(document).finder_for(None)
        return learn_line(finder, document.form, document.work.path.store)
    passes = BookPasses(document)
    return learn(passes.finder, document.form, passes)


class Lesson(Transaction):
    design: "Design | None" = None

    def _serve(self) -> None:
        self._entry()
        survey = self._feed()
        station = self._enter("survey")
        survey.check_size(self._result)
        try:
            design = learn_page(self._document)
        except ConfigError as error:
            raise Fault("not_blank", str(error)) from None
        recovery.prove_sight(station, self._document)  # a blind head would have learnt bare paper
        self._eject()
        self.design = design


def learn_book(setup: "Setup", request: "Request") -> "dict[str, Any]":
    """Take a book in, learn its design, hand it back, and save the form with that design."""
    station = setup.station
    assert station.document
    lesson = Lesson(station, station.document, request)
    result = lesson.run()
    if lesson.design:
        setup.use_design(lesson.design)
        result["design"] = lesson.design.report()
    return result
