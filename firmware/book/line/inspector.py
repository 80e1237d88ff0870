"""Board `tcd1208`'s `Inspector`: for each line, one picture to prove its row, and one to read it back and grade it."""

from firmware.book.document import Document
from firmware.book.line.learning import learn_design
from firmware.book.line.pictures import BookPictures, OpenNetwork, Piece
from firmware.book.line.proving import Bare, LineRows
from firmware.book.page import PageSurvey
from firmware.inspect.font import Font
from firmware.inspect.form import View
from firmware.inspect.grades import GradedLine, by_contrast
from firmware.inspect.network import Network
from firmware.inspect.owner.figures import FigureComparison
from firmware.inspect.owner.words import Words
from firmware.inspect.page.design import Design
from firmware.inspect.page.glance import EMPTY
from firmware.inspect.page.picture import LINE_EDGE_MM
from firmware.inspect.picture import ink
from firmware.inspect.picture.by_font import FontCheck
from firmware.inspect.picture.check import Part, compare
from firmware.inspect.picture.fixtures import by_its_left_edge, take_out
from firmware.inspect.picture.grading import grade, middle_mm
from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.landing import Outline, drift_mm
from firmware.inspect.picture.placement import Placement
from firmware.inspect.picture.places import Places
from firmware.inspect.picture.planes import SAMPLES
from firmware.inspect.picture.reading import add_words, print_contrast, read
from firmware.inspect.picture.specks import erase_specks
from firmware.inspect.picture.text_net import text_weights_path
from firmware.inspect.picture.verdict import entry_verdict, line_verdict, print_of
from firmware.inspect.text import gathered, spread

_BARE_EDGE_MM = 0.4  # of the page, that is left out for a line that runs near its edge
_SAME_PAPER = 3  # lines, by which ink can be weighed higher in a picture and still take in a point
_OFF_CENTRE = 8  # lines: an entry that lies further from a picture's middle is taken again
_FINE_MM = 0.05


class LineInspector:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._form = form = document.form
        self._pictures = BookPictures(document)
        self._rows = LineRows(document.work, form.grid, form.design, self._pictures)
        self.page = PageSurvey(document, self._rows, self._read_number)
        self._levels = document.work.settings.levels
        # Of the row that is being printed: its first picture's outline, and the book's travel until then.
        self._before = (Outline([], []), 0.0)
        self._drop = 0  # and the lines by which it is printed below that picture's middle
        self._pcs: float | None = None  # of the last line, if it left ink
        self._looked_finely = False

    def prove(self, row: int) -> int:
        rows = self._rows
        if rows.verdicts[row] == EMPTY:
            rows.proved[row] = 0
        return rows.prove(row)

    def place_line(self, row: int, text: str) -> float:
        rows, pictures, form, text = self._rows, self._pictures, self._form, spread(text)
        text_mm = form.character_mm(len(text) - len(text.lstrip())), form.character_mm(len(text.rstrip()))
        near_edge = min(text_mm[0], form.width_mm - text_mm[1]) < LINE_EDGE_MM + 1
        self._drop = rows.drops[row]
        # The published search takes no picture, and a line that goes low needs one of the paper that it will lie on.
        if near_edge or not rows.bare or rows.bare.row != row or self._drop > _SAME_PAPER:
            y_mm, self._drop = rows.centre_mm(row) + self._drop / 10, 0
            rows.bare = Bare(row, y_mm, pictures.pieces_within(_BARE_EDGE_MM) if near_edge else pictures.pieces)
            for piece in rows.bare.pieces:
                picture = pictures.take(y_mm, piece)
                rows.bare.add(piece, picture, Columns(picture))
        pictures.forget_sweep()
        self._before = (pictures.outline, pictures.inwards_mm())
        return rows.bare.y_mm + self._drop / 10 + pictures.slip_mm + pictures.landing.aim_mm

    def check_line(self, row: int, text: str) -> GradedLine:
        form, bare, drop = self._form, self._rows.bare, self._drop
        assert bare
        y_mm, placement = bare.y_mm + drop / 10, Placement(spread(text), form.print_left_mm, form.print_pitch_mm)
        places, stretches = Places(placement.sent, form.print_pitch_mm), []
        for piece in bare.pieces:
            picture = self._pictures.take(y_mm, piece)
            columns = Columns(picture, drop)
            old = bare.inks[piece.number]
            erase_specks(picture, old.specks, old.lines_below(picture))
            edges = picture.x_at(LINE_EDGE_MM), picture.x_at(form.width_mm - LINE_EDGE_MM)
            paper = range(max(piece.own.start, edges[0]), min(piece.own.stop, edges[1]))
            part = Part(paper, piece is bare.pieces[-1], old)
            inked = self._check_part(picture, columns, placement, part, places)
            measured = self._measure(picture, columns, print_of(places, inked))
            del columns
            self.verify(picture, places, inked, measured)
            stretches += measured
        # With nothing in its place, the line's own contrast says whether the ribbon is to blame.
        line = self._grade(stretches, True) if stretches else by_contrast(self._levels, places.dark / 256)
        if line.grade == "clear" and not self._looked_finely:
            self._look_finely(y_mm, stretches, line)
        self._follow(y_mm, middle_mm(stretches) if line.grade in ("clear", "faint") else None)
        self._pcs, self._rows.bare = line.pcs if places.inked else None, None
        line_verdict(places, placement.moved, line)
        line.verified = gathered(line.verified, text)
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

    def _check_part(
        self, picture: Picture, columns: Columns, placement: Placement, part: Part, places: Places
    ) -> "list[int]":
        with OpenNetwork(text_weights_path(), self._pictures.pool) as network:
            reading = read(network, picture, columns, range(picture.width), max(places.dark, print_contrast(columns)))
            placement.add(reading.characters)
            return compare(network, picture, columns, reading, placement, part, places)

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

    def _follow(self, y_mm: float, landed_mm: "float | None") -> None:
        """Correct the next line by where this one has landed, and by how far the paper above it seems to have moved."""
        drift = drift_mm(self._before[0], self._pictures.outline, y_mm - self._rows.half_mm - 0.3)
        if drift is not None:
            self._pictures.follow(drift, self._before[1])
        if landed_mm is not None:
            self._pictures.landing.add_line(landed_mm - y_mm - (drift or 0))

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
            columns, fixtures = Columns(picture), self._rows.fixtures(row)
            for fixture in fixtures:
                take_out(picture, columns, by_its_left_edge(picture, columns, fixture))
            columns = Columns(picture) if fixtures else columns
            reading = read(network, picture, columns, piece.own, max(words.dark, print_contrast(columns)), look)
            heights = [higher for _, higher in reading.heights] or [0]
            if last_try or max(-min(heights), max(heights)) < _OFF_CENTRE:
                break
            y_mm -= (min(heights) + max(heights)) / 20
        add_words(words, picture, columns, reading)
        if not words.y_mm and words.legible():
            words.y_mm = y_mm - reading.height_at(picture.x_at(words.places[0] / 10)) / 10
        return y_mm - heights[-1] / 10

    def comparison(self, text: str) -> FigureComparison:
        return FigureComparison(text, self._form.print_left_mm)

    def check_entry(self, words: Words, y_mm: float) -> GradedLine:
        stretches, pitch_mm = [], words.pitch() / 10
        for piece in self._pictures.pieces:
            picture = self._pictures.take(words.y_mm or y_mm, piece)
            own = [n for n, place in enumerate(words.places) if picture.x_at_um(100 * place) in piece.own]
            xs, chars = [picture.x_at_um(100 * words.places[n]) for n in own], [chr(words.chars[n]) for n in own]
            stretches += self._measure(picture, Columns(picture), ink.Print(xs, chars, [], pitch_mm))
        return entry_verdict(words, self._form.date, self._grade(stretches, False), self._levels)

    def learn(self) -> Design:
        return learn_design(LineRows(self._document.work, self._form.grid, None, self._pictures), self._form.width_mm)
