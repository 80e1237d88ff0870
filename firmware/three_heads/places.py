"""Grades print that a view knows only in part. Each character is taken for the one that was sent to its place."""

from firmware.book.sight import is_letter, letters_in, mostly_missing
from firmware.inspect.cells import Cell, Cutter
from firmware.inspect.font import Font
from firmware.inspect.grade import Verdict, grade_contrast, grade_row
from firmware.inspect.grades import GRADES
from firmware.inspect.match import Glyph, Reading
from firmware.inspect.reader.strip import review
from firmware.inspect.sampler import measure_frame
from firmware.inspect.stored_row import unruled_strip
from firmware.inspect.strips import Strip
from firmware.inspect.strokes import darkness
from firmware.inspect.workspace import Workspace
from firmware.three_heads.reader_net import find

_ENOUGH = 3  # characters, to show a fault of the head
_PITCH_ERROR = 0.03
_SLICES = 5


class Places:
    def __init__(self, seen: str, known: str, left_mm: float, pitch_mm: float) -> None:
        """`seen` begins `left_mm` into the window. `known` is the same, with spaces for what has no model."""
        self._seen = seen
        self._left_mm = left_mm
        self._pitch_mm = pitch_mm
        # The matcher takes punctuation at either end for specks.
        letters = [i for i, char in enumerate(known) if is_letter(char)]
        self.checked = " " * letters[0] + known[letters[0] : letters[-1] + 1] if letters else ""
        self._expected = self.checked.strip() or None

    def grade(self, work: Workspace, font: "Font | None") -> Verdict:
        """Of the row in the store."""
        matcher, seen, checked = work.matcher, self._seen, self.checked
        expected = self._expected
        strip = unruled_strip(work)
        cells = self._cut(work, strip) if strip else {}
        inked = [i for i in sorted(cells) if is_letter(seen[i])]
        if not strip or not inked or mostly_missing("".join([seen[i] for i in inked]), seen):
            return grade_row(matcher, None, expected)
        known = {i: cells[i] for i in cells if checked[i : i + 1].strip()}
        reading = self._read(work, strip, known, font) if known else None
        capitals = _word([i for i in inked if not "a" <= seen[i] <= "z" and not "\xdf" <= seen[i] <= "\xff"])
        if letters_in(checked) >= _ENOUGH:
            verdict = grade_row(matcher, reading, expected, False, bool(expected))
        elif len(capitals) >= _ENOUGH:
            word, pitch = spaced({i: cells[i] for i in capitals}), self._pitch_mm / work.settings.sample_mm
            unread = Reading(strip, measure_frame(work.canvas, word, pitch), [Glyph(c) for c in word], work.builtin)
            verdict = grade_row(matcher, unread, expected, True)
            verdict.shown, verdict.reading = unread, reading
        else:
            verdict = self._by_contrast(work, [cells[i] for i in _word(inked)])
            verdict.reading, verdict.expected = reading, expected
        rest = _word([i for i in inked if not checked[i : i + 1].strip()])
        if rest and verdict.grade == "clear":
            pale = self._by_contrast(work, [cells[i] for i in rest])
            if pale.grade != "clear":
                verdict.grade, verdict.causes, verdict.pcs = pale.grade, pale.causes, pale.pcs
        if len(inked) < letters_in(seen) and verdict.grade in GRADES[:2]:
            verdict.grade = "poor"  # a character is missing
        if verdict.grade == "clear" and reading and not reading.sure():
            verdict.grade = "poor"
        return verdict

    def _read(self, work: Workspace, strip: Strip, cells: "dict[int, Cell]", font: "Font | None") -> "Reading | None":
        """`cells` are by the numbers of the characters that were sent to them."""
        matcher = work.matcher
        reading = matcher.read_cells(strip, spaced(cells), self._pitch_mm / work.settings.sample_mm, font)
        return review(matcher, reading, self._expected, find) if reading else None

    def _cut(self, work: Workspace, strip: Strip) -> "dict[int, Cell]":
        """By the character's number. Print may be half a character off its place."""
        pitch_mm, cells = self._pitch_mm, {}
        for cell in Cutter(work.canvas, strip).by_pitch(pitch_mm * (1 - _PITCH_ERROR), pitch_mm * (1 + _PITCH_ERROR)):
            place = ((cell.left + cell.right) * work.settings.sample_mm / 2 - self._left_mm) / pitch_mm
            if 0 <= place < len(self._seen):
                cells[int(place)] = cell
        return cells

    def _by_contrast(self, work: Workspace, word: "list[Cell]") -> Verdict:
        frame = measure_frame(work.canvas, word, 0)
        slices = darkness(work.canvas, frame, word[0].x0, word[-1].x1, _SLICES)
        return grade_contrast(work.settings, sorted([min(zones) for zones in slices])[_SLICES // 2] / 255)


def spaced(cells: "dict[int, Cell]") -> "list[Cell]":
    """In the order of their numbers, each knowing how many are left out before it."""
    numbers = sorted(cells)
    for n, number in enumerate(numbers):
        cells[number].spaces = number - numbers[n - 1] - 1 if n else 0
    return [cells[number] for number in numbers]


def _word(numbers: "list[int]") -> "list[int]":
    """The longest run of neighbours."""
    best: list[int] = []
    start = 0
    for n, number in enumerate(numbers):
        if n and number != numbers[n - 1] + 1:
            start = n
        if n - start >= len(best):
            best = numbers[start : n + 1]
    return best
