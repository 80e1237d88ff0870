"""The simulated printers' characters, as dots. They share nothing with the firmware's built-in models."""

import unicodedata
from functools import cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from host_sim.world.printer.katakana import KATAKANA

Dots = NDArray[np.float64]  # one row for each dot: x from 0 to 1 across a digit, and the pin's number

# Seven rows a character, top first.
_GRID_5X7 = {
    "0": ".###. #...# #...# #...# #...# #...# .###.",
    "1": "..#.. .##.. ..#.. ..#.. ..#.. ..#.. .###.",
    "2": ".###. #...# ....# ...#. ..#.. .#... #####",
    "3": ".###. #...# ....# ..##. ....# #...# .###.",
    "4": "...#. ..##. .#.#. #..#. ##### ...#. ...#.",
    "5": "##### #.... ####. ....# ....# #...# .###.",
    "6": "..##. .#... #.... ####. #...# #...# .###.",
    "7": "##### ....# ...#. ..#.. .#... .#... .#...",
    "8": ".###. #...# #...# .###. #...# #...# .###.",
    "9": ".###. #...# #...# .#### ....# ...#. .##..",
    "-": "..... ..... ..... ##### ..... ..... .....",
    "/": "....# ....# ...#. ..#.. .#... #.... #....",
    ".": "..... ..... ..... ..... ..... .##.. .##..",
    ",": "..... ..... ..... ..... .##.. .##.. .#...",
    ":": "..... .##.. .##.. ..... .##.. .##.. .....",
    '"': ".#.#. .#.#. .#.#. ..... ..... ..... .....",
}
# For both 9-pin faces: what would lose a level stroke if it were taken from an outline, and the currency signs.
_GRID_9_PIN = {
    "=": "..... ..... ##### ..... ##### ..... .....",
    "f": "..### .#... .#... ####. .#... .#... .#...",
    "t": ".#... .#... ####. .#... .#... .#... ..###",
    "z": "..... ..... ##### ...#. ..#.. .#... #####",
    "[": ".###. .#... .#... .#... .#... .#... .###.",
    "]": ".###. ...#. ...#. ...#. ...#. ...#. .###.",
    "£": "..##. .#..# .#... ####. .#... .#... #####",
    "¥": "#...# .#.#. ..#.. ##### ..#.. ##### ..#..",
    "€": "..### .#... ####. .#... ####. .#... ..###",
}
# Draft quality: dots stand on half steps, and never on two in a row.
_GRID_HALF_STEP = {
    "0": "..#.#.#.. .#.....#. #.......# #.......# #.......# .#.....#. ..#.#.#..",
    "1": "....#.... ..#.#.... ....#.... ....#.... ....#.... ....#.... ..#.#.#..",
    "2": ".#.#.#.#. #.......# ........# .....#.#. ..#.#.... #........ #.#.#.#.#",
    "3": "#.#.#.#.# .......#. .....#... ...#.#.#. ........# #.......# .#.#.#.#.",
    "4": "......#.. ....#.#.. ..#...#.. #.....#.. #.#.#.#.# ......#.. ......#..",
    "5": "#.#.#.#.# #........ #.#.#.#.. ........# ........# #.......# .#.#.#.#.",
    "6": "....#.#.. ..#...... .#....... #.#.#.#.. #.......# #.......# .#.#.#.#.",
    "7": "#.#.#.#.# ........# .......#. .....#... ....#.... ...#..... ...#.....",
    "8": ".#.#.#.#. #.......# #.......# .#.#.#.#. #.......# #.......# .#.#.#.#.",
    "9": ".#.#.#.#. #.......# #.......# ..#.#.#.# .......#. ......#.. ..#.#....",
    "-": "......... ......... ......... #.#.#.#.# ......... ......... .........",
    "/": ".......#. ......#.. .....#... ....#.... ...#..... ..#...... .#.......",
    ".": "......... ......... ......... ......... ......... ...#.#... ...#.#...",
    ",": "......... ......... ......... ......... ...#.#... ...#.#... ...#.....",
    ":": "......... ...#.#... ...#.#... ......... ...#.#... ...#.#... .........",
    '"': "..#...#.. ..#...#.. ..#...#.. ......... ......... ......... .........",
}

# For each face: the pins a digit spans, their pitch and their diameter in mm.
FACES = {"9pin": (7, 0.353, 0.33), "9pin-draft": (7, 0.353, 0.33), "24pin": (18, 0.141, 0.22)}
# No network has been fitted to these, or to their outlines, so they show what to expect of another printer.
HELD_OUT_FACES = {"24pin-typewriter": (18, 0.141, 0.22), "18pin-sans": (13, 0.2, 0.26)}
ALL_FACES = FACES | HELD_OUT_FACES

# Outlines that matplotlib installs. Some places of the last hold other signs than ASCII's.
_OUTLINES = {"24pin-typewriter": ("cmtt10", ""), "18pin-sans": ("cmss10", '"<>\\^_`{|}~')}
_ANY_SCRIPT = "DejaVuSansMono"
_FINE = 6  # pixels of a drawn outline for each place of a dot, each way


def from_outline(font: ImageFont.FreeTypeFont, char: str, pins: int) -> Dots:
    """An outline font's character on a grid `pins` dots to a digit's height."""
    left, top, right, bottom = font.getbbox("0", anchor="ms")
    side = int(font.size * 2)
    image = Image.new("L", (side, side))
    ImageDraw.Draw(image).text((side // 2, side // 2), char, 255, font, "ms")
    ys, xs = np.mgrid[0 : pins * 4 // 3, -4:17]
    across = (xs - 6) / 13
    at_x = side // 2 + (left + right) / 2 + across * (right - left) * 0.92
    at_y = side // 2 + top + (ys + 0.5) * (bottom - top) / pins
    inked = np.asarray(image)[at_y.astype(int), at_x.astype(int)] > 127
    return np.column_stack([xs[inked] / 12, ys[inked]]).astype(np.float64)


@cache
def outline_font(name: str, size: int = 120) -> ImageFont.FreeTypeFont:
    """One of those that matplotlib installs, which takes too long to import."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return ImageFont.truetype(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf", size)


def covered_by(font: ImageFont.FreeTypeFont, char: str, pins: int, columns: int = 13) -> Dots:
    """As `from_outline`, but no thin stroke falls between two pins, and what is too tall or wide is drawn smaller."""
    left, top, right, bottom = font.getbbox("0", anchor="ls")
    side = int(font.size)
    image = Image.new("L", (4 * side, 4 * side))
    ImageDraw.Draw(image).text((side, 2 * side), char, 255, font, "ls")
    _, top, _, bottom = (edge + 2 * side for edge in (left, top, right, bottom))
    own, digit = image.getbbox(), font.getmask("0").getbbox()
    assert digit
    if not own:
        return np.empty((0, 2))
    rows, spare = pins * 4 // 3, columns // 7
    top = min(top, own[1]) if own[1] < top - side // 30 else top
    width = max((digit[2] - digit[0]) * (1 + 2 * spare / columns), own[2] - own[0])
    middle = (own[0] + own[2]) / 2
    box = (middle - width / 2, top, middle + width / 2, top + (bottom - top) * rows / pins)
    size = ((columns + 2 * spare) * _FINE, rows * _FINE)
    fine = np.asarray(image.resize(size, Image.Resampling.BOX, box), np.float32) / 255
    cover = fine.reshape(rows, _FINE, -1, _FINE).mean((1, 3))
    around = np.pad(cover, 1)
    crest = (cover >= around[:-2, 1:-1]) & (cover > around[2:, 1:-1])
    crest |= (cover >= around[1:-1, :-2]) & (cover > around[1:-1, 2:])
    ys, xs = np.nonzero((cover > 0.75) | (crest & (cover > 0.33)))
    return np.column_stack([(xs - spare) / (columns - 1), ys]).astype(np.float64)


def _stroked(strokes: list[tuple[complex, complex]], pins: int, columns: int) -> Dots:
    """Each is a straight line in a square of side 1. It gets a dot for each step, along whichever way it runs most."""
    size, places = complex(columns - 1, pins - 1), []
    for stroke in strokes:
        start, end = (complex(point.real * size.real, point.imag * size.imag) for point in stroke)
        places.append(np.linspace(start, end, round(max(abs((end - start).real), abs((end - start).imag))) + 1))
    points = np.concatenate(places)
    return np.unique(np.column_stack([np.floor(points.real + 0.5) / size.real, np.floor(points.imag + 0.5)]), axis=0)


def _katakana(char: str) -> list[tuple[complex, complex]]:
    strokes: list[tuple[complex, complex]] = []
    for stroke in KATAKANA[char].split("|"):
        corners = [complex(float(x) / 8, float(y) / 12) for x, y in (point.split(",") for point in stroke.split())]
        strokes += pairwise(corners)
    return strokes


def _ideograph(char: str) -> list[tuple[complex, complex]]:
    """No code page has these, and no font at hand. Level, upright and falling strokes, always the same for each."""
    rng, strokes = np.random.default_rng(ord(char)), []
    for kind in (0, 0, 0, 1, 1, 2, 2):
        at, start, end = rng.uniform((0, 0, 0.55), (1, 0.45, 1))
        ends = ((start + 1j * at, end + 1j * at), (at + 1j * start, at + 1j * end), (0.5 + 1j * start, at + 1j * end))
        strokes.append(ends[kind])
    return strokes


def is_wide(char: str) -> bool:
    """Such a character takes two places."""
    return unicodedata.east_asian_width(char) in ("W", "F")


@cache
def dots_of(face: str, char: str) -> Dots:
    """A wide character runs from 0 to 1 too."""
    pins = ALL_FACES[face][0]
    coarse = pins < 10
    grids = {"9pin": _GRID_5X7, "9pin-draft": _GRID_HALF_STEP}.get(face, {}) | (_GRID_9_PIN if coarse else {})
    if char in grids:
        rows = grids[char].split()
        return np.array([(x / (len(row) - 1), y) for y, row in enumerate(rows) for x, d in enumerate(row) if d == "#"])
    if char in KATAKANA:
        return _stroked(_katakana(char), pins, 5 if face == "9pin" else 9 if coarse else 13)
    if is_wide(char):
        return _stroked(_ideograph(char), pins, 9 if coarse else 25)
    if face in _OUTLINES and char.isascii() and char not in _OUTLINES[face][1]:
        return covered_by(outline_font(_OUTLINES[face][0]), char, pins)
    if face in _OUTLINES or not (char.isascii() or char in "©±"):
        return covered_by(outline_font(_ANY_SCRIPT), char, pins, 7 if coarse else 13)
    font = ImageFont.load_default(120)
    assert isinstance(font, ImageFont.FreeTypeFont)
    return from_outline(font, char, pins)
