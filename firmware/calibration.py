"""Each head's dark and white levels, as 8-bit codes that rise with light."""

from binascii import unhexlify

from firmware.board import Board
from firmware.errors import ConfigError
from firmware.schema import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MIN_SPAN = 48  # below this, one 7-bit step is over 4% of contrast
MAX_WHITE = 245


class Shading:
    def __init__(self, dark: bytearray, white: bytearray, shielded: "float | None" = None) -> None:
        """`shielded` is what a CCD's shielded elements gave at the same time."""
        self.dark = dark
        self.white = white
        self.shielded = sum(dark) / max(1, len(dark)) if shielded is None else shielded

    def check(self, where: str) -> None:
        for i, (dark, white) in enumerate(zip(self.dark, self.white)):
            if white - dark < MIN_SPAN:
                problem = "is too dim (%d to %d); check the lamp, the white sheet, dust and light_raises"
                raise ConfigError("%s: sample %d %s" % (where, i, problem % (dark, white)))
            if white > MAX_WHITE:
                raise ConfigError("%s: sample %d is too bright (%d); dim the lamp" % (where, i, white))


def _optics(board: Board) -> str:
    readout = board.readout
    return "%s/%d/%d/%d" % (readout.name, readout.divider, readout.first_element, readout.stride)


def calibration_document(board: Board, heads: "list[Shading]") -> "dict[str, Any]":
    entries: list[dict[str, Any]] = [{"dark": h.dark.hex(), "white": h.white.hex()} for h in heads]
    for entry, head in zip(entries, heads if board.readout.profile.ccd else []):
        entry["shielded"] = round(head.shielded, 2)
    return {"format": "passbook-calibration", "version": 1, "sensor": _optics(board), "heads": entries}


def calibration_from(document: object, source: str, board: "Board | None") -> "list[Shading]":
    """With `board`, also check that the calibration was made for it."""
    s = Section(document, source)
    s.header("calibration", 1)
    sensor = s.text("sensor", 40)
    heads = []
    for entry in s.sections("heads", 1, 3):
        try:
            levels = [bytearray(unhexlify(entry.text(key, 512))) for key in ("dark", "white")]
        except ValueError:
            raise entry.fail("dark and white", "must be hexadecimal text") from None
        if len(levels[0]) != len(levels[1]) or (board and len(levels[0]) != board.readout.samples):
            raise entry.fail("dark and white", "need one level for each sample")
        heads.append(Shading(levels[0], levels[1], entry.number("shielded", 0, 255) if entry.has("shielded") else None))
        entry.close()
        heads[-1].check(entry.where)
    s.close()
    if board and (sensor != _optics(board) or len(heads) != len(board.heads)):
        raise s.fail("sensor", "was made for other sensor settings; calibrate again")
    return heads
