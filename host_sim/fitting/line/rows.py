"""Windows of rows for the print network, with what each of its steps should score."""

import string
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from firmware.inspect.picture import print_net
from firmware.inspect.picture.grey import LINES as HEIGHT
from firmware.inspect.picture.print_net import ABOVE_MM, BELOW_MM, LOG_UNIT, MARGIN, SAMPLES, STEP, STEPS
from host_sim.fitting import canvas
from host_sim.fitting.canvas import Random
from host_sim.fitting.entries import Entry, draw_entry, random_line
from host_sim.fitting.lettering.faces import Face
from host_sim.fitting.lettering.texts import random_text
from host_sim.fitting.line.scenes import LINE_MM, Drawing, Paper, lay, sampled
from host_sim.fitting.rows import EITHER, NO, YES
from host_sim.scans.images import Grey
from host_sim.world.printer.head import PrintHead
from host_sim.world.printer.typefaces import FACES

_ENTRIES = 8000
_HARDEST = 0.4  # of the windows have a strong pattern, and any entry in them is from a spent ribbon
_CROSSED = 0.3  # have one more upright rule, which runs through their entry if they have one
_LEAST = 2  # what a miss of the least entry counts: no other window can make up for it
_KEPT = 220
_FAR_MM = 9.0  # stands for no ink
# How high and how low an entry of the row's own is put. A neighbour's middle is at least _NEIGHBOUR_MM away.
_OFF_MM = {"text": (-1.7, 1.9), "pen": (-1.0, 1.0), "mark": (-1.1, 1.8), "dashes": (-1.5, 1.7)}
_NEIGHBOUR_MM = 2.45
_SURE_MM = (0.04, 0.22)  # beyond a distance: ink that is nearer must be found, and ink that is further must not
_OWN = (print_net.ENTRY, print_net.DASHES, print_net.WORDS)
_LIMITS_MM = np.array(ABOVE_MM + BELOW_MM)[:, None]


@dataclass(frozen=True)
class _Seen:
    drawing: Drawing
    kind: str
    spent: bool
    palest: float  # the PCS from which it must be found
    tops: Grey  # of each sample's ink, from the drawing's middle
    bottoms: Grey
    inked: NDArray[np.intp]


def _lettered(rng: Random) -> Entry:
    """In a face that is made up at random, with ideographs among its characters; or one character of it."""
    face, lone = Face(rng), rng.random() < 0.3
    text = str(rng.choice(list("0123456789AKTX7411"))) if lone else random_text(12, rng).ljust(3, "8")
    places = np.cumsum([face.pitch * (1 + (ord(char) > 255)) for char in text])
    dots = np.concatenate([face.dots(c) + np.array((20 + x, 0)) for c, x in zip(text, places, strict=True) if c != " "])
    strength = rng.normal(1, rng.choice((0.05, 0.15, 0.3)), len(dots)).clip(0, 2)
    return Entry(canvas.dots(dots[:, 0], dots[:, 1], face.dot, strength), "mark" if lone else "text", face.height / 2)


def _lone(rng: Random, spent: bool) -> Entry:
    """A ditto or one character from a head of pins, which is the least entry that there is."""
    char = '"' if rng.random() < 0.5 else str(rng.choice(list(string.digits + string.ascii_uppercase)))
    face = "9pin" if spent and rng.random() < 0.6 else str(rng.choice(list(FACES)))
    dots = PrintHead(face, rng.uniform(10, 18)).strike(char, 50, 0, rng)
    dot_mm = rng.uniform(0.145, 0.21) if spent else dots.dot_mm * rng.uniform(0.85, 1.15)
    return Entry(canvas.dots(dots.x, dots.y, dot_mm, rng.normal(1, 0.08, len(dots.x))), "mark", 1.2, spent)


def _cancelled(rng: Random) -> Entry:
    """A pen's stroke through the rows. It is darker than any crease."""
    angle = rng.uniform(0.1, 1.2) * rng.choice((-1, 1))
    off_mm = canvas.Y * np.cos(angle) - (canvas.X - 50) * np.sin(angle)
    return Entry(canvas.stroke(off_mm, rng.uniform(0.18, 0.45)), "stroke", 4)


def _spent(rng: Random) -> Entry:
    """A few figures, words or dashes, of which only the pins' points have left ink."""
    kind = rng.choice(("figures", "words", "dashes"), p=(0.45, 0.3, 0.25))
    text = {"figures": str(rng.integers(100, 10 ** rng.integers(3, 6))), "words": random_line(rng)[:14]}.get(
        kind, "-" * 20
    )
    face = "9pin" if rng.random() < 0.7 else str(rng.choice(list(FACES)))
    dots = PrintHead(face, rng.uniform(10, 18)).strike(text.strip().ljust(3, "8"), 30, 0, rng)
    dot_mm = rng.uniform(0.14, 0.3 if kind == "dashes" else 0.2)
    contrast = canvas.dots(dots.x, dots.y, dot_mm, rng.normal(1, 0.08, len(dots.x)))
    return Entry(contrast, "dashes" if kind == "dashes" else "text", 1.2, True)


def _seen(rng: Random, spent: bool = False) -> _Seen:
    choice = rng.random()
    if spent or choice > 0.8:
        entry = _spent(rng) if spent and choice < 0.6 else _lone(rng, spent or choice > 0.9)
    else:
        entry = _lettered(rng) if choice < 0.18 else _cancelled(rng) if choice < 0.19 else draw_entry(rng)
    contrast = entry.contrast
    if contrast.max() < 0.6:  # a hairline, which is not as dark as its ink
        return _seen(rng, spent)
    palest = {"mark": 0.235, "pen": 0.3, "stroke": 0.56}.get(entry.kind, 0.07 if entry.spent else 0.14)
    if not entry.spent and rng.random() < 0.12:  # soft print must be darker than show-through
        contrast, palest = canvas.blurred(contrast, rng.uniform(0.08, 0.16)), max(palest, 0.42)
    elif rng.random() < 0.2:
        contrast, palest = canvas.blurred(contrast, rng.uniform(0.03, 0.07)), palest * 1.3
    drawing = sampled(contrast, rng, 1, _KEPT)
    ink = drawing > drawing.max() * 0.3
    heights = (np.arange(len(drawing), dtype=np.float32)[:, None] - (len(drawing) - 1) / 2) * np.float32(LINE_MM)
    tops, bottoms = np.where(ink, heights, _FAR_MM).min(0), np.where(ink, heights, -_FAR_MM).max(0)
    if not ink.any():
        return _seen(rng, spent)
    return _Seen(drawing, entry.kind, entry.spent, palest, tops - 0.03, bottoms + 0.03, np.flatnonzero(ink.any(0)))


def _nearest(distances: Grey) -> tuple[Grey, Grey]:
    """The least in each step's own samples, and in all that it sees."""
    blocks = distances.reshape(-1, STEP).min(1)
    return blocks[MARGIN // STEP : -MARGIN // STEP], sliding_window_view(blocks, 2 * MARGIN // STEP + 1).min(1)


class Rows:
    def __init__(self, seed: int, share: float = 1) -> None:
        """`share` of the usual number of drawings."""
        self._rng = rng = np.random.default_rng((seed, 2))
        self._entries = [_seen(rng) for _ in range(int(_ENTRIES * share))]
        self._spent = [_seen(rng, True) for _ in range(int(_ENTRIES * share / 4))]
        self._paper = Paper(rng, 1.2 * share)

    def _choose(self, spent: bool = False) -> tuple[_Seen, int]:
        (which, at, place), entries = self._rng.random(3).tolist(), self._spent if spent else self._entries
        seen = entries[int(which * len(entries))]
        middle = int(seen.inked[int(at * len(seen.inked))])
        return seen, min(max(0, middle - MARGIN - int(place * STEPS * STEP)), _KEPT - SAMPLES)

    def _own(self, light: Grey, wanted: np.ndarray, patterned: bool, hardest: bool, crossed: bool) -> float:
        """Returns how much a miss of it counts. The palest print is found by a whole line, not by each window."""
        (seen, left), (off, wide, fresh, level) = self._choose(hardest), self._rng.random(4).tolist()
        high, low = _OFF_MM.get(seen.kind, (0, 0))
        off_mm = (high + off * (low - high)) * (1 if wide < 0.5 else 0.4)
        palest = max(seen.palest, 0.105) if patterned else seen.palest
        pcs = palest + level * (0.9 - palest if fresh < 0.25 else 0.11)
        pcs = max(palest, 0.115) + 0.07 * level if hardest else pcs
        lay(light, seen.drawing, left, off_mm, pcs)
        if crossed:
            self._paper.rule(light, int(self._rng.choice(seen.inked)) - left)
        tops, bottoms = seen.tops[left : left + SAMPLES] + off_mm, seen.bottoms[left : left + SAMPLES] + off_mm
        near = _nearest(tops)[1] < _FAR_MM / 2
        within = (tops < 1.6) & (bottoms > -1.6) if seen.kind in ("pen", "stroke") else tops < _FAR_MM / 2
        inside = np.count_nonzero(within[MARGIN:-MARGIN])
        here = (_nearest(1 - within.astype(np.float32))[0] == 0) & (inside >= min(0.8 * len(seen.inked), 22))
        wanted[:, near] = EITHER
        wanted[print_net.ENTRY, here] = YES
        if seen.kind != "stroke":
            wanted[print_net.DASHES, near] = YES if seen.kind == "dashes" else NO
            wanted[print_net.WORDS, near] = NO if seen.kind in ("mark", "dashes") else EITHER
            wanted[print_net.WORDS, here & (seen.kind in ("text", "pen"))] = YES
            wanted[print_net.DASHES, near & ~here] = EITHER
        if seen.kind == "mark" and seen.spent:
            return _LEAST
        return 1 if hardest else 0.2 if pcs < 0.13 or (seen.kind == "dashes" and pcs < 0.25) else 1

    def _neighbour(self, light: Grey, wanted: np.ndarray, off_mm: float) -> None:
        (seen, left), (fresh, level) = self._choose(), self._rng.random(2).tolist()
        if seen.kind == "stroke":
            return
        pcs = max(seen.palest, 0.3) + level * 0.34 if fresh < 0.7 else seen.palest + level * 0.15
        lay(light, seen.drawing, left, off_mm, pcs * (1.4 if fresh < 0.35 else 1))
        edge = -(seen.bottoms if off_mm < 0 else -seen.tops)[left : left + SAMPLES]
        here, near = _nearest(edge + abs(off_mm))
        side = slice(print_net.ABOVE, print_net.BELOW) if off_mm < 0 else slice(print_net.BELOW, print_net.SCORES)
        limits, scores = _LIMITS_MM[side.start - print_net.ABOVE : side.stop - print_net.ABOVE], wanted[side]
        scores[(near < limits + _SURE_MM[1]) & (scores == NO)] = EITHER
        scores[(here < limits + _SURE_MM[0]) & (pcs > 0.11)] = YES
        doubtful = near < (2.2 if abs(off_mm) < _NEIGHBOUR_MM or seen.kind == "mark" else 0.6)
        for score in _OWN:
            wanted[score, doubtful & (wanted[score] == NO)] = EITHER

    def batch(self, count: int) -> tuple[NDArray[np.uint8], NDArray[np.int8], Grey]:
        """Inputs by row, line and sample; YES, NO or EITHER by row, score and step; and the weight of each miss."""
        rng, paper = self._rng, self._paper
        codes = np.ones((count, HEIGHT, SAMPLES), np.float32)
        wanted, weights = np.full((count, print_net.SCORES, STEPS), NO, np.int8), np.ones(count, np.float32)
        for n, (own, above, below, flat) in enumerate(rng.random((count, 4)).tolist()):
            hardest, crossed = rng.random() < _HARDEST, rng.random() < _CROSSED
            patterned = paper.clutter(codes[n], hardest)
            if above < 0.55:
                self._neighbour(codes[n], wanted[n], -rng.uniform(2.2, 4.4))
            if below < 0.1:
                self._neighbour(codes[n], wanted[n], rng.uniform(2.2, 4.4))
            if flat < 0.04 and above >= 0.55 and below >= 0.1:  # where a fixture has been taken out
                left = rng.integers(SAMPLES)
                codes[n, :, left : left + rng.integers(15, 45)] = codes[n].max(0)[left]
            if own < 0.4:
                weights[n] = self._own(codes[n], wanted[n], patterned, hardest, crossed)
            elif crossed:
                paper.rule(codes[n], int(rng.integers(SAMPLES)))
            paper.expose(codes[n])
        darkness = np.rint(LOG_UNIT * np.log(255 / (2 * np.rint(codes / 2)).clip(1, 255)))  # the picture keeps 7 bits
        return darkness.clip(0, 255)[:, ::-1].astype(np.uint8), wanted, weights  # the firmware's lines go up the page
