"""What has been found of each place of a fresh line. A *place* is the room of one character, counted from 0.

A dense line has over a hundred, so they are kept in arrays. An object for each would take half of the free heap.
"""

from array import array

from firmware.inspect.text import figures_in
from firmware.viper import const

# What has been found of a place.
BLANK = const(0)  # nothing was sent, and nothing stands there
DOUBTFUL = const(1)  # it has ink, which cannot be read as what was sent
WRONG = const(2)  # another character
MISSING = const(3)  # or much paler than its neighbours
INKED = const(4)  # as dark as they are, though it cannot be read
READ = const(5)


class Places:
    def __init__(self, sent: "list[str]", pitch_mm: float) -> None:
        count = len(sent)
        self.sent = sent
        self.pitch_mm = pitch_mm
        self.figures = figures_in(sent)
        self.found = bytearray(count)
        self.read = bytearray(b" " * count)  # what stands there instead, in Latin-1; `?` if that is not known
        self.contrasts = bytearray(count)  # of each one's darkest ink, in 256ths
        self.usual = bytearray(count)  # the same of the characters near it
        self.seen = bytearray(count)  # the character that the network finds likeliest there, in Latin-1; or 0
        self.leads = array("h", bytearray(2 * count))  # of a figure over its rivals, summed over its looks
        self.xs = array("H", bytearray(2 * count))  # its middle, in the picture that has it
        self.extras: dict[int, str] = {}  # what stands where nothing was sent. These may lie before or after the line.
        self.checked = 0  # how many places the pictures so far have had
        self.dark = 0  # the contrast of their darker print
        self.fit = 0  # how well the taught font fits the line's digits, in thousandths; 0 until that is known
        self.inked = False  # the printer has left something
        self.lenient: list[int] = []  # figures that were read by the rule for pale print, and so must not pass

    def note(self, place: int, found: int, read: str) -> None:
        self.found[place], self.read[place] = found, ord(read if read < "\u0100" else "?")

    def likeliest(self, place: int) -> str:
        """By the network. It is what was sent if that has found nothing."""
        return chr(self.seen[place]) if self.seen[place] else self.sent[place]

    def shown(self, place: int) -> str:
        return self.sent[place] if self.found[place] == READ else chr(self.read[place])

    def unsure(self) -> "list[int]":
        return [place for place, found in enumerate(self.found) if BLANK < found < INKED]

    def text(self) -> str:
        """As it was read."""
        first, end = min([0] + list(self.extras)), max([len(self.read) - 1] + list(self.extras)) + 1
        text = [" "] * -first + [self.shown(place) for place in range(len(self.read))] + [" "] * (end - len(self.read))
        for place, char in self.extras.items():
            text[place - first] = char
        return "".join(text).rstrip()

    def verified(self) -> "list[list[int]]":
        """The ranges that read as they were sent. The spaces between two words are blank, so one takes in both."""
        spans: list[list[int]] = []
        joins = False
        for place, found in enumerate(self.found):
            if found == READ and joins:
                spans[-1][1] = place + 1
            elif found == READ:
                spans.append([place, place + 1])
            joins = found == READ or (joins and found == BLANK and place not in self.extras)
        return spans
