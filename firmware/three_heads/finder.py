"""How three heads prove a row empty: every head that sees part of it must find nothing there."""

from firmware.book.rows import CLEAR_MM, UNIT_MM, UNSEEN, Rows
from firmware.inspect.grid import Grid
from firmware.inspect.page.design import Design, Discount, cells_across, fixtures_in
from firmware.inspect.page.evidence import WINDOW
from firmware.inspect.page.glance import BUSY, DARK, PALE
from firmware.inspect.page.picture import Eye
from firmware.inspect.workspace import Workspace
from firmware.three_heads.judge import Judge
from firmware.three_heads.proof_net import FEATURE_BYTES, Network
from firmware.viper import table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterable, Protocol

    from firmware.inspect.match import Reading
    from firmware.inspect.workspace import Recogniser

    class Passes(Protocol):
        """Places are from the page's top, and only a close look may go down it."""

        def scan(self, eye: Eye, recogniser: Recogniser, from_mm: float, to_mm: float, step_mm: float) -> None: ...

        def read(self, y_mm: float) -> "Reading | None":
            """The date column's print there, by the published method."""

        def weights(self, at: int, out: memoryview) -> None:
            """Fill `out` from that place in the network's file."""


_HALF_WINDOW_MM = WINDOW * UNIT_MM / 2


class Finder(Rows):
    sees_finely = False  # all of the line
    judge: Judge
    _passes: "Passes"

    def __init__(
        self, work: Workspace, grid: Grid, eyes: "list[Eye]", design: "Design | None", passes: "Passes"
    ) -> None:
        # The fine ones first, since the first sees the dates.
        eyes = [eye for eye in eyes if eye.fine] + [eye for eye in eyes if not eye.fine]
        self._work, self._passes = work, passes
        discount = Discount(design, cells_across(max([eye.right_mm for eye in eyes])))
        columns, dates = max([eye.columns for eye in eyes]), eyes[0]
        # Behind the band, or the features.
        room = memoryview(work.canvas.scratch)[max(8 * len(dates.dark), FEATURE_BYTES) :]
        self.dates_mm = (dates.left_mm + dates.right_mm) / 2
        judge = Judge(work.path.store, columns, discount, self._network(columns), self.dates_mm, room)
        super().__init__(work, grid, eyes, design, judge, passes)
        self.before = b""  # each sample's contrast to the first of the `sweepers`, in the row that it saw last
        self.tones = table(len(self.verdicts))  # by row: what the first eye found in its proof

    def _network(self, columns: int) -> "Any":
        return Network(columns, self._work.shared, self._passes.weights, self._work.canvas.scratch)

    def fixtures(self, row: int) -> "list[tuple[float, float, int]]":
        """A fold down the length is one too, in every row."""
        spine = self.grid.spine
        return fixtures_in(self._design, row) + ([(spine[0], spine[1] - spine[0], -1)] if spine else [])

    def readers(self, look: int) -> "Iterable[Eye]":
        """For reading a whole entry, from the left."""
        return sorted([eye for eye in self.eyes if eye.fine and eye.columns > 15], key=lambda eye: eye.left_mm)

    def cross(self, y_mm: float, eye: Eye, downwards: bool = False) -> None:
        """Leave the judge a picture of what lies about that place: slowly, with lines 0.1 mm apart."""
        step_mm = UNIT_MM / 2
        reach_mm = -_HALF_WINDOW_MM if downwards else _HALF_WINDOW_MM
        first_mm = y_mm + reach_mm + (step_mm if downwards else -step_mm) / 2
        self.judge.begin(eye, 2, downwards)
        self._passes.scan(eye, self.judge, first_mm, first_mm - 2 * reach_mm, step_mm)

    def look(self, row: int, eye: Eye, downwards: bool = False) -> int:
        """One head's close look at a row."""
        self.cross(self.centre_mm(row), eye, downwards)
        verdict = self.judge.examine(row, int(10 * (self.half_mm + CLEAR_MM) + 0.5))
        if eye is self.sweepers()[0]:
            self.before = self.judge.contrasts
        return self.note(row, verdict)

    def prove(self, row: int) -> int:
        """What every head finds in the row on a close look. It replaces what the sweep found, unless that was dark."""
        if not self.proved[row]:
            self.proved[row] = 1
            if self.verdicts[row] != DARK:
                self.verdicts[row] = UNSEEN
            for index, eye in enumerate(self.eyes):
                verdict = self.look(row, eye, bool(index & 1))  # each begins where the last one ended
                if not index:
                    self.tones[row] = self.judge.discount.tone()
                if verdict >= PALE:
                    break
            if self._too_busy(row):
                self.note(row, BUSY)
        return self.verdicts[row]
