"""What each head's elements see of the page in the rollers, before any of it becomes a signal."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmware.config.board import Board
from host_sim.scans.images import Grey
from host_sim.world.paper.page import RES_MM, Page
from host_sim.world.physics.circuits import FRONT_ENDS
from host_sim.world.printer.head import Impression

LINE_OF_LIGHT_MM = 0.1  # what the manual has a head lit with, if its elements are taller than that on the paper
_TILE = 128  # rows of the page, that are drawn at a time for a head that sees all of it finely
_SPARE = 32  # more on each side of those, for the paper's travel in an exposure

Draw = Callable[[float, float, float], Grey]  # a strip, from its left, its width and its step across


def element_height_mm(board: Board, index: int) -> float:
    """Along the travel, on the paper."""
    chip, readout = FRONT_ENDS[board.readout.name].chip, board.readout
    pitch_mm = board.heads[0].sample_mm if board.whole_line else board.heads[index].sample_mm / readout.stride
    return pitch_mm * chip.element_um[1] / chip.element_um[0]


def _through(grey: Grey, height_mm: float) -> Grey:
    """Each row as the mean over that height about it."""
    reach = int(height_mm / RES_MM / 2 + 0.499)
    weights = np.clip(height_mm / RES_MM / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1).astype(np.float32)
    padded = np.pad(grey, ((reach, reach), (0, 0)), "edge")
    return np.asarray(sum(w * padded[n : n + len(grey)] for n, w in enumerate(weights / weights.sum())), np.float32)


class Sight:
    def __init__(self, board: Board, faults: Callable[[], set[str]]) -> None:
        self._board = board
        self._faults = faults
        self.across_mm = 0.0  # the blur of a head that is out of focus
        self.scale = 1.0  # how much larger than the board file says a sensor across the whole book sees it
        self.flat: float | None = None  # the reflectance of a sheet that covers every head
        self._drawn: dict[tuple[int, int], Grey] = {}  # by head and first row

    def forget(self) -> None:
        self.flat, self._drawn = None, {}

    def _scaled(self, draw: Draw, left_mm: float, width_mm: float, x_mm: float) -> Grey:
        """About the lens's axis, which is the middle of the sensor."""
        axis_mm = self._board.heads[0].left_mm + self._board.heads[0].width_mm / 2
        return draw(axis_mm + (left_mm - axis_mm) / self.scale, width_mm / self.scale, x_mm / self.scale)

    def _sampled(self, index: int, draw: Draw) -> Grey:
        head = self._board.heads[index]
        if self.scale != 1:
            draw = partial(self._scaled, draw)
        if head.sweeps:  # single elements, far apart
            pitch_mm = self._board.heads[0].sample_mm
            grey = np.mean([draw(head.left_mm + n * pitch_mm / 4, head.width_mm, head.sample_mm) for n in (-1, 1)], 0)
        else:
            parts = 2 if head.sample_mm < 0.3 else 4
            grey = draw(head.left_mm, head.width_mm, head.sample_mm / parts)
            if reach := round(self.across_mm / 2 / head.sample_mm * parts):
                padded = np.pad(grey, ((0, 0), (reach, reach)), "edge")
                grey = sliding_window_view(padded, 2 * reach + 1, axis=1).mean(axis=2)
            grey = np.mean([grey[:, n::parts] for n in range(parts)], 0)
        height_mm = element_height_mm(self._board, index)
        height_mm = height_mm if "floodlit" in self._faults() else min(height_mm, LINE_OF_LIGHT_MM)
        return _through(np.asarray(grey)[:, :: -1 if "mirrored" in self._faults() else 1], height_mm)

    def _rows(self, page: Page, index: int, first: int) -> slice:
        end = round(page.length_mm / RES_MM)
        return slice(first, min(end, first + _TILE + 2 * _SPARE) if self._tiled(index) else end)

    def _tiled(self, index: int) -> bool:
        return self._board.whole_line and not index

    def around(self, page: Page, index: int, row: int) -> tuple[Grey, int]:
        """Some rows of the page as a head sees them, about this one; and the number of the first."""
        first = max(0, row // _TILE * _TILE - _SPARE) if self._tiled(index) else 0
        if (index, first) not in self._drawn:
            rows, head = self._rows(page, index, first), self._board.heads[index]
            if self.flat is not None:
                self._drawn[index, first] = np.full((rows.stop - first, head.samples), self.flat, np.float32)
            elif self._board.whole_line:
                self._drawn[index, first] = self._sampled(index, partial(page.points, rows=rows))
            else:
                self._drawn[index, first] = self._sampled(index, page.reflectance)
        return self._drawn[index, first], first

    def whole(self, page: Page, index: int) -> Grey:
        return self._sampled(index, page.reflectance) if self._tiled(index) else self.around(page, index, 0)[0]

    def add(self, page: Page, dots: Impression) -> None:
        """Fresh ink on what has been drawn."""
        if page.turned:
            self._drawn = {}
        for (index, first), grey in self._drawn.items():
            rows, points = self._rows(page, index, first), self._board.whole_line
            if first * RES_MM - 5 < dots.y.mean() < rows.stop * RES_MM + 5:

                def draw(left: float, width: float, x_mm: float, rows: slice = rows, points: bool = points) -> Grey:
                    return page.ink([dots], left, round(width / x_mm), x_mm, rows if points else None)

                grey *= 1 - self._sampled(index, draw)
