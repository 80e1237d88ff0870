"""Finds the row to print: a sweep of the page from the bottom up, and then proof that the row is empty.

Its one rule: no row is given out until it has been proved empty. Each kind of board has its own proof.
"""

from firmware.inspect.grid import Grid
from firmware.inspect.page import credence
from firmware.inspect.page.design import Design, fixtures_in
from firmware.inspect.page.evidence import WINDOW
from firmware.inspect.page.glance import BLOT, BUSY, DARK, DASHES, EMPTY, FRINGE, MARK, PALE, Glance
from firmware.inspect.page.picture import Eye
from firmware.inspect.page.ruling import add_band, design_place
from firmware.inspect.search import Finding
from firmware.inspect.workspace import Workspace
from firmware.viper import const, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.inspect.match import Reading
    from firmware.inspect.workspace import Recogniser

    class NarrowPasses(Protocol):
        """Passes of at most 256 samples. Places are from the page's top."""

        def scan(self, eye: Eye, recogniser: Recogniser, from_mm: float, to_mm: float, step_mm: float) -> None: ...

        def read(self, y_mm: float) -> "Reading | None":
            """The date column's print there, by the published method."""


UNIT_MM = 0.2
UNSEEN = const(255)
CLEAR_MM = 0.2  # of paper, between a new line and any entry
_HALF_WINDOW_MM = WINDOW * UNIT_MM / 2
_FOLLOWED_MM = 0.25  # a design that lies nearer to its place than this is taken to be there
_AGAIN_MM = 0.55  # and one further off than this misleads a sweep
_FITS = 770  # the models' score, in thousandths, of a date that is surely upright
_PRINT_MM = 1.3  # from a row's middle to its top


class Sweep:
    """A recogniser that judges each row as soon as its window has gone by, until it has met two entries."""

    def __init__(self, finder: "Rows", eye: Eye, from_mm: float, beside: "Recogniser | None", above: int) -> None:
        """The pass begins at `from_mm`. `beside` gets the lines too. Rows up to number `above` are left out."""
        grid = finder.grid
        self._finder = finder
        self._beside = beside
        self._unit = unit = 1 + eye.fine
        self.step_mm = UNIT_MM / unit
        self.rows = [row for row in range(above + 1, len(grid.tops) + 1) if grid.printable(row)]
        self._starts = [int((from_mm - finder.centre_mm(n) - _HALF_WINDOW_MM) / self.step_mm + 1) for n in self.rows]
        self.profile = bytearray()  # for `ruling`; the pass goes on until that is full
        self._lines = 0
        self._columns = (8 * eye.first, min(eye.columns, int(7.3 / eye.sample_mm)) // 8 * 8)
        self._left = len(self.rows)
        self._entries = 0
        finder.judge.begin(eye, unit)

    def feed(self, band: ptr32) -> bool:
        if self._beside:
            self._beside.feed(band)
        wanted = (self._lines + 8) // self._unit <= len(self.profile)
        if wanted:
            add_band(band, self._columns[0], self._columns[1], self.profile, self._lines, self._unit - 1)
            self._lines += 8
        if self._left:
            finder = self._finder
            finder.judge.feed(band)
            start = self._starts[self._left - 1]
            if finder.judge.lines >= start + WINDOW * self._unit:
                self._left -= 1
                row = self.rows[self._left]
                dark = finder.note(row, finder.judge.glance(row, start)) == DARK
                self._entries = (self._entries + 1) * dark
                if self._entries == 2 and not finder.every_row:
                    self._left = 0
        return not (self._left or self._beside or wanted)

    def think(self) -> bool:
        return True


class Rows:
    """What is known of each row of one page."""

    compared = False  # the last ink will be held against what the bank has, which says more than reading its date
    compared_steps = 0  # of a second sweep's profile, that `swept_again` wants

    def __init__(
        self,
        work: Workspace,
        grid: Grid,
        eyes: "list[Eye]",
        design: "Design | None",
        judge: Glance,
        passes: "NarrowPasses",
    ) -> None:
        self.grid = grid
        self.eyes = eyes
        self.judge = judge
        self._work = work
        self._passes = passes
        self._design = design
        self._measured = False
        self.shift_mm = 0.0  # by which this page's design lies lower than the form has it
        self.last_entry = 0  # its row, even on a full page
        self.half_mm = work.settings.print_height_mm / 2  # of the line that is to be printed
        self.every_row = False  # for a picture: go on above the last entry
        # By row number:
        self.verdicts = bytearray([UNSEEN] * (len(grid.tops) + 1))
        self.proved = bytearray(len(self.verdicts))  # 1 once it has had its close look
        self.drops = bytearray(len(self.verdicts))  # tenths of a millimetre below its middle, for a line to keep clear
        self._middles = bytearray(len(self.verdicts))
        self._found_in = bytearray(len(self.verdicts))  # not 0 if its first words lie beyond the dates
        self._stroked = bytearray(len(self.verdicts))  # by row: all that it holds is a dark line, or a streak

    def prove(self, row: int) -> int:
        """What a close look finds in the row. It replaces what the sweep found, unless that was dark."""
        raise NotImplementedError

    def profiled(self, profile: bytearray, from_mm: float, known_mm: float) -> None:
        """The first sweep has left the mean darkness near the dates, for each UNIT_MM up the page from there.

        `shift_mm` allows for what the wheel had lost when that sweep reached `known_mm`.
        """

    def swept_again(self, profile: bytearray, from_mm: float) -> None:
        """A design that lies far out of place has been swept twice. The two passes show what the wheel loses."""

    def lies_between(self, row: int) -> bool:
        """Is the ink that reaches into this row really print? Its neighbours hold none."""
        return True

    def reads_upright(self, y_mm: float) -> bool:
        """Is the date about that place plainly not mirrored? The models can be misled by a pattern behind it."""
        return False

    def _reads_mirrored(self, y_mm: float) -> bool:
        """Is it plainly mirrored, though the models fit it no way up?"""
        return False

    def ink_across(self, row: int) -> "tuple[float, float] | None":
        """From where to where its ink lies, from the page's left edge, if this kind of board can tell."""
        return None

    def centre_mm(self, row: int) -> float:
        return self.grid.centre_mm(row) + self.shift_mm

    def _too_busy(self, row: int) -> bool:
        return bool(row) and 0 in [fixture[2] for fixture in fixtures_in(self._design, row)]

    def span(self) -> "tuple[float, float]":
        """The least that a sweep must cover, wherever the design lies."""
        return self.grid.bottom_mm() + _HALF_WINDOW_MM, self.grid.tops[0] - _HALF_WINDOW_MM - 0.1

    def sweep(self, eye: Eye, span: "tuple[float, float] | None" = None, beside: "Recogniser | None" = None) -> None:
        """One head's pass. The first also finds where the design lies; others end with the last row of interest."""
        again = False
        while True:
            from_mm, to_mm = span or self.span()
            entries = [row for row, verdict in enumerate(self.verdicts) if verdict == DARK]
            sweep = Sweep(self, eye, from_mm, beside, max(entries) if entries and not self.every_row else 0)
            if not self._measured:
                sweep.profile = bytearray(int((from_mm - self.span()[1]) / UNIT_MM) + 8)
            elif again:
                sweep.profile = bytearray(self.compared_steps)
            if sweep.rows or beside:
                self._passes.scan(eye, sweep, from_mm, to_mm, sweep.step_mm)
            if self._measured:
                if sweep.profile:
                    self.swept_again(sweep.profile, from_mm)
                return
            last = max([0] + [row for row, verdict in enumerate(self.verdicts) if verdict == DARK])
            shift_mm, known_mm = design_place(sweep.profile, from_mm, self.grid, last)
            self._measured, self.shift_mm = True, shift_mm * (abs(shift_mm) > _FOLLOWED_MM)
            self.profiled(sweep.profile, from_mm, known_mm if self.shift_mm else from_mm)
            if abs(shift_mm) < _AGAIN_MM:
                return
            self.verdicts[:], span, beside, again = bytes([UNSEEN] * len(self.verdicts)), None, None, True
            self.judge.discount.forget()

    def sweepers(self) -> "list[Eye]":
        """The head that sees the whole width, or else all of them."""
        return [eye for eye in self.eyes if eye.whole][:1] or self.eyes

    def note(self, row: int, verdict: int) -> int:
        """Keep the most that any head has seen in a row. Hot."""
        if self.verdicts[row] == UNSEEN or verdict > self.verdicts[row]:
            self.verdicts[row] = verdict
            self._middles[row] = self.judge.middle + 128
        return verdict

    def above(self, row: int) -> int:
        """The printable row before it, or 0."""
        row -= 1
        while row and not self.grid.printable(row):
            row -= 1
        return row

    def _holds_ink(self, row: int) -> bool:
        """The page's top counts as ink, since the first row follows it."""
        return not row or (self.verdicts[row] if self.verdicts[row] == DARK else self.prove(row)) >= MARK

    def _follows_ink(self, row: int) -> bool:
        """Straight after an entry, or with only its own fringe in the row between."""
        above = self.above(row)
        return self._holds_ink(above) or (self.verdicts[above] == FRINGE and self._holds_ink(self.above(above)))

    def conclude(self) -> Finding:
        """After the sweeps."""
        grid = self.grid
        last = self.above(len(grid.tops) + 1)
        bottom = last
        while last:
            if self.verdicts[last] not in (EMPTY, UNSEEN):
                above = self.above(last)
                if self._holds_ink(last):
                    # So slight a mark, so far from any entry, is dirt. Proof keeps print off it all the same.
                    if self.verdicts[last] != MARK or self._holds_ink(above) or self._holds_ink(self.above(above)):
                        break
                elif self.verdicts[last] == FRINGE and last != bottom and not self._follows_ink(last):
                    if not self._holds_ink(grid.after(last)) and self.lies_between(last):
                        finding = Finding("unreadable", "ink lies between two rows, at row %d" % last)
                        finding.row = last
                        return finding
            last = self.above(last)
        following = grid.after(last)
        while following and (self._holds_ink(following) or self.verdicts[following] == FRINGE):
            last = last if self.verdicts[following] == FRINGE else following  # a row without room is left empty
            following = grid.after(following)
        finding = self._weigh(last) if last else Finding("blank")
        row = following or last
        if self._too_busy(row) and self.verdicts[row] != DARK:
            finding.status, finding.reason = "unreadable", "the design is too busy in row %d to prove it empty" % row
            finding.row = row
        elif finding.status != "unreadable":
            if following and self.verdicts[following] == BUSY:
                finding.status, finding.reason = "unreadable", "a pattern covers row %d; learn the design" % following
                finding.row = following
            elif not following:
                finding.status = "full"
            elif last:
                finding.last_row, finding.next_row = last, following
            elif following != grid.after(0):
                finding.status, finding.reason = "unreadable", "ink reaches into row %d, the first" % grid.after(0)
                finding.row = grid.after(0)
        return finding

    def _numbered(self, last: int) -> bool:
        """Are the last two rows marks, or two near the page's foot? Numbers of two digits may pass for words."""
        if self.grid.after(last) and self._design and not self.judge.discount.absent():
            return False  # the design's numbers have been taken out, and unlearnt ones would go on to the foot
        before = self.above(self.above(last)) if self.above(last) else 0
        if self.grid.after(last) and before and self._holds_ink(before) and self.verdicts[before] >= PALE:
            return False  # two marks after an entry may be one that lies between their rows
        rows = range(max(1, last - 4), last + 1) if not self.grid.after(last) else (self.above(last), last)
        return [self.verdicts[row] for row in rows].count(MARK) >= 2

    def _weigh(self, last: int) -> Finding:
        """Is the last ink an entry? Ink that the sweep saw black, straight after an entry, is; any other is read."""
        finding = Finding("ok")
        self.last_entry, y_mm = last, self.centre_mm(last) - (self._middles[last] - 128) / 10
        finding.ink_mm = (y_mm - _PRINT_MM, y_mm + _PRINT_MM)
        apart = not self._follows_ink(last)
        if apart:
            self.prove(last)
        verdict = self.verdicts[last]
        if verdict == BLOT:
            finding.reason = "a black patch covers row %d, or it is too dark to be paper" % last
        elif verdict < DARK and self._numbered(last):
            finding.reason = "each row has a mark, such as its number; learn the design"
        elif self.proved[last] and (apart or verdict >= PALE) and not self.compared:
            # Where the dates have no print, their design would be read instead.
            finding.reading = reading = None if self._found_in[last] else self._passes.read(y_mm)
            plain = verdict == DARK or (verdict == DASHES and not self._stroked[last])
            finding.reason = credence.doubt(self._work.matcher, reading, apart and not plain)
            if finding.reason == credence.MIRRORED_INK and not apart and self.reads_upright(y_mm):
                finding.reason = ""
            elif reading and not finding.reason and reading.score < _FITS and self._reads_mirrored(y_mm):
                finding.reason = credence.MIRRORED_INK
        if finding.reason:
            finding.status, finding.row = "unreadable", last
        return finding
