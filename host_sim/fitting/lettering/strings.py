"""A string as a worn printer, dirty paper and a camera or sensor leave it."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from PIL import Image

from host_sim.fitting.canvas import Random, smooth_noise
from host_sim.fitting.lettering.faces import ANY_WIDE, Face
from host_sim.fitting.lettering.shapes import WIDE
from host_sim.fitting.lettering.texts import random_text
from host_sim.fitting.strokes import Points, rounded, spaced
from host_sim.scans.images import Grey

X_MM, Y_MM = 0.1, 0.05  # the default optics
SHAPE = (128, 256)
_WIDTH_MM, _MIDDLE_MM = SHAPE[1] * X_MM, SHAPE[0] * Y_MM / 2
_X = ((np.arange(SHAPE[1], dtype=np.float32) + 0.5) * np.float32(X_MM))[None, :]
_Y = ((np.arange(SHAPE[0], dtype=np.float32) + 0.5) * np.float32(Y_MM))[:, None]


@dataclass(frozen=True)
class Drawn:
    grey: Grey
    height_mm: float
    chars: str
    spans_mm: Points  # each character's ink, from left to right


@cache
def _smear(count: int, sigma: float) -> Grey:
    offsets = np.arange(count)[:, None] - np.arange(count)
    weights = np.exp(-0.5 * (offsets / max(sigma, 0.2)) ** 2) * (np.abs(offsets) < 4 * sigma + 1)
    return np.asarray(weights / weights.sum(1, keepdims=True), np.float32)


def _blurred(image: Grey, x_mm: float, y_mm: float) -> Grey:
    return _smear(SHAPE[0], round(y_mm / Y_MM, 1)) @ image @ _smear(SHAPE[1], round(x_mm / X_MM, 1))


def _struck(dots: Points, strength: np.ndarray, dot_mm: float, tall: float = 1) -> Grey:
    """Soft dots, each 1 at its middle. Where they overlap they add."""
    at = dots / (X_MM, Y_MM) - 0.5
    inside = (at >= 0).all(1) & (at[:, 0] < SHAPE[1] - 1) & (at[:, 1] < SHAPE[0] - 1)
    (x, y), (u, v), strength = at[inside].astype(int).T, (at[inside] % 1).T, strength[inside]
    places = (y * SHAPE[1] + x + np.array((0, 1, SHAPE[1], SHAPE[1] + 1))[:, None]).ravel()
    shares = np.concatenate([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v]) * np.tile(strength, 4)
    image = np.bincount(places, shares, SHAPE[0] * SHAPE[1]).reshape(SHAPE).astype(np.float32)
    sigma = dot_mm / 3
    return _blurred(image, sigma, sigma * tall) * np.float32(2 * np.pi * tall * (sigma**2 + 0.001) / X_MM / Y_MM)


def _noise(down_mm: float, across_mm: float, rng: Random) -> Grey:
    return smooth_noise(SHAPE, (down_mm / Y_MM, across_mm / X_MM), rng)


def _set(text: str, face: Face, rng: Random) -> list[Points]:
    """Each visible character's dots, with the string's start at 0."""
    x, placed = 0.0, []
    unsteady, tight = rng.uniform((0, 0.6), (0.06, 1.1))
    for char in text:
        room = face.pitch * (2 if char in WIDE or char == ANY_WIDE else 1)
        if char != " ":
            dots = face.dots(char)
            if face.proportional and not char.isdigit():
                room = (
                    np.ptp(dots[:, 0]) + max((face.pitch - face.width) * tight, face.dot + 0.15) + 0.15 * (char < "A")
                )
            placed.append(dots + (x + room / 2, 0) + rng.normal(0, unsteady, 2) * (1, 0.6))
        x += room
    return placed


def _neighbours(face: Face, rng: Random) -> list[Points]:
    """The rows above and below, close enough to show."""
    rows = []
    for side in (-1, 1):
        if rng.random() < 0.2:
            dots = np.concatenate(_set(random_text(int(rng.integers(2, 14)), rng), face, rng))
            rows.append(np.add(dots, (rng.uniform(-3, 14), side * (face.height + face.dot + rng.uniform(0.15, 1.5)))))
    return rows


def _ribbon(dots: Points, owners: np.ndarray, face: Face, rng: Random) -> np.ndarray:
    """How hard each dot is struck, as a share of the best."""
    down = np.clip((dots[:, 1] + face.height / 2) / face.height, 0, 1)
    pin = (down * (face.pins - 1 if face.pins else 15) + 0.5).astype(int)
    pins = np.exp(rng.normal(0, rng.uniform(0, 0.25), 18))
    if rng.random() < 0.06:
        pins[rng.integers(face.pins or 16)] *= rng.choice((0, 0, 0.4))
    strength = pins[pin] * np.exp(rng.normal(0, rng.uniform(0.03, 0.35), len(dots)))
    if rng.random() < 0.12:
        strength *= 1 - rng.uniform(0.3, 0.72) * (down if rng.random() < 0.5 else 1 - down)
    elif rng.random() < 0.08:
        strength *= np.where(np.abs(down - rng.random()) < rng.uniform(0.12, 0.3), 1, rng.uniform(0.35, 0.7))
    each = np.exp(rng.normal(0, rng.uniform(0, 0.15), owners.max() + 1))
    if rng.random() < 0.15:
        each[rng.choice((0, 0, len(each) - 1, int(rng.integers(len(each)))))] *= rng.uniform(0.3, 0.7)
    if rng.random() < 0.12:
        strength *= rng.random(len(dots)) > rng.uniform(0, 0.16)
    return np.asarray(strength * each[owners])


def _stray(left: float, right: float, height: float, rng: Random) -> Points:
    """A speck, a short stroke, a row of dashes or blots that grazes the print, or a long pen stroke."""
    kind = rng.choice(5, p=(0.35, 0.22, 0.23, 0.1, 0.1))
    start = np.array((rng.uniform(left - 2, right + 2), _MIDDLE_MM + rng.uniform(-0.75, 0.75) * height))
    if kind == 0:
        return np.asarray(start + rng.normal(0, rng.uniform(0.02, 0.12), (rng.integers(1, 6), 2)))
    if kind == 1:
        return spaced(np.array([start, start + rng.normal(0, (0.45, 0.7))]), 0.1)
    if kind == 2:
        x = np.arange(0, rng.uniform(2, 20), 0.1)
        x = x[(x / rng.uniform(0.5, 2.4) + rng.random()) % 1 < rng.uniform(0.35, 0.95)]
        y = _MIDDLE_MM + rng.choice((-1, 1)) * (height / 2 + rng.uniform(0.1, 0.6)) + x * rng.normal(0, 0.02)
        return np.column_stack([x + start[0] - rng.uniform(0, 12), y])
    if kind == 3:
        return spaced(np.array([(start[0], 0), (start[0] + rng.normal(0, 0.5), 2 * _MIDDLE_MM)]), 0.1)
    return spaced(rounded(start + np.cumsum(rng.normal(0, (3, 1.6), (4, 2)), 0), 2), 0.1)


def _design(pcs: float, rng: Random) -> Grey:
    """Pale things under the print: mottle, a pattern of waves, a ruled line, or a watermark's blots."""
    kind, depth = rng.integers(5), np.float32(min(0.33, pcs * rng.uniform(0.08, 0.42)))
    if kind < 2:
        size = rng.uniform(0.15, 0.9)
        return np.asarray(depth * np.clip(_noise(size, size * rng.uniform(0.6, 1.6), rng) * 0.45 + 0.4, 0, 1.3))
    if kind == 2:
        lines = _Y + np.float32(rng.normal(0, 0.4)) * _X + np.float32(rng.uniform(0, 1)) * np.sin(_X * rng.random())
        return np.asarray(depth * np.clip(2.5 * np.sin(lines * np.float32(rng.uniform(3, 11))) - 1.2, 0, 1), np.float32)
    if kind == 3:
        off = _Y - np.float32(rng.uniform(0.5, 6)) - np.float32(rng.normal(0, 0.012)) * _X
        return np.asarray(
            np.float32(rng.uniform(0.15, 0.7)) * np.exp(-np.square(off / np.float32(rng.uniform(0.07, 0.2))))
        )
    return depth * np.clip(_noise(rng.uniform(1, 3), rng.uniform(1, 3), rng) * 3, 0, 1)


def _photographed(grey: Grey, pcs: float, rng: Random) -> Grey:
    """Lost focus, sharpening, few pixels, compression, and the black and white of an office scanner."""
    if rng.random() < 0.5:
        soft = rng.uniform(0.03, 0.11 if rng.random() < 0.8 else 0.17)
        grey = _blurred(grey, soft * rng.uniform(0.7, 1.1), soft * rng.uniform(0.7, 1.4))
    grey = grey + _noise(*(rng.uniform(0.1, 0.25),) * 2, rng) * np.float32(rng.uniform(0.002, 0.015 + 0.05 * pcs))
    if rng.random() < 0.2:
        grey = grey + np.float32(rng.uniform(0.3, 1.3)) * (grey - _blurred(grey, 0.25, 0.25))
    if rng.random() < 0.08:
        grey = np.clip((grey - 1 + np.float32(pcs * rng.uniform(0.35, 0.62))) * np.float32(6 / pcs) + 0.5, 0, 1)
    if rng.random() < 0.3:
        per_mm = rng.uniform(4.2, 11)
        size = (round(_WIDTH_MM * per_mm), round(2 * _MIDDLE_MM * per_mm))
        image = Image.fromarray(np.clip(grey * 220, 0, 255).astype(np.uint8)).resize(size, Image.Resampling.BOX)
        image.save(file := io.BytesIO(), "JPEG", quality=int(rng.integers(45, 95)))
        grey = np.asarray(Image.open(file).resize(SHAPE[::-1], Image.Resampling.BICUBIC), np.float32) / np.float32(220)
    return np.clip(grey, 0, 1.15)


def draws(
    rng: Random, face_of: Callable[[Random], Face] = Face, text_of: Callable[[int, Random], str] = random_text
) -> Iterator[Drawn]:
    """Making a face takes longer than printing with it, so each serves a few times, a little stretched."""
    while True:
        face = face_of(rng)
        room = int(_WIDTH_MM / face.pitch)
        for _ in range(2):
            text = text_of(room + 1 if rng.random() < 0.4 else int(rng.integers(min(7, room), room + 1)), rng)
            placed = _set(text, face, rng)
            for _ in range(2):
                yield _draw(text, placed, face, rng)


def _draw(text: str, placed: list[Points], face: Face, rng: Random) -> Drawn:
    stretch = rng.uniform(0.94, 1.06, 2)
    placed = [dots * stretch for dots in placed]
    spare = _WIDTH_MM - placed[-1][:, 0].max()
    left = rng.uniform(-1, 0.2) if spare < 0 or rng.random() < 0.15 else rng.uniform(0, spare)
    owners = np.concatenate([np.full(len(dots), n) for n, dots in enumerate(placed)])
    dots = np.add(np.concatenate(placed), (left, 0))
    spans = np.array([(d[:, 0].min() - face.dot / 2, d[:, 0].max() + face.dot / 2) for d in placed]) + left
    strength = _ribbon(dots, owners, face, rng)
    others = np.concatenate([np.empty((0, 2)), *_neighbours(face, rng)])
    dots, strength = np.vstack([dots, others]), np.concatenate([strength, np.ones(len(others))])
    along = dots[:, 0] - _WIDTH_MM / 2
    dots[:, 1] *= 1 + along * rng.normal(0, 0.003)
    wave = np.sin(along * rng.uniform(0.1, 0.5) + rng.uniform(0, 7)) * rng.uniform(0, 0.2) * (rng.random() < 0.4)
    dots[:, 1] += _MIDDLE_MM + along * rng.normal(0, 0.01) + wave
    dots += rng.normal(0, rng.uniform(0.004, 0.035), dots.shape)

    pcs = float(rng.uniform(0.23, 0.5) if rng.random() < 0.4 else rng.uniform(0.45, 1))
    ink = _struck(dots, strength, face.dot * rng.uniform(0.85, 1.05), rng.uniform(0.85, 1.3))
    ink /= max(1.35 * float(ink[ink > 0.25].mean()) if (ink > 0.25).any() else 1, 0.9)
    size = rng.uniform(0.3, 4)
    ink *= np.exp(_noise(size, size, rng) * np.float32(rng.uniform(0, 0.3)))
    # From dots that stay soft and pale to ink that floods.
    flood = np.float32(rng.uniform(0.3, 2) if pcs < 0.55 else rng.uniform(0.8, 3.2))
    grey = 1 - np.minimum(np.float32(pcs) * -np.expm1(-flood * ink) / -np.expm1(-flood), np.float32(0.98))
    if rng.random() < 0.3:
        marks = np.concatenate([_stray(spans[0, 0], spans[-1, 1], face.height, rng) for _ in range(rng.integers(1, 4))])
        mark = np.minimum(_struck(marks, np.full(len(marks), 0.7), rng.uniform(0.14, 0.4)), 1)
        grey *= 1 - mark * np.float32(min(0.95, pcs * rng.uniform(0.4, 1.4)))
    if rng.random() < 0.3:
        grey *= 1 - _design(pcs, rng)
    if rng.random() < 0.15:  # a crease's shadow
        across = (_X - np.float32(rng.uniform(0, _WIDTH_MM)) + np.float32(rng.normal(0, 0.4)) * _Y) * 2
        grey *= 1 - np.float32(rng.uniform(0.05, 0.3)) * (across > 0) * np.exp(-np.abs(across) / rng.uniform(1, 9))
    return Drawn(_photographed(grey, pcs, rng), face.height * stretch[1] + face.dot, text.replace(" ", ""), spans)
