"""Makes rows to fit to: drawings laid over each other at random, seen through a head, with what each should score."""

import io
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from firmware.three_heads import proof_net as network
from firmware.three_heads.proof_net import HEIGHT, LAG, LOG_UNIT, STEP
from host_sim.fitting import canvas
from host_sim.fitting.canvas import Random
from host_sim.fitting.clutter import CLUTTER
from host_sim.fitting.entries import Entry, draw_entry
from host_sim.scans.images import Grey
from host_sim.world.paper.page import RES_MM

STEPS = 14
SAMPLES = STEPS * STEP + 2
YES, NO, EITHER = 1, 0, -1

_LINE_MM = 0.1
_ENTRIES = 4000
_FULL = 100  # a stored drawing's full contrast
# For a wide head and a fine one:
_SAMPLE_MM = ((0.5, 0.66), (0.088, 0.12))
_KEPT = (170, 260)  # samples of each drawing
_SKEW_DEGREES = (0.6, 2)
_LEAST = (4, 12)  # inked samples, of an entry that the picture's edge cuts
_OFF_MM = {"text": (1.5, 1.5), "pen": (0.9, 0.9), "mark": (0.7, 0.9), "dashes": (0.5, 0.8)}  # from the row's middle
# From the row's middle to a neighbour's nearest ink: nearer is a fringe, and further is none.
_FRINGE_MM = (1.0, 1.35)
_NEIGHBOUR_MM = 2.6  # a line whose middle is nearer may be taken for this row's


@dataclass(frozen=True)
class Seen:
    """A drawing at a head's pitch."""

    contrast: NDArray[np.uint8]
    inked: NDArray[np.intp]  # the samples that have any


def _seen(contrast: Grey, fine: int, rng: Random, skew_degrees: float) -> Seen:
    scale, kept = rng.uniform(*_SAMPLE_MM[fine]) / RES_MM, _KEPT[fine]
    inked = np.flatnonzero(contrast.max(axis=0) > 0.2)
    middle = rng.choice(inked) if inked.size else canvas.COLUMNS / 2
    left = np.clip(middle - kept * scale * rng.uniform(0.3, 0.7), 0, canvas.COLUMNS - kept * scale)
    image = Image.fromarray(np.ascontiguousarray(contrast, np.float32))
    box = (left, 0, left + kept * scale, canvas.ROWS)
    image = image.resize((kept, canvas.ROWS), Image.Resampling.BILINEAR if fine else Image.Resampling.BOX, box)
    slope = np.tan(np.radians(rng.uniform(-skew_degrees, skew_degrees))) * scale
    shear = (1, 0, 0, slope, 1, rng.uniform(-1, 1) - slope * kept / 2)
    lines = np.asarray(image.transform(image.size, Image.Transform.AFFINE, shear, Image.Resampling.BILINEAR))
    lines = lines[::2] if rng.random() < 0.5 else (lines[::2] + lines[1::2]) / 2  # a short exposure, or a scanner's
    stored = np.clip(lines * _FULL + 0.5, 0, 255).astype(np.uint8)
    return Seen(stored, np.flatnonzero(stored.max(axis=0) > stored.max() // 6))


def _steps(inked: NDArray[np.intp], reach: int) -> NDArray[np.bool_]:
    """Those within `reach` steps of an inked sample."""
    hit = np.bincount((inked - 1).clip(0, STEPS * STEP - 1) // STEP, minlength=STEPS)
    return np.convolve(hit, np.ones(2 * reach + 1), "same") > 0


class Rows:
    def __init__(self, fine: int, seed: int, share: float = 1) -> None:
        """`share` of the usual number of drawings."""
        self._fine = fine
        self._rng = rng = np.random.default_rng((seed, fine))
        self._entries = [self._entry(draw_entry(rng)) for _ in range(int(_ENTRIES * share))]
        self._clutter = [
            [_seen(self._softened(kind.draw(rng)), fine, rng, _SKEW_DEGREES[fine]) for _ in range(count)]
            for kind in CLUTTER
            for count in [max(1, int(kind.drawings * share))]
        ]
        self._noise = rng.standard_normal((1000, 2000), np.float32)
        cells = [(1, 1), (1.5, 1.5), (1.5, 1.5), (2.5, 2.5), (5, 5), (9, 9)]
        self._grain = [canvas.smooth_noise((1000, 1000), (y, x if fine else max(1, x / 6)), rng) for y, x in cells]

    def _softened(self, contrast: Grey) -> Grey:
        return canvas.blurred(contrast, self._rng.uniform(0.03, 0.09)) if self._rng.random() < 0.25 else contrast

    def _entry(self, entry: Entry) -> tuple[Seen, Entry, tuple[float, float]]:
        """With the palest and darkest PCS that it is usually drawn at. Soft print must be darker than show-through."""
        rng, contrast = self._rng, entry.contrast
        pcs = (0.075, 0.19) if entry.spent else (0.4, 0.85) if entry.kind == "pen" else (0.14, 0.3)
        if entry.kind == "mark" and not self._fine:
            pcs = (0.7, 0.9) if entry.spent else (0.34, 0.6)
        if not entry.spent and rng.random() < 0.12:
            contrast, pcs = canvas.blurred(contrast, rng.uniform(0.08, 0.16)), (0.42, 0.9)
        elif rng.random() < 0.25:
            contrast, pcs = canvas.blurred(contrast, rng.uniform(0.03, 0.07)), (pcs[0] * 1.3, min(0.9, pcs[1] * 1.3))
        seen = _seen(contrast, self._fine, rng, _SKEW_DEGREES[self._fine] / 2)
        return seen, replace(entry, contrast=contrast[:0].copy()), pcs

    def _lay(self, light: Grey, seen: Seen, left: int, off_mm: float, pcs: float) -> None:
        top = (len(seen.contrast) - HEIGHT) // 2 - round(off_mm / _LINE_MM)
        part = seen.contrast[max(0, top) : max(0, top + HEIGHT), left : left + SAMPLES]
        light[max(0, -top) : max(0, -top) + len(part)] *= 1 - part * np.float32(pcs / _FULL)

    def _lay_entry(self, light: Grey, wanted: np.ndarray, neighbour_mm: float) -> None:
        """In the row, or else as the neighbour that far from it."""
        rng, fine = self._rng, self._fine
        which, at, place, off, fresh, level = rng.random(6).tolist()
        seen, entry, pcs = self._entries[int(which * len(self._entries))]
        middle = int(seen.inked[int(at * len(seen.inked))]) if seen.inked.size else 0
        left = min(max(0, middle - int(place * SAMPLES)), _KEPT[fine] - SAMPLES)
        pcs = (max(0.3, pcs[0]), 0.9) if fresh < (0.7 if neighbour_mm else 0.1 if entry.spent else 0.45) else pcs
        off = 2 * off - 1
        off_mm = neighbour_mm or off * abs(off) ** 0.5 * _OFF_MM[entry.kind][fine]
        self._lay(light, seen, left, off_mm, pcs[0] + level * (pcs[1] - pcs[0]))
        inked = seen.inked[(seen.inked >= left) & (seen.inked < left + SAMPLES)] - left
        near = _steps(inked, LAG + 1)
        here = _steps(inked, 0) & (len(inked) >= min(len(seen.inked), _LEAST[fine]))
        unsure_mm = 0 if fine else 0.3  # for its skew
        gap_mm = abs(off_mm) - entry.half_mm
        scores: dict[int, np.ndarray | bool] = {}
        if not neighbour_mm:
            scores = {network.ENTRY: here, network.FRINGE: False}
            scores |= (
                {network.DASHES if entry.kind == "dashes" else network.WORDS: here} if entry.kind != "mark" else {}
            )
        elif gap_mm < _FRINGE_MM[1] + unsure_mm or entry.kind == "pen":
            scores = {network.FRINGE: here & (gap_mm < _FRINGE_MM[0] - unsure_mm and entry.kind == "text")}
            scores |= (
                dict.fromkeys((network.ENTRY, network.DASHES, network.WORDS), False)
                if abs(off_mm) < _NEIGHBOUR_MM
                else {}
            )
        for score, sure in scores.items():
            wanted[score, near & (wanted[score] == NO)] = EITHER
            wanted[score, near & sure] = YES

    def _compose(self, light: Grey, wanted: np.ndarray) -> None:
        rng = self._rng
        pitch_mm = 4.23 if rng.random() < 0.6 else rng.uniform(4, 6)
        busy = rng.uniform(0.3, 1.2)
        for kind, drawings, chances in zip(CLUTTER, self._clutter, rng.random((len(CLUTTER), 7)).tolist(), strict=True):
            there, which, other, left, off, side, level = chances
            if there < kind.share * busy:
                off_mm = (kind.off_mm[0] + off * (kind.off_mm[1] - kind.off_mm[0])) * (1 if side < 0.5 else -1)
                left, pcs = int(left * (_KEPT[self._fine] - SAMPLES)), kind.pcs[0] + level * (kind.pcs[1] - kind.pcs[0])
                self._lay(light, drawings[int(which * len(drawings))], left, off_mm, pcs)
                if kind.repeats:
                    following_mm = off_mm - pitch_mm * (1 if off_mm > 0 else -1)
                    self._lay(light, drawings[int(other * len(drawings))], left, following_mm, pcs)
        own, above, below = rng.random(3)
        if above < 0.55:
            self._lay_entry(light, wanted, -rng.uniform(1.7, 4.2))
        if below < 0.12:
            self._lay_entry(light, wanted, rng.uniform(1.7, 4.2))
        if own < 0.45:
            self._lay_entry(light, wanted, 0)

    def _patch(self, field: Grey) -> Grey:
        top, left = self._rng.integers(0, 800, 2)
        return field[top : top + HEIGHT, left : left + SAMPLES]

    def _photographed(self, light: Grey) -> Grey:
        """Through a camera that sharpens and compresses."""
        rng, file = self._rng, io.BytesIO()
        image = Image.fromarray((light * 200).clip(0, 255).astype(np.uint8))
        scale = rng.uniform(0.6, 1.3)
        image = image.resize((int(SAMPLES * scale), int(HEIGHT * scale)), Image.Resampling.BICUBIC)
        image = image.filter(ImageFilter.UnsharpMask(1.5, int(rng.uniform(0, 80)), 0))
        image.save(file, "JPEG", quality=int(rng.uniform(55, 92)))
        return np.asarray(
            Image.open(file).resize((SAMPLES, HEIGHT), Image.Resampling.BICUBIC), np.float32
        ) / np.float32(200)

    def batch(self, count: int) -> tuple[Grey, NDArray[np.int8]]:
        """The network's inputs, by row, line and sample; and YES, NO or EITHER, by row, score and step."""
        rng = self._rng
        codes = np.ones((count, HEIGHT, SAMPLES), np.float32)
        wanted = np.full((count, network.SCORES, STEPS), NO, np.int8)
        for light, scores in zip(codes, wanted, strict=True):
            self._compose(light, scores)
            grain, mottled, camera, noise, paper = rng.random(5).tolist()
            roughest = (0.03 if mottled < 0.12 else 0.013) * (1 if self._fine else 0.7)
            light *= 1 + self._patch(self._grain[rng.integers(len(self._grain))]) * np.float32(grain * roughest)
            if camera < 0.12 and self._fine:
                light[:] = self._photographed(light)
            light *= (75 + 140 * paper) + 0.4 * self._patch(self._noise)[0]  # calibration is rounded to a code
            light += self._patch(self._noise) * np.float32(min(1.5, 2.6 * noise))
        codes = 2 * np.rint(codes / 2)  # the picture keeps 7 bits
        darkness = np.rint(LOG_UNIT * np.log(255 / codes.clip(1, 255)))
        return darkness.clip(0, 255)[:, ::-1].copy(), wanted  # the firmware's lines go up the page
