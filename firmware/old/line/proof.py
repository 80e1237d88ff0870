"""Only for old callers: proves a row empty a window at a time.

The sweep only says where to begin. Every window of a row is then searched by the print network before it is given out.
"""

from firmware.book.rows import CLEAR_MM, UNSEEN
from firmware.errors import Fault
from firmware.inspect.grid import Grid
from firmware.inspect.network import EVEN, best_of
from firmware.inspect.page.design import Design
from firmware.inspect.page.glance import BUSY, DARK, DASHES, EMPTY, FRINGE, MARK, PALE
from firmware.inspect.page.picture import Eye
from firmware.inspect.workspace import Workspace
from firmware.old.line import print_net
from firmware.old.line.dashes import has_dashes
from firmware.old.line.print_net import ABOVE_MM, BELOW_MM, MARGIN, STEP, STEPS, print_weights_path, score_print
from firmware.three_heads.figure_net import TALL, take_figures
from firmware.three_heads.finder import Finder
from firmware.three_heads.fixtures import take_out
from firmware.viper import const, halves, ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Iterator

    from firmware.three_heads.finder import Passes

LINE_EDGE_MM = 2.0  # of each side of the page, where the bed may show
WINDOW = const(248)  # samples: three runs of the network
PACE = const(216)  # from one window to the next, so that their scores meet
_READ_PACE = const(200)  # the same for the figure network, whose windows have 256

# Scores, in 256ths of a factor of e from even odds.
ALARM = const(0)  # the least for an entry: lower, and more rows are skipped for nothing
_UNLIKELY = const(-320)  # between these two, it is a close call
_SURE = const(512)
_NEAR = const(-256)  # the least for a neighbour's ink, which costs no more than a line printed a little low
_WARY = const(-1024)  # what may be the tail of a neighbour's comma, which is avoided if there is room
_BELOW = const(256)  # and for ink below, which costs the row
_PLAIN = const(1536)  # the least for print that would also show as a neighbour's ink
_DASH = const(-384)  # the least for what may be a dash
_DASHES = const(5)  # steps with such a score, that make an entry
_HINT = const(-1408)  # the least for dashes that show an even pitch. A pattern can show one too, and scores less.

_FAINT = const(100)  # 256ths of contrast
_STROKE = const(85)  # the same, of a pen's stroke
_STROKE_STEPS = const(20)  # that it must fill in one window: 16 mm
_LONE = const(4)  # steps: the most that one character fills
_LONE_REACH = const(5)  # in ABOVE_MM: 1.2 mm
_HIGHER_MM = 0.8
_LOWER_MM = 2.9  # from a row's middle: a look there finds its entry only if that was put low
_NEAR_MM = 2.2  # from the next row's middle, where rows are far apart: print that shows only higher up leaves room
_UNSURE_MM = 1.0  # how near a faint entry is taken to come, since the page may be askew
_DESCENDER_MM = 0.4  # of a comma
_SWOLLEN_MM = 0.1  # that an over-inked head's dots reach further, which is allowed for if there is room
_DATES_MM = 30  # within this of the dates, rows are in their places however the page lies


def _highest(found: ptr16, first: int, steps: int) -> int:
    """Of one of the print network's scores, over so many steps."""
    return (best_of(found, first, steps, 16) >> 8) - EVEN


class LineFinder(Finder):
    sees_finely = True

    def __init__(
        self, work: Workspace, grid: Grid, line: Eye, sweeper: Eye, design: "Design | None", passes: "Passes"
    ) -> None:
        """`line` is all of the sensor that lies on the page, and `sweeper` its every few elements."""
        self.line = line
        # The judge sizes its tables by these: the widest window, which has the dates, and the last one.
        eyes = [self.window(4 * line.first + MARGIN, 256, True), self.window(self.firsts()[-1]), sweeper]
        super().__init__(work, grid, eyes, design, passes)
        self.judge.discount.in_points = True
        self.peaks = bytearray(2 * TALL)
        self._faint = bytearray(len(self.verdicts))  # by row: its words were hard to see
        self.scores: list[int] = []  # for an entry, at each step of the last look
        self._hanging: list[int] = []  # the steps of that look with ink from above
        self._highest = [0] * print_net.SCORES  # of each score in that look
        self._above_mm = self._below_mm = 0.0  # of paper from the middle of the row being proved
        self._clear_to_mm = 0.0  # the end of the first window with ink from above
        self._wary_mm = 0.0  # the same, above, by the least sign of ink

    def _network(self, columns: int) -> None:
        """The judge only glances."""

    def window(self, first: int, samples: int = WINDOW, whole: bool = False) -> Eye:
        """So many of the sensor's samples from `first`, or the nearest. Unless `whole`, only those on the page."""
        line = self.line
        first = max(0, min(first, len(line.dark) - samples))
        dark, white = [memoryview(levels)[first : first + samples] for levels in (line.dark, line.white)]
        left_mm = line.left_mm + (first - 4 * line.first) * line.sample_mm
        page = (-99, 999) if whole else (line.left_mm, line.right_mm)
        eye = Eye(line.head, left_mm, line.sample_mm, dark, white, page)  # type: ignore[arg-type]
        eye.offset = first
        return eye

    def firsts(self) -> range:
        """Of the windows that cover the page."""
        first = 4 * self.line.first - MARGIN
        return range(first, first + 4 * self.line.columns, PACE)

    def readers(self, look: int) -> "Iterator[Eye]":
        first = 4 * self.line.first - 20 + look * 3 // 2
        for at in range(first, first + 4 * self.line.columns - 20, _READ_PACE):
            yield self.window(at, 256, True)

    def sweepers(self) -> "list[Eye]":
        return self.eyes[-1:]

    def prove(self, row: int) -> int:
        if not self.proved[row]:
            self.proved[row] = 1
            if self.verdicts[row] != DARK:
                self.verdicts[row] = UNSEEN
            self._above_mm = self._wary_mm = ABOVE_MM[0]
            self._below_mm, self.tones[row] = 9, 0
            for index, first in enumerate(self.firsts()):
                eye = self.window(first)
                self.cross(self.centre_mm(row), eye, bool(index & 1))  # each begins where the last one ended
                if self.note(row, self._examine(row, eye)) >= PALE:
                    self._found_in[row] = index
                    if self.verdicts[row] == PALE and self._is_faint(eye):
                        self._faint[row] = 1
                        if self.grid.after(row) and self.verdicts[self.grid.after(row)] == EMPTY:
                            self.proved[self.grid.after(row)] = 0
                    break
            if self._faint[row - 1] and self.verdicts[row] == EMPTY:
                self._above_mm = min(self._above_mm, 0 if self._lies_low(row - 1) else _UNSURE_MM)
            drop_mm = max(0, self.half_mm + CLEAR_MM - self._above_mm)
            room_mm = self._below_mm - self.half_mm - _DESCENDER_MM - CLEAR_MM + 0.01
            wary_mm = min(
                self.half_mm + CLEAR_MM + _SWOLLEN_MM - self._wary_mm, drop_mm + _DESCENDER_MM, room_mm - 0.01
            )
            self.drops[row] = int(10 * max(drop_mm, wary_mm) + 0.9)
            if not self._above_mm or drop_mm > room_mm:
                self.note(row, FRINGE)
        return self.verdicts[row]

    def _is_faint(self, eye: Eye) -> bool:
        """Of the print in the last look."""
        score = max(self.scores)
        x = self._start(eye) + STEP * self.scores.index(score)
        self.measure(eye)
        return score < _PLAIN and min([max(self.peaks[at : at + STEP]) for at in (x, max(0, x - STEP))]) < _FAINT

    def _lies_low(self, row: int) -> bool:
        """Faint print may show only as a whole, and not where its foot reaches into the next row."""
        eye = self.window(self.firsts()[self._found_in[row]])
        self.cross(max(self.centre_mm(row) + _LOWER_MM, self.centre_mm(row + 1) - _NEAR_MM), eye)
        self._score_without(self.fixtures(row), eye)
        return max(self.scores) >= ALARM

    def look(self, row: int, eye: Eye, downwards: bool = False) -> int:
        self.cross(self.centre_mm(row), eye, downwards)
        return self.note(row, self._examine(row, eye))

    def measure(self, eye: Eye) -> None:
        """Fill `peaks` from the last look."""
        take_figures(eye, self._work.path.store, 99, memoryview(self._work.canvas.scratch), self.peaks)

    def _examine(self, row: int, eye: Eye) -> int:
        judge = self.judge
        verdict = judge.glance(row, 0)
        self.tones[row] += judge.discount.tone()
        self.scores = []
        if verdict >= DARK:
            return verdict
        fixtures = self.fixtures(row)
        self._score_without(fixtures, eye)
        busy = False
        for left_mm, width_mm, level in fixtures:
            if not level:
                busy = True
                for step in range(len(self.scores)):
                    if -_DATES_MM / 10 < self.place_mm(eye, step) - left_mm < width_mm + _DATES_MM / 10:
                        self.scores[step] = -EVEN
        highest = self._highest
        if max(self.scores) >= ALARM:
            return PALE if highest[print_net.WORDS] >= 0 else DASHES if highest[print_net.DASHES] >= 0 else MARK
        struck = eye.left_mm < self.dates_mm + _DATES_MM and self._has_stroke(eye)
        dashed = highest[print_net.DASHES] >= _HINT and self._has_dashes(eye)
        if dashed and not self._is_ruled(row, eye, self._has_dashes):
            return DASHES
        if struck and not self._is_ruled(row, eye, self._has_stroke):
            return DASHES
        for n, next_mm in enumerate(BELOW_MM[1:] + (0,)):
            if highest[print_net.BELOW + n] >= _BELOW:
                self._below_mm = min(self._below_mm, next_mm)
        if self._above_mm == ABOVE_MM[0]:
            self._clear_to_mm = eye.right_mm
        if eye.left_mm < self._clear_to_mm and highest[print_net.ABOVE + _LONE_REACH] >= _NEAR:
            self._above_mm = 0  # no line slopes down to that ink, so it may be this row's own entry, put high
        for n, limit_mm in enumerate(ABOVE_MM):
            if highest[print_net.ABOVE + n] >= _WARY and highest[print_net.ABOVE] >= _NEAR:
                self._wary_mm = min(self._wary_mm, limit_mm - 0.2)
            if highest[print_net.ABOVE + n] >= _NEAR:
                self._above_mm = min(self._above_mm, (ABOVE_MM + (0,))[n + 1])
                if limit_mm < self.half_mm + CLEAR_MM + 0.19 and eye.left_mm < self.dates_mm + _DATES_MM / 2:
                    self._above_mm = 0  # that entry was put low, so its row's place says nothing of this one's
        if highest[print_net.ABOVE + 1] >= _NEAR and len(self._hanging) <= _LONE and self._stands_alone(row, eye):
            return MARK
        return BUSY if busy else EMPTY

    def _has_dashes(self, eye: Eye) -> bool:
        """In the last look."""
        return has_dashes(eye, self._work.path.store, memoryview(self._work.canvas.scratch))

    def _has_stroke(self, eye: Eye) -> bool:
        """Does a dark line cross the middle of the last look, as a pen's stroke does?

        The network takes such a stroke for a ruled line, and can then miss pale print that was struck out.
        """
        self.measure(eye)
        return sum([self.peaks[x] > _STROKE for x in range(0, 4 * eye.columns, STEP)]) >= _STROKE_STEPS

    def _is_ruled(self, row: int, eye: Eye, shows: "Callable[[Eye], bool]") -> bool:
        """A line that the next two rows show too is the design's."""
        for below in (row + 1, row + 2):
            if below > len(self.grid.tops):
                return False
            self.cross(self.centre_mm(below), eye)
            if not shows(eye):
                return False
        return True

    def _stands_alone(self, row: int, eye: Eye) -> bool:
        """A ditto that was put high looks like the foot of a neighbour's character, until a look from higher up."""
        steps = self._hanging
        self.cross(self.centre_mm(row) - _HIGHER_MM, eye)
        self._score_without(self.fixtures(row), eye)
        return max([self.scores[step] for step in steps] + [-EVEN]) >= ALARM and self._highest[print_net.WORDS] < 0

    def _score_without(self, fixtures: "list[tuple[float, float, int]]", eye: Eye) -> None:
        if fixtures:
            self.measure(eye)
        for fixture in fixtures:
            take_out(fixture, eye, self._work.path.store, self.peaks)
        self.score(eye)

    def place_mm(self, eye: Eye, step: int) -> float:
        """Across the page, of a step's middle."""
        return eye.left_mm + (self._start(eye) + STEP * step + STEP // 2) * eye.sample_mm

    def _start(self, eye: Eye) -> int:
        """The picture's first sample that is scored. Those before it are the last window's."""
        return MARGIN if eye.offset + 4 * eye.first > 4 * self.line.first else 0

    def score(self, eye: Eye) -> None:
        """Run the network over the last look."""
        work, highest = self._work, self._highest
        scratch = memoryview(work.canvas.scratch)[: print_net.PICTURE_BYTES]
        end = 4 * eye.columns - (MARGIN if eye.right_mm < self.line.right_mm - 0.1 else 0)
        self.scores, highest[:], self._hanging, dashes = [], [-EVEN] * print_net.SCORES, [], []
        found, room = halves(scratch), memoryview(work.shared)
        try:
            with open(print_weights_path(), "rb") as weights:
                for x in range(self._start(eye), end, STEP * STEPS):
                    score_print(weights, eye, work.path.store, x, scratch, room)
                    steps = min(STEPS, (end - x + STEP - 1) // STEP)
                    for at in range(0, 16 * steps, 16):
                        entry = _highest(found, at + print_net.ENTRY, 1)
                        if min(entry + 256, _highest(found, at + print_net.DASHES, 1)) > _DASH:
                            dashes.append(len(self.scores))
                        if _highest(found, at + print_net.ABOVE, 1) >= _NEAR:
                            self._hanging.append(len(self.scores))
                        self.scores.append(entry)
                    for n in range(print_net.SCORES):
                        highest[n] = max(highest[n], _highest(found, n, steps))
                scores = self.scores
                for step in range(len(scores)) if max(scores) < _SURE else ():
                    low = max(0, step - 1)
                    if _UNLIKELY < scores[step] == max(scores[low : step + 2]):
                        # A close call depends on how the ink meets the network's steps, so two more are averaged in.
                        total = scores[step]
                        for aside in (-1, 1):
                            x = self._start(eye) + STEP * (step - 1) + 3 * aside
                            score_print(weights, eye, work.path.store, x, scratch, room, aside)
                            total += _highest(found, print_net.ENTRY, 3)
                        for n in range(low, min(len(scores), step + 2)):
                            scores[n] = total // 3 if n == step else min(scores[n], total // 3 - 1)
        except OSError:
            raise Fault("storage", print_weights_path() + " cannot be read; flash the board again") from None
        # The network sees one or two dashes at a time, and each could be a speck. Several in one window cannot.
        for step in dashes if len(dashes) >= _DASHES else ():
            self.scores[step], highest[print_net.DASHES] = max(self.scores[step], ALARM), 0
