"""What a set-up takes of the board's heap. It is worked out, so `passbook install` refuses just what the board would.

The sizes are those of MicroPython 1.28's objects on the RP2040, rounded up, and a test on the emulator holds the sum to
what is really taken. A font's models are not among them: they pass from flash through one buffer.
"""

from firmware.config.board import Board
from firmware.config.readout import SLOTS
from firmware.errors import ConfigError
from firmware.host.link import MAX_LINE
from firmware.inspect.form import Form
from firmware.inspect.page.picture import LINE_EDGE_MM, ROW_LINES
from firmware.inspect.settings import Settings
from firmware.inspect.workspace import workspace_bytes

PICTURE_BYTES = ROW_LINES * 1212  # a row of a book of 125 mm, or half of one of 210
_WIDEST_BYTES = ROW_LINES * 1460
HEAP_BYTES = 238_592
RESERVE_BYTES = 16384  # free at the worst moment of a book
WORKING_BYTES = 34304  # for a page-long visit, its request sent again meanwhile, and its reply

# The interpreter's own, the modules' tables, the devices, and the wear record: with three heads, and the whole line.
_STATION_BYTES = (62720, 74240)
_UART_BYTES = MAX_LINE + 1024  # the buffer into which DMA receives, and its driver
_LEVEL_BYTES = 2  # of each sample of each head: its dark and its white
_FORM_BYTES = 512
_ROW_BYTES = 24
_FIELD_BYTES = 128
_VIEW_BYTES = 224
_MARKS_BYTES = 256
_FONT_BYTES = 384  # its characters
_PUBLISHED_BYTES = 2048  # the published search's code and tables
_DESIGN_BYTES = 128
# These are taken only during a book.
_OPEN_FILE_BYTES = 1408  # for each font's table, and the design's
_DEPTH_BYTES = 512  # of a proved row's old ink, for which the picture gives way
_MARK_LINE_BYTES = 8  # while a row of marks along the travel is decoded
# While a design is read or learnt, no visit is. Each letter is in the heap as a file's text, and again as a row's.
_LETTER_BYTES = 3


def _fonts(settings: Settings, form: Form) -> int:
    return len(({view.font for view in form.views()} | {settings.font}) - {""})


def for_inspection(settings: Settings, form: "Form | None", samples: int) -> int:
    """The bytes of the buffers for lines of so many samples, and of the form and its fonts."""
    total = workspace_bytes(settings, samples, SLOTS * samples) + _PUBLISHED_BYTES * settings.published
    if form:
        total += _FORM_BYTES + len(form.text) + _ROW_BYTES * len(form.grid.tops) + _FONT_BYTES * _fonts(settings, form)
        total += _VIEW_BYTES * len(form.views())
        total += sum([_FIELD_BYTES + _MARKS_BYTES * bool(field.marks) for field in form.fields])
        if form.design:
            total += _DESIGN_BYTES + len(form.design.fixtures or b"")
    return total


def _at_rest(board: Board, settings: Settings, form: "Form | None", shared: int) -> int:
    samples = board.readout.samples
    devices = _LEVEL_BYTES * sum([head.samples for head in board.heads]) + _UART_BYTES * board.host_on_uart
    more = workspace_bytes(settings, samples, shared) - workspace_bytes(settings, samples, SLOTS * samples)
    return _STATION_BYTES[board.whole_line] + devices + more + for_inspection(settings, form, samples)


def shared_bytes(board: Board, settings: Settings, form: "Form | None") -> int:
    """Of the workspace's largest buffer: the capture's ring, or with the whole line in view a row's picture.

    That is made wide enough for the form's whole row, up to a book of 150 mm. If there is no room for that, it is
    narrower, and a row takes several pictures.
    """
    least = SLOTS * board.readout.samples
    if not board.whole_line:
        return least
    whole = ROW_LINES * 4 * int((form.width_mm - 2 * LINE_EDGE_MM) / board.heads[0].sample_mm / 4 + 0.75) if form else 0
    room = max(least, least - shortfall(board, settings, form) - _DEPTH_BYTES) // 4 * 4
    return whole if PICTURE_BYTES < whole <= min(room, _WIDEST_BYTES) else min(room, PICTURE_BYTES)


def at_rest(board: Board, settings: Settings, form: "Form | None") -> int:
    """The bytes that are in use between books, on a station that has started with that form."""
    return _at_rest(board, settings, form, shared_bytes(board, settings, form))


def at_work(settings: Settings, form: "Form | None") -> int:
    """The most that a book, or a change of form, takes beyond that."""
    if not form:
        return WORKING_BYTES
    mark_lines = [(f.end_mm - f.start_mm) / f.marks.step_mm for f in form.fields if f.marks and not f.across]
    book = (
        WORKING_BYTES + _OPEN_FILE_BYTES * (_fonts(settings, form) + 1) + _MARK_LINE_BYTES * int(max(mark_lines + [0]))
    )
    return max(book, _LETTER_BYTES * 2 * form.design.count * form.design.cells if form.design else 0)


def shortfall(board: Board, settings: Settings, form: "Form | None") -> int:
    """The bytes by which a book would cut into the reserve. It is negative if there is room to spare.

    A picture is taken at its narrowest, since it gives way.
    """
    least = _at_rest(board, settings, form, SLOTS * board.readout.samples)
    return least + at_work(settings, form) + RESERVE_BYTES - HEAP_BYTES


def check_room(board: Board, settings: Settings, form: "Form | None", where: str, borne: int = 0) -> None:
    """Raise ConfigError for any shortfall, unless it is no more than the one that is `borne` already."""
    over = shortfall(board, settings, form)
    if over > max(0, borne):
        raise ConfigError("%s: %d bytes over the board's memory; use fewer fonts or shorter fields" % (where, over))
