"""What both networks are shown: drawings laid over each other on paper, and seen by a sensor of square elements."""

import io
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from firmware.inspect.picture.grey import LINES as HEIGHT
from host_sim.fitting import canvas
from host_sim.fitting.canvas import Random
from host_sim.fitting.clutter import CLUTTER, Clutter
from host_sim.fitting.entries import draw_entry, random_line
from host_sim.scans.images import Grey
from host_sim.world.paper.page import RES_MM

LINE_MM = 0.1
FULL = 100  # a stored drawing's full contrast
KEPT = 400  # samples of each drawing
_RULE = 6

Drawing = NDArray[np.uint8]


def sampled(contrast: Grey, rng: Random, skew_degrees: float, kept: int = KEPT) -> Drawing:
    """Some part of a canvas that has ink, at about 0.1 mm both ways."""
    scale = rng.uniform(0.092, 0.11) / RES_MM
    inked = np.flatnonzero(contrast.max(axis=0) > 0.2)
    middle = rng.choice(inked) if inked.size else canvas.COLUMNS / 2
    left = np.clip(middle - kept * scale * rng.uniform(0.3, 0.7), 0, canvas.COLUMNS - kept * scale)
    image = Image.fromarray(np.ascontiguousarray(contrast, np.float32))
    method = Image.Resampling.BOX if rng.random() < 0.5 else Image.Resampling.BILINEAR
    image = image.resize((kept, canvas.ROWS), method, (left, 0, left + kept * scale, canvas.ROWS))
    slope = np.tan(np.radians(rng.uniform(-1, 1) ** 3 * skew_degrees)) * scale
    shear = (1, 0, 0, slope, 1, rng.uniform(-1, 1) - slope * kept / 2)
    return stored(
        np.asarray(image.transform(image.size, Image.Transform.AFFINE, shear, Image.Resampling.BILINEAR)), rng
    )


def stored(lines: Grey, rng: Random) -> Drawing:
    """Every second line, through an element's height, and often through the paper's travel in an exposure too."""
    lines = (lines + np.roll(lines, -1, 0)) / 2
    lines = (lines + np.roll(lines, 1, 0)) / 2 if rng.random() < 0.6 else lines
    return np.asarray(np.clip(lines[::2] * FULL + 0.5, 0, 255), np.uint8)


def lay(light: Grey, drawing: Drawing, left: int, off_mm: float, pcs: float) -> None:
    top = (len(drawing) - HEIGHT) // 2 - round(off_mm / LINE_MM)
    part = drawing[max(0, top) : max(0, top + HEIGHT), left : left + light.shape[1]]
    light[max(0, -top) : max(0, -top) + len(part)] *= 1 - part * np.float32(pcs / FULL)


def _show_through(rng: Random) -> Grey:
    """It has come through the paper, so none of its dots stands apart."""
    if rng.random() < 0.3:
        sharp = np.minimum(canvas.blurred(draw_entry(rng).contrast, 0.1) * 2, 1)
    else:
        sharp = canvas.typeset(random_line(rng) * 3, 0, rng.uniform(2, 3), rng)
        sharp = np.minimum(canvas.blurred(sharp, 0.06) * rng.uniform(1.5, 4), 1)
    soft = canvas.blurred(sharp, rng.choice((0.1, 0.11, 0.14, 0.2, 0.3)))
    return soft[:, ::-1] / max(float(soft.max()), 0.1)


def _upright(rng: Random) -> Grey:
    """A solid or dotted line along the travel, in the middle of 2 * _RULE samples."""
    y_mm, x_mm = np.arange(2 * HEIGHT)[:, None] * RES_MM, (np.arange(4 * _RULE) - 2 * _RULE) * RES_MM
    line = canvas.stroke(x_mm + rng.uniform(-0.15, 0.15) + (y_mm - 2.8) * rng.normal(0, 0.012), rng.uniform(0.08, 0.35))
    if rng.random() < 0.35:
        period_mm = rng.uniform(0.5, 1.4)
        line = line * canvas.stroke((y_mm + rng.uniform(0, 2)) % period_mm - period_mm / 2, period_mm * 0.55)
    return np.asarray(line.reshape(HEIGHT, 2, -1, 2).mean((1, 3)), np.float32)


@dataclass(frozen=True)
class _Kind:
    clutter: Clutter
    drawings: list[Drawing]


class Paper:
    """Its design and blemishes, its grain, and the sensor's noise."""

    def __init__(self, rng: Random, share: float) -> None:
        self._rng = rng
        # On a page that lies askew, a ruled line can be at almost any height in the row.
        kinds = [replace(kind, off_mm=(0.45, 2.8)) if kind.draw.__name__ == "_rule" else kind for kind in CLUTTER]
        kinds = [replace(kind, draw=_show_through) if kind.draw.__name__ == "_show_through" else kind for kind in kinds]
        self._kinds = [_Kind(k, [self._draw(k) for _ in range(max(1, int(k.drawings * share)))]) for k in kinds]
        self._rules = [_upright(rng) for _ in range(max(1, int(400 * share)))]
        self._noise = rng.standard_normal((1000, 2000), np.float32)
        cells = (1, 1.5, 1.5, 1.5, 2.5, 5, 9)
        self._grain = [canvas.smooth_noise((1000, 1200), (cell, cell), rng) for cell in cells]

    def _draw(self, kind: Clutter) -> Drawing:
        rng, contrast = self._rng, kind.draw(self._rng)
        return sampled(canvas.blurred(contrast, rng.uniform(0.03, 0.09)) if rng.random() < 0.2 else contrast, rng, 2)

    def clutter(self, light: Grey, pattern: bool = False) -> bool:
        """Returns whether a security pattern is among it. With `pattern` a strong one is, and less of the rest."""
        rng, patterned = self._rng, False
        pitch_mm, busy = (
            4.23 if rng.random() < 0.6 else rng.uniform(4, 6),
            rng.uniform(0.3, 1.0) * (0.6 if pattern else 1),
        )
        for kind, chances in zip(self._kinds, rng.random((len(self._kinds), 7)).tolist(), strict=True):
            (there, which, other, left, off, side, level), clutter = chances, kind.clutter
            if pattern and kind is self._kinds[0]:
                there, level = 0, 0.3 + 0.6 * level
            if there < clutter.share * busy:
                off_mm = (clutter.off_mm[0] + off * (clutter.off_mm[1] - clutter.off_mm[0])) * (1 if side < 0.5 else -1)
                left, pcs = (
                    int(left * (KEPT - light.shape[1])),
                    clutter.pcs[0] + level * (clutter.pcs[1] - clutter.pcs[0]),
                )
                off_mm *= 0.75 if clutter.off_mm[1] < 2 else 1  # so that it covers the whole picture
                lay(light, kind.drawings[int(which * len(kind.drawings))], left, off_mm, pcs)
                if clutter.repeats:
                    following_mm = off_mm - pitch_mm * (1 if off_mm > 0 else -1)
                    lay(light, kind.drawings[int(other * len(kind.drawings))], left, following_mm, pcs)
                patterned |= kind is self._kinds[0]
        return patterned

    def rule(self, light: Grey, sample: int) -> None:
        """An upright one, at that sample."""
        if _RULE <= sample <= light.shape[1] - _RULE:
            line = self._rules[self._rng.integers(len(self._rules))]
            light[:, sample - _RULE : sample + _RULE] *= 1 - line * np.float32(self._rng.uniform(0.15, 0.8))

    def level_rule(self, light: Grey, off_mm: float) -> None:
        """So far below the middle."""
        rng, rules = self._rng, next(kind for kind in self._kinds if kind.clutter.draw.__name__ == "_rule").drawings
        left = int(rng.integers(KEPT - light.shape[1]))
        lay(light, rules[rng.integers(len(rules))], left, off_mm, rng.uniform(0.25, 0.8))

    def _patch(self, field: Grey, samples: int) -> Grey:
        top, left = self._rng.integers(0, 900, 2)
        return field[top : top + HEIGHT, left : left + samples]

    def _photographed(self, light: Grey) -> Grey:
        """Through a camera that sharpens and compresses."""
        rng, file, size = self._rng, io.BytesIO(), light.shape[::-1]
        image = Image.fromarray((light * 200).clip(0, 255).astype(np.uint8))
        scale = rng.uniform(0.6, 1.3)
        image = image.resize((int(size[0] * scale), int(size[1] * scale)), Image.Resampling.BICUBIC)
        image.filter(ImageFilter.UnsharpMask(1.5, int(rng.uniform(0, 80)), 0)).save(
            file, "JPEG", quality=int(rng.uniform(55, 92))
        )
        return np.asarray(Image.open(file).resize(size, Image.Resampling.BICUBIC), np.float32) / np.float32(200)

    def expose(self, light: Grey) -> None:
        """In place, to codes above the dark level."""
        rng, samples = self._rng, light.shape[1]
        grain, mottled, camera, noise, paper = rng.random(5).tolist()
        roughest = 0.03 if mottled < 0.12 else 0.014
        light *= 1 + self._patch(self._grain[rng.integers(len(self._grain))], samples) * np.float32(grain * roughest)
        if camera < 0.1:
            light[:] = self._photographed(light)
        light *= (75 + 140 * paper) + 0.4 * self._patch(self._noise, samples)[0]  # calibration is rounded to a code
        light += self._patch(self._noise, samples) * np.float32(min(1.5, 2.6 * noise))
