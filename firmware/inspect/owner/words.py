"""The characters of an entry whose text, pitch and place are not known beforehand."""

import struct

from firmware.inspect.cells import Cell
from firmware.inspect.form import View
from firmware.inspect.page.picture import ROW_LINES
from firmware.inspect.reader.letters import SURE, decide
from firmware.viper import const, micropython, ptr32, table

UNSEEN = "~"  # stands for a stretch of the line that no head sees

NEAREST = const(9)  # tenths of a millimetre, between two characters
_EURO = const(0x80)  # its byte among the characters, whose others are Latin-1
_WIDEST = const(28)  # and between two of one word
_LOOK_ALIKE = const(1152)  # a digit that trails a letter by so much has no lead left
_HALF = const(13)  # lines, of the height of print
_STROKES = const(500)  # of upright edges over that height: about one pale character
_RULE = const(4)  # lines to each side, beyond which a dotted rule has no edges


class Words:
    """The characters that one look along the line has found, from the left."""

    def __init__(self) -> None:
        self.places: list[int] = []  # in tenths of a millimetre
        self.chars = bytearray()  # `?` where in doubt
        self.digits = bytearray()  # the digit that each is most like,
        self.leads = bytearray()  # and by how much, in 16ths of a factor of e
        self.rankings: list[bytes] = []  # on board tcd1208: all that the network makes of each,
        self.theres: list[int] = []  # and its score for being there at all
        self.dark = 0  # the print's contrast, in 256ths
        self.y_mm = 0.0  # from the page's top, where its first legible words were found

    def add(self, place: int, char: str, digit: int = 0, lead: int = 0) -> None:
        self.places.append(place)
        self.chars.append(_EURO if char == "€" else ord(char))
        self.digits.append(48 + digit)
        self.leads.append(max(0, min(255, lead >> 4)))

    def legible(self) -> bool:
        plain = len([char for char in self.chars if 48 <= char < 58 or 65 <= char & 0xDF < 91])
        return plain >= max(3, 4 * len([char for char in self.chars if char == 63]))

    def pitch(self) -> float:
        places = self.places
        gaps = sorted([places[n] - places[n - 1] for n in range(1, len(places))]) or [_WIDEST]
        usual = [gap for gap in gaps if 4 * abs(gap - gaps[len(gaps) // 3]) <= gaps[len(gaps) // 3]]
        return max(NEAREST, min(_WIDEST, sum(usual) / len(usual)))

    def first_words(self, text: str, dates: View) -> "tuple[str, float, float, float]":
        """Those of its `text` that lie whole in a window from its start; their left and pitch in mm; and their PCS."""
        pitch_mm = self.pitch() / 10
        left_mm = (self.places or [0])[0] / 10 - pitch_mm / 2
        end_mm = dates.left_mm + dates.width_mm
        seen = text[: 1 + int(((end_mm if left_mm < end_mm - 8 else left_mm + dates.width_mm) - left_mm) / pitch_mm)]
        seen = seen if seen == text else seen.rsplit(" ", 1)[0]
        return seen.rstrip() or "?", left_mm, pitch_mm, self.dark / 256

    def text(self) -> str:
        places, pitch, out = self.places, self.pitch(), ""
        for n, place in enumerate(places):
            cells = int((place - places[n - 1]) / pitch - 0.6) if n else 0
            unseen = self.chars[n] == ord(UNSEEN)
            out += "?" * cells if unseen else " " * cells + ("€" if self.chars[n] == _EURO else chr(self.chars[n]))
        return out.strip()

    def add_read(self, places: "list[int]", found: "list[bytes]") -> None:
        """Characters that the reading network has found, with the scores of each as halfwords."""
        cells, last = [], self.places[-1] if self.places else -99
        for place in places:
            cells.append(Cell(place, place, [0] * 5))
            cells[-1].spaces, last = int(place > last + _WIDEST), place
        chars, leads = decide(found, cells, "")
        for n, place in enumerate(places):
            scores = struct.unpack_from("42H", found[n])
            second, best = sorted(scores[:10])[-2:]
            lead = min(best - second, _LOOK_ALIKE + best - max(scores))
            self.add(place, chars[n] if leads[n] >= SURE and chars[n] != UNSEEN else "?", scores.index(best), lead)


@micropython.viper
def _middle_of(n: int, v: int, edges: ptr32, spare: ptr32) -> int:
    """The line, from the bottom, on which the print is centred; or 0. Both tables are overwritten."""
    lines = int(ROW_LINES)
    reach = 1  # the greatest of three bridges the gaps between rows of dots; the least of nine drops a dotted rule
    while reach:
        line = 0
        while line < lines:
            v = edges[line]
            n = line - reach
            while n <= line + reach:
                if n >= 0 and n < lines and int(edges[n] > v) == int(reach == 1):
                    v = edges[n]
                n += 1
            spare[line] = v
            line += 1
        other = edges
        edges = spare
        spare = other
        reach = _RULE * int(reach == 1)
    floor = 0  # the ninth least, which is the paper's
    line = 0
    while line < lines:
        v = n = 0
        while n < lines:
            v += int(edges[n] < edges[line])
            n += 1
        if v <= 8 and edges[line] > floor:
            floor = edges[line]
        line += 1
    most = 0
    places = lines + 1 - 2 * _HALF
    line = 0
    while line < places:
        v = n = 0
        while n < 2 * _HALF:
            v += edges[line + n]
            n += 1
        spare[line] = v
        if v > most:
            most = v
        line += 1
    over = most - 2 * _HALF * floor
    first = last = 0 - 1
    while line:
        line -= 1
        if 16 * (most - spare[line]) <= over:
            first = line
            if last < 0:
                last = line
    if over > _STROKES and first > 0 and last < places - 1 and last < first + _HALF:
        return (first + last >> 1) + _HALF
    return 0


def print_height(edges: ptr32, otherwise: int = 0) -> int:
    """How many lines above a picture's middle its print lies; `otherwise` if it has none, or only a neighbour's.

    `edges` says for each of its lines, from the bottom up, how much the brightness changes along it.
    """
    middle = _middle_of(0, 0, edges, table(ROW_LINES))
    return middle - ROW_LINES // 2 if middle else otherwise
