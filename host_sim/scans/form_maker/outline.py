"""Finds a page of unknown size in a scan: on a dark bed, under a light lid, or cropped to its edges."""

import math

import cv2
import numpy as np

from host_sim.scans import bed
from host_sim.scans.bed import Placement
from host_sim.scans.images import Grey, Scan

_STEP_MM = 0.2
_DARK_BED = 0.6  # of the paper's brightness
_LEAST_MM = 25  # of a page, each way
_SPECK_MM = 10  # dust on the glass is smaller
_FLUSH_MM = 1.5  # a side as near as this to the image's edge lies along it
_SEEN = 0.8  # of a side's length
_TOUCHES = 3  # lines that end on a table's frame. A fold reaches a page's edge only twice.
_PLAIN_EDGE = 0.025  # of white, in half a millimetre
_SMALL = 0.5  # of the image: no table leaves so much of its page bare

Outline = tuple[Placement, float, float]  # with the width and the length, in mm


def _box(points: np.ndarray, step_mm: float) -> Outline:
    """The least rectangle around these pixels, turned by 45 degrees at the most."""
    (x, y), (width, length), degrees = cv2.minAreaRect(points)
    quarters = round(degrees / 90)
    width, length = ((side + 1) * step_mm for side in ((length, width) if quarters % 2 else (width, length)))
    middle = Placement((x + 0.5) * step_mm, (y + 0.5) * step_mm, degrees - 90 * quarters)
    return middle.moved(-width / 2, -length / 2), width, length


def _on_dark_bed(scan: Scan) -> Outline | None:
    grey = scan.resampled(_STEP_MM, _STEP_MM).grey
    rim = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    paper, dark = float(np.percentile(grey, 97)), float(np.percentile(rim, 15))
    if dark > _DARK_BED * paper:
        return None
    bright = np.asarray(grey > (paper + dark) / 2, np.uint8)
    solid = cv2.morphologyEx(bright, cv2.MORPH_OPEN, np.ones((5, 5), np.uint8))
    # A dark fold or rule may cut the page in two, so every large piece counts.
    _, labels, stats, _ = cv2.connectedComponentsWithStats(solid)
    areas = stats[1:, cv2.CC_STAT_AREA]
    large = np.isin(labels, 1 + np.flatnonzero(areas > areas.max(initial=0) / 50))
    return _box(cv2.findNonZero(large.astype(np.uint8)), _STEP_MM) if large.any() else None


def _sides(scan: Scan, outline: Outline, outside_mm: float, inside_mm: float, step_mm: float) -> list[Grey]:
    """A strip along each side, less the corners. Its first line is the outermost, and NaN is off the image."""
    at, width, length = outline
    size = (width + 2 * outside_mm, length + 2 * outside_mm)
    grey = bed.cut(scan, at.moved(-outside_mm, -outside_mm), *size, step_mm, math.nan).grey
    corner = round((outside_mm + 6) / step_mm)
    return [np.rot90(grey, n)[: round((outside_mm + inside_mm) / step_mm), corner:-corner] for n in range(4)]


def _is_frame(scan: Scan, outline: Outline) -> bool:
    """A table's lines run into its frame, but stop short of a page's edge."""
    strips = [strip for strip in _sides(scan, outline, 2, 2.6, 0.1) if np.isnan(strip[0]).mean() < 0.5]
    insides = [np.median(np.nan_to_num(strip[32:], nan=1), axis=0) for strip in strips]
    steps = [np.median(inside) / np.nanmedian(strip[:8]) for inside, strip in zip(insides, strips, strict=True)]
    # A security pattern may reach the edge. It is pale, and then the paper seldom has the lid's own shade.
    dark = 0.88 if min(np.abs(np.subtract(steps, 1)), default=0) < 0.02 else 0.72
    touches = [np.count_nonzero(np.diff((inside < dark * np.median(inside)).astype(int)) > 0) for inside in insides]
    return bool(sum(touches) >= _TOUCHES)


def _under_light_lid(scan: Scan) -> Outline | None:
    """A noisy scan's own grain can pass for edges, so a second try takes only plain ones."""
    return _between(scan, bed.changes(scan)) or _between(scan, bed.changes(scan, _PLAIN_EDGE))


def _between(scan: Scan, edges: Scan) -> Outline | None:
    marked = edges.grey.astype(np.uint8)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(marked)
    sizes_mm = edges.x_mm * np.sort(stats[:, cv2.CC_STAT_WIDTH : cv2.CC_STAT_HEIGHT + 1], axis=1)
    on_rim = np.isin(range(len(stats)), [*labels[0], *labels[-1], *labels[:, 0], *labels[:, -1]])
    wanted = (sizes_mm[:, 1] > _SPECK_MM) & ~(on_rim & (sizes_mm[:, 0] < 4))  # nor the edge of the glass
    content = np.isin(labels, 1 + np.flatnonzero(wanted[1:])).astype(np.uint8)
    if not content.any():
        return None
    outline = _box(cv2.findNonZero(content), edges.x_mm)
    if min(outline[1:]) < _LEAST_MM:
        return None
    strips = _sides(edges, outline, _FLUSH_MM, 3, edges.x_mm)
    flush = [np.isnan(strip[0]).mean() > 0.5 for strip in strips]
    seen = [np.nan_to_num(strip).max(axis=0).mean() > _SEEN for strip in strips]
    if not all(np.logical_or(flush, seen)):
        return None
    small = outline[1] * outline[2] < _SMALL * scan.width_mm * scan.height_mm
    if not small and (sum(flush) > 2 or _is_frame(scan, outline)):
        return None
    outline = bed.measured(scan, *outline)
    # A band of tint from edge to edge is no page.
    return outline if small or min(scan.width_mm - outline[1], scan.height_mm - outline[2]) > 2 * _FLUSH_MM else None


def find_outline(scan: Scan) -> Outline | None:
    """None if the image is cropped to the page."""
    dark = _on_dark_bed(scan)
    if dark and dark[1] * dark[2] < 0.85 * scan.width_mm * scan.height_mm:
        return bed.measured(scan, *dark) if min(dark[1:]) >= _LEAST_MM else None
    if dark and max(scan.width_mm - dark[1], scan.height_mm - dark[2]) > 0.5:
        return _under_light_lid(scan) or bed.measured(scan, *dark)
    return _under_light_lid(scan)
