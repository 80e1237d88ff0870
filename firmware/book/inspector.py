"""What a transaction may ask of the book that is inside. Each kind of board answers in its own way."""

from firmware.book.document import Document

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.book.page import PageSurvey
    from firmware.inspect.grades import GradedLine
    from firmware.inspect.owner.compare import Comparison
    from firmware.inspect.owner.words import Words
    from firmware.inspect.page.design import Design

    class Inspector(Protocol):
        """For one book. Places are in mm from the page's top."""

        page: PageSurvey

        def prove(self, row: int) -> int:
            """After the search: what a row holds now. Ink that was found before still counts."""

        def place_line(self, row: int, text: str) -> float:
            """Where the print head must put the middle of a line, in a row that has been proved."""

        def check_line(self, row: int, text: str) -> "GradedLine | None":
            """Of the line that has just been printed. None if no head can grade it."""

        def ink_left(self, row: int, text: str) -> "float | None":
            """After that: the PCS of the line. None if there is no sign of it."""

        def read_entry(self, row: int, y_mm: float, look: int) -> Words:
            """The entry about that place. Each `look`, from 0 to 2, meets it otherwise."""

        def comparison(self, text: str) -> Comparison:
            """Of what `read_entry` gives, with the bank's text of that row."""

        def check_entry(self, words: Words, y_mm: float) -> GradedLine:
            """Of the last entry, which another printer may have printed."""

        def learn(self) -> Design:
            """From a blank page. Raises ConfigError if it is none."""


def inspector_for(document: Document) -> "Inspector":
    """A board loads only its own kind."""
    if document.survey:
        inspector: Inspector = document.survey(document)
        return inspector
    if document.board.whole_line:
        from firmware.book.line.inspector import LineInspector

        return LineInspector(document)
    from firmware.three_heads.survey import Survey

    return Survey(document)
