"""Draws what counts as an entry, about the middle of a canvas, at full contrast."""

import string
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from host_sim.fitting.canvas import COLUMNS, MIDDLE_MM, ROWS, WIDTH_MM, Random, X, Y, dots, stroke, typeset
from host_sim.scans.images import Grey
from host_sim.world.paper.dated_pages import random_date
from host_sim.world.paper.page import RES_MM
from host_sim.world.printer.head import PrintHead
from host_sim.world.printer.typefaces import FACES

_NINE_PIN_MM = FACES["9pin"][1]


@dataclass(frozen=True)
class Entry:
    contrast: Grey
    kind: str  # text, mark, dashes or pen
    half_mm: float  # of its height
    spent: bool = False  # its dots stand apart


def _word(rng: Random) -> str:
    letters = (string.ascii_uppercase, string.ascii_uppercase, string.ascii_lowercase, string.digits, "*", "1-/")
    return "".join(rng.choice(list(letters[rng.integers(len(letters))]), rng.integers(3, 9)))


def random_line(rng: Random) -> str:
    kinds: tuple[Callable[[], str], ...] = (
        lambda: random_date(rng),
        lambda: f"{rng.integers(1, 10 ** rng.integers(3, 7)) / 100:,.2f}",
        lambda: _word(rng),
        lambda: _word(rng),
    )
    return "".join(kinds[rng.integers(4)]() + " " * rng.integers(1, 16) for _ in range(rng.choice((1, 1, 2, 4))))


def _printed(text: str, kind: str, rng: Random) -> Entry:
    """By one of the simulator's heads, or in an outline font: solid, or through some grid of dots."""
    left_mm = rng.uniform(1, max(25, 90 - 2 * len(text))) if kind != "dashes" else rng.uniform(0, 8)
    spent, height_mm = rng.random() < 0.4, rng.uniform(2.1, 2.7) if rng.random() < 0.8 else rng.uniform(1.8, 3.6)
    if rng.random() < 0.55:
        face = str(rng.choice(list(FACES), p=(0.6, 0.3, 0.1) if spent else (0.3, 0.3, 0.4)))
        struck = PrintHead(face, rng.uniform(10, 18)).strike(text, left_mm, 0, rng)
        x, y, dot_mm, height_mm = struck.x, struck.y, struck.dot_mm * rng.uniform(0.85, 1.15), 2.45
    else:
        solid = typeset(text, left_mm, height_mm, rng)
        if not spent and rng.random() < 0.55:
            return Entry(solid, kind, height_mm / 2)
        down = _NINE_PIN_MM * rng.uniform(0.9, 1.1) if spent or rng.random() < 0.6 else 0.141
        across = down * rng.choice((0.5, 0.6, 0.8, 1)) if down > 0.2 else down
        y, x = np.mgrid[rng.uniform(0, down) : 2 * MIDDLE_MM : down, 0:WIDTH_MM:across].reshape(2, -1)
        inked = solid[(y / RES_MM).astype(int).clip(0, ROWS - 1), (x / RES_MM).astype(int).clip(0, COLUMNS - 1)] > 0.3
        x, y, dot_mm = x[inked], y[inked] - MIDDLE_MM, rng.uniform(0.24, 0.38) if down > 0.2 else 0.22
    strength = rng.normal(1, rng.choice((0.05, 0.05, 0.15, 0.3)), len(x)).clip(0, 2)
    return Entry(dots(x, y, rng.uniform(0.145, 0.22) if spent else dot_mm, strength), kind, height_mm / 2, spent)


def _written(rng: Random) -> Entry:
    t = np.arange(0, rng.integers(2, 10), 0.012)
    heights, drift = (np.interp(t, np.arange(11), rng.uniform(*span, 11)) for span in ((0.4, 1.5), (-0.3, 0.3)))
    y = drift - heights * np.sin(2 * np.pi * t)
    x = rng.uniform(3, 85) + rng.uniform(1.3, 2.4) * t - rng.uniform(0, 0.8) * np.cos(2 * np.pi * t) - 0.3 * y
    return Entry(dots(x, y, rng.uniform(0.15, 0.4)) * np.float32(0.85), "pen", 1.4)


def _stamped(rng: Random) -> Entry:
    """The foot of a ring or a box, and what shows of the word in it."""
    radius, x_mm = rng.uniform(3, 9), rng.uniform(15, 90)
    y_mm = rng.uniform(0.3, 1.5) - radius
    across, down = np.abs(X - x_mm) / rng.choice((1, 1, 1.5)), np.abs(Y - y_mm)
    outline = np.hypot(across, down) if rng.random() < 0.8 else np.maximum(across, down)
    word = typeset(_word(rng)[:4], x_mm - 3, 2.2, rng, y_mm)
    return Entry(np.maximum(stroke(outline - radius, rng.uniform(0.25, 0.5)), word), "pen", 1.4)


def draw_entry(rng: Random) -> Entry:
    kind = rng.choice(("text", "ditto", "one", "dashes", "written", "stamp"), p=(0.47, 0.2, 0.09, 0.15, 0.05, 0.04))
    entry = (
        {"written": _written, "stamp": _stamped}[kind](rng)
        if kind in ("written", "stamp")
        else _printed(random_line(rng), "text", rng)
        if kind == "text"
        else _printed(str(rng.choice(list("-----="))) * 75, "dashes", rng)
        if kind == "dashes"
        else _printed('"' if kind == "ditto" else str(rng.integers(rng.choice((10, 40)))), "mark", rng)
    )
    return entry if entry.contrast.sum() > 25 else draw_entry(rng)  # a grid can miss a thin stroke
