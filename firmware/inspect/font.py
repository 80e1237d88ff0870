"""Character models, and their file format.

A model is a grid of 12 by 20 cells, each 0 to 7: the four filtered planes summed, smoothed and
scaled. A digit's box is 9 columns by 15 rows of it, from row 2. Cutting the grid at a height
gives the model for one level, so `LEVEL_CUTS` makes four nested models of each.
"""

import json

from firmware.schema import Section, parse, printable
from firmware.viper import const, micropython, ptr8, table

COLUMNS = const(12)
ROWS = const(20)
CELLS = const(240)
BOX_COLUMNS = const(9)
BOX_ROWS = const(15)
BOX_TOP = const(2)
LEVEL_CUTS = (6, 6, 5, 5)  # a dark plane is expected only along the middle of a stroke
MAX_GLYPHS = const(128)


@micropython.viper
def _digits(text: ptr8, out: ptr8, at: int) -> int:
    i = 0
    while i < CELLS:
        v = text[i] - 48
        if v < 0 or v > 7:
            return 0
        out[at + i] = v
        i += 1
    return 1


@micropython.viper
def moments(cells: ptr8, at: int) -> int:
    """The grid's sum (low half) and the root of `CELLS * sum of squares - sum ** 2` (high half)."""
    total = 0
    squares = 0
    end = at + CELLS
    while at < end:
        v = cells[at]
        total += v
        squares += v * v
        at += 1
    squares = squares * CELLS - total * total
    root = 0
    bit = 512
    while bit:
        if (root + bit) * (root + bit) <= squares:
            root += bit
        bit >>= 1
    return total | (root << 16)


class Font:
    """`pitch_mm` is 0 for a font of no fixed size, which is scaled to the print."""

    def __init__(
        self, chars: "list[str]", cells: bytearray, pitch_mm: float, width_mm: float, height_mm: float, stroke_mm: float
    ) -> None:
        self.chars = chars
        self.cells = cells
        self.pitch_mm = pitch_mm
        self.width_mm = width_mm
        self.height_mm = height_mm
        self.stroke_mm = stroke_mm  # see grade.stroke_mm
        self.moments = table(len(chars))
        for i in range(len(chars)):
            self.moments[i] = moments(cells, i * CELLS)

    def dumps(self) -> str:
        glyphs = [
            '  {"char": %s, "cells": "%s"}'
            % (json.dumps(char), "".join([str(v) for v in self.cells[i * CELLS : (i + 1) * CELLS]]))
            for i, char in enumerate(self.chars)
        ]
        return (
            '{"format": "passbook-font", "version": 1,\n'
            ' "pitch_mm": %.3f, "width_mm": %.3f, "height_mm": %.3f, "stroke_mm": %.3f,\n "glyphs": [\n%s\n]}\n'
        ) % (self.pitch_mm, self.width_mm, self.height_mm, self.stroke_mm, ",\n".join(glyphs))


def font_from(document: object, source: str) -> Font:
    s = Section(document, source)
    s.header("font", 1)
    pitch = s.number("pitch_mm", 0, 4)
    if 0 < pitch < 1:
        raise s.fail("pitch_mm", "must be 0, or from 1 to 4")
    size = (s.number("width_mm", 0.5, 4), s.number("height_mm", 1, 4.5), s.number("stroke_mm", 0, 2))
    glyphs = s.sections("glyphs", 1, MAX_GLYPHS)
    s.close()
    chars = []
    cells = bytearray(len(glyphs) * CELLS)
    for i, glyph in enumerate(glyphs):
        char = glyph.text("char", 1)
        if char in " " or not printable(char):
            raise glyph.fail("char", "must be one visible character")
        grid = glyph.raw("cells")
        data = grid.encode() if isinstance(grid, str) and len(grid) == CELLS else b""
        if len(data) != CELLS or not _digits(data, cells, i * CELLS) or moments(cells, i * CELLS) < 0x10000:
            raise glyph.fail("cells", "must be %d digits from 0 to 7, not all alike" % CELLS)
        glyph.close()
        chars.append(char)
    return Font(chars, cells, pitch, *size)


def load_builtin() -> Font:
    with open(__file__.rsplit("font.", 1)[0] + "builtin.json", "rb") as file:
        return font_from(parse(file.read(), "builtin.json"), "builtin.json")
