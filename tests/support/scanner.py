"""Drawn pages as a flatbed scanner would give them."""

import numpy as np
from PIL import Image, ImageFilter

from host_sim.scans import bed
from host_sim.scans.images import Scan
from tests.support.helpers import rng


def picture(scan, dpi=300):
    return Image.fromarray(np.uint8(scan.resampled(25.4 / dpi, 25.4 / dpi).grey.clip(0, 1) * 255))


def on_a_bed(page, at, level, shadow=0.0, dpi=300, bed_mm=(210, 297)):
    """The bed is unevenly lit, noisy and dusty."""
    step, size = 25.4 / dpi, [round(mm * dpi / 25.4) for mm in bed_mm]
    back = bed.Placement(*bed.Placement(0, 0, -at.degrees).point(-at.x_mm, -at.y_mm), -at.degrees)
    laid = bed.cut(page.resampled(step, step), back, *bed_mm, step, -1).grey[: size[1], : size[0]]
    covered = Image.fromarray(np.uint8(laid >= 0) * 255).filter(ImageFilter.GaussianBlur(0.4 / step))
    ground = (level + np.linspace(-0.02, 0.02, size[0])) * (1 - shadow * np.asarray(covered) / 255)
    ground.flat[rng(1).integers(0, ground.size, 40)] = 0.5
    return Scan(np.float32(np.where(laid >= 0, laid, ground) + rng().normal(0, 0.01, laid.shape)), step, step)
