"""Draws what is no entry, at full contrast: a book's design, and its blemishes."""

import string
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from host_sim.fitting.canvas import COLUMNS, ROWS, WIDTH_MM, Random, X, Y, blurred, dots, smooth_noise, stroke, typeset
from host_sim.fitting.entries import draw_entry, random_line
from host_sim.scans.images import Grey

_SHAPE = (ROWS, COLUMNS)


def _lines(height_mm: np.ndarray, apart_mm: float, thick_mm: float) -> Grey:
    """At each multiple of `apart_mm` in a field of heights."""
    share = np.asarray(height_mm / apart_mm, np.float32)
    return stroke((share - np.rint(share)) * np.float32(apart_mm), thick_mm)


def _broken(along_mm: np.ndarray, rng: Random) -> Grey:
    """Solid, or the on and off of a dotted line. Printed dashes are further apart."""
    period_mm = rng.uniform(0.4, 1.3)
    broken = _lines(along_mm + rng.uniform(0, 2), period_mm, period_mm * rng.uniform(0.35, 0.75))
    return broken if rng.random() < 0.5 else np.ones_like(broken)


def _pattern(rng: Random) -> Grey:
    """Families of waves, a hatch, rings, or a screen of dots."""
    apart, thick, y = rng.uniform(0.55, 2), rng.uniform(0.07, 0.18), Y + rng.uniform(0, 9)
    kind = rng.choice(("waves", "hatch", "rings", "screen"), p=(0.72, 0.12, 0.1, 0.06))
    if kind == "screen":
        apart = rng.uniform(0.2, 0.6)
        return _lines(X + y, apart, apart / 2) * _lines(X - y, apart, apart / 2)
    if kind == "waves":
        swing, turn = rng.uniform(0.25, 0.9) * apart, 2 * np.pi * X / rng.uniform(2, 10)
        families = int(rng.choice((1, 2, 2, 2, 2, 3)))
        fields = [y + swing * np.sin(turn + 2 * np.pi * n / families) for n in range(families)]
    elif kind == "hatch":
        angle = rng.uniform(0.2, 1.4)
        fields = [y * np.cos(angle) + sign * X * np.sin(angle) for sign in rng.choice((-1, 1), 2, False)]
        fields = fields[: rng.integers(1, 3)]
    else:
        fields = [np.hypot(X - rng.uniform(0, WIDTH_MM), y - rng.uniform(-30, 30)) for _ in range(rng.integers(1, 3))]
    layers = np.array([_lines(field, apart, thick) for field in fields])
    return np.asarray(layers.sum(axis=0) if rng.random() < 0.7 else layers.max(axis=0))


def _watermark(rng: Random) -> Grey:
    if rng.random() < 0.25:
        shape = (smooth_noise(_SHAPE, (rng.uniform(40, 120),) * 2, rng) > rng.uniform(0, 0.8)).astype(np.float32)
    else:
        text = "".join(rng.choice(list(string.ascii_uppercase + "     "), 24))
        height_mm = rng.uniform(6.5, 16)
        shape = typeset(text, rng.uniform(-5, 9), height_mm, rng, rng.uniform(-0.6, 0.6) * height_mm)
    return blurred(shape, rng.choice((0.03, 0.06, 0.1, 0.25)))


def _rule(rng: Random) -> Grey:
    """Right across, or stubs."""
    stubs = _lines(X, rng.uniform(15, 40), rng.uniform(2, 12)) if rng.random() < 0.15 else 1
    return stroke(Y, rng.choice((rng.uniform(0.07, 0.3), rng.uniform(0.07, 0.55)))) * _broken(X, rng) * stubs


def _band(rng: Random) -> Grey:
    return np.broadcast_to(stroke(Y - rng.choice((-9, 9)), 18), _SHAPE)


def _columns(rng: Random) -> Grey:
    """Lines along the travel, and now and then the edge of a tinted column."""
    out, x_mm, lean = np.zeros(_SHAPE, np.float32), rng.uniform(0, 9), np.float32(rng.normal(0, 0.015))
    while x_mm < WIDTH_MM:
        near = slice(*np.searchsorted(X[0], (x_mm - 8, x_mm + 8)))
        off_mm = X[:, near] - x_mm + Y * lean
        line = stroke(off_mm, rng.uniform(0.08, 0.45)) * _broken(Y, rng)
        line = line * (Y * rng.choice((-1, 1)) < rng.uniform(1.2, 2.5)) if rng.random() < 0.1 else line
        out[:, near] = np.maximum(out[:, near], line if rng.random() < 0.97 else stroke(off_mm, 9) * 0.4)
        x_mm += rng.choice((rng.uniform(4, 8), rng.uniform(8, 30)))
    return out


def _show_through(rng: Random) -> Grey:
    sharp = draw_entry(rng).contrast if rng.random() < 0.4 else typeset(random_line(rng) * 3, 0, rng.uniform(2, 3), rng)
    soft = blurred(np.minimum(blurred(sharp, 0.06) * rng.uniform(1, 3), 1), rng.choice((0.095, 0.11, 0.14, 0.2, 0.3)))
    return soft[:, ::-1] / max(float(soft.max()), 0.1)


def _creases(rng: Random) -> Grey:
    out = np.zeros(_SHAPE, np.float32)
    for x_mm in np.arange(rng.uniform(3, 20), WIDTH_MM, 35):
        angle = rng.choice((rng.uniform(0.1, 0.5), rng.uniform(0.1, 1.57))) * rng.choice((-1, 1))
        cos, sin, x = np.float32(np.cos(angle)), np.float32(np.sin(angle)), X - np.float32(x_mm)
        end_mm = rng.uniform(0, 4) if rng.random() < 0.2 else 99
        out += stroke(Y * cos - x * sin, rng.uniform(0.12, 0.38)) * ((x * cos + Y * sin) * rng.choice((-1, 1)) < end_mm)
    return blurred(np.minimum(out, 1), rng.choice((0.03, 0.03, 0.08, 0.2)))


def _specks(rng: Random) -> Grey:
    count = rng.integers(1, 5)
    sizes = rng.uniform(0.08, 0.72, 4)
    places = [(rng.uniform(0, WIDTH_MM, count), rng.uniform(-3, 3, count)) for _ in sizes]
    return np.asarray(sum(dots(*at, size, rng.uniform(0.25, 1, count)) for at, size in zip(places, sizes, strict=True)))


def _shadow(rng: Random) -> Grey:
    """A fold's, or uneven light."""
    if rng.random() < 0.5:
        return np.broadcast_to(np.exp(-0.5 * ((Y - rng.uniform(-4, 4)) / rng.uniform(0.5, 2.5)) ** 2), _SHAPE)
    return np.clip(0.5 + 0.25 * smooth_noise(_SHAPE, (rng.uniform(50, 300), rng.uniform(80, 500)), rng), 0, 1)


@dataclass(frozen=True)
class Clutter:
    draw: Callable[[Random], Grey]
    drawings: int
    share: float  # of the rows that have it
    pcs: tuple[float, float]
    off_mm: tuple[float, float] = (0, 1.5)  # from the row's middle, either way
    repeats: bool = False  # on the next row too


CLUTTER = (
    Clutter(_pattern, 700, 0.36, (0.05, 0.24)),
    Clutter(_watermark, 400, 0.25, (0.05, 0.24)),
    Clutter(_rule, 400, 0.5, (0.1, 0.85), (0.75, 2.5), True),
    Clutter(_band, 60, 0.15, (0.04, 0.25), (0.6, 2.6)),
    Clutter(_columns, 400, 0.6, (0.12, 0.85)),
    Clutter(_show_through, 500, 0.4, (0.02, 0.09), (0, 2.2), True),
    Clutter(_show_through, 500, 0.25, (0.08, 0.22), (0, 2.2), True),
    Clutter(_creases, 400, 0.28, (0.08, 0.39)),
    Clutter(_specks, 400, 0.55, (0.4, 0.85)),
    Clutter(_shadow, 100, 0.3, (0.05, 0.45)),
)
