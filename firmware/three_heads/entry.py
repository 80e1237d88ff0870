"""Reads an entry of unknown pitch and place with the figure network, one window at a time."""

import struct
from array import array

from firmware.inspect.network import EVEN, REACH, SCORE_BYTES, STEP, run
from firmware.inspect.owner.words import NEAREST, UNSEEN, Words, print_height
from firmware.inspect.page.picture import LINES, Eye
from firmware.inspect.workspace import Workspace
from firmware.three_heads.figure_net import TALL, take_figures
from firmware.three_heads.finder import Finder
from firmware.three_heads.fixtures import SLIDE, take_out
from firmware.viper import const, micropython, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Fixtures = list[tuple[float, float, int]]  # those of the entry's row


_MIDDLE = const(42)  # the number of the score that a character's middle lies at a step
_THERE = const(-128)  # in 256ths of a factor of e
_SHIFT = const(8)  # lines, by which print may be off the middle of a picture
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
    return print_height(array("I", edges))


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


class Entry(Words):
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
        found, places, last = [], [], self.places[-1] if self.places else -99
        for step in range(1, steps - 1):
            x = REACH + STEP * step
            place = int(10 * (eye.left_mm + x * eye.sample_mm))
            peak = middles[step] >= max(EVEN + _THERE, max(middles[max(0, step - 2) : step + 3]))
            if peak and place >= last + NEAREST and 3 * max(peaks[x - 6 : x + 6]) > dark:
                found.append(bytes(work.shared[SCORE_BYTES * step : SCORE_BYTES * step + 2 * _MIDDLE + 2]))
                places.append(place)
                last = place
        self.add_read(places, found)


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
