"""The `Inspector` of a board with three heads."""

from firmware.book.document import Document
from firmware.book.page import PageSurvey
from firmware.errors import Fault
from firmware.inspect.grades import GradedLine
from firmware.inspect.network import figure_weights_path
from firmware.inspect.owner.compare import Comparison
from firmware.inspect.owner.words import Words
from firmware.inspect.page.design import CELL_MM, Design
from firmware.inspect.page.glance import EMPTY, MARK
from firmware.three_heads.entry import read_entry
from firmware.three_heads.finder import Finder
from firmware.three_heads.grading import grade_line, misprinted, views_of
from firmware.three_heads.learn import learn
from firmware.three_heads.passes import BookPasses
from firmware.three_heads.presence import ink_as_sent

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WIDE_SEES = 85  # hundredths, of print at PCS 1: a wide head averages its dots with the paper between them
_TRACE = 20  # added to a row's tone. Print at PCS 0.08 adds about 60; a second look at a pattern, up to 20.


class Survey:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._form = document.form
        self._finder = self.finder_for(document.form.design)
        self.page = PageSurvey(document, self._finder)

    def finder_for(self, design: "Design | None") -> Finder:
        return BookPasses(self._document).finder(design)

    def finder(self) -> Finder:
        return self._finder

    def place_line(self, row: int, text: str) -> float:
        return self._finder.centre_mm(row) + self._finder.drops[row] / 10

    def check_line(self, row: int, text: str) -> "GradedLine | None":
        if not views_of(self._document, text):
            return None
        eye = self._finder.sweepers()[0]
        ink = self._ink_in(row, text, True) if eye.whole else None  # on the way from the print head
        line = grade_line(self._document, self.place_line(row, text), text)
        if not (eye.whole or line["passed"]):
            ink = self._ink_in(row, text, False)
        if ink and (not ink[0] or line["matches_expected"] is False):
            misprinted(self._document, line, ink[1] / (100 if eye.fine else _WIDE_SEES))
        return graded(line)

    def _ink_in(self, row: int, text: str, downwards: bool) -> "tuple[bool, int] | None":
        """What `ink_as_sent` makes of the sweeping head's look."""
        finder = self._finder
        if not finder.before:
            return None
        finder.cross(self.place_line(row, text), finder.sweepers()[0], downwards)
        finder.judge.glance(row, 0)
        return ink_as_sent(self._form, finder.judge.eye, text, finder.before, finder.judge.measure())

    def read_entry(self, row: int, y_mm: float, look: int) -> Words:
        try:
            with open(figure_weights_path(), "rb") as weights:
                return read_entry(self._finder, self._document.work, weights, self._finder.fixtures(row), y_mm, look)
        except OSError:
            raise Fault("storage", figure_weights_path() + " cannot be read; flash the board again") from None

    def comparison(self, text: str) -> Comparison:
        return Comparison(text)

    def check_entry(self, words: Words, y_mm: float) -> GradedLine:
        """Of its date."""
        return graded(grade_line(self._document, y_mm, None))

    def learn(self) -> Design:
        passes = BookPasses(self._document)
        return learn(passes.finder, self._form, passes)

    def prove(self, row: int) -> int:
        finder = self._finder
        if finder.verdicts[row] == EMPTY:
            finder.proved[row] = 0
        return finder.prove(row)

    def ink_left(self, row: int, text: str) -> "float | None":
        finder, form = self._finder, self._form
        before = finder.tones[row]
        if self.prove(row) < MARK and finder.tones[row] < before + _TRACE:
            return None
        places_mm = [form.character_mm(i + 0.5) for i, char in enumerate(text) if char != " "]
        judge, cells = finder.judge, [int(mm / CELL_MM) for mm in places_mm]
        found = judge.discount.contrast(cells)
        # A thin stroke looks pale if it falls between two lines, which it will hardly do both ways.
        finder.cross(finder.centre_mm(row), judge.eye, True)
        judge.glance(row, 0)
        return min(1.0, max(found, judge.discount.contrast(cells)) / (100 if judge.eye.fine else _WIDE_SEES))


def graded(line: "dict[str, Any]") -> GradedLine:
    """From what `grading` makes of the heads' parts."""
    whole = GradedLine(line["grade"], line["causes"], line["pcs"], line["plane_1"])
    whole.grades, whole.text, whole.verified = line["grades"], line["text"], line["verified"]
    whole.matches_expected = line["matches_expected"]
    return whole
