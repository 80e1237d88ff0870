"""A simulated page: a list of what is on it, drawn on demand for the strip that a head sees."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from host_sim.scans.images import Grey, Scan
from host_sim.world.printer.head import Impression

RES_MM = 0.05
BED = 0.04  # the reflectance of the transport bed
_FINEST_MM = 0.16
_OPTICS_MM = 0.03  # the blur of the lens

Layer = Callable[[np.ndarray, np.ndarray], np.ndarray]  # the contrast at each place across and down the page


@dataclass(frozen=True)
class Patch:
    """A rectangle of even contrast with soft edges: a ruled line, a mark, a shadow or a stain."""

    left: float
    top: float
    right: float
    bottom: float
    pcs: float
    soft_mm: float = 0.0


def _edge(distance: np.ndarray, soft_mm: float) -> np.ndarray:
    """0 well outside, 1 well inside; close to a Gaussian blur of a step."""
    return np.asarray(0.5 + 0.5 * np.tanh(distance * (0.85 / math.hypot(soft_mm, _OPTICS_MM))))


@dataclass
class Page:
    width_mm: float
    length_mm: float
    tint: float = 0.92
    grain: float = 0.01
    skew_degrees: float = 0.0  # of everything printed, about `pivot_mm`; the outline stays square
    pivot_mm: float = 12.8
    seed: int = 0
    entries: list[Impression] = field(default_factory=list)  # what must never be overprinted
    other_ink: list[Impression] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)
    holes: list[Patch] = field(default_factory=list)
    turned: bool = False  # put in upside down
    design_ink: list[Impression] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)
    shift_mm: tuple[float, float] = (0, 0)  # of `design_ink` and `layers`, across and down

    def trim(self, down_mm: float) -> None:
        """Move all that is on the page, as if the book had been cut to size that much off."""
        for impressions in (self.entries, self.other_ink):
            impressions[:] = [dots.moved(0, down_mm) for dots in impressions]
        self.patches[:] = [replace(p, top=p.top + down_mm, bottom=p.bottom + down_mm) for p in self.patches]
        self.shift_mm = (self.shift_mm[0], self.shift_mm[1] + down_mm)

    def ink(
        self,
        impressions: list[Impression],
        left_mm: float,
        columns: int,
        x_mm: float = RES_MM,
        part: slice | None = None,
    ) -> Grey:
        """The contrast that `impressions` leave on a strip of the page, or at the points of `part` of its rows."""
        rows, top_mm = (part.stop - part.start, part.start * RES_MM) if part else (round(self.length_mm / RES_MM), 0)
        if x_mm > _FINEST_MM and not part:  # a dot could fall between two such samples
            return np.asarray(self.ink(impressions, left_mm, 2 * columns, x_mm / 2).reshape(rows, -1, 2).mean(axis=2))
        out = np.zeros((rows, columns), np.float32)
        for dots in impressions:
            reach = dots.dot_mm / 2 + 3 * np.hypot(dots.blur_mm, _OPTICS_MM)
            seen = (dots.x > left_mm - reach) & (dots.x < left_mm + columns * x_mm + reach)
            y = dots.y + (dots.x - self.pivot_mm) * math.tan(math.radians(self.skew_degrees)) - top_mm
            seen &= (y > -reach - RES_MM) & (y < rows * RES_MM + reach + RES_MM)
            if x_mm > 2 * reach:
                seen &= np.abs((dots.x - left_mm) % x_mm - x_mm / 2) < reach
            if not seen.any():
                continue
            x, y = dots.x[seen] - left_mm, y[seen]
            n, m = int(reach / RES_MM) + 1, int(reach / x_mm) + (x_mm <= 2 * reach)
            ys = (y / RES_MM).astype(int)[:, None] + np.arange(-n, n + 1)
            xs = (x / x_mm).astype(int)[:, None] + np.arange(-m, m + 1)
            first, end = max(0, int(ys.min())), min(rows, int(ys.max()) + 1)
            if end <= first:
                continue
            # What falls off the strip is moved onto its edge, from so far away that it leaves no ink.
            down = np.where((ys >= 0) & (ys < rows), (ys + 0.5) * RES_MM - y[:, None], 99).astype(np.float32)
            across = np.where((xs >= 0) & (xs < columns), (xs + 0.5) * x_mm - x[:, None], 99).astype(np.float32)
            distance = np.sqrt(down[:, :, None] ** 2 + across[:, None, :] ** 2)
            cover = _edge(np.float32(dots.dot_mm / 2) - distance, dots.blur_mm)
            value = (dots.pcs[seen].astype(np.float32)[:, None, None] * cover).ravel()
            block = out[first:end].reshape(-1)
            index = ((ys.clip(first, end - 1) - first)[:, :, None] * columns + xs.clip(0, columns - 1)[:, None]).ravel()
            most, total = np.zeros((2, block.size), np.float32)
            np.maximum.at(most, index, value)
            np.add.at(total, index, value)
            # Where dots overlap the paper takes a little more ink, not twice as much.
            block[:] = 1 - (1 - block) * (1 - most) * (1 - 0.25 * np.minimum(total - most, most))
        return out

    def reflectance(self, left_mm: float, width_mm: float, x_mm: float = RES_MM) -> Grey:
        """A strip along the whole page, with the bed wherever there is no paper."""
        if self.turned:
            return self._upright(self.width_mm - left_mm - width_mm, width_mm, x_mm, None)[::-1, ::-1]
        return self._upright(left_mm, width_mm, x_mm, None)

    def points(self, left_mm: float, width_mm: float, x_mm: float, rows: slice) -> Grey:
        """The same for some of its rows, and at single points however far apart they are."""
        if self.turned or type(self).reflectance is not Page.reflectance:
            parts = round(x_mm / RES_MM)
            return self.reflectance(left_mm, width_mm, x_mm / parts)[rows, parts // 2 :: parts]
        # Most of a long sensor may lie over the bed.
        grey = np.full((rows.stop - rows.start, round(width_mm / x_mm)), BED, np.float32)
        columns = min(grey.shape[1], math.ceil((self.width_mm - left_mm) / x_mm))
        grey[:, :columns] = self._upright(left_mm, columns * x_mm, x_mm, rows)
        return grey

    def _upright(self, left_mm: float, width_mm: float, x_mm: float, part: slice | None) -> Grey:
        columns, first = round(width_mm / x_mm), part.start if part else 0
        lean = math.tan(math.radians(self.skew_degrees))
        design = [replace(dots, x=dots.x - (dots.y - self.length_mm / 2) * lean) for dots in self.design_ink]
        impressions = self.entries + self.other_ink + [dots.moved(*self.shift_mm) for dots in design]
        grey = np.float32(self.tint) * (1 - self.ink(impressions, left_mm, columns, x_mm, part))
        x = left_mm + (np.arange(columns) + 0.5) * x_mm
        y = (first + np.arange(len(grey)) + 0.5) * RES_MM
        drop = (x - self.pivot_mm) * lean
        for layer in self.layers:
            across, down = x - self.shift_mm[0], y - self.shift_mm[1]
            grey *= 1 - layer(
                across.astype(np.float32) + ((y - self.length_mm / 2) * lean).astype(np.float32)[:, None],
                down.astype(np.float32)[:, None] - drop.astype(np.float32),
            )
        for patch in self.patches:
            reach = 4 * patch.soft_mm + 0.15
            wide = reach + abs(lean) * self.length_mm / 2
            near = np.flatnonzero((x > patch.left - wide) & (x < patch.right + wide))
            if near.size:
                cols = slice(near[0], near[-1] + 1)
                span = (patch.top - reach + drop[cols].min(), patch.bottom + reach + drop[cols].max())
                rows = slice(*np.searchsorted(y, span))
                v = y[rows, None] - drop[None, cols]
                u = x[None, cols] + (y[rows, None] - self.length_mm / 2) * lean
                inside = np.minimum(
                    np.minimum(u - patch.left, patch.right - u), np.minimum(v - patch.top, patch.bottom - v)
                ).astype(np.float32)
                grey[rows, cols] *= 1 - patch.pcs * _edge(inside, patch.soft_mm)
        fibres = np.random.default_rng(self.seed + first).standard_normal(
            (len(grey) // 3 + 1, columns // 3 + 1), np.float32
        )
        grey *= (1 + np.float32(self.grain) * fibres).repeat(3, 1).repeat(3, 0)[: len(grey), :columns]
        grey[:, (x < 0) | (x > self.width_mm)] = BED
        for hole in self.holes:
            grey[np.ix_((y > hole.top) & (y < hole.bottom), (x > hole.left) & (x < hole.right))] = BED
        return np.asarray(grey, dtype=np.float32)

    def scan(
        self, left_mm: float = 0.0, width_mm: float | None = None, bed_mm: float = 0.0, x_mm: float = RES_MM
    ) -> Scan:
        """The page as a flatbed would show it, with `bed_mm` of bed around it."""
        grey = self.reflectance(left_mm - bed_mm, (width_mm or self.width_mm) + 2 * bed_mm, x_mm)
        return Scan(np.pad(grey, ((round(bed_mm / RES_MM),) * 2, (0, 0)), constant_values=BED), x_mm, RES_MM)


def slip(text: str, impression: Impression, seed: int = 0) -> Page:
    """A scrap of paper just large enough for one string struck at (1, 3)."""
    return Page(float(impression.x.max()) + 1.5 if text.strip() else 10, 6, seed=seed, entries=[impression])


def scanned_page(scan: Scan) -> Page:
    """Someone's own page. Its ink is only a picture, so an overprint of it has to be judged by eye."""
    grey = scan.resampled(RES_MM, RES_MM).grey
    contrast = 1 - np.minimum(grey / max(0.4, float(np.percentile(grey, 90))), 1.05)

    def layer(across: np.ndarray, down: np.ndarray) -> np.ndarray:
        rows, columns = (
            np.clip(mm / RES_MM, 0, n - 1).astype(np.int32) for mm, n in zip((down, across), grey.shape, strict=True)
        )
        return np.asarray(contrast[rows, columns])

    return Page(scan.width_mm, scan.height_mm, grain=0, layers=[layer])
