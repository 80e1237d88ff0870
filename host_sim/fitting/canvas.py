"""A strip of contrast, one row tall and a page wide, and the means to draw on it."""

from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from host_sim.scans.images import Grey
from host_sim.world.paper.page import RES_MM, Page
from host_sim.world.printer.head import Impression

Random = np.random.Generator

ROWS, COLUMNS = 160, 2304
WIDTH_MM, MIDDLE_MM = COLUMNS * RES_MM, ROWS * RES_MM / 2
X = ((np.arange(COLUMNS, dtype=np.float32) + 0.5) * np.float32(RES_MM))[None, :]
Y = ((np.arange(ROWS, dtype=np.float32) + 0.5) * np.float32(RES_MM) - np.float32(MIDDLE_MM))[:, None]  # from the middle

# The outlines that matplotlib installs.
_OUTLINES = (
    *("DejaVuSansMono", "DejaVuSansMono-Bold") * 2,
    *("DejaVuSans", "DejaVuSans-Oblique", "DejaVuSerif-Bold", "DejaVuSerif-Italic", "STIXGeneral", "STIXGeneralBol"),
)
_DRAWN_PCS = 0.3  # dots are drawn this pale, since overlapping ones do not add up


@cache
def _outline(name: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name + ".ttf"), size)


def typeset(text: str, left_mm: float, height_mm: float, rng: Random, y_mm: float = 0) -> Grey:
    """In some outline font, narrowed or widened, with capitals `height_mm` tall about `y_mm`."""
    squeeze = rng.uniform(0.6, 1.1)
    image = Image.new("L", (round(COLUMNS / squeeze), ROWS))
    font = _outline(_OUTLINES[rng.integers(len(_OUTLINES))], round(height_mm / 0.72 / RES_MM))
    place = (left_mm / squeeze / RES_MM, (MIDDLE_MM + y_mm + height_mm / 2) / RES_MM)
    ImageDraw.Draw(image).text(place, text, 255, font, "ls")
    return np.asarray(image.resize((COLUMNS, ROWS), Image.Resampling.BILINEAR), np.float32) / np.float32(255)


def dots(x_mm: np.ndarray, y_mm: np.ndarray, dot_mm: float, strength: np.ndarray | float = 1) -> Grey:
    """Round dots, with `y_mm` from the middle."""
    impression = Impression(x_mm, y_mm + MIDDLE_MM, np.full(len(x_mm), _DRAWN_PCS) * strength, dot_mm)
    return Page(WIDTH_MM, 2 * MIDDLE_MM).ink([impression], 0, COLUMNS) / np.float32(_DRAWN_PCS)


def stroke(off_mm: np.ndarray, thick_mm: float) -> Grey:
    """A line, from each place's distance to its middle."""
    return np.asarray(np.clip((thick_mm / 2 - np.abs(off_mm)) / RES_MM + 0.5, 0, 1), np.float32)


def blurred(contrast: Grey, sigma_mm: float) -> Grey:
    peak = max(float(contrast.max()), 1e-3)
    image = Image.fromarray((contrast * (255 / peak)).astype(np.uint8))
    return np.asarray(image.filter(ImageFilter.GaussianBlur(float(sigma_mm) / RES_MM)), np.float32) * np.float32(
        peak / 255
    )


def smooth_noise(shape: tuple[int, int], cell: tuple[float, float], rng: Random) -> Grey:
    """Of about unit deviation, and alike over `cell` pixels down and across."""
    coarse = rng.standard_normal([int(size / each) + 2 for size, each in zip(shape, cell, strict=True)], np.float32)
    box = (0, 0, shape[1] / cell[1], shape[0] / cell[0])
    return np.asarray(Image.fromarray(coarse).resize(shape[::-1], Image.Resampling.BICUBIC, box))
