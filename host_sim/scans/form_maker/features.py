"""What a page shows that bears on its rows: ruled lines, the edges of bands, words, and a fold."""

import math
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from host_sim.scans.images import Grey, Scan

STEP_MM = 0.1
DATES_MM = 16.8  # from the left edge. Where print lies askew, heights are those at this place.
_EDGE_MM = 2.5  # of each side, where the bed and its shadows may show
_MOST_SKEW = 3  # degrees, of the print on its page
# Contrasts, as shares of the paper's brightness:
_INK = 0.22  # show-through is paler
_RULE = 0.025
_BAND = 0.025
_FOLD = 0.04


@dataclass(frozen=True)
class Word:
    left_mm: float
    right_mm: float
    y_mm: float  # of its middle
    height_mm: float


@dataclass(frozen=True)
class Upright:
    x_mm: float
    top_mm: float
    bottom_mm: float


@dataclass(frozen=True)
class Features:
    width_mm: float
    length_mm: float
    skew_degrees: float  # clockwise
    rules: list[float]  # thin lines across the page, solid or dotted
    band_edges: list[float]
    words: list[Word]
    pale_words: list[Word]  # these too, and whatever else could be: a row's number, or show-through
    uprights: list[Upright]  # solid lines down the page
    fold_across_mm: float | None
    fold_along_mm: float | None
    reads_across: float  # above 1 if its characters follow one another across the page, and below 1 if down it
    grey: Grey | None = field(default=None, compare=False, repr=False)  # the page itself, set square

    def words_in(self, top_mm: float, bottom_mm: float) -> list[Word]:
        return [word for word in self.words if top_mm < word.y_mm < bottom_mm]


def _shape(image: Any, operation: int, across_mm: float, down_mm: float) -> Any:
    size = [round(mm / STEP_MM) | 1 for mm in (down_mm, across_mm)]
    return cv2.morphologyEx(image, operation, np.ones(size, np.uint8))


def _along(profile: np.ndarray, operation: int, mm: float) -> np.ndarray:
    return np.asarray(_shape(profile.astype(np.float32)[:, None], operation, 0, mm)[:, 0])


def _darkness(grey: Grey) -> Grey:
    """Of whatever is less than 2 mm wide, against the paper beside it."""
    paper = cv2.blur(_shape(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, 2, 2), (9, 9))
    return np.asarray(np.clip(1 - grey / np.maximum(paper, 0.05), 0, 1), np.float32)


def _skew(grey: Grey) -> float:
    """The turn at which the page's strips, side by side, show the sharpest lines."""
    edge = round(_EDGE_MM / STEP_MM)
    dark = _darkness(grey)[edge:-edge, edge:-edge]
    strips = np.array([strip.mean(axis=1) for strip in np.array_split(dark, dark.shape[1] // 40 + 1, axis=1)])
    across = (np.arange(len(strips)) - len(strips) / 2) * dark.shape[1] / len(strips)
    down = np.arange(strips.shape[1])

    def sharpness(degrees: float) -> float:
        drops = across * math.tan(math.radians(degrees))
        return float(np.var(sum(np.interp(down + d, down, strip) for d, strip in zip(drops, strips, strict=True))))

    rough = max(np.arange(-_MOST_SKEW, _MOST_SKEW + 0.01, 0.1).tolist(), key=sharpness)
    return float(max((rough + np.arange(-0.1, 0.11, 0.02)).tolist(), key=sharpness))


def _peaks(strength: np.ndarray, least: Any, weights: np.ndarray) -> list[float]:
    """The middle of each stretch where the strength is above the least."""
    found = []
    for start, end in np.flatnonzero(np.diff(strength > least, prepend=False, append=False)).reshape(-1, 2):
        part = np.maximum(weights[start:end] - weights[start:end].max() / 2, 1e-9)
        found.append(float(start + 0.5 + np.average(np.arange(len(part)), weights=part)) * STEP_MM)
    return [mm for mm in found if _EDGE_MM < mm < len(strength) * STEP_MM - _EDGE_MM]


def _above_pattern(strength: np.ndarray, least: float) -> np.ndarray:
    """A security pattern has lines too, but they follow one another more closely than rows can."""
    return np.asarray(np.maximum(least, 1.6 * _along(_along(strength, cv2.MORPH_DILATE, 2), cv2.MORPH_OPEN, 7)))


def _rules(grey: Grey, words: list[Word]) -> list[float]:
    solid = _shape(cv2.blur(grey, (3, 1)), cv2.MORPH_ERODE, 0.9, 0)  # the dots of a line are joined
    thin = 1 - solid / np.maximum(_shape(solid, cv2.MORPH_CLOSE, 0, 1.1), 0.05)
    bare = np.ones(grey.shape, bool)  # the strokes of a line of words would pass for one too
    for word in words:
        box = (
            word.y_mm - word.height_mm / 2 - 0.4,
            word.y_mm + word.height_mm / 2 + 0.4,
            word.left_mm - 1,
            word.right_mm + 1,
        )
        top, bottom, left, right = (max(0, round(mm / STEP_MM)) for mm in box)
        bare[top:bottom, left:right] = False
    crowded = bare.mean(axis=1) < 0.15  # words from edge to edge, so a line must show in nearly all of them
    bare[crowded] = ~bare[crowded]
    bent = _shape(thin, cv2.MORPH_DILATE, 0, 0.3)  # a page does not lie quite flat
    lines = zip(bent, bare, np.where(crowded, 12, 45), strict=True)
    strength = np.array([np.percentile(line[seen], share) for line, seen, share in lines])
    strength -= np.percentile(strength, 25)
    return _peaks(strength, _above_pattern(strength, _RULE), (thin * bare).sum(axis=1) / bare.sum(axis=1))


def _band_edges(grey: Grey) -> list[float]:
    light = _along(np.percentile(cv2.blur(grey, (3, 1)), 70, axis=1), cv2.MORPH_CLOSE, 1.9)  # without thin lines

    def step(pixels: int) -> np.ndarray:
        padded = np.pad(light, pixels, "edge")
        return np.asarray(np.abs(padded[2 * pixels :] - padded[: -2 * pixels]) / np.maximum(light, 0.05))

    return _peaks(step(3) * (step(3) > 0.7 * step(9)), _BAND, step(1))  # a shadow's edge is soft


def _ink(dark: Grey, least: float) -> Any:
    """What is at least so dark, and stands out from any pattern."""
    ink = np.asarray(dark > max(least, float(np.percentile(dark, 80)) + 0.7 * least), np.uint8)
    edge = round(_EDGE_MM / STEP_MM)
    return np.pad(ink[edge:-edge, edge:-edge], edge)


def _lines(ink: Any, gap_mm: float, least_mm: float) -> Any:
    """The ink in thin lines down the picture, whose gaps are no longer than `gap_mm`."""
    long = _shape(_shape(ink, cv2.MORPH_CLOSE, 0, gap_mm), cv2.MORPH_DILATE, 0.3, 0)
    long = _shape(long, cv2.MORPH_OPEN, 0, least_mm)
    return long & ~_shape(long, cv2.MORPH_OPEN, 1.3, 0)


def _reads_across(ink: Any) -> float:
    """Characters stand closer together than rows do, so closing small gaps along a row leaves fewer pieces."""
    ink = ink & ~_lines(np.ascontiguousarray(ink.T), 0.6, 12).T & ~_lines(ink, 0.6, 12)
    pieces = []
    for gaps_mm in ((0.3, 1.1), (1.1, 0.3)):
        stats = cv2.connectedComponentsWithStats(_shape(ink, cv2.MORPH_CLOSE, *gaps_mm))[2][1:]
        pieces.append(5 + int((stats[:, 2:4].min(axis=1) * STEP_MM > 0.9).sum()))
    return pieces[0] / pieces[1]


def _words(ink: Any) -> list[Word]:
    across = _lines(np.ascontiguousarray(ink.T), 0.9, 25).T
    ink = ink & ~across & ~_lines(ink, 0.9, 12)
    joined = _shape(_shape(ink, cv2.MORPH_CLOSE, 2.7, 0), cv2.MORPH_CLOSE, 0, 0.3)
    joined = _shape(joined, cv2.MORPH_OPEN, 0, 0.5)  # what is left of a line must not join the words along it
    _, labels, stats, _ = cv2.connectedComponentsWithStats(_shape(joined, cv2.MORPH_CLOSE, 2.7, 0))
    words = []
    for label, (left, top, width, height, area) in list(enumerate(stats.tolist()))[1:]:
        if 1.3 <= height * STEP_MM < 9 and width * STEP_MM >= 0.3 and area > 0.25 * width * height:
            lines = (labels[top : top + height, left : left + width] == label).sum(axis=1)
            first, last = np.flatnonzero(lines > 0.2 * lines.max())[[0, -1]].tolist()  # without commas and tails
            place = (left, left + width, top + (first + last + 1) / 2, last + 1 - first)
            words += [Word(*(pixels * STEP_MM for pixels in place))] * (place[3] * STEP_MM >= 1.2)
    return words


def _uprights(ink: Any) -> list[Upright]:
    stats = cv2.connectedComponentsWithStats(_lines(ink, 0.3, 20))[2][1:, :4] * STEP_MM
    found = [Upright(left + width / 2, top, top + height) for left, top, width, height in stats.tolist()]
    return sorted((line for line in found if line.bottom_mm - line.top_mm > 15), key=lambda line: line.x_mm)


def _fold(grey: Grey) -> float | None:
    """A shadow across the middle half of the picture. Unlike anything printed, it runs from edge to edge."""
    margin = round(_EDGE_MM / STEP_MM)
    shadows = []
    for part in (grey[:, 8:margin], grey, grey[:, -margin:-8]):
        light = cv2.blur(np.median(part, axis=1)[:, None], (1, 5))[:, 0]
        usual = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(light, 70, "edge"), 141), axis=1)
        shadows.append(np.abs(1 - light / np.maximum(usual, 0.05)))  # one slope of it may shine
    ends = np.minimum(*(_along(shadow, cv2.MORPH_DILATE, 3) for shadow in shadows[::2]))  # it may run a little askew
    shadow = np.minimum(_along(shadows[1], cv2.MORPH_CLOSE, 1), 1.5 * ends)[len(grey) // 8 : -len(grey) // 8]
    at = int(shadow.argmax())
    near = np.abs(np.arange(len(shadow)) - at) * STEP_MM < 6
    if shadow[at] < max(_FOLD, 1.5 * shadow[~near].max(initial=0)):
        return None
    middle = len(grey) // 8 + 0.5 + float(np.flatnonzero(near & (shadow > 0.7 * shadow[at])).mean())
    return middle * STEP_MM if abs(middle / len(grey) - 0.5) < 0.25 else None


def find_features(page: Scan) -> Features:
    grey = page.resampled(STEP_MM, STEP_MM).grey
    degrees = _skew(grey)
    turn = cv2.getRotationMatrix2D((DATES_MM / STEP_MM, len(grey) / 2), degrees, 1)
    square = np.asarray(cv2.warpAffine(grey, turn, grey.shape[::-1], borderMode=cv2.BORDER_REPLICATE), np.float32)
    dark = np.asarray(cv2.GaussianBlur(_darkness(square), (0, 0), 0.6), np.float32)
    ink, pale = _ink(dark, _INK), _ink(dark, _INK / 2)
    words = _words(ink)
    return Features(
        page.width_mm,
        page.height_mm,
        degrees,
        _rules(square, words),
        _band_edges(square),
        words,
        _words(pale),
        _uprights(pale),
        _fold(square) or _fold(grey),
        _fold(np.ascontiguousarray(square.T)) or _fold(np.ascontiguousarray(grey.T)),
        _reads_across(ink),
        square,
    )
