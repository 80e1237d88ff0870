"""Grades a row of print from its four planes, and names what is wrong with it."""

from firmware.inspect.arithmetic import _rounded
from firmware.inspect.canvas import Canvas
from firmware.inspect.coverage import Coverage
from firmware.inspect.deadpin import dead_line
from firmware.inspect.font import BOX_ROWS, BOX_TOP, COLUMNS
from firmware.inspect.grades import CAUSES as CAUSES
from firmware.inspect.grades import GRADES as GRADES
from firmware.inspect.grades import HOLDS as HOLDS
from firmware.inspect.grades import by_contrast, planes_by_contrast, unevenness, widest_stroke_mm
from firmware.inspect.match import MIN_MARGIN, MIN_SCORE, Matcher, Reading
from firmware.inspect.sampler import Frame
from firmware.inspect.settings import Settings
from firmware.inspect.strokes import darkness, stroke_mm
from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


_SLICES = const(11)
_MATCHES = 0.7  # the share of its model that a plane must hold to match
_DOTTED = 0.3  # the same for plane 1 where the ink is dark enough for it: separate dots leave gaps in a model
_LEGIBLE = 0.55  # the same for plane 3, below which a person could not read the row


class Verdict:
    def __init__(self, reading: "Reading | None", expected: "str | None") -> None:
        self.reading = reading
        self.shown = reading  # the characters whose ink was graded
        self.grade = "illegible"
        self.causes: list[str] = []
        self.pcs = 0.0
        self.planes = [0.0] * 4  # the share of the models that each plane holds
        self.expected = expected
        self.by_shape = False  # its fault shows only against the models, which a pattern behind it can mislead

    @property
    def text(self) -> str:
        return self.reading.text if self.reading else ""

    @property
    def matches_expected(self) -> "bool | None":
        """Damage makes one digit look like another, so damaged print must win by more."""
        if self.expected is None:
            return None
        reading = self.reading
        if not reading or reading.text != self.expected.strip() or not reading.sure():
            return False
        if self.grade == "clear" or (self.grade == "faint" and reading.font.pitch_mm):
            return True
        digits = [glyph for glyph in reading.glyphs if glyph.char not in "-.,:"]
        return all(glyph.margin >= 3 * MIN_MARGIN and glyph.score >= reading.score - 110 for glyph in digits)

    def passed(self) -> bool:
        return self.grade == "clear" and self.matches_expected is not False

    def report(self) -> "dict[str, Any]":
        return {
            "grade": self.grade,
            "causes": self.causes,
            "text": self.text,
            "matches_expected": self.matches_expected,
            "pcs": _rounded(self.pcs, 3),
            "planes": [_rounded(share, 2) for share in self.planes],
            "characters": [
                {"char": g.char, "score": g.score / 1000, "margin": g.margin / 1000, "sure": g.sure()}
                for g in (self.reading.glyphs if self.reading else [])
            ],
        }


def _median(values: "list[int]") -> int:
    return sorted(values)[(len(values) - 1) // 2]


def _profile(canvas: Canvas, reading: Reading) -> "list[int]":
    """The print's PCS (of 255) from top to bottom. The paper between its words is left out."""
    glyphs, first = reading.glyphs, 0
    slices: list[list[int]] = []
    for end in range(1, len(glyphs) + 1):
        if end == len(glyphs) or glyphs[end].cell.spaces:
            word = darkness(canvas, reading.frame, glyphs[first].cell.x0, glyphs[end - 1].cell.x1, _SLICES)
            slices = [slices[n] + word[n] for n in range(_SLICES)] if slices else word
            first = end
    return [_median(zones) for zones in slices]


def _fades_sideways(cover: Coverage) -> bool:
    """Darker on one side of each character, or at one end of the row."""
    left, right = cover.columns(0, 4), cover.columns(COLUMNS - 4, 4)
    levels = cover.glyph_levels
    third = len(levels) // 3
    along = abs(sum(levels[:third]) - sum(levels[len(levels) - third :])) / third if third else 0
    return (min(left, right) >= 0 and abs(left - right) >= 0.9) or along >= 1.2


def _is_blurred(canvas: Canvas, reading: Reading, pcs: float) -> bool:
    cells, most = [glyph.cell for glyph in reading.glyphs], widest_stroke_mm(reading.font.stroke_mm, pcs)
    return stroke_mm(canvas, reading.frame, cells) > most[0] and stroke_mm(canvas, reading.frame, cells, 3) > most[1]


def grade_contrast(settings: Settings, pcs: float) -> Verdict:
    """For ink whose shapes say nothing, so that only the ribbon is judged."""
    verdict = Verdict(None, None)
    verdict.pcs = pcs
    verdict.planes, line = planes_by_contrast(settings.levels, pcs), by_contrast(settings.levels, pcs)
    verdict.grade, verdict.causes = line.grade, line.causes
    return verdict


def grade_row(
    matcher: Matcher,
    reading: "Reading | None",
    expected: "str | None" = None,
    unknown: bool = False,
    reread: bool = True,
) -> Verdict:
    """Grade the reading of a row that was scanned with `keep_peaks`. None means no strip was found.

    `unknown` characters have no models, so their contrast says which planes hold them.
    Print with a dead pin is `reread`, unless the caller has no use for its text.
    """
    canvas = matcher.canvas
    verdict = Verdict(reading, expected)
    if not reading:
        quarter = canvas.height // 4  # the rows above and below reach into the ends
        seen = darkness(canvas, Frame(quarter, 2 * quarter, 0), 0, canvas.width, 2 * _SLICES)
        verdict.pcs = max([_median(zones) for zones in seen]) / 255
        verdict.causes = ["worn_ribbon"]
        return verdict
    cover = Coverage(canvas, reading, matcher.models)
    planes = verdict.planes = [cover.plane(index) for index in range(4)]
    glyphs = reading.glyphs
    profile = _profile(canvas, reading)
    verdict.pcs = _median(profile) / 255
    if unknown or 2 * len([glyph for glyph in glyphs if glyph.font]) <= len(glyphs) or not cover.glyph_levels:
        planes[:] = grade_contrast(canvas.path.settings, verdict.pcs).planes
    causes = verdict.causes
    if planes[3] >= 0.5:
        blurred = _is_blurred(canvas, reading, verdict.pcs)
        tall = not reading.in_small_letters()
        uneven = unevenness(profile, 1.6 if blurred else 1.3) * tall  # blur pales thin strokes more than thick
        sharp = tall and not blurred and uneven != "head_tilt"
        dead = dead_line(canvas, reading, planes, verdict.pcs, cover) if sharp else None
        if dead and not (uneven and planes[0] < _MATCHES):
            causes.append("dead_pin")
            if reread and reading.font.pitch_mm:
                # Without that line an 8 looks like a 0, so read again with models that lack it too.
                rows = [BOX_TOP + int(line * BOX_ROWS / (2 * reading.frame.height) + 0.5) for line in dead]
                verdict.reading = matcher.without_rows(reading, rows[0], rows[1])
        elif uneven or _fades_sideways(cover):
            causes.append(uneven or "head_tilt")
            verdict.by_shape = not (uneven or blurred)
        if blurred:
            causes.append("blur")
    unread = 0 if unknown else len([glyph for glyph in glyphs if glyph.score < MIN_SCORE])
    if planes[2] < _LEGIBLE or unread * 3 > len(glyphs):
        if planes[1] < 0.3 and "head_tilt" not in causes:
            verdict.causes = ["worn_ribbon"]
    elif causes:
        verdict.grade = "poor"
    elif planes[0] < (_DOTTED if verdict.pcs >= HOLDS * canvas.path.settings.levels[0] else _MATCHES):
        verdict.grade = "faint"
        causes.append("worn_ribbon")
    else:
        # A character that matches nothing has lost part of itself, however dark the rest is.
        verdict.grade = "clear" if unknown or reading.sure() else "poor"
    return verdict
