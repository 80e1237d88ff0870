"""Only for old callers: plays an image of a page past the row finder that saw the whole line a window at a time."""

from typing import TYPE_CHECKING

import numpy as np

from firmware.config.board import Board
from firmware.config.line_readout import STRIDE
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from firmware.inspect.grid import Grid
from firmware.inspect.page.design import Design
from firmware.inspect.page.picture import EDGE_MM, Eye
from firmware.inspect.settings import Settings
from firmware.inspect.workspace import Workspace
from firmware.old.line.proof import LINE_EDGE_MM, LineFinder
from host_sim.scans.images import Scan
from host_sim.scans.line_pictures import ImagePictures
from host_sim.scans.line_pictures import learn_for as learn_for
from host_sim.scans.replay import Replay, builtin_font
from host_sim.scans.sweep import ImagePasses, heads_for

if TYPE_CHECKING:
    from firmware.inspect.workspace import Recogniser

_SAMPLE_MM = 0.1
_WINDOW = 256


class LinePasses(ImagePasses):
    def __init__(self, scan: Scan, form: Form, board: Board, settings: Settings, font: Font | None) -> None:
        self.pictures = ImagePictures.of_page(scan, form, board, settings, font)  # for drawing the evidence
        head = board.heads[0]
        right_mm = min(scan.width_mm, form.width_mm, head.left_mm + head.width_mm + LINE_EDGE_MM)
        line = scan.columns(0, right_mm).resampled(_SAMPLE_MM, scan.y_mm)
        points = Scan(line.grey[:, STRIDE // 2 :: STRIDE], STRIDE * _SAMPLE_MM, line.y_mm)
        line = Scan(np.pad(line.grey, ((0, 0), (0, _WINDOW)), "edge"), line.x_mm, line.y_mm)  # for the last window
        date = Replay(scan.columns(form.date.left_mm, min(form.date.width_mm, _WINDOW * _SAMPLE_MM)), settings)
        super().__init__(date, font, [(0, points.x_mm, points)], (EDGE_MM, right_mm - EDGE_MM))
        date.work = Workspace(settings, _WINDOW, builtin_font())
        self._line = Replay(line, settings, pitch=(_SAMPLE_MM, _SAMPLE_MM))
        self._window = Replay(line.columns(0, _WINDOW * _SAMPLE_MM), settings, pitch=(_SAMPLE_MM, 10))
        self._eye = Eye(1, 0, _SAMPLE_MM, *self._line.calibration(), (LINE_EDGE_MM, right_mm - LINE_EDGE_MM))

    def scan(self, eye: Eye, recogniser: "Recogniser", from_mm: float, to_mm: float, step_mm: float) -> None:
        if not eye.fine:
            super().scan(eye, recogniser, from_mm, to_mm, step_mm)
            return
        count, first = round(abs(to_mm - from_mm) / step_mm), round(from_mm / step_mm - 0.5)
        lines = self._line.lines(first, count) if to_mm < from_mm else self._line.lines(first + count - 1, count)[::-1]
        self._window.resize(len(eye.dark))
        self._window.play(recogniser, lines[:, eye.offset : eye.offset + len(eye.dark)])

    def finder(self, grid: Grid, design: Design | None = None) -> LineFinder:
        return LineFinder(self.date.work, grid, self._eye, self.eyes[0], design, self)


def passes_for(scan: Scan, form: Form, board: Board, settings: Settings, font: Font | None) -> ImagePasses:
    """A whole page, as this board sees it."""
    if board.whole_line:
        return LinePasses(scan, form, board, settings, font)
    return ImagePasses.of_page(scan, form, heads_for(form, board), settings, font)
