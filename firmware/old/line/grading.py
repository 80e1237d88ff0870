"""Only for old callers: grades two or three stretches of a line, each in a pass of its own."""

from firmware.book.document import Document
from firmware.book.sight import is_letter, known_in
from firmware.inspect.cells import Cell
from firmware.inspect.font import Font
from firmware.inspect.grade import grade_contrast
from firmware.inspect.grades import GRADES
from firmware.inspect.match import MIN_MARGIN, MIN_SCORE, Reading
from firmware.inspect.sampler import SHIFTS
from firmware.inspect.strips import Strip
from firmware.inspect.workspace import Workspace
from firmware.old.line.verify import INKED, READ, Verifier
from firmware.three_heads.grading import inspect_view, misprinted, summary
from firmware.three_heads.places import Places, spaced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STRETCH_MM = 23.5  # so that it fits one window, with paper on each side
_MARGIN_MM = 0.8
_FULL = 0.9  # of its models, that sound print has in plane 1
_FEWEST = 3  # tall characters, to show a fault of the head


class _ReadText(Places):
    """The figure network has read it, so each cell needs only its own model, to grade its ink by."""

    def __init__(self, text: str, known: str, shown: str, pitch_mm: float) -> None:
        """`shown` has spaces for the characters that were not found as they were sent."""
        super().__init__(text, known, _MARGIN_MM, pitch_mm)
        self._shown, self._expected = shown, None

    def _read(self, work: Workspace, strip: Strip, cells: "dict[int, Cell]", font: "Font | None") -> "Reading":
        matcher, numbers, row = work.matcher, sorted(cells), spaced(cells)
        chars, font = [self._seen[n] for n in numbers], font or matcher.builtin
        frame = matcher.frame_for(row, self._pitch_mm / work.settings.sample_mm, font)
        glyphs = matcher.among(frame, font, row, chars, len(SHIFTS) if font.pitch_mm else 1)
        for n, char in enumerate(chars):
            if glyphs[n].score < MIN_SCORE and font.pitch_mm and char in matcher.builtin.letters:
                glyphs[n] = matcher.among(frame, matcher.builtin, [row[n]], [char], 1)[0]
            glyph = glyphs[n]
            glyph.char, glyph.margin = char, MIN_MARGIN
            glyph.score = max(glyph.score, MIN_SCORE) * (self._shown[numbers[n]] != " ")
        return Reading(strip, frame, glyphs, font)


def _stretches(text: str, pitch_mm: float) -> "list[tuple[int, int]]":
    """Up to three that do not overlap, those with the most digits first. Each begins and ends with a letter."""
    chars = list(text)
    worth = [3 * char.isdigit() or is_letter(char) * (not char.islower()) for char in chars]
    found: list[tuple[int, int]] = []
    while len(found) < 3:
        most = int(_STRETCH_MM / pitch_mm)
        first, best, within = 0, -1, sum(worth[:most])
        for n in range(len(text)):
            score = within * (worth[n] > 0) + (not n or chars[n - 1] == " ")
            if score > best:
                first, best = n, score
            within += (worth[n + most] if n + most < len(text) else 0) - worth[n]
        tall = [n for n in range(first, min(first + most, len(text))) if worth[n]]
        tall = [n for n in tall if not any([tall[0] < start <= n for start, _ in found])]
        if len(tall) < _FEWEST:
            break
        found.append((tall[0], tall[-1] + 1))
        worth[tall[0] : tall[-1] + 1] = [0] * (tall[-1] + 1 - tall[0])
    return found


def grade_stretches(
    document: Document, y_mm: float, text: str, shown: str, left_mm: float, pitch_mm: float, pcs: float
) -> "dict[str, Any]":
    """Two stretches are graded, and a third if they differ. The middle grade of three counts, and the worse of two.

    So a speck or a ruled line in one stretch can neither fail good print nor hide a fault. Where part of a line is
    missing or wrong, what is `shown` of it says how the ribbon is. A line with no such stretch goes by its `pcs`.
    """
    parts: list[dict[str, Any]] = []
    for first, end in _stretches(shown, pitch_mm) or _stretches(text, pitch_mm):
        if len(parts) < 2 or parts[0]["grade"] != parts[1]["grade"]:
            start_mm = left_mm + first * pitch_mm - _MARGIN_MM
            view = document.form.date.moved(start_mm, (end - first) * pitch_mm + 2 * _MARGIN_MM)
            part = _ReadText(text[first:end], known_in(document, view, text[first:end]), shown[first:end], pitch_mm)
            parts.append(summary(inspect_view(document, view, y_mm, part.grade)))
    grades = [part["grade"] for part in parts]
    parts.sort(key=lambda part: GRADES.index(part["grade"]))
    line = parts[len(parts) // 2] if parts else summary(grade_contrast(document.work.settings, pcs))
    # A ruled line along the pale edge of tilted print hides the tilt, but cannot fill the darkest plane.
    if parts and "head_tilt" in parts[-1]["causes"] and line["plane_1"] < _FULL:
        line = parts[-1]
    line["grades"] = grades or line["grades"]
    return line


def grade_read_line(document: Document, y_mm: float, text: str, verifier: Verifier) -> "dict[str, Any]":
    found = verifier.found
    right = min(found) >= INKED
    shown = "".join([char if found[n] >= INKED else " " for n, char in enumerate(text)])
    pitch_mm, pcs = document.form.print_pitch_mm, verifier.contrast() / 256
    line = grade_stretches(document, y_mm, text, shown, verifier.left_mm, pitch_mm, pcs)
    line["text"] = verifier.text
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
