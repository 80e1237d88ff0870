"""Finds a page of known size on a scanner's bed, light or dark, and straightens it.

A side of the page is a line along which the brightness changes, with a quiet bed beyond it. So a shadow
will do where the page is as white as the lid. A side may also lie along the image's own edge.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image, ImageFilter

from host_sim.scans.images import Grey, Scan

_EDGE = 0.012  # of white in half a millimetre; a scanner's noise is a quarter of that
_SEEN = 0.55  # of a side's length
_FLUSH = 0.6  # what a side along the image's edge counts for
_MARGIN = 8  # mm of made-up bed around the image
_FINE_MM = 0.1
_REACH_MM = 3  # by which the rough place of a side may be off
_PIECES = 10  # of a side, each measured by itself


@dataclass(frozen=True)
class Placement:
    """The page's top left corner in the image, and its turn, clockwise."""

    x_mm: float
    y_mm: float
    degrees: float

    def point(self, across_mm: float, down_mm: float) -> tuple[float, float]:
        cos, sin = math.cos(math.radians(self.degrees)), math.sin(math.radians(self.degrees))
        return self.x_mm + across_mm * cos - down_mm * sin, self.y_mm + across_mm * sin + down_mm * cos

    def moved(self, across_mm: float, down_mm: float) -> "Placement":
        return Placement(*self.point(across_mm, down_mm), self.degrees)


def cut(scan: Scan, at: Placement, width_mm: float, length_mm: float, step_mm: float, fill: float) -> Scan:
    (x, y), (right_x, right_y), (down_x, down_y) = at.point(0, 0), at.point(step_mm, 0), at.point(0, step_mm)
    matrix = [v / scan.x_mm for v in (right_x - x, down_x - x, x)] + [
        v / scan.y_mm for v in (right_y - y, down_y - y, y)
    ]
    size = (round(width_mm / step_mm), round(length_mm / step_mm))
    method = Image.Resampling.BICUBIC if step_mm < 0.5 else Image.Resampling.BILINEAR
    image = Image.fromarray(scan.grey).transform(size, Image.Transform.AFFINE, matrix, method, fillcolor=fill)
    return Scan(np.asarray(image, np.float32), step_mm, step_mm)


def changes(scan: Scan, least: float = _EDGE) -> Scan:
    """1 where the brightness changes, for each half millimetre."""
    grey = scan.resampled(0.5, 0.5).grey
    steps = np.hypot(np.diff(grey, axis=0, append=grey[-1:]), np.diff(grey, axis=1, append=grey[:, -1:]))
    limit = max(least, 4 * float(np.percentile(steps, 25)))
    found = Image.fromarray(np.uint8(steps > limit)).filter(ImageFilter.MaxFilter(3))
    return Scan(np.asarray(found, np.float32), 0.5, 0.5)


def _side_scores(edges: Grey, outside: Grey, length: int) -> Grey:
    """How well a top side of this length is seen, for each place where it could begin."""

    def along(values: Grey) -> Grey:
        sums = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
        return np.asarray((sums[:, length:] - sums[:, :-length]) / length, np.float32)

    line, off = along(edges), along(outside)
    near = np.maximum(np.maximum(np.roll(line, 1, 0), line), np.roll(line, -1, 0))
    seen = np.minimum(1, near) - (np.roll(line, 4, 0) + np.roll(line, 5, 0)) / 2 + 0.01 * line
    flush = (np.roll(off, 2, 0) > 0.9) & (np.roll(off, -2, 0) < 0.1)
    return np.asarray(np.maximum(seen, (_FLUSH - 0.02 * off) * flush), np.float32)


def _roughly(edges: Scan, width: int, length: int, degrees: float) -> tuple[float, Placement]:
    """The best place for the page at this turn, and how well its sides are seen there."""
    turn = Placement(0, 0, -degrees)
    corners = np.array([turn.point(x, y) for x in (0, edges.width_mm) for y in (0, edges.height_mm)])
    origin = Placement(0, 0, degrees).moved(*(corners.min(axis=0) - _MARGIN))
    across_mm, down_mm = np.ptp(corners, axis=0) + 2 * _MARGIN
    turned = cut(edges, origin, max(across_mm, width + 1), max(down_mm, length + 1), 1, -1).grey
    both = (np.maximum(turned, 0), np.asarray(turned < 0, np.float32))
    top = _side_scores(*both, width)[: 1 - length]
    bottom = _side_scores(both[0][::-1], both[1][::-1], width)[::-1][length - 1 :]
    left = _side_scores(both[0].T, both[1].T, length)[: 1 - width].T
    right = _side_scores(both[0].T[::-1], both[1].T[::-1], length)[::-1][width - 1 :].T
    sides = np.array([top, bottom, left, right])
    scores = sides.sum(axis=0) * (sides.min(axis=0) >= _SEEN) * (sides.max(axis=0) > _FLUSH)
    y, x = np.unravel_index(scores.argmax(), scores.shape)
    return float(scores[y, x]), origin.moved(float(x), float(y))


def _side(strip: Grey) -> tuple[float, float] | None:
    """In a strip whose first line is on the bed: how far in the side lies at its middle, in mm, and its slope."""
    found = []
    for n, piece in enumerate(np.array_split(strip, _PIECES, axis=1)):
        profile = np.median(piece, axis=1)
        steps = np.nan_to_num(np.abs(profile[2:] - profile[:-2]))
        if steps.max() > _EDGE / 2:
            # The page's is the sharpest near the outermost: a shadow is softer, and print lies further in.
            first = int(np.argmax(steps > max(_EDGE / 2, steps.max() / 4)))
            at = first + int(steps[first : first + 12].argmax()) + 1.5
            found.append(((n + 0.5 - _PIECES / 2) * piece.shape[1] * _FINE_MM, at * _FINE_MM))
    if len(found) < _SEEN * _PIECES:
        return None
    slope = float(np.median([(b[1] - a[1]) / (b[0] - a[0]) for a in found for b in found if b[0] > a[0]]))
    return float(np.median([at - slope * along for along, at in found])), slope


def _strips(scan: Scan, at: Placement, width_mm: float, length_mm: float) -> list[Grey]:
    """Along the top, the right, the bottom and the left. NaN is off the image."""
    wider = (width_mm + 2 * _REACH_MM, length_mm + 2 * _REACH_MM)
    grey = cut(scan, at.moved(-_REACH_MM, -_REACH_MM), *wider, _FINE_MM, math.nan).grey
    depth = round(2 * _REACH_MM / _FINE_MM)
    return [np.rot90(grey, n)[:depth, depth:-depth] for n in range(4)]


def measured(scan: Scan, at: Placement, width_mm: float, length_mm: float) -> tuple[Placement, float, float]:
    """The place and the size of a page, from a rough idea of both. A side with no bed beside it stays where it is."""
    fine = scan.resampled(_FINE_MM, _FINE_MM)
    for _ in range(2):
        strips = _strips(fine, at, width_mm, length_mm)
        beside = round((_REACH_MM - 0.5) / _FINE_MM)
        sides = [_side(strip) if np.isnan(strip[beside]).mean() < 0.5 else None for strip in strips]
        top, right, bottom, left = (side[0] - _REACH_MM if side else 0.0 for side in sides)
        middle = at.moved((width_mm + left - right) / 2, (length_mm + top - bottom) / 2)
        width_mm, length_mm = width_mm - left - right, length_mm - top - bottom
        turn = math.degrees(math.atan(float(np.median([side[1] for side in sides if side] or [0.0]))))
        at = replace(middle, degrees=at.degrees + turn).moved(-width_mm / 2, -length_mm / 2)
    return at, width_mm, length_mm


def _exactly(scan: Scan, at: Placement, width_mm: float, length_mm: float) -> Placement:
    strips = _strips(scan, at, width_mm, length_mm)
    # A side near the image's edge may lie beyond it, so the opposite one is trusted if it has bed to spare.
    clear = [np.isnan(strip[0]).mean() < 0.5 for strip in strips]
    top, right, bottom, left = sides = [_side(strips[n]) if clear[n] or not clear[n - 2] else None for n in range(4)]

    def inwards(near: tuple[float, float] | None, far: tuple[float, float] | None) -> float:
        return near[0] - _REACH_MM if near else _REACH_MM - far[0] if far else 0.0

    slopes = [side[1] for side in sides if side] or [0.0]
    middle = at.moved(width_mm / 2 + inwards(left, right), length_mm / 2 + inwards(top, bottom))
    degrees = at.degrees + math.degrees(math.atan(float(np.median(slopes))))
    return replace(middle, degrees=degrees).moved(-width_mm / 2, -length_mm / 2)


def find_page(scan: Scan, width_mm: float, length_mm: float) -> Placement | None:
    """At any turn up to 45 degrees."""
    edges = changes(scan).resampled(1, 1)
    tried = [_roughly(edges, round(width_mm), round(length_mm), degrees) for degrees in sorted(range(-45, 46), key=abs)]
    score, at = max(tried, key=lambda found: found[0])
    if not score:
        return None
    fine = scan.resampled(_FINE_MM, _FINE_MM)
    for _ in range(2):
        at = _exactly(fine, at, width_mm, length_mm)
    return at


def straightened(scan: Scan, at: Placement, width_mm: float, length_mm: float) -> Scan:
    paper = float(np.percentile(cut(scan, at, width_mm, length_mm, 1, 0).grey, 60))
    if abs(at.degrees) < 0.05:  # whole pixels, so that nothing is blurred
        at = Placement(round(at.x_mm / scan.x_mm) * scan.x_mm, round(at.y_mm / scan.y_mm) * scan.y_mm, 0)
    return cut(scan, at, width_mm, length_mm, min(scan.x_mm, scan.y_mm), paper)
