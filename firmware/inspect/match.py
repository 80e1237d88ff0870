"""Reads a strip of print: a score for each character, and a margin over its rivals.

The score is the correlation of ink with a model, in thousandths, at the best of a few shifts.
An empty cell scores nothing, where a count of agreeing bits would give it most of the marks.
"""

import math
import struct

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell, Cutter, upper
from firmware.inspect.font import CELLS, COLUMNS, PACKED, RECORD, Font, moments
from firmware.inspect.models import PAGE, Models
from firmware.inspect.sampler import GRID_BYTES, Frame, Sampler, measure_frame
from firmware.inspect.sampler import SHIFTS as SHIFTS
from firmware.inspect.strips import Strip
from firmware.viper import const, fill, micropython, ptr8, ptr32, table, uint, words

MIN_SCORE = const(580)
MIN_MARGIN = const(8)

_NEAR_SHIFTS = const(5)  # of SHIFTS: none, and one pixel each way
_IN_PLACE = const(930)  # an unshifted score for which those are enough
_CONTENDS = const(200)  # models further behind than this, unshifted, are not tried again
_TAUGHT_EDGE = const(25)  # what a model gains just by being taught from the same printer
_CERTAIN = const(950)
_GOOD = const(800)  # a mean score that needs no second opinion
_DECISIVE = const(200)  # a lead over the turned reading that needs no more characters
_OFF = const(0x100000)


@micropython.viper
def _correlate(
    model: ptr32, grid: ptr32, scores: ptr32, m: int, end: int, floor: int, index: int, grids: int, shift: int
) -> int:
    """Raise `scores[m]` (score << 4 | shift) for each model up to `end` that is at or above `floor`.

    Each is tried on `grids` grids from number `index`, whose shifts count from `shift`. Returns the best score.
    With one side's bytes reversed, the top byte of a word product is the sum of four cell
    products; 3-bit cells keep the lower bytes from carrying into it.
    """
    low = 0x07070707
    best = 0
    first_grid = ptr32(uint(grid) + index * int(GRID_BYTES))
    while m < end:
        record = model
        score = scores[m]
        if score >= floor and score < _OFF and model[30] >> 16:
            stats = model[30]
            grid = first_grid
            n = 0
            while n < grids:
                own = grid[60]
                model = record
                dot = 0
                left = 15
                while left:
                    dot = (
                        ((((model[0] & low) * grid[0]) >> 24) & 255)
                        + ((((model[0] >> 4 & low) * grid[30]) >> 24) & 255)
                        + ((((model[1] & low) * grid[1]) >> 24) & 255)
                        + ((((model[1] >> 4 & low) * grid[31]) >> 24) & 255)
                        + dot
                    )
                    model = ptr32(uint(model) + 8)
                    grid = ptr32(uint(grid) + 8)
                    left -= 1
                grid = ptr32(uint(grid) + (int(GRID_BYTES) - int(PACKED)))
                dot = dot * int(CELLS) - (own & 0xFFFF) * (stats & 0xFFFF)
                if dot > 0 and own >> 16:
                    dot = ((((dot << 8) // (own >> 16)) * 1000 // (stats >> 16)) >> 8 << 4) | (shift + n)
                    if dot > score:
                        score = dot
                n += 1
            scores[m] = score
            if score > best:
                best = score
        model = ptr32(uint(record) + int(RECORD))
        m += 1
    return best >> 4


@micropython.viper
def _best_two(scores: ptr32, m: int, kinds: ptr8) -> int:
    """The best of `m` models (bits 0 to 7), its score (8 to 18), and the best score of another character."""
    best = 0
    rival = 0
    while m:
        m -= 1
        entry = (scores[m] >> 4 << 8) | m
        if entry > rival and entry < _OFF << 4:
            other = kinds[m] ^ kinds[best & 255]
            if entry > best:
                if other:
                    rival = best
                best = entry
            elif other:
                rival = entry
    return best | (rival >> 8 << 19)


@micropython.viper
def _fade(model: ptr8, grid: ptr8, at: int, first: int, end: int) -> int:
    """Cut cells `first` to `end - 1` of the packed model from byte `at` to a quarter, and unpack it into `grid`."""
    i = 0
    while i < int(PACKED):
        low = model[at + i] & 7
        high = model[at + i] >> 4
        if i >= first and i < end:
            low >>= 2
        if i + int(PACKED) >= first and i + int(PACKED) < end:
            high >>= 2
        model[at + i] = low | high << 4
        grid[i] = low
        grid[i + int(PACKED)] = high
        i += 1
    return 0


class _Faded(Font):
    """A font without the grid rows `first` to `end - 1`."""

    def __init__(self, whole: Font, first: int, end: int) -> None:
        self._whole = whole
        self._first, self._end = first * COLUMNS, end * COLUMNS
        self._grid = bytearray(CELLS)
        self.letters, self.kinds = whole.letters, whole.kinds

    def read_into(self, records: memoryview, first: int) -> None:
        self._whole.read_into(records, first)
        for at in range(0, len(records), RECORD):
            _fade(records, self._grid, at, self._first, self._end)
            struct.pack_into("<I", records, at + PACKED, moments(self._grid))


class _Rivals:
    """The models of one font that take part, and their scores for the current cell."""

    def __init__(self, font: Font, allowed: str, models: Models) -> None:
        self.font = font
        self._models = models
        self._start = table(len(font.letters))
        self._scores = table(len(font.letters))
        self.allow(allowed)

    def allow(self, allowed: str) -> None:
        """Only the models of these characters, or all if none is named."""
        letters = self.font.letters
        first, end = (len(letters), 0) if allowed else (0, len(letters))
        fill(self._start, len(letters), _OFF if allowed else 0)
        for char in allowed:
            at = letters.find(char)
            while at >= 0:
                self._start[at] = 0
                first, end = min(first, at), max(end, at + 1)
                at = letters.find(char, at + 1)
        self._pages = range(first, end, PAGE)

    def identify(self, sampler: Sampler, cell: Cell, shifts: int, turn: int) -> "Glyph":
        """At the first `shifts` of SHIFTS. The sampler must have the cell loaded."""
        font, scores, grids = self.font, self._scores, sampler.grid32
        count = len(scores)
        scores[:] = self._start
        near = min(shifts, _NEAR_SHIFTS)
        sampler.sample_shifts(0, near, turn)
        unshifted = floor = 0
        for first in self._pages:
            page, end = words(self._models.page(font, first)), min(count, first + PAGE)
            unshifted = max(unshifted, _correlate(page, grids, scores, first, end, 0, 0, 1, 0))
            floor = max(0, unshifted - _CONTENDS) << 4
            _correlate(page, grids, scores, first, end, floor, 1, near - 1, 1)
        if shifts > near and unshifted < _IN_PLACE:
            sampler.sample_shifts(near, shifts, turn)
            for first in reversed(self._pages):  # the last page is still there
                page, end = words(self._models.page(font, first)), min(count, first + PAGE)
                _correlate(page, grids, scores, first, end, floor, 0, shifts - near, near)
        glyph = Glyph(cell)
        found = _best_two(scores, count, font.kinds)
        if found >> 8 & 0x7FF:
            glyph.font = font
            glyph.score = found >> 8 & 0x7FF
            glyph.model = found & 255
            glyph.char = font.letters[glyph.model]
            glyph.shift = scores[glyph.model] & 15
            glyph.margin = glyph.score - (found >> 19)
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
        pieces = []  # not joined one by one: each new string costs the board a search of all its names
        for glyph in glyphs:
            if glyph.cell.spaces:
                pieces.append(" " * glyph.cell.spaces)
            pieces.append(glyph.char if glyph.sure() else "?")
        self.text = "".join(pieces).strip()
        self.score = mean_score(glyphs)

    def sure(self) -> bool:
        return all([glyph.sure() for glyph in self.glyphs])

    def in_small_letters(self) -> bool:
        """Mostly. They leave gaps of their own, above them and under the dot of an i, which are not the head's."""
        return 2 * len([glyph for glyph in self.glyphs if "a" <= glyph.char <= "z"]) > len(self.glyphs)

    def tall_glyphs(self) -> "list[Glyph]":
        return [glyph for glyph in self.glyphs if (glyph.cell.bottom - glyph.cell.top) * 2 > self.frame.height]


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
        self.models = Models()
        self._general = "".join(set(builtin.letters))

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
        return general if not best or (general and general.score > best.score + _TAUGHT_EDGE) else best

    def read_cells(self, strip: Strip, cells: "list[Cell]", pitch: float, font: "Font | None") -> "Reading | None":
        """Cells that are cut already, `pitch` pixels apart."""
        return self._attempt(None, strip, cells, pitch, font or self.builtin)

    def frame_for(self, cells: "list[Cell]", pitch: float, font: Font) -> Frame:
        frame = measure_frame(self.canvas, cells, pitch)
        return self._place(frame, cells, font, [_Rivals(font, "", self.models)]) if font.pitch_mm else frame

    def among(self, frame: Frame, font: Font, cells: "list[Cell]", choices: "list[str]", shifts: int) -> "list[Glyph]":
        """Each cell as the best of the characters that are its choice. It has no model if the font has none of them."""
        sampler, rivals, glyphs = Sampler(self.canvas, frame, shifts), [_Rivals(font, "", self.models)], []
        for cell, allowed in zip(cells, choices):
            rivals[0].allow(allowed)
            glyphs.append(self._identify(sampler, rivals, cell, shifts, 0))
        return glyphs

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
        return self.turned(reading, turn)[0]

    def turned(self, reading: Reading, turn: int) -> "tuple[int, int]":
        """How much better the cells read as they are than turned, negative if worse; and their mean score turned.

        Differences count by their squares, so one plain 4 outweighs any number of symmetrical zeros.
        """
        sampler = Sampler(self.canvas, reading.frame)
        rivals = self._rivals(reading.font, "")
        total = 0
        scores = []
        for glyph in reading.tall_glyphs():
            scores.append(self._identify(sampler, rivals, glyph.cell, 9, turn).score)
            lead = glyph.score - scores[-1]
            total += lead * abs(lead)
            if total > _DECISIVE**2:
                break
        return int(math.copysign(math.sqrt(abs(total)), total)), sum(scores) // max(1, len(scores))

    def without_rows(self, reading: Reading, first: int, end: int) -> Reading:
        """Read the same cells again, with grid rows `first` to `end - 1` taken out of the models."""
        font = reading.font
        rivals = self._rivals(_Faded(font, first, end), "")
        sampler = Sampler(self.canvas, reading.frame)
        glyphs = self._identify_all(sampler, rivals, [g.cell for g in reading.glyphs], bool(font.pitch_mm))
        for glyph in glyphs:
            glyph.font = font if glyph.font is rivals[0].font else glyph.font
        return Reading(reading.strip, reading.frame, glyphs, font)

    def _rivals(self, font: Font, allowed: str) -> "list[_Rivals]":
        """The font's models; then the built-in ones, if they have characters that it lacks."""
        whole = all(char in font.letters for char in self._general)
        return [_Rivals(f, allowed, self.models) for f in ([font] if whole else [font, self.builtin])]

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
            sampler = Sampler(self.canvas, frame, 1)
            glyphs = []
            for cell in cells[:6]:  # no comprehension, as in `_identify_all`
                glyphs.append(self._identify(sampler, rivals[:1], cell, 1, 0))
            scores.append(mean_score(glyphs))
        return frames[scores.index(max(scores))]

    def _identify_all(
        self, sampler: Sampler, rivals: "list[_Rivals]", cells: "list[Cell]", pitched: bool
    ) -> "list[Glyph]":
        glyphs = []
        for cell in cells:  # on the deepest path of calls, where a comprehension would be one more
            glyphs.append(self._identify(sampler, rivals, cell, len(SHIFTS), 0))
        offsets = [cell.x0 + cell.x1 - cell.left - cell.right for cell in cells]
        usual = sorted(offsets)[len(cells) // 2]
        for i, cell in enumerate(cells):
            # What is left of a damaged character may lie off centre. At a known pitch, try where it should be.
            if pitched and glyphs[i].score < _CERTAIN - 70 and abs(offsets[i] - usual) > 3:
                again = self._identify(sampler, rivals, cell.moved((usual - offsets[i]) // 2), len(SHIFTS), 0)
                glyphs[i] = again if again.score > glyphs[i].score else glyphs[i]
        return glyphs

    def _identify(self, sampler: Sampler, rivals: "list[_Rivals]", cell: Cell, shifts: int, turn: int) -> Glyph:
        sampler.load(cell)
        glyph = rivals[0].identify(sampler, cell, shifts, turn)
        if len(rivals) > 1 and glyph.score < _CERTAIN:
            # An 8 that was never taught would pass for a taught 3, so ask the built-in models.
            other = rivals[1].identify(sampler, cell, shifts, turn)
            if other.char not in rivals[0].font.letters and other.sure():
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
    swapped = bytearray(GRID_BYTES)
    for i in range(CELLS):
        swapped[i ^ 3] = grid[i]
    struct.pack_into("<I", swapped, CELLS, moments(swapped))
    scores = table(len(font.letters))
    records = bytearray(len(scores) * RECORD)
    font.read_into(memoryview(records), 0)
    _correlate(words(records), words(swapped), scores, 0, len(scores), 0, 0, 1, 0)
    return [score >> 4 for score in scores]
