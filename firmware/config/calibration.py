"""Each head's dark and white levels, as 8-bit codes that rise with light."""

import json
from binascii import unhexlify

from firmware.config.board import Board
from firmware.errors import ConfigError
from firmware.schema import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterable, Iterator

MIN_SPAN = 48  # below this, one 7-bit step is over 4% of contrast
MAX_WHITE = 245
_MOST_PIECES = 10


class Shading:
    def __init__(self, dark: bytearray, white: bytearray, shielded: "float | None" = None) -> None:
        """`shielded` is what a CCD's shielded elements gave at the same time."""
        self.dark = dark
        self.white = white
        self.shielded = sum(dark) / max(1, len(dark)) if shielded is None else shielded

    def take(self, piece: "Shading", first: int) -> None:
        """In place of its own levels, from that sample on."""
        end = first + len(piece.dark)
        self.dark[first:end], self.white[first:end], self.shielded = piece.dark, piece.white, piece.shielded

    def check(self, where: str) -> None:
        for i, (dark, white) in enumerate(zip(self.dark, self.white)):
            if white - dark < MIN_SPAN:
                problem = "is too dim (%d to %d); check the lamp, the white sheet, dust and light_raises"
                raise ConfigError("%s: sample %d %s" % (where, i, problem % (dark, white)))
            if white > MAX_WHITE:
                raise ConfigError("%s: sample %d is too bright (%d); dim the lamp" % (where, i, white))


def _optics(board: Board) -> str:
    readout = board.readout
    return "%s/%d/%d/%d" % (readout.name, readout.divider, readout.first_element, readout.stride + readout.two_rate)


def _entries(board: Board, heads: "list[Shading]") -> "Iterator[dict[str, Any]]":
    """A head with more samples than a line can take has an entry for each piece of it."""
    for index, first in board.pieces():
        head, end = heads[index], first + board.readout.samples
        entry: dict[str, Any] = {"dark": head.dark[first:end].hex(), "white": head.white[first:end].hex()}
        if board.readout.profile.ccd:
            entry["shielded"] = round(head.shielded, 2)
        yield entry


def _outline(board: Board) -> "dict[str, Any]":
    return {"format": "passbook-calibration", "version": 1, "sensor": _optics(board)}


def calibration_document(board: Board, heads: "list[Shading]") -> "dict[str, Any]":
    return dict(_outline(board), heads=list(_entries(board, heads)))


def calibration_text(board: Board, heads: "list[Shading]") -> "Iterator[bytes]":
    """The same as JSON, in pieces."""
    opening = json.dumps(_outline(board))[:-1] + ', "heads": ['
    for entry in _entries(board, heads):
        yield (opening + json.dumps(entry)).encode()
        opening = ", "
    yield b"]}"


def blank_shading(board: Board) -> "list[Shading]":
    return [Shading(bytearray(head.samples), bytearray(head.samples), 0) for head in board.heads]


def calibration_from(
    document: object,
    source: str,
    board: "Board | None",
    entries: "Iterable[Any] | None" = None,
    into: "list[Shading] | None" = None,
) -> "list[Shading]":
    """With `board`, also check that the calibration was made for it, and fill `into` if that is given.

    `entries` stands in for the document's own.
    """
    s = Section(document, source)
    s.header("calibration", 1)
    sensor, listed = s.text("sensor", 40), s.items("heads", 1, _MOST_PIECES)
    s.close()
    if board and (sensor != _optics(board) or len(listed) != len(board.pieces())):
        raise s.fail("sensor", "was made for other sensor settings; calibrate again")
    heads = into or blank_shading(board) if board else []
    for number, item in enumerate(entries or listed):
        entry = Section(item, "%s: heads entry %d" % (source, number + 1))
        try:
            levels = [bytearray(unhexlify(entry.text(key, 512))) for key in ("dark", "white")]
        except ValueError:
            raise entry.fail("dark and white", "must be hexadecimal text") from None
        piece = Shading(levels[0], levels[1], entry.number("shielded", 0, 255) if entry.has("shielded") else None)
        index, first = board.pieces()[number] if board else (0, 0)
        wanted = min(board.readout.samples, board.heads[index].samples - first) if board else len(piece.dark)
        if not len(piece.dark) == len(piece.white) == wanted:
            raise entry.fail("dark and white", "need one level for each sample")
        entry.close()
        piece.check(entry.where)
        if board:
            heads[index].take(piece, first)
        else:
            heads.append(piece)
    return heads
