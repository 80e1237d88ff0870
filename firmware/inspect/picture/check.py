"""Holds each place of a fresh line against the character that was sent there, and the rest of the row against paper.

What the proof saw in the row is no evidence: only ink that is new can be a point, or a character too many.
The limits were set on the qualification's simulated lines, and checked on the real crops of docs/figures.md.
"""

from firmware.inspect.network import Network
from firmware.inspect.picture import naming
from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.new_ink import NewInk, OldInk
from firmware.inspect.picture.placement import Placement
from firmware.inspect.picture.places import DOUBTFUL, INKED, MISSING, READ, WRONG, Places
from firmware.inspect.picture.reading import Characters, Reading, read_span
from firmware.inspect.picture.text_net import BLOCK, PALEST
from firmware.viper import const

_NEAR_UM = const(500)  # from a character's place, within which its middle must be found
_LOOKS = const(3)  # at a place that stays in doubt
_LONGEST = const(200)  # samples, of a second look
# In 16ths of a factor of e:
_LEADS = (40, 32, 20)  # of a figure over every other, summed over its looks. Of 3,000 wrong ones, none reached 11.
_CERTAIN = const(96)  # of another character over the one that was sent, for that to be wrong beyond doubt
_THERE = const(-256)  # and in 256ths: the least score of a figure's middle
# In 256ths of contrast:
_READABLE = const(40)  # under which a second look is no use
_BEHIND = const(80)  # the most of show-through upon a pattern
_PALE = const(136)  # under which print is plainly faint
_PASSES = const(150)  # the least of print that could pass
# New ink. At PCS 0.8, which is 205, a digit has about 1,000, a dash 300, and the smallest point 80.
_TRACE = const(24)  # a digit from a ribbon at PCS 0.06 has 50, and bare paper about 15 either way
# These are in 64ths of the print's contrast.
_POINT = const(8)
_MARK = const(16)
_LETTER = const(96)
_PIXELS = const(3)  # of a mark on clear paper. One dot of a 9-pin head has 5.


class Part:
    """What one picture is to answer for, of a line that may take several."""

    def __init__(self, paper: range, last: bool, before: OldInk) -> None:
        self.paper = paper  # its samples
        self.last = last  # it has all the rest of the line
        self.before = before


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


def _judge(places: Places, place: int, characters: Characters, n: int, look: int) -> None:
    """By the character of number `n`, or by none if that is negative."""
    char, found, read = places.sent[place], DOUBTFUL, "?"
    if n >= 0:
        places.seen[place] = min(255, ord(characters.best(n)))
    if not places.figures[place]:
        if not naming.can_judge(char):
            found = INKED
        elif n >= 0:
            ranking = characters.rankings[n]
            if char < "\x7f" and ranking[0] == naming.number_of(char):
                found, places.leads[place] = READ, min(naming.figure_lead(ranking, char), 255)
            elif naming.trails(ranking, char) < _CERTAIN:
                found = DOUBTFUL if char == "i" and look < _LOOKS - 1 else INKED  # another look may show its neck
            else:
                read = characters.best(n)
        elif not ("0" <= char <= "z" and char.isalpha()):
            found = INKED if look == _LOOKS - 1 or char > "~" else DOUBTFUL  # a slight one may have no middle to find
    elif n >= 0 and characters.theres[n] >= _THERE:
        # Print that is too pale to pass has lost dots. It need only be likelier than any other figure.
        pale = max(places.usual[place], places.contrasts[place]) < _PALE and (char.isdigit() or places.dark < _PALE)
        places.leads[place] += min(naming.figure_lead(characters.rankings[n], char, pale), 255)
        if places.leads[place] >= (1 if pale and look else _LEADS[look]):
            found = READ
            places.lenient += [place] * pale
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
                _judge(places, place, characters, found.get(place, -1), look)
            left = left[count:]


def _weigh(places: Places, own: "list[int]", ink: NewInk) -> None:
    """A character is missing if its ink is not new, or if it is unread and far paler than its neighbours."""
    contrasts = places.contrasts
    for n, place in enumerate(own):
        found, char = places.found[place], places.sent[place]
        x, usual = places.xs[place], places.usual[place]
        if found == WRONG or (found == READ and char not in ".,"):
            # Show-through can be read too. An underline lies below what is weighed.
            missing = char != "_" and contrasts[place] < _PASSES and ink.is_old(x, _TRACE)
        elif found == DOUBTFUL:
            # Too pale to read is the ribbon's doing, if the characters beside it have a trace of new ink too.
            near = [other for other in own[max(0, n - 2) : n + 3] if 2 * contrasts[other] <= 3 * contrasts[place]]
            traces = sorted([ink.trace(places.xs[other]) for other in near])
            missing = traces[len(traces) // 2] < _TRACE or 5 * contrasts[place] < 2 * usual
        else:
            least, half = max(_POINT * usual >> 6, _TRACE // 2), ink.half
            missing = ink.is_old(x, least) if places.seen[place] else ink.most(x) < least
            accented = "\xc0" <= char <= "\xff"
            slight = not (accented or (char < "\x7f" and (char.isalpha() or char.isdigit())))
            missing = missing or (not slight and 5 * contrasts[place] < 3 * usual)
            # The network need not find such a letter, and a wide neighbour can lend its place contrast.
            missing = missing or (accented and ink._in_middle(x) < _MARK * usual >> 6)
            # An underline or an accent lies outside what the mass takes in.
            missing = missing and not (
                slight and ink.dark_pixels(x - half // 2, x + half // 2, places.dark // 2) >= _PIXELS
            )
        if missing:
            places.note(place, MISSING, " ")
    # Where a line was cut short, show-through can leave a trace in some of the places. A spent ribbon does in most.
    bare = [place for place in own if contrasts[place] < _BEHIND]
    if places.dark >= _PASSES and 3 * [places.found[place] for place in bare].count(MISSING) >= len(bare):
        for place in bare:
            places.note(place, MISSING, " ")


def _find_extras(
    picture: Picture, characters: Characters, placement: Placement, part: Part, places: Places, ink: NewInk
) -> None:
    """New ink where nothing was sent, from edge to edge.

    On clear paper any mark shows. Among old ink, a slight one must be seen by the network, and a letter need not.
    """
    sent, paper, found = places.sent, part.paper, _by_place(characters, placement)
    first, last = [placement.place_of(int(1000 * picture.mm_at(x))) for x in (paper.start, paper.stop - 1)]
    dark, half = max(places.dark, _PASSES), picture.samples_in(placement.pitch_um // 2)
    blank = [not 0 <= place < len(sent) or sent[place] == " " for place in range(first - 1, last + 2)]
    for place in range(first, last + 1):
        if blank[place - first + 1]:
            n, um, least = found.get(place, -1), placement.um_of(place), _LETTER
            x = picture.x_at_um(um)
            # A wide letter reaches a little into the next place.
            left = x - (half if blank[place - first] else half // 2)
            right = x + (half if blank[place - first + 2] else half // 2)
            marked = ink.dark_pixels(max(left, paper.start), min(right + 1, paper.stop), dark * 5 // 8) >= _PIXELS
            if n >= 0 and characters.theres[n] >= _THERE:
                x, char = picture.x_at_um(characters.ums[n]), characters.best(n)
                least = _LETTER // 2 if char.isdigit() else _MARK  # it may be the row's number, seen a little darker
            if blank[place - first + (2 if x < paper.start else 0)]:  # or it would be moved onto a character
                x = max(paper.start, min(paper.stop - 1, x))
            if marked or ink.has(x, least * dark >> 6):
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
    places.dark = reading.dark
    for place in own:
        # Read with the gain of far darker print, it could be taken for anything.
        dim = 5 * max(places.usual[place], PALEST) < 3 * reading.darks[places.xs[place] // BLOCK]
        _judge(places, place, reading.characters, -1 if dim else found.get(place, -1), 0)
    del found
    _look_again(network, picture, reading, placement, places, own)
    ink = NewInk(picture, columns.mass, part.before, picture.samples_in(placement.pitch_um // 2))
    _weigh(places, own, ink)
    _find_extras(picture, reading.characters, placement, part, places, ink)
    sure = [place for place in own if places.found[place] == READ and places.sent[place] not in ".,"]
    if not places.inked:
        places.inked = bool(places.extras) or any([ink.most(places.xs[place]) >= _TRACE for place in sure[:3]])
    if not places.inked:
        places.inked = 2 * len([place for place in own if ink.trace(places.xs[place]) >= _TRACE]) > len(own)
    return [place for place in own if places.found[place] != MISSING]
