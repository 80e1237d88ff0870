"""Finds where a fresh line lies: its own start, and its own scale. Places are in microns from the page's left edge.

The lens, the book's thickness and the printer each move it a little. A line that has moved further does not pass.
"""

from firmware.inspect.picture.reading import Characters
from firmware.viper import const

# What SPEC allows is three quarters of a character and 1%. On simulated lines, each is measured to within the rest.
_START = 0.85  # characters
_SCALE = 0.0115
_SCALE_UM = const(250)  # besides, since a short line shows its scale poorly
_VOTE_UM = const(600)  # the spread of characters that agree on a place
_NEAR_UM = const(500)  # from the straight fit, to allow for a lens's distortion
_THERE = const(-256)  # the least score of a character that is used, in 256ths of a factor of e
_GROUP = const(8)  # places that are corrected together
_FEWEST = const(3)  # characters that read as they were sent, for the others to be left out


class Placement:
    def __init__(self, text: str, left_mm: float, pitch_mm: float) -> None:
        """As the form has it, until `add` has been called."""
        self.sent = list(text.rstrip())  # on the board, a list is indexed far faster than a text
        self.pitch_um = int(1000 * pitch_mm + 0.5)
        self.moved = False  # further than a good line can
        self._first_um = int(1000 * (left_mm + pitch_mm / 2))
        self._start_um = 0
        self._gain = 0  # 16ths of a micron for each place
        self._bends: dict[int, int] = {}  # by group of places
        # The places that each character could be in, and how far it lies from each: first those where it was sent.
        self._pairs: tuple[list[int], list[int]] = ([], [])

    def alone(self) -> "Placement":
        """Itself, once it has let go of all but the fit."""
        self.sent, self._pairs = [], ([], [])
        return self

    def um_of(self, place: int) -> int:
        """The middle of a character's place."""
        straight = self._first_um + place * self.pitch_um + self._start_um + (place * self._gain >> 4)
        return straight + self._bends.get(place // _GROUP, 0)

    def place_of(self, um: int) -> int:
        """The nearest. It may lie before the line, or after it."""
        step = 16 * self.pitch_um + self._gain
        place = (16 * (um - self._first_um - self._start_um) + step // 2) // step
        return place + (um - self.um_of(place) + self.pitch_um // 2) // self.pitch_um

    def add(self, characters: Characters) -> None:
        """Fit the line again, with the characters of one more picture."""
        sent, pitch = self.sent, self.pitch_um
        for n, um in enumerate(characters.ums):
            nearest, best = (um - self._first_um + pitch // 2) // pitch, characters.best(n)
            # Many faces set a point at the left of its place.
            for place in range(max(0, nearest - 2), min(len(sent), nearest + 3)) if best not in ".,:" else ():
                off = um - self._first_um - place * pitch
                if characters.theres[n] >= _THERE and sent[place] != " " and abs(off) <= pitch + place * pitch // 80:
                    self._pairs[best != (sent[place] if sent[place] < "\x7f" else "?")].append(_packed(place, off))
        pairs = self._pairs[0] if len(self._pairs[0]) >= _FEWEST else self._pairs[0] * 2 + self._pairs[1]
        if pairs:
            self._vote(pairs)
            self._fit(pairs, _VOTE_UM // 2 + 1)
            self._bend(self._fit(pairs, _NEAR_UM))

    def _off(self, pair: int) -> int:
        return (pair >> 8) - self._start_um - ((pair & 255) * self._gain >> 4)

    def _vote(self, pairs: "list[int]") -> None:
        """For the start and scale that most characters agree on. Of equals, the nearest to the form's wins."""
        places = [pair & 255 for pair in pairs]
        span = max(1, max(places) - min(places))
        tries, best = int(_SCALE * span * self.pitch_um / _VOTE_UM + 0.7), (0, 0, 0, 0)
        for n in range(-tries, tries + 1):
            gain = int(16 * _SCALE * self.pitch_um * n / max(1, tries))
            offs, low = sorted([(pair >> 8) - ((pair & 255) * gain >> 4) for pair in pairs]), 0
            for high, off in enumerate(offs):
                while off - offs[low] > _VOTE_UM:
                    low += 1
                if high - low >= best[0]:
                    start = (off + offs[low]) // 2
                    best = max(best, (high - low, -abs(start) - abs(gain), start, gain))
        self._start_um, self._gain = best[2], best[3]

    def _fit(self, pairs: "list[int]", within_um: int) -> "list[int]":
        """By least squares, over the pairs that lie near the present fit. Returns those."""
        near = [pair for pair in pairs if abs(self._off(pair)) <= within_um]
        if near:
            places = [pair & 255 for pair in near]
            middle, first, span = sum(places) // len(near), min(places), max(places) - min(places)
            mean = sum([pair >> 8 for pair in near]) // len(near)
            moment = sum([((pair & 255) - middle) * ((pair >> 8) - mean) for pair in near])
            spread = (
                sum([(place - middle) ** 2 for place in places]) + 40
            )  # which holds a short line to the form's scale
            self._gain = 16 * moment // spread
            self._start_um = mean - (sum(places) * self._gain // len(near) >> 4)
            begins_um = abs(self._start_um + (first * self._gain >> 4))
            self.moved = begins_um > (_START + _SCALE * first) * self.pitch_um
            self.moved |= abs(span * self._gain >> 4) > _SCALE * span * self.pitch_um + _SCALE_UM
        return near

    def _bend(self, near: "list[int]") -> None:
        groups: dict[int, list[int]] = {}
        for pair in near:
            groups.setdefault((pair & 255) // _GROUP, []).append(self._off(pair))
        self._bends = {group: sum(offs) // (len(offs) + 2) for group, offs in groups.items()}


def _packed(place: int, off_um: int) -> int:
    """A pair as one small number, which takes none of the board's heap. A line has fewer than 256 places."""
    return off_um << 8 | place
