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
    from firmware.station import Request, Station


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


def take_lesson(station: "Station", request: "Request") -> "tuple[dict[str, Any], Design | None]":
    """Take a book in, learn its design, and hand it back."""
    assert station.document
    lesson = Lesson(station, station.document, request)
    return lesson.run(), lesson.design


def keep_design(setup: "Setup", result: "dict[str, Any]", design: "Design | None") -> "dict[str, Any]":
    if design:
        setup.use_design(design)
        result["design"] = design.report()
    return result


def learn_book(setup: "Setup", request: "Request") -> "dict[str, Any]":
    """Both of those. The service calls them itself, since learning takes most of the stack."""
    return keep_design(setup, *take_lesson(setup.station, request))
