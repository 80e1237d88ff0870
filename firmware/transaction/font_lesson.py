"""A transaction that prints a printer's characters on a blank page of a spare book, and learns its font from them.

The models would take half of the free heap, so each line's wait in flash until all have been learnt.
"""

from firmware.book.document import Document
from firmware.book.line.inspector import LineInspector
from firmware.config.storage import Storage
from firmware.errors import ConfigError, Fault
from firmware.inspect.font import MAX_GLYPHS, PACKED, font_lines
from firmware.inspect.form import Form
from firmware.inspect.picture import ink
from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.lesson import Prints, font_size
from firmware.inspect.picture.places import INKED, MISSING, Places
from firmware.inspect.text import is_wide
from firmware.schema import printable, quote
from firmware.transaction.admission import check_request
from firmware.transaction.request import Request
from firmware.transaction.steps import Transaction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Iterator

    from firmware.transaction.handover import Parts

_GUIDE = "8068"  # begins and ends each line, and stands between its halves, to show the print's place and size
_MARGIN_MM = 9  # at the page's right, where a row's number may stand
_MOST = 16  # characters in a line, if the page has the rows for that. A longer line takes more of the heap.
_AT_ONCE = 8  # characters that are learnt between two feeds of the watchdog. Each takes 50 ms (emulated).
_SCRATCH = "lesson"


def _printable_rows(form: Form) -> int:
    return len([row for row in range(1, len(form.grid.tops) + 1) if form.grid.printable(row)])


def lesson_lines(characters: str, form: Form) -> "list[str]":
    """Each line has some of them, and then the same from the other end, so that each has other neighbours."""
    places = list(range(int((form.width_mm - _MARGIN_MM - form.print_left_mm) / form.print_pitch_mm)))
    count = len(places)
    if form.grid.spine:
        first, end = [int((mm - form.print_left_mm) / form.print_pitch_mm) for mm in form.grid.spine]
        places = [place for place in places if not first - 1 <= place <= end + 1]
    each = max(1, (len(places) - 3 * len(_GUIDE) - 4) // 2)
    each = min(each, max(_MOST, -(-len(characters) // _printable_rows(form))))
    lines = []
    for at in range(0, len(characters), each):
        some, line = list(characters[at : at + each]), [" "] * count
        for place, char in zip(places, " ".join([_GUIDE, "".join(some), _GUIDE, "".join(reversed(some)), _GUIDE])):
            line[place] = char
        lines.append("".join(line).rstrip())
    return lines


class _Pupil(LineInspector):
    """It learns from each picture in place of verifying it, and knows of no font."""

    size: "list[float] | None" = None
    prints: "Prints | None" = None
    store = memoryview(b"")  # for a line's models
    doubted = 0  # characters of the line that the network takes for plainly others

    def __init__(self, document: Document, tick: "Callable[[], None]") -> None:
        super().__init__(document)
        self._tick = tick

    def taught_font(self) -> None:
        return None

    def _measure(self, picture: Picture, columns: Columns, line: ink.Print) -> "list[ink.Stretch]":
        """A code page has shades and specks, which would pass for a worn ribbon."""
        plain = [n for n, char in enumerate(line.chars) if "0" <= char <= "9" or "A" <= char <= "Z"]
        line = ink.Print([line.xs[n] for n in plain], [line.chars[n] for n in plain], [], line.pitch_mm)
        return super()._measure(picture, columns, line)

    def verify(self, picture: Picture, places: Places, inked: "list[int]", measured: "list[ink.Stretch]") -> None:
        room, middles = self._pictures.pool.layers, ink.middles_in(picture, measured)
        self.size = self.size or font_size(picture, places, inked, measured, room)
        if self.size and middles:
            self.prints = self.prints or Prints(self.size, self.store)
            for at in range(0, len(inked), _AT_ONCE):
                self._tick()
                self.prints.add(picture, places, inked[at : at + _AT_ONCE], middles, room)
        self.doubted = len([found for found in places.found if 0 < found < INKED and found != MISSING])
        self.doubted += len(places.extras)


class FontLesson(Transaction):
    def __init__(self, station: "Parts", document: Document, request: Request, storage: Storage) -> None:
        """Raises ConfigError before anything moves."""
        board, wanted = document.board, []
        given = request.characters or ("" if board.host_prints else board.printer.characters())
        for char in given or bytes(range(33, 127)).decode():
            if is_wide(char) or not printable(char):
                raise ConfigError("characters: %s cannot be taught; each must take one place" % quote(char))
            wanted += [char] * (char != " " and char not in wanted)
        if not 0 < len(wanted) <= MAX_GLYPHS:
            raise ConfigError("characters: a font has 1 to %d" % MAX_GLYPHS)
        self._wanted, self._storage, self._path = "".join(wanted), storage, storage.path(_SCRATCH)
        request = Request(allow_blank=True, wait_ms=request.wait_ms, lines=lesson_lines(self._wanted, document.form))
        rows = _printable_rows(document.form)
        if len(request.texts()) > rows:
            raise ConfigError("characters: they take %d rows, and the form has %d" % (len(request.texts()), rows))
        check_request(request, document, station.devices)
        super().__init__(station, document, request)
        self._size: list[float] = []
        self.taught = ""

    def missed(self) -> str:
        return "".join([char for char in self._wanted if char not in self.taught])

    def _serve(self) -> None:
        self._entry()
        pupil = _Pupil(self._document, self._devices.clock.tick)
        pupil.store = memoryview(bytearray(PACKED * max([len(set(text)) for text in self._texts])))
        self._feed(pupil)
        self._state.enter("survey")
        pupil.page.check_size()
        if (finding := pupil.page.search()).status != "blank":
            inked = finding.row or pupil.page.rows.last_entry
            raise pupil.page.refusal("not_blank", "the page is not blank; teach in a spare book", inked)
        row, press = self._document.form.grid.after(0), self._schedule.press
        self.forget()
        for number, text in enumerate(self._texts):
            row = self._schedule.next_row(pupil, row) if number else row
            if not row:
                raise Fault("full", "the page is full, with %d lines of the lesson left" % (len(self._texts) - number))
            press.position(pupil.place_line(row, text))
            press.send(text, row)
            press.wait()
            self._learn_line(pupil, text, row)
        if 10 * len(self.missed()) > len(self._wanted):
            raise Fault("printer", "%d characters came out differently each time, or not at all" % len(self.missed()))
        self._eject()

    def _learn_line(self, pupil: _Pupil, text: str, row: int) -> None:
        self._state.enter("grade")
        pupil.prints, pupil.doubted = None, 0
        graded = pupil.check_line(row, text)
        prints = pupil.prints
        self._account.note(True if prints else None)
        if graded.grade != "clear" or not (prints and pupil.size):
            causes = ", ".join(graded.causes)
            raise Fault("printer", "row %d is %s (%s); teach with a fresh ribbon" % (row, graded.grade, causes))
        # The network may object to a rare character of a face that it has not seen, but not to many.
        if 4 * pupil.doubted > len(text.replace(" ", "")):
            raise Fault("printer", "row %d is not what was sent; check the printer's code page and pitch" % row)
        self._size = pupil.size
        self._state.observer.event("lesson", {"row": row, "left": len(self._texts) - len(self._account.records)})
        try:
            with open(self._path, "ab") as file:
                for char in self._wanted:  # the board's dicts keep no order
                    if char not in self.taught and (model := prints.model(char)):
                        file.write(model)
                        self.taught += char
        except OSError as error:
            raise Fault("storage", "cannot save the font (%s)" % error) from None

    def font_text(self) -> "Iterator[bytes]":
        """After a lesson that has gone well: the font's file, in pieces."""
        with open(self._path, "rb") as file:
            for line in font_lines(self._size, ((char, file.read(PACKED)) for char in self.taught)):
                yield line.encode()

    def forget(self) -> None:
        if self._storage.has(_SCRATCH):
            self._storage.remove(_SCRATCH)
