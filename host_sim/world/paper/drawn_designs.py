"""What a book's design prints on every page: its table, and one or two of the things in FEATURES."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from firmware.inspect.form import Form
from firmware.inspect.grid import Grid
from host_sim.world.paper.page import Layer, Page, Patch
from host_sim.world.printer.head import Impression, PrintHead

FEATURES = ("plain", "ruled", "row_numbers", "dotted_rules", "date_boxes", "bands", "security_pattern", "watermark")
_PICTURE_MM = 0.1


@dataclass(frozen=True)
class Waves:
    """A security pattern: two families of thin, wavy lines."""

    top_mm: float
    bottom_mm: float
    pcs: float
    apart_mm: float
    wave_mm: float

    def __call__(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        swing = 0.6 * self.apart_mm * np.sin(2 * np.pi * u / self.wave_mm)
        clear = np.ones(np.broadcast(u, v).shape, np.float32)
        for height in (v + swing, v - swing):
            off_mm = np.abs(height / self.apart_mm - np.rint(height / self.apart_mm)) * self.apart_mm
            clear *= 1 - self.pcs * np.clip(1.5 - off_mm / 0.07, 0, 1)
        return np.asarray((1 - clear) * ((v > self.top_mm) & (v < self.bottom_mm)))


@dataclass(frozen=True)
class Pictured:
    """Contrast given as a picture of the whole page."""

    contrast: np.ndarray
    behind: bool = False  # it lies behind the rows' print

    def __call__(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        rows, columns = self.contrast.shape
        y = np.clip(v / _PICTURE_MM, 0, rows - 1).astype(np.int32)
        return np.asarray(self.contrast[y, np.clip(u / _PICTURE_MM, 0, columns - 1).astype(np.int32)])


def lettering(
    form: Form, texts: list[tuple[float, float, str]], size_mm: float, bold_mm: float, blur_mm: float
) -> np.ndarray:
    """Typeset texts, each from its left and middle, as a picture for `Pictured` whose darkest is 1."""
    image = Image.new("L", (round(form.width_mm / _PICTURE_MM), round(form.length_mm / _PICTURE_MM)))
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(size_mm / _PICTURE_MM)
    for x, y, text in texts:
        draw.text((x / _PICTURE_MM, y / _PICTURE_MM), text, 255, font, "lm", stroke_width=bold_mm / _PICTURE_MM)
    grey = np.asarray(image, np.float32)
    weights = np.exp(-0.5 * (np.arange(-4, 5) * _PICTURE_MM / blur_mm) ** 2).astype(np.float32)
    for axis in (0, 1):
        grey = sum((weight * np.roll(grey, n - 4, axis) for n, weight in enumerate(weights) if weight > 0.01), 0 * grey)
    return np.asarray(grey / max(float(grey.max()), 1))


def dotted(start: complex, end: complex, on_mm: float, off_mm: float, pcs: float, thick_mm: float) -> Impression:
    """A straight line between two points, each x + y j."""
    along = np.arange(0, abs(end - start), thick_mm / 2)
    points = start + (end - start) / abs(end - start) * along[along % (on_mm + off_mm) <= on_mm]
    return Impression(points.real, points.imag, np.full(len(points), pcs * 0.85), thick_mm)


@dataclass(frozen=True)
class BookDesign:
    patches: tuple[Patch, ...]
    ink: tuple[Impression, ...]
    layers: tuple[Layer, ...]

    @property
    def patterned(self) -> bool:
        """Pale shapes lie behind the print: a security pattern or a watermark."""
        return any(isinstance(layer, Waves) or getattr(layer, "behind", False) for layer in self.layers)

    def print_on(self, page: Page) -> None:
        page.patches += self.patches
        page.design_ink += self.ink
        page.layers += self.layers


def gaps(grid: Grid) -> list[tuple[float, float]]:
    """From the end of each block of rows to the start of the next."""
    pairs = pairwise(grid.tops)
    return [(above + grid.pitch_mm, below) for above, below in pairs if below > above + grid.pitch_mm + 0.01]


def draw_design(form: Form, features: tuple[str, ...], rng: np.random.Generator) -> BookDesign:
    grid, right = form.grid, form.width_mm - 3
    top, bottom = grid.tops[0], grid.bottom_mm()
    half, pcs = rng.uniform(0.05, 0.13), rng.uniform(0.25, 0.7)
    above = [field.end_mm + 2 for field in form.fields if field.view and field.end_mm < top]
    head = max([top - 4.6, *above])  # the heading keeps clear of the page number
    across = [head, *(grid.tops if "ruled" in features else [top]), bottom]
    across += sorted({y for gap in gaps(grid) for y in gap} - {*across})
    patches = [Patch(3, y - half, right, y + half, pcs) for y in across]
    for share in (0.245, 0.5, 0.66, 0.815):
        x = share * form.width_mm + rng.uniform(-1, 1)
        patches.append(Patch(x - half, head, x + half, bottom, pcs))
    ink = [PrintHead(cpi=12).strike("   DATE       DETAILS        DEBIT    CREDIT", 5, top - 2.3, rng)] * (
        top - head > 4
    )
    layers: list[Layer] = []
    rows = range(1, len(grid.tops) + 1)
    if "row_numbers" in features:
        x = float(rng.choice((3.2, right - 3)))
        numbers = [(x, grid.centre_mm(row), str(row)) for row in rows]
        layers.append(Pictured(rng.uniform(0.3, 0.7) * lettering(form, numbers, 2.4, 0, 0.03)))
    if "dotted_rules" in features:
        ink += [dotted(3 + 1j * y, right + 1j * y, 0.4, 0.45, pcs, 2 * half) for y in grid.tops[1:]]
    if "date_boxes" in features:
        ink += [dotted(x + 1j * top, x + 1j * bottom, 0.6, 0.6, pcs, 0.15) for x in (12.3, 18.6, 72, 111)]
    if "bands" in features:
        tint = rng.uniform(0.06, 0.2)
        patches += [Patch(3, y, right, y + grid.pitch_mm, tint) for y in grid.tops[::2]]
    if "security_pattern" in features:
        layers.append(Waves(head, bottom + 2, rng.uniform(0.08, 0.2), rng.uniform(0.9, 1.6), rng.uniform(3, 8)))
    if "watermark" in features:
        places = [
            (x, y, "BANK")
            for x in np.arange(6, right - 25, 40).tolist()
            for y in np.arange(top + 7, bottom, 19).tolist()
        ]
        layers.append(Pictured(rng.uniform(0.08, 0.2) * lettering(form, places, 11, 0.3, 0.06), True))
    return BookDesign(tuple(patches), tuple(ink), tuple(layers))
