"""Reads a font file a glyph at a time. Parsed whole, 96 glyphs would take some 70 KB."""

from firmware.config.storage import CHUNK_BYTES, measure, unseal
from firmware.inspect.font import glyphs_from
from firmware.schema import parse
from firmware.viper import const, micropython, ptr8, ptr32, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator

_DEPTH = const(0)
_QUOTED = const(1)  # 1 within a string, and 2 after its backslash


@micropython.viper
def _next_brace(data: ptr8, i: int, end: int, state: ptr32) -> int:
    """The index after the next brace that opens or closes an inner object, or -1."""
    while i < end:
        byte = data[i]
        i += 1
        if state[_QUOTED] == 2:
            state[_QUOTED] = 1
        elif byte == 34:
            state[_QUOTED] = state[_QUOTED] ^ 1
        elif state[_QUOTED]:
            if byte == 92:
                state[_QUOTED] = 2
        elif byte == 123:
            state[_DEPTH] = state[_DEPTH] + 1
            if state[_DEPTH] == 2:
                return i
        elif byte == 125 and state[_DEPTH]:
            state[_DEPTH] = state[_DEPTH] - 1
            if state[_DEPTH] == 1:
                return i
    return 0 - 1


def _pieces(path: str, size: int) -> "Iterator[bytes]":
    """The first `size` bytes, cut after each such brace. Every second piece is an inner object."""
    state = table(2)
    piece = b""
    with open(path, "rb") as file:
        for at in range(0, size, CHUNK_BYTES):
            chunk = file.read(min(CHUNK_BYTES, size - at))
            start = 0
            while (end := _next_brace(chunk, start, len(chunk), state)) >= 0:
                yield piece + chunk[start:end]
                piece, start = b"", end
            piece += chunk[start:]
    yield piece


def read_in_pieces(path: str) -> "tuple[Any, Iterator[Any] | None]":
    """A document with its inner objects left empty, and those one by one. May raise OSError."""
    with open(path, "rb") as file:
        start = file.read(2)
        if 0 in list(start) or start in (b"\xff\xfe", b"\xfe\xff"):  # UTF-16, copied in by hand
            return unseal(start + file.read(), path), None
    size = measure(path)[0]
    outline = bytearray()
    for n, piece in enumerate(_pieces(path, size)):
        outline.extend(b"}" if n & 1 else piece)
    inner = (parse(b"{" + piece, path) for n, piece in enumerate(_pieces(path, size)) if n & 1)
    return parse(memoryview(outline), path), inner


def read_glyphs(path: str) -> "tuple[list[float], Iterator[tuple[str, bytes]]]":
    """As `font.glyphs_from`. May raise OSError."""
    outline, entries = read_in_pieces(path)
    return glyphs_from(outline, path, entries)
