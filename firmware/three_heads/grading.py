"""Scans a row under each head that the form names, and sums up their verdicts."""

from firmware.book.document import Document
from firmware.book.sight import known_in, letters_in, mostly_missing, seen_by
from firmware.inspect.arithmetic import _rounded
from firmware.inspect.form import View
from firmware.inspect.grade import Verdict, grade_contrast, grade_row
from firmware.inspect.grades import GRADES
from firmware.inspect.one_string import look_for_dead_pin
from firmware.inspect.page.design import fixtures_in
from firmware.three_heads.places import Places
from firmware.three_heads.row import grade_stored

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    Grade = Callable[..., Verdict]  # takes the workspace, the font, and the expected text if it is given one


def inspect_view(document: Document, view: View, y_mm: float, grade: "Grade", expected: "str | None" = None) -> Verdict:
    """Print that does not say what was sent, or fits its models badly, is read again without the pale design.

    If that is no better, the first reading is made again, since the look for a dead pin needs its picture.
    """
    work, font = document.work, document.font(view)
    document.scan_row(view, y_mm)
    attempt = 0
    while True:
        work.canvas.dark_only = attempt == 1
        try:
            verdict = grade(work, font) if expected is None else grade(work, font, expected)
        finally:
            work.canvas.dark_only = False
        matches = verdict.matches_expected
        misled = verdict.grade == "poor" and (verdict.by_shape or not verdict.causes)
        if attempt == 2 or not (misled or matches is False or (attempt and verdict.grade == "illegible")):
            look_for_dead_pin(work, lambda pcs: document.scan_row(view, y_mm, pcs, True), verdict, True)
            return verdict
        attempt += 1


def grade_view(document: Document, view: View, y_mm: float, expected: "str | None") -> Verdict:
    work = document.work
    verdict = inspect_view(document, view, y_mm, grade_stored, expected)  # a closure would take 350 bytes of stack
    if expected and verdict.grade != "illegible" and mostly_missing(verdict.text, expected):
        # What was graded is the book's own, such as boxes for the date.
        document.scan_row(view, y_mm)
        work.canvas.load()
        verdict = grade_row(work.matcher, None, expected)
    return verdict


def summary(verdict: Verdict) -> "dict[str, Any]":
    """Its part of a line's result."""
    return {
        "passed": verdict.passed(),
        "grade": verdict.grade,
        "grades": [verdict.grade],
        "causes": verdict.causes,
        "pcs": _rounded(verdict.pcs, 3),
        "plane_1": _rounded(verdict.planes[0], 2),
        "text": verdict.text,
        "matches_expected": verdict.matches_expected,
        "verified": [],
    }


def misprinted(document: Document, line: "dict[str, Any]", pcs: float) -> None:
    """For a line that is not what was sent. If what there is of it is dark, the ribbon is not to blame."""
    line["passed"] = line["matches_expected"] = False
    ink = grade_contrast(document.work.settings, pcs).grade
    if line["causes"] == ["worn_ribbon"] and GRADES.index(ink) < GRADES.index(line["grade"]) and ink == "clear":
        line["grade"], line["causes"], line["pcs"] = "poor", [], _rounded(pcs, 3)
    elif line["grade"] == "illegible" and ink == "faint" and line["causes"] == ["worn_ribbon"]:
        line["grade"], line["pcs"] = "faint", _rounded(pcs, 3)
    if not line["causes"]:
        line["causes"] = ["wrong_text"]


def _without_numbers(document: Document, view: View, y_mm: float, text: str) -> View:
    """The window, less a row's number that the design has at either end of it, beyond the text."""
    form, left_mm, right_mm = document.form, view.left_mm, view.left_mm + view.width_mm
    start_mm, end_mm = form.character_mm(len(text) - len(text.lstrip())), form.character_mm(len(text.rstrip()))
    for at_mm, width_mm, _ in fixtures_in(form.design, form.grid.row_at(y_mm)):
        if at_mm < start_mm:
            left_mm = max(left_mm, min(at_mm + width_mm + 1, start_mm))
        elif at_mm + width_mm > end_mm:
            right_mm = min(right_mm, max(at_mm - 1, end_mm + 0.4))
    return view.moved(left_mm, right_mm - left_mm) if 4 < right_mm - left_mm < view.width_mm - 0.1 else view


def _grade_seen(document: Document, view: View, y_mm: float, text: str) -> "dict[str, Any]":
    """What one view sees of a line. `verified` has the ranges of the characters that read as they were sent."""
    form, view = document.form, _without_numbers(document, view, y_mm, text)
    first, seen = seen_by(form, text, view)
    checked = seen
    # Untaught capitals go by their places, since the models cannot tell them from the paper's marks.
    if known_in(document, view, seen, document.work.builtin.letters) == seen and form.text_in(view, text) is not None:
        part = summary(grade_view(document, view, y_mm, seen.strip()))
    else:
        left_mm = form.character_mm(first) - view.left_mm
        places = Places(seen, known_in(document, view, seen), left_mm, form.print_pitch_mm)
        part = summary(inspect_view(document, view, y_mm, places.grade))
        checked, part["verified"] = places.checked, []
    for word in checked.split(" ") if part["matches_expected"] else []:
        if word:
            part["verified"].append([first, first + len(word)])
        first += len(word) + 1
    return part


def views_of(document: Document, text: str) -> "list[View]":
    """The form's views that see a letter or digit of a line; failing those, any fine head's."""
    form = document.form
    own = [view for view in [form.date] + form.columns if letters_in(seen_by(form, text, view)[1])]
    return own or [view for view in document.spare_views if letters_in(seen_by(form, text, view)[1])]


def grade_line(document: Document, y_mm: float, text: "str | None") -> "dict[str, Any]":
    """The result's keys for a line of known text, or for the date alone of an unknown one. The worst grade counts.

    There are none if no fine head sees a letter or digit of the line.
    """
    if text is None:
        return summary(grade_view(document, document.form.date, y_mm, None))
    parts = []
    for view in views_of(document, text):  # on the deepest path of calls, where a comprehension would be one more
        parts.append(_grade_seen(document, view, y_mm, text))
    if not parts:
        return {}
    line = dict(max(parts, key=lambda part: GRADES.index(part["grade"])))
    matched = [part["matches_expected"] for part in parts if part["matches_expected"] is not None]
    line["passed"] = all(part["passed"] for part in parts)
    line["grades"] = [part["grade"] for part in parts]
    line["causes"] = sorted({cause for part in parts for cause in part["causes"]})
    line["text"] = parts[0]["text"]
    line["matches_expected"] = all(matched) if matched else None
    line["verified"] = sorted([span for part in parts for span in part["verified"]])
    return line
