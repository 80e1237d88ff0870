"""Reads a strip of print: a score for each character, and a margin over its rivals.

The score is the correlation of ink with a model, in thousandths, at the best of a few shifts.
An empty cell scores nothing, where a count of agreeing bits would give it most of the marks.
"""

import math

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell, Cutter, upper
from firmware.inspect.font import CELLS, COLUMNS, ROWS, Font, moments
from firmware.inspect.sampler import Frame, Sampler, measure_frame
from firmware.inspect.strips import Strip
from firmware.viper import const, fill, micropython, ptr8, ptr32, table, words

MIN_SCORE = const(580)
MIN_MARGIN = const(8)

SHIFTS = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1), (2, 0), (-2, 0))
_CONTENDS = const(200)  # models further behind than this, unshifted, are not tried again
_TAUGHT_EDGE = const(25)  # what a model gains just by being taught from the same printer
_CERTAIN = const(950)
_GOOD = const(800)  # a mean score that needs no second opinion
_DECISIVE = const(200)  # a lead over the turned reading that needs no more characters
_OFF = const(0x100000)


@micropython.viper
def _correlate(
    i: int,
    dot: int,
    grid: ptr32,
    own: int,
    models: ptr32,
    stats: ptr32,
    count: int,
    scores: ptr32,
    floor: int,
    shift: int,
) -> int:
    """Raise `scores[m]` (score << 4 | shift) for each model at or above `floor`. Returns the best.

    With one side's bytes reversed, the top byte of a word product is the sum of four cell
    products; 3-bit cells keep the lower bytes from carrying into it.
    """
    low = 0x07070707
    total = own & 0xFFFF
    norm = own >> 16
    best = 0
    if norm == 0:
        return 0
    m = 0
    while m < count:
        old = scores[m]
        if old >= floor and old < _OFF and stats[m] >> 16:
            at = m * 30
            dot = 0
            i = 0
            while i < 30:
                w = models[at + i]
                dot += (((w & low) * grid[i]) >> 24) & 255
                dot += ((((w >> 4) & low) * grid[i + 30]) >> 24) & 255
                i += 1
            dot = dot * 240 - total * (stats[m] & 0xFFFF)
            if dot > 0:
                dot = ((((dot << 8) // norm) * 1000 // (stats[m] >> 16)) >> 8 << 4) | shift
                if dot > old:
                    scores[m] = dot
                if dot > best:
                    best = dot
        m += 1
    return best >> 4


@micropython.viper
def _best_except(scores: ptr32, codes: ptr32, count: int, code: int) -> int:
    """score << 8 | index of the best model whose character is not `code`."""
    best = 0
    while count:
        count -= 1
        if scores[count] < _OFF and codes[count] != code:
            entry = (scores[count] >> 4 << 8) | count
            if entry > best:
                best = entry
    return best


@micropython.viper
def _fade(models: ptr8, size: int, first: int, end: int) -> int:
    """Cut cells `first` to `end - 1` of each packed model to a quarter."""
    while size:
        size -= 120
        i = first
        while i < end:
            if i < 120:
                models[size + i] = (models[size + i] & 0x70) | ((models[size + i] >> 2) & 1)
            else:
                models[size + i - 120] = (models[size + i - 120] & 7) | ((models[size + i - 120] >> 2) & 0x10)
            i += 1
    return 0


class _Rivals:
    """The models of one font that take part, and their scores for the current cell."""

    def __init__(self, font: Font, allowed: str) -> None:
        self.font = font
        self._models = words(font.models)
        self._count = len(font.chars)
        self._codes = table(self._count)
        self._start = table(self._count)
        self._scores = table(self._count)
        for i, char in enumerate(font.chars):
            self._codes[i] = ord(char)
            if allowed and char not in allowed:
                self._start[i] = _OFF

    def identify(self, sampler: Sampler, cell: Cell, shifts: "tuple[tuple[int, int], ...]", turn: int) -> "Glyph":
        """The sampler must have the cell loaded."""
        scores, count = self._scores, self._count
        scores[:] = self._start
        floor = first = 0
        for shift, (dx, dy) in enumerate(shifts):
            sampler.sample(dx, dy, turn)
            own = moments(sampler.grid)
            top = _correlate(0, 0, sampler.grid32, own, self._models, self.font.moments, count, scores, floor, shift)
            if not shift:
                first = top
                floor = max(0, top - _CONTENDS) << 4
            if shift == 4 and first >= _CERTAIN - 20:
                break  # it lay in the right place to begin with
        glyph = Glyph(cell)
        entry = _best_except(scores, self._codes, count, 0)
        if entry >> 8:
            glyph.font = self.font
            glyph.score = entry >> 8
            glyph.model = entry & 255
            glyph.char = self.font.chars[glyph.model]
            glyph.shift = scores[glyph.model] & 15
            glyph.margin = glyph.score - (_best_except(scores, self._codes, count, ord(glyph.char)) >> 8)
        return glyph


class Glyph:
    """One character as read, with the model that stands for it in grading."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.char = "?"  # the best guess, even if it is not `sure`
        self.score = self.margin = self.model = self.shift = 0
        self.font: Font | None = None

    def sure(self) -> bool:
        return self.score >= MIN_SCORE and self.margin >= MIN_MARGIN


class Reading:
    def __init__(self, strip: Strip, frame: Frame, glyphs: "list[Glyph]", font: Font) -> None:
        self.strip = strip
        self.frame = frame
        self.glyphs = glyphs
        self.font = font
        self.text = "".join([" " * g.cell.spaces + (g.char if g.sure() else "?") for g in glyphs]).strip()
        self.score = mean_score(glyphs)


def mean_score(glyphs: "list[Glyph]") -> int:
    """Weighted by ink, so that a dot counts for less than a digit."""
    ink = sum([g.cell.ink for g in glyphs])
    return sum([g.score * g.cell.ink for g in glyphs]) // ink if ink else 0


def _is_good(reading: Reading) -> bool:
    """One bad digit among good ones is often a sign of cuts in the wrong places."""
    typical = upper([g.cell.ink for g in reading.glyphs])
    return reading.score >= _GOOD and all(g.score >= MIN_SCORE or g.cell.ink * 3 < typical for g in reading.glyphs)


class Matcher:
    def __init__(self, canvas: Canvas, builtin: Font) -> None:
        self.canvas = canvas
        self.builtin = builtin

    def read(self, strip: Strip, font: "Font | None" = None, any_font: bool = True) -> "Reading | None":
        """The best reading of a strip, or None if it has no ink.

        A taught `font` is tried first. With `any_font`, print that it fits badly is read again
        with the built-in models, at whatever size it has.
        """
        cutter = Cutter(self.canvas, strip)
        best = None
        if font:
            cells = cutter.by_pitch(font.pitch_mm * 0.96, font.pitch_mm * 1.04) if font.pitch_mm else cutter.by_pitch()
            best = self._attempt(None, strip, cells, cutter.pitch, font)
            if best and (_is_good(best) if any_font else best.score >= MIN_SCORE):
                return best
        general = self._attempt(None, strip, cutter.by_pitch(), cutter.pitch, self.builtin)
        if not general or not _is_good(general) or len(general.glyphs) < 4:
            general = self._attempt(general, strip, cutter.by_gaps(), 0, self.builtin)
        for part in strip.trimmed(self.canvas.path.settings.rows(1.9)):
            if general and general.score < _GOOD:
                cutter = Cutter(self.canvas, part)
                general = self._attempt(general, part, cutter.by_pitch(), cutter.pitch, self.builtin)
        return general if not best or (general and general.score > best.score + _TAUGHT_EDGE) else best

    def read_number(self, strip: Strip, font: "Font | None") -> "Reading | None":
        """One or two digits. With no pitch to go by, a lone 1 is tried in a narrow box and a wide one."""
        settings = self.canvas.path.settings
        height = strip.height * 2 * settings.line_mm / settings.sample_mm
        best = None
        for cells in Cutter(self.canvas, strip).one_or_two():
            narrow = max([cell.x1 - cell.x0 for cell in cells] + [0]) < 0.5 * height
            for pitch in (0.8 * height, 1.15 * height) if narrow else (0,):
                best = self._attempt(best, strip, cells, pitch, font or self.builtin, "0123456789")
        return best

    def lead_over(self, reading: Reading, turn: int) -> int:
        """How much better the cells read as they are than MIRRORED or UPSIDE_DOWN; negative if worse.

        Differences count by their squares, so one plain 4 outweighs any number of symmetrical zeros.
        """
        sampler = Sampler(self.canvas, reading.frame)
        rivals = self._rivals(reading.font, "")
        total = 0
        for glyph in reading.glyphs:
            if (glyph.cell.bottom - glyph.cell.top) * 2 > reading.frame.height:
                lead = glyph.score - self._identify(sampler, rivals, glyph.cell, SHIFTS[:9], turn).score
                total += lead * abs(lead)
                if total > _DECISIVE**2:
                    break
        return int(math.copysign(math.sqrt(abs(total)), total))

    def without_rows(self, reading: Reading, first: int, end: int) -> Reading:
        """Read the same cells again, with grid rows `first` to `end - 1` taken out of the models."""
        font = reading.font
        # The copy borrows the row store, so measure the planes first. The heap has no gap this large.
        store, size = self.canvas.path.planes, len(font.models)
        models = memoryview(store if size <= len(store) else bytearray(size))[:size]
        models[:] = font.models
        _fade(models, len(models), max(first, 0) * COLUMNS, min(end, ROWS) * COLUMNS)
        rivals = self._rivals(font, "")
        rivals[0] = _Rivals(Font(font.chars, models, 0, 0, 0, 0), "")
        sampler = Sampler(self.canvas, reading.frame)
        glyphs = self._identify_all(sampler, rivals, [g.cell for g in reading.glyphs], bool(font.pitch_mm))
        fill(self.canvas.path.store, len(store) // 4, 0)
        return Reading(reading.strip, reading.frame, glyphs, font)

    def _rivals(self, font: Font, allowed: str) -> "list[_Rivals]":
        """The font's models; then the built-in ones, if they have characters that it lacks."""
        whole = set(self.builtin.chars) <= set(font.chars)
        return [_Rivals(f, allowed) for f in ([font] if whole else [font, self.builtin])]

    def _attempt(
        self, best: "Reading | None", strip: Strip, cells: "list[Cell]", pitch: float, font: Font, allowed: str = ""
    ) -> "Reading | None":
        if not cells:
            return best
        rivals = self._rivals(font, allowed)
        frame = measure_frame(self.canvas, cells, pitch)
        if font.pitch_mm:
            frame = self._place(frame, cells, font, rivals)
        sampler = Sampler(self.canvas, frame)
        glyphs = self._identify_all(sampler, rivals, cells, bool(font.pitch_mm))
        reading = Reading(strip, frame, _without_specks(glyphs), font)
        return best if best and best.score >= reading.score else reading

    def _place(self, seen: Frame, cells: "list[Cell]", font: Font, rivals: "list[_Rivals]") -> Frame:
        """A taught font keeps its size. Print that is shorter or taller may hang from either edge."""
        settings = self.canvas.path.settings
        height = font.height_mm / (2 * settings.line_mm)
        width = font.width_mm / settings.sample_mm
        spare = seen.height - height
        frames = [Frame(seen.top + spare * part, height, width) for part in (0.5, 0, 1)]
        if abs(spare) < 2.5:
            return frames[0]
        scores = []
        for frame in frames:
            sampler = Sampler(self.canvas, frame)
            scores.append(mean_score([self._identify(sampler, rivals[:1], c, SHIFTS[:1], 0) for c in cells[:6]]))
        return frames[scores.index(max(scores))]

    def _identify_all(
        self, sampler: Sampler, rivals: "list[_Rivals]", cells: "list[Cell]", pitched: bool
    ) -> "list[Glyph]":
        glyphs = [self._identify(sampler, rivals, cell, SHIFTS, 0) for cell in cells]
        offsets = [cell.x0 + cell.x1 - cell.left - cell.right for cell in cells]
        usual = sorted(offsets)[len(cells) // 2]
        for i, cell in enumerate(cells):
            # What is left of a damaged character may lie off centre. At a known pitch, try where it should be.
            if pitched and glyphs[i].score < _CERTAIN - 70 and abs(offsets[i] - usual) > 3:
                again = self._identify(sampler, rivals, cell.moved((usual - offsets[i]) // 2), SHIFTS, 0)
                glyphs[i] = again if again.score > glyphs[i].score else glyphs[i]
        return glyphs

    def _identify(
        self, sampler: Sampler, rivals: "list[_Rivals]", cell: Cell, shifts: "tuple[tuple[int, int], ...]", turn: int
    ) -> Glyph:
        sampler.load(cell)
        glyph = rivals[0].identify(sampler, cell, shifts, turn)
        if len(rivals) > 1 and glyph.score < _CERTAIN:
            # An 8 that was never taught would pass for a taught 3, so ask the built-in models.
            other = rivals[1].identify(sampler, cell, shifts, turn)
            if other.char not in rivals[0].font.chars and other.sure():
                lead = glyph.score - other.score - _TAUGHT_EDGE
                if lead < 0:
                    return other
                glyph.margin = min(glyph.margin, lead)
        return glyph


def _without_specks(glyphs: "list[Glyph]") -> "list[Glyph]":
    """Drop small marks at either end, unless they are well-formed punctuation next to the text."""
    typical = upper([g.cell.ink for g in glyphs])
    for end in (0, -1):
        while len(glyphs) > 1:
            glyph = glyphs[end]
            apart = glyphs[1 if end == 0 else -1].cell.spaces
            if glyph.cell.ink * 5 >= typical * 2 or (not apart and glyph.score >= _GOOD):
                break
            glyphs.pop(end)
    return glyphs


def score_grid(grid: bytes, font: Font) -> "list[int]":
    """The score of a grid, given in a model's order, against each of a font's models."""
    swapped = bytearray([grid[i ^ 3] for i in range(CELLS)])
    scores = table(len(font.chars))
    _correlate(0, 0, words(swapped), moments(swapped), words(font.models), font.moments, len(scores), scores, 0, 0)
    return [score >> 4 for score in scores]
