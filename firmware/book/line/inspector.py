"""Board `tcd1208`'s `Inspector`: for each line, one picture to prove its row, and one to read it back and grade it."""

from firmware.book.document import Document
from firmware.book.line._fresh import FreshLine
from firmware.book.line.pictures import BookPictures, OpenNetwork, Piece
from firmware.book.line.proving import Bare, LineRows
from firmware.book.page import PageSurvey
from firmware.errors import Fault
from firmware.inspect.font import Font
from firmware.inspect.form import View
from firmware.inspect.grades import GradedLine, by_contrast
from firmware.inspect.network import Network
from firmware.inspect.owner.figures import FigureComparison
from firmware.inspect.owner.words import Words
from firmware.inspect.page.design import Design
from firmware.inspect.page.glance import EMPTY
from firmware.inspect.page.picture import LINE_EDGE_MM
from firmware.inspect.picture import _first_look, ink
from firmware.inspect.picture.by_font import FontCheck
from firmware.inspect.picture.check import Part, compare
from firmware.inspect.picture.fixtures import by_its_left_edge, take_out
from firmware.inspect.picture.grading import grade, middle_mm
from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.landing import Outline, drift_mm
from firmware.inspect.picture.placement import Placement
from firmware.inspect.picture.places import Places
from firmware.inspect.picture.planes import SAMPLES
from firmware.inspect.picture.reading import add_words, first_words, print_contrast, read
from firmware.inspect.picture.specks import erase_specks
from firmware.inspect.picture.text_net import text_weights_path
from firmware.inspect.picture.verdict import entry_verdict, line_verdict, print_of
from firmware.inspect.text import gathered, spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

_BARE_EDGE_MM = 0.4  # of the page, that is left out for a line that runs near its edge
_SAME_PAPER = 3  # lines, by which ink can be weighed higher in a picture and still take in a point
_OFF_CENTRE = 8  # lines: an entry that lies further from a picture's middle is taken again
_FINE_MM = 0.05
_ASTRAY_MM = 0.3  # by which a line or the paper may be out of place, before the rows ahead are proved again
# Between two lines' digits, for a row to be proved before the one above it is printed. That has room for a descender,
# for both lines to go astray, and for clear paper.
_APART_MM = 1.4
_ROW_BYTES = 512  # of the heap, that a proved row takes besides 13 bytes for every 8 samples


class LineInspector:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._form = form = document.form
        self._pictures = BookPictures(document)
        self._rows = LineRows(document.work, form.grid, form.design, self._pictures)
        self.page = PageSurvey(document, self._rows, self._read_number)
        self._levels = document.work.settings.levels
        self._ahead: dict[int, Bare] = {}  # the rows that have been proved ahead
        self._upsets = 0  # times that they had to be forgotten
        self._placed = Bare(0, 0, [])  # the row that is being printed
        self._usual: Placement | None = None  # of the last line, if it was clear and in its place
        # Of the last picture that shows the paper above that row: its outline, the book's travel, and the slip.
        self._before = (Outline([], []), 0.0, 0.0)
        self._pcs: float | None = None  # of the last line, if it left ink
        self._looked_finely = self._set_off = False

    def prove(self, row: int) -> int:
        rows = self._rows
        if rows.verdicts[row] == EMPTY:
            rows.proved[row] = 0
        return rows.prove(row)

    def rows_to_prove(self, first: int, wanted: int, spare_bytes: "int | None") -> int:
        """How many can be proved ahead from that one, which follows the line that has just been printed."""
        grid, count = self._form.grid, 0
        if spare_bytes is not None:
            wanted = min(wanted, spare_bytes // sum([_ROW_BYTES + 13 * p.samples // 8 for p in self._pictures.pieces]))
        if self._upsets or grid.pitch_mm < 2 * self._rows.half_mm + _APART_MM:
            wanted = min(wanted, int(self._upsets < 2))
        while count < wanted and grid.after(first + count - 1) == first + count:
            if grid.centre_mm(first + count) - grid.centre_mm(first + count - 1) > grid.pitch_mm + 0.1:
                break
            count += 1
        return count

    def prove_ahead(self, row: int, text: str, last: bool) -> bool:
        """For a later line. True if the next row may be proved so too. The book sets off for the next picture."""
        rows = self._rows
        self._pictures.then = (self._placed.line_mm(), True) if last else (rows.centre_mm(row + 1), False)
        if self.prove(row) == EMPTY:
            bare = self._ahead[row] = self._plan(row, text)
            bare.guessed_mm = self._pictures.slip_mm - self._pictures.landing.drift_mm
        self._pictures.then = None
        return row in self._ahead and not rows.drops[row]

    def is_proved(self, row: int) -> bool:
        """Ahead, and nothing has gone astray since."""
        return row in self._ahead

    def _forget_ahead(self) -> None:
        self._upsets += bool(self._ahead)
        self._ahead = {}

    def _plan(self, row: int, text: str) -> Bare:
        rows, pictures, form, text = self._rows, self._pictures, self._form, spread(text)
        text_mm = form.character_mm(len(text) - len(text.lstrip())), form.character_mm(len(text.rstrip()))
        near_edge = min(text_mm[0], form.width_mm - text_mm[1]) < LINE_EDGE_MM + 1
        bare, rows.bare = rows.bare, None
        if bare and bare.row == row and rows.drops[row] <= _SAME_PAPER and not near_edge:
            bare.drop = rows.drops[row]
            return bare
        # The published search takes no picture, and a line that goes low needs one of the paper that it will lie on.
        y_mm = rows.centre_mm(row) + rows.drops[row] / 10
        bare = Bare(row, y_mm, pictures.pieces_within(_BARE_EDGE_MM) if near_edge else pictures.pieces)
        for piece in bare.pieces:
            picture = pictures.take(y_mm, piece)
            bare.add(piece, picture, self._pictures.pool.columns(picture))
        return bare

    def place_line(self, row: int, text: str) -> float:
        pictures, bare = self._pictures, self._ahead.get(row)
        if not bare:
            bare = self._plan(row, text)
            pictures.forget_sweep()
            self._before = (pictures.outline, pictures.inwards_mm(), pictures.slip_mm)
        self._placed, self._set_off, bare.aim_mm = bare, False, pictures.landing.aim_within(bare.spare_mm)
        return bare.line_mm() + pictures.slip_mm + bare.aim_mm

    def set_off(self, to_prove: bool) -> None:
        """Once a line has been printed: towards its picture, or that of the next row."""
        if not self._set_off:
            self._set_off, bare = True, self._placed
            self._pictures.set_off(self._rows.centre_mm(bare.row + 1) if to_prove else bare.line_mm(), not to_prove)

    def check_line(self, row: int, text: str) -> GradedLine:
        return self.verdict(self.look_at_line(text))

    def look_at_line(self, text: str) -> FreshLine:
        """Take the pictures of the line that has just been printed. The last of them is still to be worked on."""
        line, pictures = FreshLine(self._placed, text, self._form), self._pictures
        self._ahead.pop(line.bare.row, None)
        following = self._ahead.get(line.bare.row + 1)
        for piece in line.bare.pieces:
            while line.work():
                pass
            picture = pictures.take(line.y_mm, piece, 0.1, bool(following))
            line.steps = self._read_back(line, piece, picture)
            if following and following.top and not piece.number:
                seen = int((picture.mm_at(picture.width) - self._form.print_left_mm) / self._form.print_pitch_mm)
                if not following.top.is_unchanged(pictures.outline, line.places.sent[:seen]):
                    self._forget_ahead()
        self._follow_paper(line)
        return line

    def is_legible(self, line: FreshLine) -> bool:
        """Plainly, by a first look. The line before must have been clear, which shows that the head is sound."""
        return line.work() and line.inked and line.agreeing >= _first_look.FEWEST

    def _read_back(self, line: FreshLine, piece: Piece, picture: Picture) -> "Iterator[None]":
        """All the work on one picture. It pauses after the first look, and wherever the book may be seen to."""
        places, old, pool = line.places, line.bare.inks[piece.number], self._pictures.pool
        columns = self._pictures.pool.columns(picture, line.bare.drop)
        erase_specks(picture, old.specks, old.lines_below(picture))
        paper = range(
            max(piece.own.start, picture.x_at(LINE_EDGE_MM)),
            min(piece.own.stop, picture.x_at(self._form.width_mm - LINE_EDGE_MM)),
        )
        dark = max(places.dark, print_contrast(columns))
        x = first_words(columns, dark)
        with OpenNetwork(text_weights_path(), pool) as network:
            reading = read(network, picture, columns, range(x), dark)
        if self._usual and self._ahead:
            line.agreeing += _first_look.agreeing(reading, places.sent, self._usual)
            line.inked = line.inked and _first_look.is_inked(picture, columns, old, paper, places.sent, self._usual)
        yield
        with OpenNetwork(text_weights_path(), pool) as network:
            read(network, picture, columns, range(x, picture.width), dark, 0, reading.height_at(x), reading)
            line.placement.add(reading.characters)
            part = Part(paper, piece is line.bare.pieces[-1], old)
            inked = compare(network, picture, columns, reading, line.placement, part, places)
        reading.characters.forget()
        yield
        measured = self._measure(picture, columns, print_of(places, inked))
        yield
        self.verify(picture, places, inked, measured)
        line.stretches += measured
        line.pieces_done += 1

    def verdict(self, fresh: FreshLine, may_move: bool = True) -> GradedLine:
        while fresh.work():
            pass
        if fresh.pieces_done < len(fresh.bare.pieces):
            raise Fault("internal", "the line in row %d was not read to its end" % fresh.bare.row)
        stretches, places, landing = fresh.stretches, fresh.places, self._pictures.landing
        # With nothing in its place, the line's own contrast says whether the ribbon is to blame.
        line = self._grade(stretches, True) if stretches else by_contrast(self._levels, places.dark / 256)
        if line.grade == "clear" and may_move and not self._looked_finely:
            self._look_finely(fresh.y_mm, stretches, line)
        landed_mm = middle_mm(stretches) if line.grade in ("clear", "faint") else None
        lower_mm = 9.0 if landed_mm is None else landed_mm - fresh.y_mm - fresh.drift_mm
        if landed_mm is not None:  # the line before may have changed the aim since this one was printed
            landing.add_line(lower_mm + landing.aim_mm - fresh.bare.aim_mm)
        if abs(lower_mm) > _ASTRAY_MM:
            self._forget_ahead()
        self._pcs = line.pcs if places.inked else None
        line_verdict(places, fresh.placement.moved, line)
        line.verified = gathered(line.verified, fresh.text)
        self._usual = fresh.placement.alone() if line.grade == "clear" and not fresh.placement.moved else None
        return line

    def taught_font(self) -> "Font | None":
        return self._document.font(self._form.date)

    def verify(self, picture: Picture, places: Places, inked: "list[int]", measured: "list[ink.Stretch]") -> None:
        """By the printer's font, if it has been taught."""
        font, pool = self.taught_font(), self._pictures.pool
        if font and inked:
            middles = ink.middles_in(picture, measured)
            check = FontCheck(font, picture, places, (pool.patches, pool.layers))
            check.verify(inked, middles or [(0, 128 * picture.lines)], bool(middles))

    def ink_left(self, row: int, text: str) -> "float | None":
        return self._pcs

    def _measure(self, picture: Picture, columns: Columns, line: ink.Print) -> "list[ink.Stretch]":
        return ink.measure(self._document.work.path, picture, columns, line, self._pictures.pool.tables)

    def _grade(self, stretches: "list[ink.Stretch]", own_printer: bool) -> GradedLine:
        font = self.taught_font() if own_printer else None
        return grade(stretches, self._levels, (font.stroke_mm, font.height_mm) if font else (0, 0))

    def _look_finely(self, y_mm: float, stretches: "list[ink.Stretch]", line: GradedLine) -> None:
        """Once in a visit, since a softer lens than the simulator's could hide a fine head's dead pin between lines."""
        best = max(stretches, key=lambda stretch: stretch.tall)
        if best.tall >= ink.FEWEST and best.dip and not best.dip.coarse:
            self._looked_finely, pictures = True, self._pictures
            picture = pictures.take(y_mm, pictures.window(best.left_mm, SAMPLES), _FINE_MM)
            if ink.fine_dip(picture, best, self._form.print_pitch_mm, pictures.pool.tables).dead:
                line.grade, line.causes = "poor", ["dead_pin"]

    def _follow_paper(self, line: FreshLine) -> None:
        """Correct the next line by how far the paper above this one seems to have moved."""
        pictures, (outline, inwards_mm, slip_mm) = self._pictures, self._before
        self._before = (pictures.outline, pictures.inwards_mm(), pictures.slip_mm)
        earlier = outline.lowered(slip_mm - pictures.slip_mm)
        drift = drift_mm(earlier, pictures.outline, line.y_mm - self._rows.half_mm - 0.3)
        if drift is not None:
            line.drift_mm = drift
            pictures.follow(drift, inwards_mm)
            guessed_mm = pictures.slip_mm - pictures.landing.drift_mm
            if abs(drift) > _ASTRAY_MM or [1 for b in self._ahead.values() if abs(b.guessed_mm - guessed_mm) > 0.2]:
                self._forget_ahead()

    def read_entry(self, row: int, y_mm: float, look: int) -> Words:
        words = Words()
        with OpenNetwork(text_weights_path(), self._pictures.pool) as network:
            for piece in self._pictures.pieces:
                y_mm = self._read_piece(network, words, row, y_mm, piece, look)
        return words

    def _read_number(self, view: View, y_mm: float) -> str:
        words, pictures = Words(), self._pictures
        with OpenNetwork(text_weights_path(), pictures.pool) as network:
            self._read_piece(network, words, 0, y_mm, pictures.window(view.left_mm, int(2.5 * view.width_mm) * 4), 0)
        return words.text().strip()

    def _read_piece(self, network: Network, words: Words, row: int, y_mm: float, piece: Piece, look: int) -> float:
        """Returns where the entry lies at the piece's right, since a page lies askew."""
        for last_try in (False, True):
            picture = self._pictures.take(y_mm, piece)
            columns, fixtures = self._pictures.pool.columns(picture), self._rows.fixtures(row)
            for fixture in fixtures:
                take_out(picture, columns, by_its_left_edge(picture, columns, fixture))
            columns = self._pictures.pool.columns(picture) if fixtures else columns
            reading = read(network, picture, columns, piece.own, max(words.dark, print_contrast(columns)), look)
            heights = [higher for _, higher in reading.heights] or [0]
            if last_try or max(-min(heights), max(heights)) < _OFF_CENTRE:
                break
            y_mm -= (min(heights) + max(heights)) / 20
        add_words(words, picture, columns, reading)
        if not words.y_mm and words.legible():
            words.y_mm = y_mm - reading.height_at(picture.x_at(words.places[0] / 10)) / 10
        return y_mm - heights[-1] / 10

    def pictures_of(self, row: int) -> "Iterator[tuple[Picture, range]]":
        """Each piece of the row in turn, from edge to edge, with those of its samples that no other has."""
        for piece in self._pictures.pieces_within(0):
            yield self._pictures.take(self._rows.centre_mm(row), piece), piece.own

    def comparison(self, text: str) -> FigureComparison:
        return FigureComparison(text, self._form.print_left_mm)

    def check_entry(self, words: Words, y_mm: float) -> GradedLine:
        stretches, pitch_mm = [], words.pitch() / 10
        for piece in self._pictures.pieces:
            picture = self._pictures.take(words.y_mm or y_mm, piece)
            own = [n for n, place in enumerate(words.places) if picture.x_at_um(100 * place) in piece.own]
            xs, chars = [picture.x_at_um(100 * words.places[n]) for n in own], [chr(words.chars[n]) for n in own]
            stretches += self._measure(
                picture, self._pictures.pool.columns(picture), ink.Print(xs, chars, [], pitch_mm)
            )
        return entry_verdict(words, self._form.date, self._grade(stretches, False), self._levels)

    def learn(self) -> Design:
        from firmware.book.line.learning import learn_design

        return learn_design(LineRows(self._document.work, self._form.grid, None, self._pictures), self._form.width_mm)
