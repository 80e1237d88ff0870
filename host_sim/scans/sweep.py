"""Plays an image of a page past the row finder, as a board's heads would see it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from firmware.book.rows import UNSEEN, Rows
from firmware.config.board import Board
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from firmware.inspect.grid import Grid
from firmware.inspect.match import Reading
from firmware.inspect.page.design import Design
from firmware.inspect.page.glance import NAMES
from firmware.inspect.page.picture import EDGE_MM, Eye
from firmware.inspect.search import Finding
from firmware.inspect.settings import Settings
from firmware.inspect.stored_row import read_stored
from firmware.inspect.workspace import Workspace
from firmware.three_heads import learn
from firmware.three_heads.finder import Finder
from firmware.three_heads.proof_net import weights_path
from host_sim.scans.images import Scan
from host_sim.scans.replay import Replay, builtin_font

if TYPE_CHECKING:
    from firmware.inspect.workspace import Recogniser

WHOLE_WIDTH_BOARD = "tsl1402r-wide"
_COLUMN_MM = 25.6

Head = tuple[float, float, float]  # where it begins, its width and its sample, in mm


def heads_for(form: Form, board: Board) -> list[Head]:
    """The board's heads. Where the form needs it, head 0 moves to the date column and the wide one sees further."""
    heads = []
    for index, head in enumerate(board.heads):
        left_mm, width_mm = head.left_mm, head.width_mm
        if index == 0 and not left_mm <= form.date.left_mm <= left_mm + width_mm - form.date.width_mm + 0.05:
            left_mm = form.date.left_mm
        if left_mm < 0:
            width_mm = max(width_mm, form.width_mm - 2 * left_mm)
        heads.append((left_mm, width_mm, width_mm / board.readout.samples))
    return heads


def changes_to(board: Board, form: Form) -> list[str]:
    """A sentence for each head that `heads_for` moves or stretches."""
    changes = []
    for index, (head, (left_mm, width_mm, _)) in enumerate(zip(board.heads, heads_for(form, board), strict=True)):
        if not board.whole_line and (left_mm, width_mm) != (head.left_mm, head.width_mm):
            changes.append(
                f"head {index} of board {board.name} sees {head.left_mm:g} to {head.left_mm + head.width_mm:g} mm; "
                f"it was {'moved' if left_mm != head.left_mm else 'stretched'} to {left_mm:g} to "
                f"{left_mm + width_mm:g} for this form, so the board as it is built would not find the same"
            )
    return changes


def read_weights(at: int, out: memoryview) -> None:
    out[:] = Path(weights_path()).read_bytes()[at : at + len(out)]


class ImagePasses:
    def __init__(
        self,
        date: Replay,
        font: Font | None,
        strips: Sequence[tuple[float, float, Scan]],
        page: tuple[float, float],
    ) -> None:
        """Each strip is what one head sees: where it begins, its sample, and the image. `page` is what is searched."""
        self.date = date
        self.left_mm = 0.0  # of the image, from the page's left edge
        self._font = font
        self._strips = strips
        self._replays: dict[tuple[int, float], Replay] = {}
        self.eyes = [
            Eye(index, left_mm, sample_mm, *self._replay(index, 0.1).calibration(), page)
            for index, (left_mm, sample_mm, _) in enumerate(strips)
        ]
        samples = max(date.samples, *(len(eye.dark) for eye in self.eyes))
        if samples > date.samples:
            date.work = Workspace(date.work.settings, samples, builtin_font())

    @classmethod
    def of_column(cls, column: Replay, font: Font | None, left_mm: float = 0) -> Self:
        """One fine head sees all of it. It begins `left_mm` from the page's edge."""
        scan = column.source
        passes = cls(column, font, [(left_mm, 0.1, scan)], (left_mm, left_mm + max(scan.width_mm, 0.8)))
        passes.left_mm = left_mm
        return passes

    @classmethod
    def of_page(cls, scan: Scan, form: Form, heads: Sequence[Head], settings: Settings, font: Font | None) -> Self:
        strips = []
        right_mm = min(scan.width_mm, form.width_mm)
        for left_mm, width_mm, sample_mm in heads:
            start_mm = left_mm + 4 * sample_mm * max(0, np.ceil(-left_mm / sample_mm / 4))  # on the page
            end_mm = min(left_mm + width_mm, right_mm)
            if min(end_mm, right_mm - EDGE_MM) - max(start_mm, EDGE_MM) >= 8 * sample_mm:
                strips.append((start_mm, sample_mm, scan.columns(start_mm, end_mm - start_mm)))
        date = Replay(scan.columns(form.date.left_mm, form.date.width_mm), settings)
        return cls(date, font, strips, (EDGE_MM, right_mm - EDGE_MM))

    def _replay(self, head: int, step_mm: float) -> Replay:
        if (head, step_mm) not in self._replays:
            _, sample_mm, scan = self._strips[head]
            self._replays[head, step_mm] = Replay(scan, self.date.work.settings, pitch=(sample_mm, step_mm))
        return self._replays[head, step_mm]

    def scan(self, eye: Eye, recogniser: "Recogniser", from_mm: float, to_mm: float, step_mm: float) -> None:
        replay = self._replay(eye.head, step_mm)
        if to_mm < from_mm:
            replay.play_up(recogniser, from_mm, to_mm)
        else:
            count = round((to_mm - from_mm) / step_mm)
            replay.play(recogniser, replay.lines(round(from_mm / step_mm - 0.5) + count - 1, count)[::-1])

    def read(self, y_mm: float) -> Reading | None:
        self.date.show_row(y_mm)
        return read_stored(self.date.work, self._font)

    def weights(self, at: int, out: memoryview) -> None:
        read_weights(at, out)

    def finder(self, grid: Grid, design: Design | None = None) -> Finder:
        return Finder(self.date.work, grid, self.eyes, design, self)

    def locate(self, grid: Grid, design: Design | None = None) -> tuple[Finding, Finder]:
        finder = self.finder(grid, design)
        for eye in finder.sweepers():
            finder.sweep(eye)
        return finder.conclude(), finder


def evidence(finder: Rows) -> list[str | None]:
    """What each row was found to hold; None for a row that did not matter."""
    return [None if verdict == UNSEEN else NAMES[verdict] for verdict in finder.verdicts[1:]]


def learn_design(scan: Scan, form: Form, board: Board, settings: Settings) -> Design:
    """As the board's wide head sees it, and as a fine head would at any place, so that it serves every board."""
    wide = [head for head in heads_for(form, board) if head[0] < 0]
    fine = [(left_mm, _COLUMN_MM, 0.1) for left_mm in np.arange(2.4, form.width_mm, 24).tolist()]
    passes = ImagePasses.of_page(scan, form, fine + wide, settings, None)
    return learn.learn(lambda design: passes.finder(form.grid, design), form, passes)
