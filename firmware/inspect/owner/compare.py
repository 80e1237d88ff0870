"""Holds the digits of an entry against those that the bank has. Spaces do not count, and letters only align the two."""

from firmware.inspect.owner.words import UNSEEN, Words
from firmware.viper import const, micropython, ptr8

LONGEST = const(120)  # characters, spaces aside; the table of an alignment must fit in the canvas
LOOKS = const(3)

# Evidence, in 16ths of a factor of e:
AGREED = const(24)
_BEYOND_DOUBT = const(64)  # for a digit, so that it needs no further look
DIFFERS = const(-96)
_ABSENT = const(32)  # against a digit that a legible entry lacks
FEWEST = const(4)  # digits, that tell one book from another

# The steps of an alignment.
_PAIR = const(0)
_MISSING = const(1)
_EXTRA = const(2)
_HIDDEN = const(3)


@micropython.viper
def _align(table: ptr8, j: int, wanted: ptr8, count: int, chars: ptr8, digits: ptr8, found: int) -> int:
    """The cheapest way to make one text of the other. `table` gets one row of costs, and then each cell's last step."""
    i = 0
    while i <= count:
        j = corner = 0
        while j <= found:
            cost = 250 * int(i + j > 0)
            step = _PAIR
            if i and j:
                cost = corner + 3 + 9 * int(chars[j - 1] == 126)
                if chars[j - 1] == wanted[i - 1]:
                    cost = corner
                elif digits[j - 1] == wanted[i - 1] or chars[j - 1] == 63:
                    cost = corner + 1
            corner = table[j]
            if i:
                hidden = int(j > 0 and chars[j - 1] == 126)
                if corner + 2 - 2 * hidden < cost:
                    cost = corner + 2 - 2 * hidden
                    step = _MISSING + 2 * hidden
            if j and table[j - 1] + 2 * int(chars[j - 1] != 126) < cost:
                cost = table[j - 1] + 2 * int(chars[j - 1] != 126)
                step = _EXTRA
            if cost > 250:
                cost = 250
            table[j] = cost
            table[(i + 1) * (found + 1) + j] = step
            j += 1
        i += 1
    return 0


def _plain(code: int) -> int:
    """In capitals, and one code for all that is not ASCII."""
    return code - 32 if 97 <= code < 123 else min(code, 125)


class Comparison:
    """The evidence of several looks, summed for each digit."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._places = [n for n, char in enumerate(text) if char != " "][:LONGEST]
        self._wanted = bytes([_plain(ord(char)) for char in text.replace(" ", "")[:LONGEST]])
        self._sums: dict[int, int] = {}  # by place in the text, for the digits that a head sees
        self._alone = 0  # the evidence that the book has no digit besides
        self._legible = False  # a look has read some digits, whichever they were
        self.looks = 0

    def add(self, entry: Words, table: bytearray) -> None:
        wanted, chars = self._wanted, bytes([char if char == 126 else _plain(char) for char in entry.chars])
        i, found = len(wanted), min(len(chars), LONGEST + 8)
        _align(table, 0, wanted, i, chars, entry.digits, found)
        j, absent, agreed, extras, pairs = found, [], 0, [], {}
        while i or j:
            step = table[(i + 1) * (found + 1) + j]
            i, j = i - (step != _EXTRA), j - (step in (_PAIR, _EXTRA))
            if step == _EXTRA:
                extras.append(j)
            elif step != _HIDDEN and 48 <= wanted[i] < 58:
                lead = 0 if step == _MISSING else entry.leads[j] * (1 if entry.digits[j] == wanted[i] else -1)
                self._sums[self._places[i]] = self._sums.get(self._places[i], 0) + lead
                absent += [self._places[i]] * (step == _MISSING)
                agreed += lead >= AGREED
                if step == _PAIR:
                    pairs[self._places[i]] = j
        for place in absent if agreed > 2 * len(absent) else ():
            self._sums[place] -= _ABSENT
        self._alone += self._besides(entry, pairs, extras)
        self._legible |= len([char for char in chars if 48 <= char < 58]) >= FEWEST
        self.looks += 1

    def _besides(self, entry: Words, pairs: "dict[int, int]", extras: "list[int]") -> int:
        """The evidence that the book has no digit besides.

        `pairs` has the entry's character for each digit's place in the text, and `extras` those that have no place.
        """
        alone = 2 * AGREED
        for j in extras:
            if 48 <= entry.chars[j] < 58:
                alone = min(alone, -entry.leads[j])
            elif entry.chars[j] >= 63 and entry.chars[j] != ord(UNSEEN) and _beside_a_digit(entry, j):
                alone = min(alone, 0)
        return alone

    def digits_agreed(self) -> int:
        return len([evidence for evidence in self._sums.values() if evidence >= AGREED])

    def differs(self) -> bool:
        return self._legible and min([self._alone] + list(self._sums.values())) <= DIFFERS

    def settled(self) -> bool:
        """Another look would change nothing. One look is not enough to turn a customer away."""
        plain = self._alone >= AGREED and min([_BEYOND_DOUBT] + list(self._sums.values())) >= _BEYOND_DOUBT
        return plain or (self.looks > 1 and self.differs())

    def agrees(self, alone: bool = True) -> bool:
        """Every digit of the amounts and of the last number must agree. A quarter of the others may be unread.

        A row that is compared `alone` must also have enough of them to tell one book from another.
        """
        unread, at = 0, 0
        words = self._text.split(" ")
        last = max([0] + [n for n, word in enumerate(words) if any([char.isdigit() for char in word])])
        for n, word in enumerate(words):
            for place in range(at, at + len(word)):
                evidence = self._sums.get(place, AGREED)
                if evidence < AGREED:
                    if evidence <= -AGREED or n == last or (at and ("." in word or "," in word)):
                        return False
                    unread += 1
            at += len(word) + 1
        return self._alone >= AGREED and len(self._sums) - unread >= max(FEWEST * alone, 3 * unread)

    def compared(self) -> "list[list[int]]":
        """The ranges of the text, from and up to, whose digits agreed. A range runs on over points and dashes."""
        spans: list[list[int]] = []
        for place in sorted(self._sums):
            if self._sums[place] >= AGREED:
                if spans and self._text[spans[-1][1] : place] in ("", ".", ",", "-", "/"):
                    spans[-1][1] = place + 1
                else:
                    spans.append([place, place + 1])
        return spans


def _beside_a_digit(entry: Words, n: int) -> bool:
    near = range(max(0, n - 1), min(len(entry.chars), n + 2))
    return any(
        [entry.chars[m] < 58 and entry.chars[m] > 43 and abs(entry.places[m] - entry.places[n]) < 30 for m in near]
    )
