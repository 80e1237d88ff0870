"""Reads an entry of unknown pitch and place with the figure network, one window at a time."""

import struct

from firmware.inspect.cells import Cell
from firmware.inspect.form import View
from firmware.inspect.line.figure_net import TALL, take_figures
from firmware.inspect.line.fixtures import SLIDE, take_out
from firmware.inspect.page.finder import Finder
from firmware.inspect.page.picture import LINES, Eye
from firmware.inspect.reader.letters import SURE, decide
from firmware.inspect.reader.network import EVEN, REACH, SCORE_BYTES, STEP, run
from firmware.inspect.workspace import Workspace
from firmware.viper import const, micropython, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Fixtures = list[tuple[float, float, int]]  # those of the entry's row

UNSEEN = "~"  # stands for a stretch of the line that no head sees

_MIDDLE = const(42)  # the number of the score that a character's middle lies at a step
_THERE = const(-128)  # in 256ths of a factor of e
_LOOK_ALIKE = const(1152)  # a digit that trails a letter by so much has no lead left
_NEAREST = const(9)  # tenths of a millimetre, between two characters
_WIDEST = const(28)  # and between two of one word
_SHIFT = const(8)  # lines, by which print may be off the middle of a picture
_HALF = const(13)  # lines, of the height of print
_STROKES = const(500)  # of `_upright_edges` over that height: about one pale character
_RULE = const(4)  # lines to each side, beyond which a dotted rule has no edges
_SLOPE = const(10)  # lines, the most that an entry rises or falls from one of its words to the next
_MARGIN_MM = 8  # of the page's left, where a fixture has nothing further out


@micropython.viper
def _upright_edges(at: int, picture: ptr32, end: int, least: int) -> int:
    """How much the brightness changes along one line of the picture. A ruled line adds nothing, nor does grain."""
    total = 0
    while at < end:
        step = (picture[at] & 127) - (picture[at] >> 16 & 127)
        if step < 0:
            step = 0 - step
        if step > least:
            total += step
        at += int(LINES)
    return total


def _print_height(picture: ptr32, eye: Eye, dark: int) -> int:
    """How many lines above the picture's middle its print lies. 0 if it has none, or only a neighbouring row's."""
    edges = [_upright_edges(line, picture, eye.columns * LINES, max(6, dark >> 4)) for line in range(56)]
    edges = [max(edges[max(0, line - 1) : line + 2]) for line in range(56)]  # bridges the gaps between rows of dots
    edges = [min(edges[max(0, line - _RULE) : line + _RULE + 1]) for line in range(56)]
    sums = [sum(edges[at : at + 2 * _HALF]) for at in range(57 - 2 * _HALF)]
    most = max(sums)
    over = most - 2 * _HALF * sorted(edges)[8]
    best = [at for at, total in enumerate(sums) if 16 * (most - total) <= max(0, over)]
    whole = 0 < best[0] <= best[-1] < min(len(sums) - 1, best[0] + _HALF)
    return (best[0] + best[-1]) // 2 + _HALF - 28 if whole and over > _STROKES else 0


def _in_margin(fixture: "tuple[float, float, int]", eye: Eye, peaks: bytearray) -> "tuple[float, float, int]":
    """A row number is placed by its left edge. Sought as a whole, it would be found on a darker date beside it.

    The proof does not do so: the first ink from the left may be an entry, which it must never take out.
    """
    left_mm, width_mm, level = fixture
    left = int((left_mm - eye.left_mm) / eye.sample_mm)
    for x in range(max(0, left - SLIDE), left + SLIDE) if level > 0 and left_mm + width_mm < _MARGIN_MM else ():
        if 3 * peaks[TALL + x] > level:
            edge_mm = eye.left_mm + x * eye.sample_mm
            return min(edge_mm, max(left_mm, edge_mm - width_mm / 4)), width_mm, -1
    return fixture


class Entry:
    """The characters that one look along the line has found, from the left."""

    def __init__(self) -> None:
        self.places: list[int] = []  # in tenths of a millimetre
        self.chars = bytearray()  # `?` where in doubt
        self.digits = bytearray()  # the digit that each is most like,
        self.leads = bytearray()  # and by how much, in 16ths of a factor of e
        self.dark = 0  # the print's contrast, in 256ths
        self.y_mm = 0.0  # from the page's top, where its first legible words were found

    def add(self, place: int, char: str, digit: int = 0, lead: int = 0) -> None:
        self.places.append(place)
        self.chars.append(ord(char))
        self.digits.append(48 + digit)
        self.leads.append(max(0, min(255, lead >> 4)))

    def legible(self) -> bool:
        plain = len([char for char in self.chars if 48 <= char < 58 or 65 <= char < 91])
        return plain >= max(3, 4 * len([char for char in self.chars if char == 63]))

    def _pitch(self) -> float:
        places = self.places
        gaps = sorted([places[n] - places[n - 1] for n in range(1, len(places))]) or [_WIDEST]
        usual = [gap for gap in gaps if 4 * abs(gap - gaps[len(gaps) // 3]) <= gaps[len(gaps) // 3]]
        return max(_NEAREST, min(_WIDEST, sum(usual) / len(usual)))

    def first_words(self, text: str, dates: View) -> "tuple[str, float, float, float]":
        """Those of its `text` that lie whole in a window from its start; their left and pitch in mm; and their PCS."""
        pitch_mm = self._pitch() / 10
        left_mm = (self.places or [0])[0] / 10 - pitch_mm / 2
        end_mm = dates.left_mm + dates.width_mm
        seen = text[: 1 + int(((end_mm if left_mm < end_mm - 8 else left_mm + dates.width_mm) - left_mm) / pitch_mm)]
        seen = seen if seen == text else seen.rsplit(" ", 1)[0]
        return seen.rstrip() or "?", left_mm, pitch_mm, self.dark / 256

    def text(self) -> str:
        places, pitch, out = self.places, self._pitch(), ""
        for n, place in enumerate(places):
            cells = int((place - places[n - 1]) / pitch - 0.6) if n else 0
            unseen = self.chars[n] == ord(UNSEEN)
            out += "?" * cells if unseen else " " * cells + chr(self.chars[n])
        return out.strip()

    def read(self, work: Workspace, weights: "Any", eye: Eye, fixtures: "Fixtures", higher: int) -> None:
        """Add what the finder's last look shows, through that eye."""
        peaks, count, store = bytearray(2 * TALL), 4 * eye.columns, work.path.store
        scratch = memoryview(work.canvas.scratch)
        for fixture in fixtures:
            take_figures(eye, store, 99, scratch, peaks)
            take_out(_in_margin(fixture, eye, peaks), eye, store, peaks)
        take_figures(eye, store, 99, scratch, peaks, higher)
        darkest = sorted([max(peaks[x : x + 16]) for x in range(0, count, 16)])
        if 3 * darkest[-1] < self.dark:
            return
        dark = self.dark = max(self.dark, darkest[-3])
        take_figures(eye, store, dark / 256, scratch, peaks, higher)
        run(weights, scratch, count - 2, memoryview(work.shared))
        steps = (count - 2 - 2 * REACH) // STEP + 1
        middles = [struct.unpack_from("H", work.shared, SCORE_BYTES * n + 2 * _MIDDLE)[0] for n in range(steps)]
        found, cells, last = [], [], self.places[-1] if self.places else -99
        for step in range(1, steps - 1):
            x = REACH + STEP * step
            place = int(10 * (eye.left_mm + x * eye.sample_mm))
            peak = middles[step] >= max(EVEN + _THERE, max(middles[max(0, step - 2) : step + 3]))
            if peak and place >= last + _NEAREST and 3 * max(peaks[x - 6 : x + 6]) > dark:
                found.append(bytes(work.shared[SCORE_BYTES * step : SCORE_BYTES * step + 2 * _MIDDLE + 2]))
                cells.append(Cell(place, place, [0] * 5))
                cells[-1].spaces, last = int(place > last + _WIDEST), place
        chars, leads = decide(found, cells, "")
        for n, cell in enumerate(cells):
            scores = struct.unpack_from("42H", found[n])
            second, best = sorted(scores[:10])[-2:]
            lead = min(best - second, _LOOK_ALIKE + best - max(scores))
            self.add(cell.left, chars[n] if leads[n] >= SURE else "?", scores.index(best), lead)


def read_entry(
    finder: Finder, work: Workspace, weights: "Any", fixtures: "Fixtures", y_mm: float, look: int = 0
) -> Entry:
    """Each `look` meets the network's steps otherwise. It follows the entry up or down, since a page lies askew."""
    entry, reached_mm = Entry(), 0.0
    for index, eye in enumerate(finder.readers(look)):
        if eye.left_mm > max(reached_mm - 4, 5):
            entry.add(int(10 * eye.left_mm) + REACH, UNSEEN)
        reached_mm = eye.right_mm
        for attempt in range(2):
            finder.cross(y_mm, eye, bool(index + attempt & 1))
            higher = _print_height(work.path.store, eye, entry.dark)
            higher *= not entry.y_mm or abs(higher) <= _SLOPE
            y_mm -= higher / 10
            if abs(higher) < _SHIFT:
                break
        entry.read(work, weights, eye, fixtures, max(-_SHIFT, min(_SHIFT, higher + (0, 1, -1)[look])))
        if not entry.y_mm and entry.legible():
            entry.y_mm = y_mm
    if not finder.sees_finely:
        entry.add(int(10 * reached_mm), UNSEEN)
    return entry
