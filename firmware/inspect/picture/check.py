"""Holds each place of a fresh line against the character that was sent there, and the rest of the row against paper.

What the proof saw in the row is no evidence: only ink that is new can be a character, or one too many.
The limits were set on the qualification's simulated lines, and checked on the real crops of docs/figures.md.
"""

from firmware.inspect.network import ALPHABET, Network
from firmware.inspect.picture.figure_net import BLOCK, PALEST
from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.ink import Cell
from firmware.inspect.picture.placement import Placement
from firmware.inspect.picture.reading import Character, Reading, read_span
from firmware.viper import const

# What has been found of a place.
DOUBTFUL = const(0)  # it has ink, which cannot be read as what was sent
WRONG = const(1)  # another character, or one where none was sent
MISSING = const(2)  # or much paler than its neighbours
INKED = const(3)  # as dark as they are, though it cannot be read; or rightly blank
READ = const(4)

FIGURES = "0123456789.,"

_NEAR_UM = const(500)  # from a character's place, within which its middle must be found
_LOOKS = const(3)  # at a place that stays in doubt
_LONGEST = const(200)  # samples, of a second look
# In 16ths of a factor of e:
_LEAD = const(24)  # of a figure over every other
_CERTAIN = const(96)  # of another character over the one that was sent, for that to be wrong beyond doubt
_LOOK_ALIKE = const(48)  # by which a letter may lead a digit that was sent
_THERE = const(-256)  # and in 256ths: the least score of a figure's middle
_READABLE = const(40)  # 256ths of contrast, under which a second look is no use
# Ink is measured in the units of `Columns.mass`. At PCS 0.8, which is 205, a digit has about 1,000, a dash 300, and
# the smallest point 80. These are in 64ths of the print's contrast.
_POINT = const(8)
_MARK = const(16)
_LETTER = const(96)
_PASSES = const(150)  # the least contrast of print that could pass
_TRACE = const(24)  # and this in those units. A digit from a ribbon at PCS 0.06 has 50, and bare paper under 10.


class Place:
    """What became of one character that was sent."""

    def __init__(self, number: int, char: str, x: int, contrast: int) -> None:
        self.number = number
        self.sent = char
        self.x = x  # its middle in the picture
        self.contrast = contrast  # of its darkest ink, in 256ths
        self.usual = contrast  # the same of the characters near it
        self.found = DOUBTFUL
        self.read = "?"
        self.seen = False  # the network has found some character there
        self.lead = 0  # summed over its looks


class Part:
    """What one picture is to answer for, of a line that may take several."""

    def __init__(self, paper: range, before: bytearray, same_paper: bool) -> None:
        self.paper = paper  # its samples
        self.before = before  # the mass of each column, when the row was proved
        self.same_paper = same_paper  # that was taken over the same height, so that even a point can be told to be new
        self.first = 0  # the first place that no other picture has had
        self.last = True  # it has all the rest


class Check:
    """What one picture shows of a line."""

    def __init__(self, places: "list[Place]", end: int, dark: int, inked: bool) -> None:
        self.places = places  # from the left. Of the spaces, it has only those that hold something.
        self.end = end  # the first place that is left for the next picture
        self.dark = dark  # the contrast of the darker print, in 256ths
        self.inked = inked  # the printer has left something

    def cells(self) -> "list[Cell]":
        """The characters that have ink to grade."""
        inked = [place for place in self.places if place.found != MISSING]
        return [Cell(place.x, place.sent if place.read == "?" else place.read, place.found >= INKED) for place in inked]


class _NewInk:
    """How much more ink a picture has than the proof saw, in a place that reaches `half` samples to each side."""

    def __init__(self, now: bytearray, before: bytearray, half: int) -> None:
        self._now, self._before, self._half = now, before, half

    def _gained(self, first: int, end: int) -> int:
        first, end = max(0, first), max(0, end)
        return sum(self._now[first:end]) - sum(self._before[first:end])

    def _at_edges(self, x: int) -> "tuple[int, int]":
        """In three columns at each. A ruled line adds as much there as anywhere, and a character nothing."""
        return self._gained(x - self._half - 1, x - self._half + 2), self._gained(
            x + self._half - 2, x + self._half + 1
        )

    def trace(self, x: int) -> int:
        """Nothing, on average, for bare paper."""
        return self._gained(x - self._half, x + self._half) - self._half * sum(self._at_edges(x)) // 3

    def inside(self, x: int) -> int:
        """At the least, and without what a neighbour spills into the place."""
        reach = self._half * 7 // 10
        gained = self._gained(x - reach, x + reach)
        return gained - max(0, 2 * reach * min(self._at_edges(x)) // 3) if gained > 0 else gained

    def is_old(self, x: int, least: int) -> bool:
        """Did the proof see so much ink there, to which less has been added?"""
        before = self._before[max(0, x - self._half) : max(1, x + self._half)]
        return sum(before) - len(before) * min(before or b"\0") > least > self.most(x)

    def most(self, x: int) -> int:
        return max(self._gained(x - self._half, x + self._half), self.trace(x))


def _places(picture: Picture, columns: Columns, placement: Placement, part: Part) -> "tuple[list[Place], int]":
    """Also returns the first place that is left."""
    places, half, end = [], int(placement.pitch_um / picture.sample_mm / 2000), part.first
    for char in placement.sent[part.first :]:
        x = max(0, min(picture.width - 1, picture.x_at(placement.um_of(end) / 1000)))
        if x >= part.paper.stop and not part.last:
            break
        if char != " ":
            places.append(Place(end, char, x, max(columns.peaks[max(0, x - half) : x + half])))
        end += 1
    for n, place in enumerate(places):
        near = [other.contrast for other in places[max(0, n - 2) : n + 3] if abs(other.number - place.number) <= 2]
        place.usual = sorted(near)[len(near) // 2]
    return places, end


def _by_place(characters: "list[Character]", placement: Placement) -> "dict[int, Character]":
    """The likeliest character at each place. Where one was sent, it must lie near the place's middle."""
    found: dict[int, Character] = {}
    sent, pitch = placement.sent, placement.pitch_um
    for character in characters:
        number = placement.place_of(character.um)
        char, off = sent[number] if 0 <= number < len(sent) else " ", character.um - placement.um_of(number)
        # Many faces set a point at the left of its place.
        near = char == " " or -(pitch // 2 if char in ".," else _NEAR_UM) <= off <= _NEAR_UM
        if near and (number not in found or character.there > found[number].there):
            found[number] = character
    return found


def _judge(place: Place, character: "Character | None") -> None:
    char = place.sent
    wanted = ALPHABET.find("0" if char == "O" else char, 0, len(ALPHABET) - 1)
    place.found, place.read, place.seen = DOUBTFUL, "?", character is not None
    if wanted < 0:
        place.found = INKED  # the network does not know it, so only its ink can be checked
    elif not character or (char in FIGURES and character.there < _THERE):
        pass
    elif char in FIGURES:
        behind = character.behind
        rival = min(behind[:wanted] + behind[wanted + 1 : 10 if wanted < 10 else len(behind)])
        place.lead += min(rival, _LOOK_ALIKE + _LEAD) - behind[wanted]
        if place.lead >= _LEAD:
            place.found, place.read = READ, char
        elif place.lead <= -_CERTAIN:
            place.found, place.read = WRONG, character.best()
    elif not character.behind[wanted]:
        place.found, place.read = READ, char
    elif character.behind[wanted] < _CERTAIN or character.best() == "?":
        place.found = INKED
    else:
        place.read = character.best()


def _look_again(
    network: Network, picture: Picture, reading: Reading, placement: Placement, places: "list[Place]", look: int
) -> None:
    """At each run of doubtful places, with the gain that suits their own ink."""
    left = [place for place in places if place.found == DOUBTFUL and place.usual >= _READABLE]
    while left:
        first, count = left[0], 1
        while count < len(left) and left[count].number - left[count - 1].number < 4:
            if left[count].x - first.x > _LONGEST or 4 * abs(left[count].usual - first.usual) > first.usual:
                break
            count += 1
        darks = bytearray([max(PALEST, first.usual)] * len(reading.darks))
        found = read_span(
            network, picture, first.x - 12, left[count - 1].x + 12, look, reading.height_at(first.x), darks
        )
        by_place = _by_place(found, placement)
        for place in left[:count]:
            _judge(place, by_place.get(place.number))
        left = left[count:]


def _weigh(places: "list[Place]", ink: _NewInk) -> None:
    """A character is missing if its ink is not new, or if it is unread and far paler than its neighbours."""
    for n, place in enumerate(places):
        x, least = place.x, max(_POINT * place.usual >> 6, _TRACE // 2)
        if place.found == READ and place.sent not in ".,":
            continue
        if place.found >= INKED:
            slight = place.sent < "\x80" and not (place.sent.isalpha() or place.sent.isdigit())
            bare = ink.most(x) < least if place.found == INKED and not place.seen else ink.is_old(x, least)
            if bare or (not slight and 5 * place.contrast < 3 * place.usual):
                place.found, place.read = MISSING, " "
        elif place.found == DOUBTFUL:
            # Too pale to read is the ribbon's doing, if the characters beside it have a trace of new ink too.
            near = [other for other in places[max(0, n - 2) : n + 3] if 2 * other.contrast < 3 * place.contrast]
            traces = sorted([ink.trace(other.x) for other in near] or [0])
            if traces[len(traces) // 2] < _TRACE or 5 * place.contrast < 2 * place.usual:
                place.found, place.read = MISSING, " "


def _extras(
    picture: Picture, placement: Placement, part: Part, found: "dict[int, Character]", ink: _NewInk, dark: int
) -> "list[Place]":
    """New ink where nothing was sent, from edge to edge. A slight mark must be seen as one, and a letter need not."""
    extras, sent, paper = [], placement.sent, part.paper
    first, last = [placement.place_of(int(1000 * picture.mm_at(x))) for x in (paper.start, paper.stop - 1)]
    for number in range(first, last + 1):
        if not 0 <= number < len(sent) or sent[number] == " ":
            character, um, least = found.get(number), placement.um_of(number), _LETTER
            if character and character.there >= _THERE and (part.same_paper or character.best() not in ".,"):
                um, least = character.um, _MARK
            x = max(paper.start, min(paper.stop - 1, picture.x_at(um / 1000)))
            if ink.inside(x) >= least * max(dark, _PASSES) >> 6:
                extras.append(Place(number, " ", x, dark))
                extras[-1].found, extras[-1].read = WRONG, character.best() if character else "?"
    return extras


def compare(
    network: Network, picture: Picture, columns: Columns, reading: Reading, placement: Placement, part: Part
) -> Check:
    """A place that is in doubt is read again, from the same picture."""
    places, end = _places(picture, columns, placement, part)
    found = _by_place(reading.characters, placement)
    for place in places:
        # Read with the gain of far darker print, it could be taken for anything.
        dim = 5 * max(place.usual, PALEST) < 3 * reading.darks[place.x // BLOCK]
        _judge(place, None if dim else found.get(place.number))
    for look in range(1, _LOOKS):
        _look_again(network, picture, reading, placement, places, look)
    ink = _NewInk(columns.mass, part.before, int(placement.pitch_um / picture.sample_mm / 2000 + 0.5))
    _weigh(places, ink)
    extras = _extras(picture, placement, part, found, ink, reading.dark)
    sure = [place for place in places if place.found == READ and place.sent not in ".,"]
    inked = any([ink.most(place.x) >= _TRACE for place in sure[:3]]) or bool(extras)
    inked = inked or 2 * len([place for place in places if ink.trace(place.x) >= _TRACE]) > len(places)
    return Check(sorted(places + extras, key=lambda place: place.number), end, reading.dark, inked)
