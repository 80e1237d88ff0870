"""What has been found of each place of a fresh line. A *place* is the room of one character, counted from 0.

A dense line has over a hundred, so they are kept in arrays. An object for each would take half of the free heap.
"""

from array import array

from firmware.viper import const

# What has been found of a place.
BLANK = const(0)  # nothing was sent, and nothing stands there
DOUBTFUL = const(1)  # it has ink, which cannot be read as what was sent
WRONG = const(2)  # another character
MISSING = const(3)  # or much paler than its neighbours
INKED = const(4)  # as dark as they are, though it cannot be read
READ = const(5)


class Places:
    def __init__(self, sent: "list[str]") -> None:
        count = len(sent)
        self.sent = sent
        self.found = bytearray(count)
        self.read = bytearray(b" " * count)  # in ASCII, with `?` for what cannot be read
        self.contrasts = bytearray(count)  # of each one's darkest ink, in 256ths
        self.usual = bytearray(count)  # the same of the characters near it
        self.seen = bytearray(count)  # 1 if the network has found some character there
        self.leads = array("h", bytearray(2 * count))  # of a figure over its rivals, summed over its looks
        self.xs = array("H", bytearray(2 * count))  # its middle, in the picture that has it
        self.extras: dict[int, str] = {}  # what stands where nothing was sent. These may lie before or after the line.
        self.checked = 0  # how many places the pictures so far have had
        self.dark = 0  # the contrast of their darker print
        self.inked = False  # the printer has left something

    def note(self, place: int, found: int, read: str) -> None:
        self.found[place], self.read[place] = found, ord(read)

    def unsure(self) -> "list[int]":
        return [place for place, found in enumerate(self.found) if BLANK < found < INKED]

    def text(self) -> str:
        """As it was read."""
        first, end = min([0] + list(self.extras)), max([len(self.read) - 1] + list(self.extras)) + 1
        text = bytearray(b" " * -first + self.read + b" " * (end - len(self.read)))
        for place, char in self.extras.items():
            text[place - first] = ord(char)
        return str(text, "ascii").rstrip()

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
