"""The simulated printers' characters, as dots. They share nothing with the firmware's built-in models."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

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


def _stand_in(char: str, pins: int) -> Dots:
    """For a character that the outline font lacks: a level stroke, a long one and a short one, always the same."""
    rng = np.random.default_rng(ord(char))
    bar, top, foot, start, end = rng.uniform((0, 0.4, 0, 0.1, 0.6), (0.4, 1, 0.6, 0.5, 1))
    strokes = [(bar * 1j, 1 + bar * 1j), (top, foot + 1j), (rng.uniform() + start * 1j, rng.uniform() + end * 1j)]
    points = np.concatenate([np.linspace(*stroke, 40) for stroke in strokes])
    across = 4 if pins < 10 else 12
    return np.unique(
        np.column_stack([(points.real * across).round() / across, (points.imag * (pins - 1)).round()]), axis=0
    )


@cache
def dots_of(face: str, char: str) -> Dots:
    grid = {"9pin": _GRID_5X7, "9pin-draft": _GRID_HALF_STEP}.get(face, {}).get(char)
    if grid is None and not char.isascii() and char not in "©±":
        return _stand_in(char, FACES[face][0])
    if grid is None:
        font = ImageFont.load_default(120)
        assert isinstance(font, ImageFont.FreeTypeFont)
        return from_outline(font, char, FACES[face][0])
    rows = grid.split()
    return np.array([(x / (len(row) - 1), y) for y, row in enumerate(rows) for x, dot in enumerate(row) if dot == "#"])
