"""Grades a line that has been read back whole. One head printed all of it, so a few stretches show its faults."""

from firmware.document import Document
from firmware.grading import grade_part, misprinted, summary
from firmware.inspect.grade import GRADES, grade_contrast
from firmware.inspect.line.verify import INKED, READ, Verifier
from firmware.visit.sight import is_letter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STRETCH_MM = 23.5  # so that it fits one window, with paper on each side
_MARGIN_MM = 0.8
_FEWEST = 3  # tall characters, to show a fault of the head


def _stretches(text: str, pitch_mm: float) -> "list[tuple[int, int]]":
    """Up to three that do not overlap, those with the most digits first. Each begins and ends with a letter."""
    worth = [3 * char.isdigit() or is_letter(char) * (not char.islower()) for char in text]
    found: list[tuple[int, int]] = []
    while len(found) < 3:
        most = int(_STRETCH_MM / pitch_mm)
        first = max(range(len(text)), key=lambda n: sum(worth[n : n + most]) * (worth[n] > 0) + (text[n - 1 : n] < "!"))
        tall = [n for n in range(first, min(first + most, len(text))) if worth[n]]
        tall = [n for n in tall if not any([tall[0] < start <= n for start, _ in found])]
        if len(tall) < _FEWEST:
            break
        found.append((tall[0], tall[-1] + 1))
        worth[tall[0] : tall[-1] + 1] = [0] * (tall[-1] + 1 - tall[0])
    return found


def grade_read_line(document: Document, y_mm: float, text: str, verifier: Verifier) -> "dict[str, Any]":
    """Two stretches are graded, and a third if they differ. The middle grade of three counts, and the worse of two.

    So a speck or a ruled line in one stretch can neither fail good print nor hide a fault.
    """
    found, pitch_mm = verifier.found, 25.4 / document.form.cpi
    right = min(found) >= INKED
    pcs = verifier.contrast() / 256
    # Where part of a line is missing or wrong, the rest says how the ribbon is.
    shown = "".join([char if found[n] >= INKED else " " for n, char in enumerate(text)])
    parts: list[dict[str, Any]] = []
    for first, end in _stretches(shown, pitch_mm) or _stretches(text, pitch_mm):
        if len(parts) < 2 or parts[0]["grade"] != parts[1]["grade"]:
            left_mm = verifier.left_mm + first * pitch_mm
            view = document.form.date.moved(left_mm - _MARGIN_MM, (end - first) * pitch_mm + 2 * _MARGIN_MM)
            parts.append(grade_part(document, view, y_mm, text[first:end], _MARGIN_MM))
    grades = [part["grade"] for part in parts]
    parts.sort(key=lambda part: GRADES.index(part["grade"]))
    line = parts[len(parts) // 2] if parts else summary(grade_contrast(document.work.settings, pcs))
    line["grades"], line["text"] = grades or line["grades"], verifier.text
    spans: list[list[int]] = []
    line["verified"] = spans
    for n in range(len(text)):
        # The spaces between two words were found blank, so one range takes in both.
        if (
            found[n] == READ
            and spans
            and not text[spans[-1][1] : n].strip()
            and min(found[spans[-1][1] - 1 : n]) >= INKED
        ):
            spans[-1][1] = n + 1
        elif found[n] == READ:
            spans.append([n, n + 1])
    line["matches_expected"] = (bool(spans) or None) if right else False
    line["passed"] = right and line["grade"] == "clear"
    if not right:
        darkest = [verifier.contrasts[n] for n in range(len(text)) if found[n] == READ]
        misprinted(document, line, sorted(darkest)[len(darkest) // 2] / 256 if darkest else 0)
    return line
