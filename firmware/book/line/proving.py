"""Proves a row empty from its picture, and says how low in it to print. It takes more pictures only in doubt."""

from firmware.book.line.pictures import OpenNetwork, Piece
from firmware.book.rows import UNSEEN, Rows
from firmware.inspect.grid import Grid
from firmware.inspect.network import Network
from firmware.inspect.page.design import Design, Discount, cells_across
from firmware.inspect.page.glance import DARK, DASHES, EMPTY, FRINGE, MARK, PALE, Glance
from firmware.inspect.page.picture import LINES, Eye
from firmware.inspect.picture import proof
from firmware.inspect.picture._first_look import RowTop
from firmware.inspect.picture.dashes import Level, erase, same_in
from firmware.inspect.picture.fixtures import Fixture, fixtures_of, take_out
from firmware.inspect.picture.grey import Columns, Picture, copy_by_columns
from firmware.inspect.picture.naming import figure_lead, name_of
from firmware.inspect.picture.new_ink import OldInk
from firmware.inspect.picture.planes import BLACKS, SAMPLES, WHITES
from firmware.inspect.picture.print_net import print_weights_path
from firmware.inspect.picture.proof import ALARM, DATES_MM, FRAME_MM, STRETCH, Evidence, stretches
from firmware.inspect.picture.reading import print_contrast, read
from firmware.inspect.picture.text_net import text_weights_path
from firmware.inspect.workspace import Workspace
from firmware.viper import micropython, ptr8, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.book.line.pictures import Pictures

# These were set on the qualification's simulated books.
_HIGHER_MM = 0.8  # a look from here shows whether a little ink above the row stands alone
# The network finds faint print up to about 1.4 mm above a picture's middle. For each look below a faint entry's row:
# how far below its middle, and how near the next row's middle the entry is taken to come if that look does not find it.
_LOWER_LOOKS = ((2.3, 1.0), (2.9, 0.4))
_WIDE_PITCH_MM = 4.9  # rows that are further apart leave so much more room
_RULE_MM = 0.45  # from a row's edge, within which a level line may be a rule
_IN_STEP = 6  # tenths of a mm, by which the heights of two entries in their rows may differ
_WORD_MM = 12  # from where an entry begins to where it hangs lowest, if it is one word
_SLOPE_MM = 40  # of a faint entry that are looked at, since a part may lie under show-through
_PLAIN = 768  # the score of print between two rows. A watermark's letters score up to 400.
_UPRIGHT_LEAD = 48  # of a digit that is plainly read, in 16ths of a factor of e
_DATES_AT_MM = 12.8  # from the left of what is searched


class Bare:
    """A row as it was before anything was printed in it."""

    def __init__(self, row: int, y_mm: float, pieces: "list[Piece]") -> None:
        self.row = row
        self.pieces = pieces
        self.y_mm = y_mm  # its middle, or that of its pictures if they lie a little lower
        self.inks: dict[int, OldInk] = {}  # by piece
        self.top: RowTop | None = None
        self.drop = 0  # lines below that middle, at which its line is printed
        self.aim_mm = 0.0  # that the print head was corrected by
        self.spare_mm = 0.0  # by which that line could go higher
        self.guessed_mm = 0.0  # the slip that was allowed for then, without having been seen

    def line_mm(self) -> float:
        return self.y_mm + self.drop / 10

    def add(self, piece: Piece, picture: Picture, columns: Columns) -> None:
        self.y_mm = max(self.y_mm, picture.y_mm)
        self.inks[piece.number] = OldInk(picture, columns)
        if not piece.number:
            self.top = RowTop(picture)


@micropython.viper
def _exchange(grey: ptr8, first: int, last: int, count: int) -> int:
    """So many bytes from `first` with as many backwards from `last`."""
    while count:
        count -= 1
        kept = grey[first + count]
        grey[first + count] = grey[last - count]
        grey[last - count] = kept
    return 0


class LineRows(Rows):
    compared_steps = 64  # 13 mm, which has the frame's foot

    def __init__(self, work: Workspace, grid: Grid, design: "Design | None", pictures: "Pictures") -> None:
        discount = Discount(design, cells_across(pictures.sweeper.right_mm + 3))
        discount.in_points = True
        columns = max(SAMPLES // 4, pictures.sweeper.columns)
        judge = Glance(work.path.store, columns, discount, pictures.pool.tables[32 * columns :])  # behind the band
        super().__init__(work, grid, [pictures.sweeper], design, judge, pictures)
        self.pictures = pictures
        self.bare: Bare | None = None  # of the last row that was proved empty
        self._faint = bytearray(len(self.verdicts))  # by row: its words were hard to see
        self._rules: list[Level] = []  # the level lines that the design has
        self._dates_mm = self._slip_mm = 0.0

    def profiled(self, profile: bytearray, from_mm: float, known_mm: float) -> None:
        self.pictures.profiled(profile, from_mm, known_mm)

    def swept_again(self, profile: bytearray, from_mm: float) -> None:
        self.pictures.swept_again(profile, from_mm)

    def fixtures(self, row: int) -> "list[Fixture]":
        return fixtures_of(self._design, self.grid, row)

    def glance(self, picture: Picture, stretch: range, row: int) -> int:
        """The sweep's test, which finds black print and blots without the network."""
        span = proof.with_margins(picture, stretch)
        blacks, whites = memoryview(BLACKS)[: len(span)], memoryview(WHITES)[: len(span)]
        self.judge.begin(Eye(0, picture.mm_at(span.start), picture.sample_mm, blacks, whites, (-99, 999)), 2)  # type: ignore[arg-type]
        copy_by_columns(words(picture.grey), self._work.path.store, picture.width, span.start, len(span) // 4, LINES)
        return self.judge.glance(row, 0)

    def prove(self, row: int) -> int:
        if not self.proved[row]:
            self.proved[row] = 1
            if self.verdicts[row] != DARK:
                self.verdicts[row] = UNSEEN
            with OpenNetwork(print_weights_path(), self.pictures.pool) as network:
                bare, evidence = Bare(row, self.centre_mm(row), self.pictures.pieces), []
                for piece in bare.pieces:
                    found = self._examine(network, row, piece, bare)
                    # Without the rules that have been found, more may show.
                    while self.verdicts[row] not in range(PALE, UNSEEN) and self._learn_rules(row, piece, found):
                        found = self._examine(network, row, piece, bare)
                    if self.verdicts[row] in range(PALE, UNSEEN):
                        return self.verdicts[row]
                    evidence += found
                    self._settle(network, row, piece, found, evidence)
                if self.verdicts[row] < MARK and self.note(row, proof.by_traces(evidence)) == PALE:
                    self._note_faint(row)
                if self.verdicts[row] < MARK:
                    bare.spare_mm = self._make_room(network, row, evidence)
            if self.verdicts[row] == EMPTY:
                self.bare = bare
        return self.verdicts[row]

    def _examine(self, network: Network, row: int, piece: Piece, bare: Bare) -> "list[Evidence]":
        """From the left, as far as the first words."""
        take = self.pictures.take if bare.inks else self.pictures.take_in_place
        picture = take(self.centre_mm(row), piece)
        columns, fixtures, found = self.pictures.pool.columns(picture), self.fixtures(row), []
        bare.add(piece, picture, columns)
        if self._slip_mm != self.pictures.slip_mm:  # so what was proved empty was proved a little out of place
            self._slip_mm = self.pictures.slip_mm
            for other, verdict in enumerate(self.verdicts):
                self.proved[other] &= verdict > FRINGE or other == row
        if not piece.number:
            self._dates_mm = picture.left_mm + _DATES_AT_MM
        own = stretches(piece.own.start, piece.own.stop)
        spans = [proof.with_margins(picture, stretch) for stretch in own]
        dashed = [rule for rule in self._rules if rule.dashed]
        erase(picture, spans, dashed, int(10 * self.grid.pitch_mm + 0.5), self.pictures.pool.tables)
        left = fixtures[:]
        for stretch in own:
            verdict = self.glance(picture, stretch, row)
            if verdict < DARK:
                # Each is taken out only now, since the glance must see that the page has its design.
                for fixture in [f for f in left if f.left_mm < picture.mm_at(stretch.stop) + 3.5]:
                    take_out(picture, columns, fixture)
                    left.remove(fixture)
                pen_mm = self._pen_mm(row) if picture.mm_at(stretch.start) < self._dates_mm + DATES_MM else 0
                found.append(proof.examine(network, picture, columns, stretch, fixtures, pen_mm))
                verdict = found[-1].verdict
            if verdict >= PALE:
                self.note(row, verdict)
                self._found_in[row] = (piece.first + stretch.start - bare.pieces[0].first) // STRETCH
                if self.verdicts[row] == PALE and found[-1].faint:
                    self._note_faint(row)
                break
        return found

    def _note_faint(self, row: int) -> None:
        """The next row must then make more room."""
        self._faint[row], following = 1, self.grid.after(row)
        if following and self.verdicts[following] == EMPTY:
            self.proved[following] = 0

    def _pen_mm(self, row: int) -> float:
        grid = self.grid
        framed = grid.after(row) != row + 1 or grid.tops[row] > grid.tops[row - 1] + grid.pitch_mm + 0.1
        return FRAME_MM if framed else max(FRAME_MM, min(2.4, grid.pitch_mm / 2 - _RULE_MM))

    def _settle(
        self, network: Network, row: int, piece: Piece, found: "list[Evidence]", whole: "list[Evidence]"
    ) -> None:
        """A level line that is not the design's is an entry, and so is a mark above the row that stands alone."""
        for stretch in found:
            strange = [
                level for level in stretch.levels if (stretch.dashed if level.dashed else self._unknown([level]))
            ]
            if strange and not any([level.dashed for level in strange]) and self.verdicts[row] != DASHES:
                self._stroked[row] = max([other.verdict for other in found]) < DASHES
            self.note(row, max(stretch.verdict, DASHES if strange else EMPTY))
        if self.verdicts[row] < MARK and any([proof.is_lone(stretch, whole) for stretch in found]):
            picture = self.cleared(self.centre_mm(row) - _HIGHER_MM, piece, row)
            for span, evidence in zip(stretches(piece.own.start, piece.own.stop), found):
                if proof.is_lone(evidence, whole) and proof.stands_alone(network, picture, span, evidence.lone):
                    self.note(row, MARK)

    def _unknown(self, levels: "list[Level]") -> "list[Level]":
        return [level for level in levels if not any([level.is_like(rule) for rule in self._rules])]

    def _learn_rules(self, row: int, piece: Piece, found: "list[Evidence]") -> bool:
        """A line that two of the four nearest rows show too is the design's. True if any such is dashed."""
        levels = self._unknown([level for stretch in found for level in stretch.levels])
        shown: list[list[Level]] = [[] for _ in levels]
        others = [other for other in (row + 1, row + 2, row - 1, row - 2) if 0 < other <= len(self.grid.tops)]
        for number, other in enumerate(others):
            if not any([2 - len(others) + number <= len(rows) < 2 for rows in shown]):
                break
            picture = self.pictures.take(self.centre_mm(other), piece)
            for level, rows in zip(levels, shown):
                same = same_in(picture, level, self.pictures.pool.tables)
                rows += [same] if same else []
        # Only what is new counts, so that the proof comes to an end.
        rules = self._unknown([max(rows, key=lambda level: level.strength) for rows in shown if len(rows) >= 2])
        self._rules += rules
        return any([rule.dashed for rule in rules])

    def cleared(self, y_mm: float, piece: Piece, row: int) -> Picture:
        """A picture about that place, without the row's fixtures."""
        picture = self.pictures.take(y_mm, piece)
        columns = self.pictures.pool.columns(picture)
        for fixture in self.fixtures(row):
            take_out(picture, columns, fixture)
        return picture

    def _make_room(self, network: Network, row: int, evidence: "list[Evidence]") -> float:
        """Returns the paper that is then to spare above the line."""
        above = range(max(0, row - 2), row)
        in_step = [self.verdicts[other] for other in above] == [DARK, DARK]
        in_step = in_step and abs(self._middles[row - 1] - self._middles[row - 2]) <= _IN_STEP
        room = proof.room_in(evidence, self.half_mm, self._dates_mm, self.shift_mm, in_step)
        if room.stray_mm is not None and not (room.above_mm and self._begins_at(network, row - 1, room.stray_mm)):
            room.above_mm = 0
        if self._faint[row - 1] and self.verdicts[row] == EMPTY:
            room.above_mm = min(room.above_mm, self._room_under_faint(network, row - 1))
        drop_mm = proof.drop_mm(room, self.half_mm)
        if drop_mm is None:
            self.note(row, FRINGE)
        self.drops[row] = int(10 * (drop_mm or 0) + 0.9)
        return max(0, min(room.above_mm, room.wary_mm) + (drop_mm or 0) - self.half_mm - proof.CLEAR_MM)

    def _first_print_mm(
        self, network: Network, row: int, y_mm: float, across_mm: "tuple[float, float]", least: int = ALARM
    ) -> "float | None":
        """Where the first print begins between two places across the page, in pictures about `y_mm`."""
        from_mm, to_mm = across_mm
        for piece in self.pictures.pieces:
            picture = self.cleared(y_mm, piece, row)
            for stretch in stretches(piece.own.start, piece.own.stop):
                if picture.mm_at(stretch.stop) > from_mm:
                    scores = proof.score(network, picture, stretch)
                    for step, score in enumerate(scores.entry):
                        if score >= least:
                            return scores.place_mm(step)
                if picture.mm_at(stretch.stop) > to_mm:
                    return None
        return None

    def _begins_at(self, network: Network, row: int, at_mm: float) -> bool:
        """A balance that stands alone lies low on a page that is askew. It is then all that its own row holds."""
        first_mm = self._first_print_mm(network, row, self.centre_mm(row), (0, at_mm)) if row else None
        return first_mm is not None and abs(first_mm - at_mm) < _WORD_MM

    def lies_between(self, row: int) -> bool:
        """A watermark's letters can pass for a neighbour's ink, but not for print when they are seen whole."""
        with OpenNetwork(print_weights_path(), self.pictures.pool) as network:
            for side in (-0.5, 0.5):
                y_mm = self.centre_mm(row) + side * self.grid.pitch_mm
                if self._first_print_mm(network, row, y_mm, (0, 999), _PLAIN):
                    return True
        return False

    def reads_upright(self, y_mm: float) -> bool:
        digits = self._plain_digits(self.pictures.take(y_mm, self.pictures.pieces[0]))
        return len(digits) >= 5 and len([digit for digit in digits if digit in "34679"]) >= 2

    def _reads_mirrored(self, y_mm: float) -> bool:
        """Some digits are the same in a mirror, so several more must be read there than as it stands."""
        picture = self.pictures.take(y_mm, self.pictures.pieces[0])
        width, samples = picture.width, min(picture.width, 10 * DATES_MM)
        least = max(4, len(self._plain_digits(picture)) + 3)
        for line in range(picture.lines):  # as by a fold down the length
            _exchange(picture.grey, line * width, line * width + samples - 1, samples // 2)
        if len(self._plain_digits(picture)) >= least:
            return True
        for line in range(picture.lines // 2):  # and by one across it
            _exchange(picture.grey, line * width, (picture.lines - 1 - line) * width + samples - 1, samples)
        return len(self._plain_digits(picture)) >= least

    def _plain_digits(self, picture: Picture) -> "list[str]":
        """Those of the date that the network is sure of."""
        columns, dates = self.pictures.pool.columns(picture), range(min(picture.width, 10 * DATES_MM))
        with OpenNetwork(text_weights_path(), self.pictures.pool) as network:
            found = read(network, picture, columns, dates, print_contrast(columns)).characters
        plain = [name_of(r) for r in found.rankings if figure_lead(r, name_of(r)) >= _UPRIGHT_LEAD]
        return [char for char in plain if char.isdigit()]

    def ink_across(self, row: int) -> "tuple[float, float] | None":
        found: list[float] = []
        with OpenNetwork(print_weights_path(), self.pictures.pool) as network:
            for side in (0, -0.5, 0.5):
                for piece in () if found else self.pictures.pieces:
                    picture = self.cleared(self.centre_mm(row) + side * self.grid.pitch_mm, piece, row)
                    for stretch in stretches(piece.own.start, piece.own.stop):
                        found += proof.inked_mm(network, picture, stretch)
        return (min(found), max(found)) if found else None

    def _room_under_faint(self, network: Network, row: int) -> float:
        """Faint print may show only as a whole, and not where its foot reaches into the next row."""
        from_mm = self._dates_mm + STRETCH * self._found_in[row] / 10
        for lower_mm, room_mm in _LOWER_LOOKS:
            y_mm = self.centre_mm(row) + lower_mm + max(0, self.grid.pitch_mm - _WIDE_PITCH_MM)
            if self._first_print_mm(network, row, y_mm, (from_mm, from_mm + _SLOPE_MM)) is None:
                return room_mm
        return 0
