"""Only for old callers: a survey of a book that writes its results into a dict."""

from firmware.book.document import Document
from firmware.host.reply import line_keys, page_keys
from firmware.inspect.form import Field, View
from firmware.inspect.marks import MarkRow
from firmware.inspect.owner.words import Words
from firmware.inspect.pagenumber import PageNumber
from firmware.inspect.search import Finding
from firmware.inspect.size import Size
from firmware.three_heads import survey

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Survey(survey.Survey):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.paper_level = 1.0
        self.first_words = ("?", 0.0, 2.0, 0.0)  # of the last entry: text, left and pitch in mm, and PCS
        self.wide = self.page.wide

    def y_mm(self, row: int) -> float:
        return self.place_line(row, "")

    def grade(self, row: int, text: str) -> "dict[str, Any]":
        line = survey.Survey.check_line(self, row, text)
        return line_keys(line) if line else {}

    def grade_last(self, y_mm: float) -> "dict[str, Any]":
        return line_keys(survey.Survey.check_entry(self, Words(), y_mm))

    def check_line(self, row: int, text: str) -> "Any":
        """A transaction calls this, so a subclass's own `grade` is still heeded."""
        keys = self.grade(row, text)
        return survey.graded(keys) if keys else None

    def check_entry(self, words: Words, y_mm: float) -> "Any":
        self.first_words = words.first_words(words.text(), self._form.date)
        return survey.graded(self.grade_last(y_mm))

    def search(self) -> Finding:
        return self.page.search()

    def page_number(self, field: Field, view: View) -> PageNumber:
        return self.page.page_number(field, view)

    def marks(self, field: Field, view: View) -> MarkRow:
        return self.page.marks(field, view)

    def begin_size(self) -> None:
        self._with_paper_level(self.page.begin_size, {})

    def end_size(self) -> Size:
        return self.page.end_size()

    def check_size(self, result: "dict[str, Any]") -> None:
        self._with_paper_level(self.page.check_size, result)

    def run(self, page: "int | None", result: "dict[str, Any]") -> Finding:
        self._with_paper_level(lambda: self.page.check_page(page), result)
        finding = self.search()
        result.update(page_keys(self.page.facts))
        return finding

    def _with_paper_level(self, step: "Any", result: "dict[str, Any]") -> None:
        facts = self.page.facts
        facts.paper_level = self.paper_level
        try:
            step()
        finally:
            facts.paper_level = None
            result.update(page_keys(facts))
