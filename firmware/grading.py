"""Scans a row under each head that the form names, and sums up their verdicts."""

from firmware.document import Document
from firmware.inspect.form import View
from firmware.inspect.grade import GRADES, Verdict, grade_row
from firmware.inspect.row import REACH_MM, inspect_row, prepare

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def scan_row(document: Document, view: View, y_mm: float, level_1_pcs: float = 0) -> None:
    document.begin(view)
    prepare(document.work, level_1_pcs)
    place = document.place_of(y_mm)
    document.scanner.scan(document.work.path, place - REACH_MM, place + REACH_MM, document.work.settings.line_mm)
    document.check_light()


def grade_view(document: Document, view: View, y_mm: float, expected: "str | None") -> Verdict:
    work = document.work
    verdict = inspect_row(work, lambda pcs: scan_row(document, view, y_mm, pcs), document.font(view), expected)
    if expected and verdict.grade != "illegible":
        if 2 * len(verdict.text.replace(" ", "")) < len(expected.replace(" ", "")):
            # Most of the print is missing. What was graded is the book's own, such as boxes for the date.
            scan_row(document, view, y_mm)
            work.canvas.load()
            verdict = grade_row(work.matcher, None, expected)
    return verdict


def _summary(verdict: Verdict) -> "dict[str, Any]":
    """Without its reading, whose many small objects would keep the heap in pieces."""
    return {
        "passed": verdict.passed(),
        "grade": verdict.grade,
        "causes": verdict.causes,
        "pcs": round(verdict.pcs, 3),
        "plane_1": round(verdict.planes[0], 2),
        "text": verdict.text,
        "matches_expected": verdict.matches_expected,
    }


def grade_line(document: Document, y_mm: float, text: "str | None") -> "dict[str, Any]":
    """The result's keys for a line of known text, or for the date alone of an unknown one. The worst grade counts."""
    form = document.form
    verdicts = []
    for view in [form.date] + (form.columns if text else []):
        expected = None if text is None else form.text_in(view, text)
        if expected != "":
            verdicts.append(_summary(grade_view(document, view, y_mm, expected)))
    line = dict(max(verdicts, key=lambda verdict: GRADES.index(verdict["grade"])))
    line["passed"] = all(verdict["passed"] for verdict in verdicts)
    line["grades"] = [verdict["grade"] for verdict in verdicts]
    line["causes"] = sorted({cause for verdict in verdicts for cause in verdict["causes"]})
    line["text"] = verdicts[0]["text"]
    line["matches_expected"] = None if text is None else all(verdict["matches_expected"] for verdict in verdicts)
    return line
