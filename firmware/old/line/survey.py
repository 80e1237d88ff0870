"""Only for old callers: the survey of a book a window at a time."""

from firmware.inspect.page.design import Design
from firmware.inspect.page.picture import EDGE_MM, Eye
from firmware.old.line.grading import grade_read_line, grade_stretches
from firmware.old.line.proof import LINE_EDGE_MM, LineFinder
from firmware.old.line.verify import Verifier
from firmware.old.survey import Survey
from firmware.three_heads.passes import BookPasses

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class LineSurvey(Survey):
    _finder: LineFinder

    def finder_for(self, design: "Design | None") -> LineFinder:
        document = self._document
        form, eyes = document.form, []
        for index, edge_mm in enumerate((LINE_EDGE_MM, EDGE_MM)):
            head, levels = document.board.heads[index], document.scanner.shading[index]
            page = (edge_mm, form.width_mm - edge_mm)
            eyes.append(Eye(index, head.left_mm, head.sample_mm, levels.dark, levels.white, page))
        return LineFinder(document.work, form.grid, eyes[0], eyes[1], design, BookPasses(document))

    def grade(self, row: int, text: str) -> "dict[str, Any]":
        document, y_mm = self._document, self.y_mm(row)
        form = document.form
        verifier = Verifier(self._finder, document.work, text, form.print_left_mm, form.print_pitch_mm)
        fixtures = self._finder.fixtures(row)
        verifier.run(y_mm, fixtures)
        return grade_read_line(document, y_mm, text.rstrip(), verifier)

    def grade_last(self, y_mm: float) -> "dict[str, Any]":
        text, left_mm, pitch_mm, pcs = self.first_words
        line = grade_stretches(self._document, y_mm, text, text.replace("?", " "), left_mm, pitch_mm, pcs)
        if "?" in text and line["grade"] == "clear":
            line.update(grade="poor", grades=["poor"], passed=False)
        return dict(line, text=text)
