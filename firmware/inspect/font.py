"""Character models, and their file format.

A model is a grid of 12 by 20 cells, each 0 to 7: the four filtered planes summed, smoothed and
scaled. A digit's box is 9 columns by 15 rows of it, from row 2. Cutting the grid at a height
gives the model for one level, so `LEVEL_CUTS` makes four nested models of each.
"""

import json
import struct
from binascii import a2b_base64, b2a_base64

from firmware.inspect.arithmetic import take_spreads
from firmware.schema import Section, parse
from firmware.viper import const, micropython, ptr8, ptr32, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterable, Iterator

COLUMNS = const(12)
ROWS = const(20)
CELLS = const(240)
PACKED = const(120)  # bytes: the grid's upper half in the low nibbles, its lower half in the high
RECORD = const(124)  # bytes, as matched: the packed grid and its `moments`
BOX_COLUMNS = const(9)
BOX_ROWS = const(15)
BOX_TOP = const(2)
LEVEL_CUTS = (6, 6, 5, 5)  # a dark plane is expected only along the middle of a stroke
MAX_GLYPHS = const(240)


@micropython.viper
def _pack(grid: ptr8, out: ptr8, at: int) -> int:
    i = 0
    while i < PACKED:
        out[at + i] = (grid[i] & 7) | ((grid[i + PACKED] & 7) << 4)
        i += 1
    return 0


@micropython.viper
def _unpack(packed: ptr8, out: ptr8) -> int:
    i = 0
    while i < PACKED:
        out[i] = packed[i] & 15
        out[i + PACKED] = packed[i] >> 4
        i += 1
    return 0


def pack(grids: "Iterable[bytes | bytearray]", count: int) -> bytearray:
    models = bytearray(count * PACKED)
    for i, grid in enumerate(grids):
        _pack(grid, models, i * PACKED)
    return models


@micropython.viper
def _sums(cells: ptr8, out: ptr32) -> int:
    total = 0
    squares = 0
    at = 0
    while at < CELLS:
        v = cells[at]
        total += v
        squares += v * v
        at += 1
    out[0] = total | squares << 16
    return 0


def moments(cells: "bytes | bytearray | memoryview") -> int:
    """The grid's sum (low half) and the root of `CELLS * sum of squares - sum ** 2` (high half)."""
    sums = table(1)
    _sums(cells, sums)
    return take_spreads(sums, 0, 1, 0, CELLS)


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
        self.describe("".join(chars), pitch_mm, width_mm, height_mm, stroke_mm)
        self.moments = table(len(chars))
        for i in range(len(chars)):
            self.moments[i] = moments(self.grid(i))

    def describe(self, letters: str, pitch_mm: float, width_mm: float, height_mm: float, stroke_mm: float) -> None:
        self.letters = letters  # one for each model
        self.kinds = bytes([letters.index(char) for char in letters])  # alike for the models of one character
        self.pitch_mm = pitch_mm
        self.width_mm = width_mm
        self.height_mm = height_mm
        self.stroke_mm = stroke_mm  # see strokes.stroke_mm

    def packed(self, index: int) -> memoryview:
        return memoryview(self.models)[index * PACKED : (index + 1) * PACKED]

    def grid(self, index: int) -> bytearray:
        return unpack(self.packed(index))

    def read_into(self, records: memoryview, first: int) -> None:
        for at in range(0, len(records), RECORD):
            records[at : at + PACKED] = self.packed(first + at // RECORD)
            struct.pack_into("<I", records, at + PACKED, self.moments[first + at // RECORD])

    def dumps(self) -> str:
        return "".join(font_text(self))


def unpack(packed: "bytes | memoryview") -> bytearray:
    grid = bytearray(CELLS)
    _unpack(packed, grid)
    return grid


def record(packed: bytes) -> bytes:
    return packed + struct.pack("<I", moments(unpack(packed)))


def font_text(font: Font) -> "Iterator[str]":
    """Its file, a line at a time."""
    size = [font.pitch_mm, font.width_mm, font.height_mm, font.stroke_mm]
    return font_lines(size, ((char, bytes(font.packed(i))) for i, char in enumerate(font.letters)))


def font_lines(size: "list[float]", glyphs: "Iterable[tuple[str, bytes]]") -> "Iterator[str]":
    """The same, of a size and of characters with their packed models."""
    yield '{"format": "passbook-font", "version": 1,\n'
    yield ' "pitch_mm": %.3f, "width_mm": %.3f, "height_mm": %.3f, "stroke_mm": %.3f,\n "glyphs": [' % tuple(size)
    for i, (char, packed) in enumerate(glyphs):
        model = b2a_base64(packed).decode().strip()
        yield '%s\n  {"char": %s, "model": "%s"}' % ("," if i else "", json.dumps(char), model)
    yield "\n]}\n"


def glyphs_from(
    document: object, source: str, entries: "Iterable[Any] | None" = None
) -> "tuple[list[float], Iterator[tuple[str, bytes]]]":
    """A font's size, and its characters with their packed models, each checked as it is taken.

    With `entries`, the document's own list has only an empty object for each of them.
    """
    s = Section(document, source)
    s.header("font", 1)
    pitch = s.number("pitch_mm", 0, 4)
    if 0 < pitch < 1:
        raise s.fail("pitch_mm", "must be 0, or from 1 to 4")
    size = [pitch, s.number("width_mm", 0.5, 4), s.number("height_mm", 1, 4.5), s.number("stroke_mm", 0, 2)]
    listed = s.items("glyphs", 1, MAX_GLYPHS)
    s.close()
    if entries is None:
        entries = listed
    elif any(entry != {} for entry in listed):
        raise s.fail("glyphs", "each entry must be a JSON object")
    return size, (
        _glyph(Section(e, "%s: glyphs entry %d" % (source, i + 1))) for i, e in zip(range(len(listed)), entries)
    )


def _glyph(s: Section) -> "tuple[str, bytes]":
    char = s.text("char", 1)
    if char in " ":
        raise s.fail("char", "must be one visible character")
    text = s.raw("model")
    try:
        data = a2b_base64(text) if isinstance(text, str) else b""
    except ValueError:
        data = b""
    if len(data) != PACKED:
        raise s.fail("model", "must be %d bytes in base64" % PACKED)
    grid = unpack(data)
    if max(grid) > 7 or moments(grid) < 0x10000:
        raise s.fail("model", "must hold values from 0 to 7, not all alike")
    s.close()
    return char, data


def font_from(document: object, source: str) -> Font:
    size, glyphs = glyphs_from(document, source)
    chars, models = zip(*glyphs)
    return Font(list(chars), bytearray(b"".join(models)), *size)


def builtin_path() -> str:
    return __file__.rsplit("font.", 1)[0] + "builtin.json"


def load_builtin() -> Font:
    with open(builtin_path(), "rb") as file:
        return font_from(parse(file.read(), "builtin.json"), "builtin.json")
