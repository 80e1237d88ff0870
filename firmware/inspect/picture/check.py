"""Holds each place of a fresh line against the character that was sent there, and the rest of the row against paper.

What the proof saw in the row is no evidence: only ink that is new can be a point, or a character too many.
The limits were set on the qualification's simulated lines, and checked on the real crops of docs/figures.md.
"""

from firmware.inspect.network import ALPHABET, Network
from firmware.inspect.picture.text_net import BLOCK, PALEST
from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.new_ink import NewInk
from firmware.inspect.picture.placement import Placement
from firmware.inspect.picture.places import DOUBTFUL, INKED, MISSING, READ, WRONG, Places
from firmware.inspect.picture.reading import Characters, Reading, read_span
from firmware.viper import const

FIGURES = "0123456789.,"

_NEAR_UM = const(500)  # from a character's place, within which its middle must be found
_LOOKS = const(3)  # at a place that stays in doubt
_LONGEST = const(200)  # samples, of a second look
# In 16ths of a factor of e:
_LEAD = const(24)  # of a figure over every other
_CERTAIN = const(96)  # of another character over the one that was sent, for that to be wrong beyond doubt
_LOOK_ALIKE = const(48)  # by which a letter may lead a digit that was sent
_THERE = const(-256)  # and in 256ths: the least score of a figure's middle
# In 256ths of contrast:
_READABLE = const(40)  # under which a second look is no use
_PASSES = const(150)  # the least of print that could pass
# New ink. At PCS 0.8, which is 205, a digit has about 1,000, a dash 300, and the smallest point 80.
_TRACE = const(24)  # a digit from a ribbon at PCS 0.06 has 50, and bare paper about 15 either way
# These are in 64ths of the print's contrast.
_POINT = const(8)
_MARK = const(16)
_LETTER = const(96)


class Part:
    """What one picture is to answer for, of a line that may take several."""

    def __init__(self, paper: range, last: bool, before: bytearray) -> None:
        self.paper = paper  # its samples
        self.last = last  # it has all the rest of the line
        self.before = before  # the mass of each column, when the row was proved


def _take_places(picture: Picture, columns: Columns, placement: Placement, part: Part, places: Places) -> "list[int]":
    """The places of this picture to which a character was sent."""
    own, half, contrasts = [], picture.samples_in(placement.pitch_um // 2), places.contrasts
    for place in range(places.checked, len(places.sent)):
        if places.sent[place] != " ":
            x = max(0, min(picture.width - 1, picture.x_at_um(placement.um_of(place))))
            if x >= part.paper.stop and not part.last:
                break
            own.append(place)
            places.xs[place], contrasts[place] = x, max(columns.peaks[max(0, x - half) : x + half])
        places.checked = place + 1
    for place in own:
        near = sorted(contrasts[max(0, place - 2) : place + 3])
        places.usual[place] = near[(len(near) + min(near.count(0), len(near) - 1)) // 2]  # the spaces have 0
    return own


def _by_place(characters: Characters, placement: Placement) -> "dict[int, int]":
    """The number of the likeliest character at each place. Where one was sent, it must lie near the place's middle."""
    found: dict[int, int] = {}
    sent, pitch, theres = placement.sent, placement.pitch_um, characters.theres
    for n, um in enumerate(characters.ums):
        place = placement.place_of(um)
        char, off = sent[place] if 0 <= place < len(sent) else " ", um - placement.um_of(place)
        # Many faces set a point at the left of its place.
        near = char == " " or -(pitch // 2 if char in ".," else _NEAR_UM) <= off <= _NEAR_UM
        if near and (place not in found or theres[n] > theres[found[place]]):
            found[place] = n
    return found


def _judge(places: Places, place: int, characters: Characters, n: int) -> None:
    """By the character of number `n`, or by none if that is negative."""
    char, found, read = places.sent[place], DOUBTFUL, "?"
    wanted = ALPHABET.find("0" if char == "O" else char, 0, len(ALPHABET) - 1)
    places.seen[place] = n >= 0
    if wanted < 0:
        found = INKED  # the network does not know it, so only its ink can be checked
    elif n >= 0 and char not in FIGURES:
        behind = characters.behinds[n][wanted]
        if not behind:
            found, read = READ, char
        elif behind < _CERTAIN or characters.best(n) == "?":
            found = INKED
        else:
            read = characters.best(n)
    elif n >= 0 and characters.theres[n] >= _THERE:
        behinds = characters.behinds[n]
        rival = min(behinds[:wanted] + behinds[wanted + 1 : 10 if wanted < 10 else len(behinds)])
        places.leads[place] += min(rival, _LOOK_ALIKE + _LEAD) - behinds[wanted]
        if places.leads[place] >= _LEAD:
            found, read = READ, char
        elif places.leads[place] <= -_CERTAIN:
            found, read = WRONG, characters.best(n)
    places.note(place, found, read)


def _look_again(
    network: Network, picture: Picture, reading: Reading, placement: Placement, places: Places, own: "list[int]"
) -> None:
    """At each run of doubtful places, with the gain that suits their own ink."""
    xs, usual = places.xs, places.usual
    for look in range(1, _LOOKS):
        left = [place for place in own if places.found[place] == DOUBTFUL and usual[place] >= _READABLE]
        while left:
            first, count = left[0], 1
            while count < len(left) and left[count] - left[count - 1] < 4:
                if xs[left[count]] - xs[first] > _LONGEST or 4 * abs(usual[left[count]] - usual[first]) > usual[first]:
                    break
                count += 1
            darks, characters = bytearray([max(PALEST, usual[first])] * len(reading.darks)), Characters()
            span = range(xs[first] - 12, xs[left[count - 1]] + 12)
            read_span(network, picture, span, look, reading.height_at(xs[first]), darks, characters)
            found = _by_place(characters, placement)
            for place in left[:count]:
                _judge(places, place, characters, found.get(place, -1))
            left = left[count:]


def _weigh(places: Places, own: "list[int]", ink: NewInk) -> None:
    """A character is missing if its ink is not new, or if it is unread and far paler than its neighbours."""
    contrasts = places.contrasts
    for n, place in enumerate(own):
        found, char = places.found[place], places.sent[place]
        x, usual = places.xs[place], places.usual[place]
        if found == WRONG or (found == READ and char not in ".,"):
            missing = contrasts[place] < _PASSES and ink.is_old(x, _TRACE)  # show-through can be read too
        elif found == DOUBTFUL:
            # Too pale to read is the ribbon's doing, if the characters beside it have a trace of new ink too.
            near = [other for other in own[max(0, n - 2) : n + 3] if 2 * contrasts[other] <= 3 * contrasts[place]]
            traces = sorted([ink.trace(places.xs[other]) for other in near])
            missing = traces[len(traces) // 2] < _TRACE or 5 * contrasts[place] < 2 * usual
        else:
            least = max(_POINT * usual >> 6, _TRACE // 2)
            missing = ink.is_old(x, least) if places.seen[place] else ink.most(x) < least
            slight = char < "\x80" and not (char.isalpha() or char.isdigit())
            missing = missing or (not slight and 5 * contrasts[place] < 3 * usual)
        if missing:
            places.note(place, MISSING, " ")
    # Where a line was cut short, show-through can leave a trace in some of the places. A spent ribbon does in most.
    bare = [place for place in own if contrasts[place] < _READABLE and places.found[place] in (DOUBTFUL, MISSING)]
    if 3 * [places.found[place] for place in bare].count(MISSING) >= len(bare):
        for place in bare:
            places.note(place, MISSING, " ")


def _find_extras(
    picture: Picture, characters: Characters, placement: Placement, part: Part, places: Places, ink: NewInk
) -> None:
    """New ink where nothing was sent, from edge to edge. A slight mark must be seen as one, and a letter need not."""
    sent, paper, found = places.sent, part.paper, _by_place(characters, placement)
    first, last = [placement.place_of(int(1000 * picture.mm_at(x))) for x in (paper.start, paper.stop - 1)]
    dark = max(places.dark, _PASSES)
    for place in range(first, last + 1):
        if not 0 <= place < len(sent) or sent[place] == " ":
            n, um, least = found.get(place, -1), placement.um_of(place), _LETTER
            if n >= 0 and characters.theres[n] >= _THERE:
                um, least = characters.ums[n], _MARK
            x, least = max(paper.start, min(paper.stop - 1, picture.x_at_um(um))), least * dark >> 6
            if ink.has(x, least):
                places.extras[place] = characters.best(n) if n >= 0 else "?"


def compare(
    network: Network,
    picture: Picture,
    columns: Columns,
    reading: Reading,
    placement: Placement,
    part: Part,
    places: Places,
) -> "list[int]":
    """Add what one picture shows to `places`. Returns those of its own that have ink to grade.

    A place that is in doubt is read again, from the same picture.
    """
    own, found = _take_places(picture, columns, placement, part, places), _by_place(reading.characters, placement)
    for place in own:
        # Read with the gain of far darker print, it could be taken for anything.
        dim = 5 * max(places.usual[place], PALEST) < 3 * reading.darks[places.xs[place] // BLOCK]
        _judge(places, place, reading.characters, -1 if dim else found.get(place, -1))
    del found
    _look_again(network, picture, reading, placement, places, own)
    ink, places.dark = NewInk(columns.mass, part.before, picture.samples_in(placement.pitch_um // 2)), reading.dark
    _weigh(places, own, ink)
    _find_extras(picture, reading.characters, placement, part, places, ink)
    sure = [place for place in own if places.found[place] == READ and places.sent[place] not in ".,"]
    if not places.inked:
        places.inked = bool(places.extras) or any([ink.most(places.xs[place]) >= _TRACE for place in sure[:3]])
    if not places.inked:
        places.inked = 2 * len([place for place in own if ink.trace(places.xs[place]) >= _TRACE]) > len(own)
    return [place for place in own if places.found[place] != MISSING]
