"""Character models, and their file format.

A model is a grid of 12 by 20 cells, each 0 to 7: the four filtered planes summed, smoothed and
scaled. A digit's box is 9 columns by 15 rows of it, from row 2. Cutting the grid at a height
gives the model for one level, so `LEVEL_CUTS` makes four nested models of each.
"""

import json
from binascii import a2b_base64, b2a_base64

from firmware.schema import Section, parse
from firmware.viper import const, micropython, ptr8, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterable

COLUMNS = const(12)
ROWS = const(20)
CELLS = const(240)
PACKED = const(120)  # bytes: the grid's upper half in the low nibbles, its lower half in the high
BOX_COLUMNS = const(9)
BOX_ROWS = const(15)
BOX_TOP = const(2)
LEVEL_CUTS = (6, 6, 5, 5)  # a dark plane is expected only along the middle of a stroke
MAX_GLYPHS = const(96)


@micropython.viper
def _pack(grid: ptr8, out: ptr8, at: int) -> int:
    i = 0
    while i < PACKED:
        out[at + i] = (grid[i] & 7) | ((grid[i + PACKED] & 7) << 4)
        i += 1
    return 0


@micropython.viper
def _unpack(models: ptr8, at: int, out: ptr8) -> int:
    i = 0
    while i < PACKED:
        out[i] = models[at + i] & 15
        out[i + PACKED] = models[at + i] >> 4
        i += 1
    return 0


def pack(grids: "Iterable[bytes | bytearray]", count: int) -> bytearray:
    models = bytearray(count * PACKED)
    for i, grid in enumerate(grids):
        _pack(grid, models, i * PACKED)
    return models


@micropython.viper
def moments(cells: ptr8) -> int:
    """The grid's sum (low half) and the root of `CELLS * sum of squares - sum ** 2` (high half)."""
    total = 0
    squares = 0
    at = 0
    while at < CELLS:
        v = cells[at]
        total += v
        squares += v * v
        at += 1
    squares = squares * CELLS - total * total
    root = 0
    bit = 1024
    while bit:
        if (root + bit) * (root + bit) <= squares:
            root += bit
        bit >>= 1
    return total | (root << 16)


class Font:
    """`pitch_mm` is 0 for a font of no fixed size, which is scaled to the print."""

    def __init__(
        self,
        chars: "list[str]",
        models: "bytearray | memoryview",
        pitch_mm: float,
        width_mm: float,
        height_mm: float,
        stroke_mm: float,
    ) -> None:
        self.chars = chars
        self.models = models
        self.pitch_mm = pitch_mm
        self.width_mm = width_mm
        self.height_mm = height_mm
        self.stroke_mm = stroke_mm  # see grade.stroke_mm
        self.moments = table(len(chars))
        for i in range(len(chars)):
            self.moments[i] = moments(self.grid(i))

    def grid(self, index: int) -> bytearray:
        out = bytearray(CELLS)
        _unpack(self.models, index * PACKED, out)
        return out

    def dumps(self) -> str:
        glyphs = [
            '  {"char": %s, "model": "%s"}'
            % (json.dumps(char), b2a_base64(bytes(self.models[i * PACKED : (i + 1) * PACKED])).decode().strip())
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
    models = bytearray(len(glyphs) * PACKED)
    for i, glyph in enumerate(glyphs):
        char = glyph.text("char", 1)
        if char in " ":
            raise glyph.fail("char", "must be one visible character")
        text = glyph.raw("model")
        try:
            data = a2b_base64(text) if isinstance(text, str) else b""
        except ValueError:
            data = b""
        if len(data) != PACKED:
            raise glyph.fail("model", "must be %d bytes in base64" % PACKED)
        models[i * PACKED : (i + 1) * PACKED] = data
        glyph.close()
        chars.append(char)
    font = Font(chars, models, pitch, *size)
    for i, glyph in enumerate(glyphs):
        if max(font.grid(i)) > 7 or font.moments[i] < 0x10000:
            raise glyph.fail("model", "must hold values from 0 to 7, not all alike")
    return font


def load_builtin() -> Font:
    with open(__file__.rsplit("font.", 1)[0] + "builtin.json", "rb") as file:
        return font_from(parse(file.read(), "builtin.json"), "builtin.json")
