"""Board `tcd1208`'s comparison of an entry with the bank's text: its digits, and each amount's sign, point and column.

Another printer may have printed it, so places are counted from the digits that agree. Evidence is in 16ths of a factor
of e. The limits were set on the qualification's simulated books.
"""

from firmware.inspect.owner.compare import AGREED, DIFFERS, Comparison
from firmware.inspect.owner.words import Words
from firmware.inspect.picture.naming import name_of, number_of
from firmware.inspect.picture.text_net import behind
from firmware.inspect.text import figures_in, gathered, spread, words_in
from firmware.viper import const

_FOR = const(48)  # what one look counts, where the network gives no odds
_AGAINST = const(-64)
_DECISIVE = "+-()$£¥€CDcd"  # beside a number. These must be read, and the rest need only be there.
_PLAINLY = const(96)  # by which a character trails, if it is another
_GAP = 1.55  # places between two digits, from which something stands between them
_COLUMN = 3.5  # places, by which an amount may lie off its column, besides a fiftieth of its distance
_MARGIN = const(100)  # tenths of a millimetre, by which another printer's may differ
_LONGEST = const(4)  # signs and letters at one end of a number
_NUMBER = const(4)  # digits in succession, which no other script is mistaken for


def _is_amount(word: str) -> bool:
    """Of a word's part from its first digit to its last. A date or a time may be printed in another way."""
    groups = word.replace(",", ".").split(".")
    return "".join(groups).isdigit() and not (word.count(".") == 2 and len(groups[1]) < 3)


class FigureComparison(Comparison):
    def __init__(self, text: str, left_mm: float) -> None:
        """`left_mm` is where this station's own printer begins a line."""
        self._given, self._wide = text, spread(text)
        super().__init__(self._wide)
        self._left = int(10 * left_mm)
        self._sent = list(self._wide)
        self._figures = figures_in(self._sent)
        self._columns = "   " in text.rstrip()  # a text with single spaces says nothing of them
        self._needed: dict[int, int] = {}  # by place in the text: what must be seen,
        self._others: dict[int, int] = {}  # and what must only not be gainsaid

    def _note(self, place: int, evidence: int, needed: bool = False) -> None:
        sums = self._needed if needed else self._others
        sums[place] = sums.get(place, 0) + evidence

    def _besides(self, entry: Words, pairs: "dict[int, int]", extras: "list[int]") -> int:
        anchors = {p: j for p, j in pairs.items() if entry.digits[j] == ord(self._sent[p])}
        pitch, numbers = self._pitch(entry, anchors), []
        for word in words_in(self._sent):
            digits = [place for place in word if "0" <= self._sent[place] <= "9"]
            if digits and digits[0] in pairs and digits[-1] in pairs:
                numbers.append(digits[-1])
                if _is_amount("".join(self._sent[digits[0] : digits[-1] + 1])):
                    self._weigh_points(entry, pairs, digits, pitch)
                    self._weigh_end(entry, digits[0], entry.places[pairs[digits[0]]], -pitch)
                    self._weigh_end(entry, digits[-1], entry.places[pairs[digits[-1]]], pitch)
        if self._columns and anchors:
            self._weigh_columns(entry, pairs, min(anchors), numbers, pitch)
        extras = extras if anchors else list(range(len(entry.chars)))  # no digit shows where the text's words stand
        strays = [j for j in extras if 48 <= entry.chars[j] < 58 and not self._in_words(entry, anchors, j, pitch)]
        return min([2 * AGREED] + [-entry.leads[j] for j in strays])

    def _pitch(self, entry: Words, anchors: "dict[int, int]") -> float:
        """In tenths of a millimetre, from the digits within each word."""
        length = count = 0
        for word in words_in(self._sent):
            own = [place for place in word if place in anchors]
            if own:
                length += entry.places[anchors[own[-1]]] - entry.places[anchors[own[0]]]
                count += own[-1] - own[0]
        return max(9, length / count) if count > 2 else entry.pitch()

    def _in_words(self, entry: Words, anchors: "dict[int, int]", j: int, pitch: float) -> bool:
        """Does that ink stand where the text has letters, or another script?"""
        sent, x = self._sent, entry.places[j]
        if not anchors:
            near = entry.chars[max(0, j - _NUMBER + 1) : j + 1]
            return len([char for char in near if 44 <= char < 58]) < _NUMBER
        before = max([-1] + [place for place, other in anchors.items() if other < j])
        after = min([len(sent)] + [place for place, other in anchors.items() if other > j])
        worded = [place for place in range(before + 1, after) if sent[place] != " " and not self._figures[place]]
        for anchor in (before, after):
            if anchor in anchors:
                off = (x - entry.places[anchors[anchor]]) / pitch
                if abs(off) < _GAP:
                    return anchor + (1 if off > 0 else -1) in worded
                if [place for place in worded if abs(anchor + off - place) < _GAP + abs(off) / 50]:
                    return True
        return bool(worded) and not self._columns

    def _weigh_points(self, entry: Words, pairs: "dict[int, int]", digits: "list[int]", pitch: float) -> None:
        """A mark that only parts the thousands may be left out, or added."""
        sent, whole = self._sent, len(digits)
        for n in range(max(1, len(digits) - 2), len(digits)):
            whole = n if digits[n] > digits[n - 1] + 1 else whole
        for n in range(1, len(digits)):
            left, right = digits[n - 1], digits[n]
            if left in pairs and right in pairs:
                marks = [j for j in range(pairs[left] + 1, pairs[right]) if name_of(entry.rankings[j]) in ".,"]
                step = (entry.places[pairs[right]] - entry.places[pairs[left]]) / pitch
                parted, wanted = step >= _GAP or (bool(marks) and 4 * step > 5), right > left + 1
                if whole - n < 3:
                    self._note(-right, _FOR if parted == wanted else _AGAINST, wanted)
                elif marks and (whole == len(digits) or not wanted):
                    ranking = entry.rankings[marks[0]]
                    own = sent[left + 1] if wanted else "." if "," in sent[digits[-1] - 2 : digits[-1]] else ","
                    self._note(-right, _AGAINST if behind(ranking, number_of(own)) > _PLAINLY else _FOR)

    def _weigh_end(self, entry: Words, digit: int, x: int, step: float) -> None:
        """What stands before a number or after it. `step` is the pitch, and negative for before."""
        sent, side, blanks = self._sent, 1 if step > 0 else -1, 0
        for count in range(1, _LONGEST + 2):
            place = digit + side * count
            char = sent[place] if 0 <= place < len(sent) else " "
            near = sorted([(abs(at - x - count * step), j) for j, at in enumerate(entry.places)])[0]
            ranking = entry.rankings[near[1]] if near[0] < 0.6 * abs(step) else None
            if char == " ":
                blanks += 1
                marks = _DECISIVE + "*=" if blanks == 1 else "CD"  # those may stand one space away
                there = ranking and entry.theres[near[1]] > 0 and name_of(ranking) in marks
                self._note(1000 + 2 * place + (side > 0), _AGAINST if there else _FOR // 4)
            elif self._figures[place] and not "0" <= char <= "9":
                self._note(place, _evidence(ranking, char) if ranking else -_FOR, char in _DECISIVE)
            if blanks == 2 or (char != " " and (not self._figures[place] or "0" <= char <= "9")):
                break

    def _weigh_columns(
        self, entry: Words, pairs: "dict[int, int]", first: int, ends: "list[int]", pitch: float
    ) -> None:
        x = entry.places[pairs[first]]
        for end in ends:
            off = (entry.places[pairs[end]] - x) / pitch - (end - first)
            self._note(3000 + end, _AGAINST if abs(off) > _COLUMN + (end - first) / 50 else _FOR)
        if self._wide.startswith("   "):  # no date shows where the line begins, so the page's edge must
            off = x - self._left - (first + 0.5) * pitch
            self._note(2999, _AGAINST if abs(off) > _MARGIN + first * pitch / 50 else _FOR)

    def _least(self) -> int:
        return min([_FOR] + list(self._needed.values()) + list(self._others.values()))

    def differs(self) -> bool:
        return super().differs() or (self._legible and self._least() <= DIFFERS)

    def _rest_agrees(self) -> bool:
        return self._least() > -AGREED and min([AGREED] + list(self._needed.values())) >= AGREED

    def compared(self) -> "list[list[int]]":
        return gathered(super().compared(), self._given)

    def settled(self) -> bool:
        return super().settled() and (self._rest_agrees() or (self.looks > 1 and self.differs()))

    def agrees(self, alone: bool = True) -> bool:
        return super().agrees(alone) and self._rest_agrees()


def _evidence(ranking: bytes, char: str) -> int:
    """That it is this sign or letter, in either case, and none that would make another amount."""
    own = min([behind(ranking, number_of(form)) for form in (char.lower(), char.upper())])
    if own > _PLAINLY:
        return _AGAINST
    # A speck reads as a point, and must not stand in for a sign.
    rivals = [other for other in _DECISIVE + ".," if other.lower() != char.lower()] if char in _DECISIVE else []
    return min([_FOR + own] + [behind(ranking, number_of(other)) for other in rivals]) - own
