"""Learns a printer's font from legible print of known text."""

from array import array

from firmware.errors import ConfigError
from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import PITCH_MM, Cell, Cutter
from firmware.inspect.font import CELLS, MAX_GLYPHS, Font, pack
from firmware.inspect.match import SHIFTS
from firmware.inspect.sampler import Frame, Sampler, measure_frame
from firmware.inspect.strips import Strip
from firmware.inspect.strokes import stroke_mm
from firmware.schema import printable, quote


def _fit(cells: "list[Cell]", text: str) -> "list[Cell] | None":
    """The cells that stand where `text` has characters, if the rest are mere specks."""
    wanted = [i for i, char in enumerate(text) if char != " "]
    by_place = {}
    place = -1
    for cell in cells:
        place += 1 + cell.spaces
        by_place[place] = cell
    best: list[Cell] = []
    for start in by_place:
        chosen = [by_place[start + i] for i in wanted if start + i in by_place]
        if len(chosen) == len(wanted) and sum([c.ink for c in chosen]) > sum([c.ink for c in best]):
            best = chosen
    if not best:
        return None
    mean = sum([cell.ink for cell in best]) / len(best)
    return best if all(cell in best or cell.ink < 0.45 * mean for cell in cells) else None


def _cut(canvas: Canvas, strip: Strip, text: str) -> "tuple[list[Cell], float]":
    """The cells of the text's visible characters, and the pitch in pixels (0 if it cannot be told)."""
    if not text or not printable(text):
        raise ConfigError("the text to teach must be visible characters, not " + quote(text))
    cutter = Cutter(canvas, strip)
    found = cutter.by_pitch()
    if len(text) > 2:
        cells = _fit(found, text)
        low = PITCH_MM[0]
        while not cells and low < PITCH_MM[1]:
            cells = _fit(cutter.by_pitch(low, low * 1.06), text) if len(text) > 3 else None
            if cells and min([c.right - c.left - c.x1 + c.x0 for c in cells]) < 2:
                cells = None  # this pitch cuts through characters
            low *= 1.06
        if cells:
            return cells, cutter.pitch
    cells = _fit(cutter.by_gaps(), text)
    if not cells:
        raise ConfigError(
            "the print has %d characters but the text %s has %d" % (len(found), quote(text), len(text.replace(" ", "")))
        )
    return cells, 0


def _median(values: "list[float]") -> float:
    return sorted(values)[len(values) // 2]


def _distance(sums: "array[int]", count: int, grid: bytes) -> int:
    return sum([(total - count * value) ** 2 for total, value in zip(sums, grid)])


class Teacher:
    """Show it each sample with `measure`, then each again with `learn`, then take `font`."""

    def __init__(self, canvas: Canvas, base: "Font | None" = None) -> None:
        """With `base`, the new samples are added to a font taught earlier, at its size."""
        self._canvas = canvas
        self._base = base
        self._pitches: list[float] = []
        self._widths: list[float] = []
        self._heights: list[float] = []
        self._strokes: list[float] = []
        self._sums: dict[str, array[int]] = {}
        self._counts: dict[str, int] = {}

    def measure(self, strip: Strip, text: str) -> None:
        canvas = self._canvas
        settings = canvas.path.settings
        cells, pitch = _cut(canvas, strip, text.strip())
        frame = measure_frame(canvas, cells, pitch)
        if pitch:
            self._pitches.append(pitch * settings.sample_mm)
        self._widths.append(frame.width * settings.sample_mm)
        self._heights.append(frame.height * 2 * settings.line_mm)
        self._strokes.append(stroke_mm(canvas, frame, cells))

    def _size(self) -> "tuple[float, float, float, float]":
        base = self._base
        if base:
            return base.pitch_mm, base.width_mm, base.height_mm, base.stroke_mm
        pitch = _median(self._pitches) if self._pitches else 0
        return pitch, max(0.5, _median(self._widths)), max(1, _median(self._heights)), _median(self._strokes)

    def learn(self, strip: Strip, text: str) -> None:
        canvas = self._canvas
        settings = canvas.path.settings
        cells, pitch = _cut(canvas, strip, text.strip())
        chars = text.strip().replace(" ", "")
        seen = measure_frame(canvas, cells, pitch)
        _, width_mm, height_mm, _ = self._size()
        height = height_mm / (2 * settings.line_mm)
        spare = seen.height - height
        # Print of another height, such as small letters, stands on the same baseline.
        top = seen.top + (spare if abs(spare) >= 0.15 * height else spare / 2)
        sampler = Sampler(canvas, Frame(top, height, width_mm / settings.sample_mm))
        for char, cell in zip(chars, cells):
            sampler.load(cell)
            sums = self._sums.setdefault(char, array("H", bytearray(2 * CELLS)))
            count = self._counts.get(char, 0)
            grids = []
            for dx, dy in SHIFTS if count else SHIFTS[:1]:
                sampler.sample(dx, dy)
                grid = sampler.model()
                grids.append((_distance(sums, count, grid), grid))
            for i, value in enumerate(min(grids)[1]):
                sums[i] += value
            self._counts[char] = count + 1

    def font(self) -> Font:
        base = self._base
        chars = sorted(set(self._sums) | set(base.letters if base else ""))
        if len(chars) > MAX_GLYPHS:
            raise ConfigError("a font holds at most %d characters, not %d" % (MAX_GLYPHS, len(chars)))
        return Font(chars, pack((self._model(char) for char in chars), len(chars)), *self._size())

    def _model(self, char: str) -> "bytes | bytearray":
        if self._base and char not in self._sums:
            return self._base.grid(self._base.letters.rindex(char))
        most = max(self._sums[char])
        if not most:
            raise ConfigError("no ink found for " + quote(char))
        return bytes([min(7, (total * 15 + most) // (2 * most)) for total in self._sums[char]])
