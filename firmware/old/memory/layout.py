"""Only for old callers: what the linker kept out of the heap. All code stays in flash now, so that is nothing."""

from firmware.config.board import Board

PARTS = PASSING = ONLY_WITH_THE_WHOLE_LINE = ONLY_WITH_THREE_HEADS = ()
WHOLE_LINE = "firmware.line.survey"


def resident_for(board: Board) -> "tuple[str, ...]":
    """The modules for its sensor and its printer that only some boards import, and this one does."""
    line = ("firmware.line.readout", WHOLE_LINE) if board.whole_line else ()
    printers = {"escpos": ("firmware.printing.status",), "pulse": ("firmware.printing.pulse",)}
    return line + (("firmware.printing.host",) if board.host_prints else printers.get(board.printer.protocol, ()))
