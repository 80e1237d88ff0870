"""Shows an image to the firmware as board `tcd1208`'s camera and sweep would see it."""

from contextlib import suppress
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from firmware.book.line.learning import learn_design as learn_from_pictures
from firmware.book.line.pictures import Piece, pieces_of
from firmware.book.line.proving import LineRows
from firmware.config.board import Board
from firmware.config.budget import PICTURE_BYTES
from firmware.config.line_readout import STRIDE
from firmware.errors import ConfigError
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from firmware.inspect.grid import Grid
from firmware.inspect.match import Reading
from firmware.inspect.page.design import Design
from firmware.inspect.page.picture import EDGE_MM, LINE_EDGE_MM, Eye
from firmware.inspect.picture.grey import LINES, Picture
from firmware.inspect.search import Finding
from firmware.inspect.settings import Settings
from firmware.inspect.workspace import Workspace
from firmware.mechanism.pool import Pool
from host_sim.files import LEADING_BOARD, load_board
from host_sim.scans.images import Scan
from host_sim.scans.replay import DARK, Replay, builtin_font
from host_sim.scans.sweep import WHOLE_WIDTH_BOARD, ImagePasses, heads_for, learn_design

if TYPE_CHECKING:
    from firmware.inspect.workspace import Recogniser

_SAMPLE_MM = 0.1
_WINDOW = 256


def grey_lines(replay: Replay, y_mm: float, lines: int) -> NDArray[np.uint8]:
    """Corrected light, as in a picture, about that place. The replay's lines are 0.1 mm apart."""
    return np.asarray(replay.lines(round(y_mm / _SAMPLE_MM + lines / 2 - 1), lines)[::-1] - DARK)


def as_picture(grey: NDArray[np.uint8], left_mm: float, y_mm: float) -> Picture:
    return Picture(memoryview(bytearray(grey.tobytes())), grey.shape[1], left_mm, y_mm)


class ImagePictures:
    def __init__(self, scan: Scan, narrow: ImagePasses, edge_mm: float) -> None:
        """`narrow` sweeps the image and reads its dates. `edge_mm` of each side is not searched."""
        settings = narrow.date.work.settings
        samples = max(_WINDOW, narrow.date.samples, len(narrow.eyes[0].dark))
        self._narrow, self.left_mm, self.slip_mm = narrow, narrow.left_mm, 0.0
        self._work = narrow.date.work = Workspace(settings, samples, builtin_font(), PICTURE_BYTES)
        self._line = Replay(scan, settings, pitch=(_SAMPLE_MM, _SAMPLE_MM))
        self.pool, self.sweeper = Pool(self._work), narrow.eyes[0]
        first = round(edge_mm / _SAMPLE_MM)
        self.pieces = pieces_of(first, max(8, self._line.scan.grey.shape[1] - 2 * first + 2), self.pool)

    @classmethod
    def of_page(cls, scan: Scan, form: Form, board: Board, settings: Settings, font: Font | None) -> Self:
        head = board.heads[0]
        right_mm = min(scan.width_mm, form.width_mm, head.left_mm + head.width_mm + LINE_EDGE_MM)
        line = scan.columns(0, right_mm).resampled(_SAMPLE_MM, scan.y_mm)
        points = Scan(line.grey[:, STRIDE // 2 :: STRIDE], STRIDE * _SAMPLE_MM, line.y_mm)
        date = Replay(scan.columns(form.date.left_mm, min(form.date.width_mm, _WINDOW * _SAMPLE_MM)), settings)
        return cls(
            line, ImagePasses(date, font, [(0, points.x_mm, points)], (EDGE_MM, right_mm - EDGE_MM)), LINE_EDGE_MM
        )

    @classmethod
    def of_column(cls, column: Replay, font: Font | None, left_mm: float = 0) -> Self:
        """It begins `left_mm` from the page's edge. So narrow an image is swept at every sample."""
        return cls(column.source, ImagePasses.of_column(column, font, left_mm), 0)

    def swept_again(self, profile: bytearray, from_mm: float) -> None:
        """An image does not slip."""

    def profiled(self, profile: bytearray, from_mm: float, known_mm: float) -> None:
        """An image does not slip."""

    def take(self, y_mm: float, piece: Piece) -> Picture:
        grey = grey_lines(self._line, y_mm, LINES)[:, piece.first : piece.first + piece.samples]
        return as_picture(grey, self.left_mm + piece.first * _SAMPLE_MM, y_mm)

    take_in_place = take

    def scan(self, eye: Eye, recogniser: "Recogniser", from_mm: float, to_mm: float, step_mm: float) -> None:
        self._narrow.scan(eye, recogniser, from_mm, to_mm, step_mm)

    def read(self, y_mm: float) -> Reading | None:
        return self._narrow.read(y_mm)

    def finder(self, grid: Grid, design: Design | None = None) -> LineRows:
        return LineRows(self._work, grid, design, self)

    def locate(self, grid: Grid, design: Design | None = None) -> tuple[Finding, LineRows]:
        rows = self.finder(grid, design)
        rows.sweep(self.sweeper)
        return rows.conclude(), rows


def page_for(
    scan: Scan, form: Form, board: Board, settings: Settings, font: Font | None
) -> ImagePasses | ImagePictures:
    """A whole page, as this board sees it."""
    if board.whole_line:
        return ImagePictures.of_page(scan, form, board, settings, font)
    return ImagePasses.of_page(scan, form, heads_for(form, board), settings, font)


def learn_for(scan: Scan, form: Form, board: Board, settings: Settings) -> Design:
    """A design that serves every board, where it can. Only a fine look at the whole line shows where it is too busy."""

    def finely(line_board: Board) -> Design:
        rows = ImagePictures.of_page(scan, form, line_board, settings, None).finder(form.grid)
        return learn_from_pictures(rows, form.width_mm)

    if board.whole_line:
        design = finely(board)
        with suppress(ConfigError):
            fixtures, design = design.fixtures, learn_design(scan, form, load_board(WHOLE_WIDTH_BOARD), settings)
            design.fixtures = fixtures
    else:
        design = learn_design(scan, form, board, settings)
        with suppress(ConfigError):
            design.fixtures = finely(load_board(LEADING_BOARD)).fixtures
    return design
