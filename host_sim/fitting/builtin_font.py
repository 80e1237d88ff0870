"""Draws the firmware's built-in models: `python -m host_sim.fitting.builtin_font` rewrites builtin.json.

Each shape is written as `host_sim.fitting.strokes` says, and struck at three sizes. It goes through the firmware's
own line path, like any taught print.
"""

from pathlib import Path

import numpy as np

import firmware.inspect
from firmware.inspect.font import Font, pack
from firmware.inspect.settings import Settings
from host_sim.fitting.strokes import Points, rounded, spaced, strokes_of
from host_sim.scans import crops
from host_sim.world.paper.page import Page
from host_sim.world.printer.head import Impression

PATH = Path(firmware.inspect.__file__).with_name("builtin.json")

_BOX = "2,0 6,0 8,2 8,10 6,12 2,12 0,10 0,2 2,0"
_OVAL = "~4,0 7,0 8.4,6 7,12 4,12|~4,0 1,0 -.4,6 1,12 4,12"
SHAPES = {
    "0": [
        _BOX,
        _OVAL,
        "3,0 5,0 8,4 8,8 5,12 3,12 0,8 0,4 3,0",
        _BOX + "|7,3 1,9",
        _OVAL + "|7,1 1,11",
        _OVAL + "|4,5 4,7",
        "~2.5,.5 -.8,6 2.5,11.5|~5.5,.5 8.8,6 5.5,11.5",
    ],
    "1": [
        "!1,1 4,0 4,12|.5,12 7.5,12",
        "2,2 4,0 4,12|2,12 6,12",
        "0.5,2.5 4,0 4,12|0.5,12 7.5,12",
        "1.5,3 5.5,0 5.5,12",
        "4,0 4,12",
        "1,1 4,0 4,12|1,12 7,12",
    ],
    "2": [
        "0,2 2,0 6,0 8,2 8,4 0,12 8,12",
        "0,2 2,0 6,0 8,2 8,4 6,6 2,7 0,9 0,12 8,12",
        "~0,3 1,0 7,0 8.5,4.5 3,8.5 0,12|0,12 8,12",
        "~0,1 4,-.5 8,1 7.5,5 0,12|0,12 8,12 8,10.5",
    ],
    "3": [
        "0,2 2,0 6,0 8,2 8,4 6,6 8,8 8,10 6,12 2,12 0,10|3,6 6,6",
        "0,0 8,0 4,4.5 8,8 8,10 6,12 2,12 0,10",
        "0,0 8,0 3,5|~3,5 8,5 8,12 2,12 0,10",
        "~.5,1 2,0 7.5,0 7.5,5.5 3,5.5|~3,5.5 8,5.5 8,12 2,12 0,11",
    ],
    "4": [
        "!6,12 6,0 -.3,8.7 8.3,8.7",
        "6,12 6,0 0,6 0,8 8,8",
        "6,12 6,0 0,8.5 8,8.5",
        "1,0 0,7.5 8,7.5|6,1 6,12",
        "4,0 0,9 8,9|6,5 6,12",
        "5.5,12 5.5,0 0,8 8,8|3.5,12 7.5,12",
    ],
    "5": [
        "8,0 0,0 0,4 6,4 8,6 8,10 6,12 2,12 0,10",
        "7.5,0 1,0 .5,5.5|~.5,5.5 4,4 8,5.5 8,12 2,12 0,10",
        "!7.3,0 1.3,0 .5,6|~.5,6 3.5,4 8,5 8,12 1.5,12 0,9",
        "8,0 0,0 0,6 6,6 8,8 8,10 6,12 0,12",
    ],
    "6": [
        "6,0 4,0 0,4 0,10 2,12 6,12 8,10 8,8 6,6 0,6",
        "~7.5,1.5 6,0 0,0 0,12 8,12 8,5 2,5 0,7.5",
        "8,2 6,0 2,0 0,2 0,10 2,12 6,12 8,10 8,8 6,6 0,6",
        "!~7.5,2.5 6.5,0 0,0 0,12 8,12 8,4.6 2,4.6 0,7.5",
        "~5.5,0 0,6 0,12 8,12 8,5 1.5,5",
    ],
    "7": [
        "0,0 8,0 8,2 2,8 2,12",
        "0,0 8,0 2.5,12",
        "0,2 0,0 8,0 8,2 4,7 4,12",
        "0,0 8,0 8,2 1,12",
        "0,0 8,0|~8,0 4,5 3,12",
    ],
    "8": [
        "!~4,5.6 .5,4.5 .5,0 7.5,0 7.5,4.5 4,5.6|~4,5.6 0,6.7 0,12 8,12 8,6.7 4,5.6",
        "2,6 0,4 0,2 2,0 6,0 8,2 8,4 6,6 2,6 0,8 0,10 2,12 6,12 8,10 8,8 6,6",
        "~4,5.5 .5,5 .5,0 7.5,0 7.5,5 4,5.5|~4,5.5 0,6 0,12 8,12 8,6 4,5.5",
        "~4,5.5 0,3.5 1.5,0 6.5,0 8,3.5 4,5.5|~4,5.5 -.5,8 1,12 7,12 8.5,8 4,5.5",
    ],
    "9": [
        "2,12 4,12 8,8 8,2 6,0 2,0 0,2 0,4 2,6 8,6",
        "~.5,10.5 2,12 8,12 8,0 0,0 0,7 6,7 8,4.5",
        "0,10 2,12 6,12 8,10 8,2 6,0 2,0 0,2 0,4 2,6 8,6",
        "!~.5,9.5 1.5,12 8,12 8,0 0,0 0,7.4 6,7.4 8,4.5",
        "~2.5,12 8,6 8,0 0,0 0,7 6.5,7",
    ],
    "-": ["0,6 8,6", "2,7.5 6,7.5", "1,7 7,7", "2,6 6,6"],
    "/": ["8,0 0,12", "8,2 0,10", "6.5,0 1.5,12", "7.5,-1 .5,13.5"],
    ".": ["3,10 5,10 5,12 3,12 3,10", "3.5,11.5 4.5,11.5 4.5,12 3.5,12"],
    ":": [
        "3,2 5,2 5,4 3,4 3,2|3,8 5,8 5,10 3,10 3,8",
        "3.5,4 4.5,4 4.5,4.7 3.5,4.7|3.5,11.3 4.5,11.3 4.5,12 3.5,12",
        "4,3.5 4,4|4,8 4,8.5",
    ],
}
# Pitch, and a digit's width and height between dot centres, and the dot, in mm.
_SIZES = ((1.6, 0.95, 2.15, 0.32), (2.1, 1.3, 2.3, 0.3), (2.54, 1.6, 2.4, 0.28))


def _points(shape: str) -> Points:
    return np.concatenate([spaced(rounded(points, 3 * soft), 0.5) for points, soft in strokes_of(shape)])


def model(shape: str) -> bytes:
    grids = []
    bold = shape[0] == "!"
    for pitch, width, height, dot in _SIZES:
        # Plain boxes on both sides give the row its size.
        row = [
            _points(s) * (width / 8, height / 12) + (1 + n * pitch, 2)
            for n, s in enumerate([_BOX] * 2 + [shape] + [_BOX] * 2)
        ]
        x, y = np.concatenate(row).T
        page = Page(
            2 + 5 * pitch,
            6.5,
            grain=0,
            entries=[Impression(x, y, np.full(len(x), 0.75 if bold else 0.5), dot + 0.09 * bold, 0.04)],
        )
        font = crops.teach([(shape, page.scan(), "aabaa")], Settings())
        grids.append(list(font.grid(1)))
    return np.round(np.mean(grids, axis=0)).astype(np.uint8).tobytes()


def build() -> Font:
    chars = [char for char, shapes in SHAPES.items() for _ in shapes]
    grids = [model(shape) for shapes in SHAPES.values() for shape in shapes]
    return Font(chars, pack(grids, len(grids)), 0, 1.5, 2.5, 0)


if __name__ == "__main__":
    PATH.write_text(build().dumps(), encoding="utf-8")
