"""Verifies characters against the printer's taught font. Each must fit its own model, and no other must fit better.

The network has had its say first. The font decides for the characters of words, and for a figure only in doubt.
The limits were set on the qualification's simulated lines. Scores are correlations, in thousandths.
"""

from firmware.inspect.font import RECORD, Font
from firmware.inspect.picture.glyphs import GRID_BYTES, ROOM_BYTES, Glyphs, correlate, size_of
from firmware.inspect.picture.grey import Picture
from firmware.inspect.picture.places import DOUBTFUL, MISSING, READ, WRONG, Places
from firmware.viper import const, micropython, ptr32, table, words

_PLAIN = const(112)  # a figure's lead in the network, in 16ths of a factor of e, from which the font is not asked
_SAMPLES = const(3)  # digits, that show whether this is the font of the printer at all
_OWN_FONT = const(800)  # the middle one of them must score this
_FITS = const(760)  # the least for a character
_WORSE = const(100)  # and the most by which it may trail those digits
_FAR_WORSE = const(130)  # the same if the network has read it, though not plainly
_MISFIT = const(210)  # and however plainly. Of 32,000 good characters, none trailed by more than 170.
_SUSPECT = const(30)  # from which its rivals are sought further
_RESCUES = const(860)  # the least for a figure that the network doubts
_CONTENDS = const(110)  # a rival that is no further behind is laid over the ink again, where it fits best
_RIVALS = const(4)
_ASTRAY = const(384)  # 256ths of a line, by which one stretch's middle may differ from most
_ALIKE = const(985)  # of two models that nothing could tell apart
_ALIKE_STROKES = const(800)  # the same of a dash and a code page's stroke. One that is a dot longer has 850 or more.
_LEADS = const(12)  # hundredths of how unlike two models are, by which one must lead
_LEADS_A_FIT = const(28)  # the same against one that fits as well as the digits do
_OVERRULES = const(80)  # and to overrule the network,
_SURE = const(48)  # if that has this lead
_TOGETHER = const(10)  # characters whose grids, two each, fit in the patches


@micropython.viper
def _keep_best(scores: ptr32, count: int, first: int, own: int, best: ptr32, at: int) -> int:
    """Words from `at` have the best _RIVALS so far, each its score times 256 and its number. `own` is left out."""
    m = 0
    while m < count:
        entry = scores[m] << 8 | first + m
        n = at
        while n < at + _RIVALS and first + m != own:
            if entry > best[n]:
                other = best[n]
                best[n] = entry
                entry = other
            n += 1
        m += 1
    return 0


class FontCheck:
    def __init__(self, font: Font, picture: Picture, places: Places, rooms: "tuple[memoryview, memoryview]") -> None:
        """Both rooms are overwritten: a network's patches, and its layers."""
        self._font, self._places, self._grids = font, places, rooms[0]
        self._letters = font.letters
        self._glyphs = Glyphs(picture, size_of(font, places.pitch_mm), rooms[1])
        self._own = rooms[1][ROOM_BYTES : ROOM_BYTES + RECORD]
        self._rival = rooms[1][ROOM_BYTES + RECORD : ROOM_BYTES + 2 * RECORD]
        self._page = rooms[1][ROOM_BYTES + 2 * RECORD :]
        self._middles: list[tuple[int, int]] = []
        self._reach = 1

    def _score(self, place: int, record: memoryview, number: int, load: bool = True) -> int:
        x = self._places.xs[place]
        if load:
            self._glyphs.load(x, self._places.usual[place])
        self._font.read_into(record, number)
        return self._glyphs.score(record, self._middle(x), self._reach)

    def _middle(self, x: int) -> int:
        return min([(abs(at - x), middle) for at, middle in self._middles])[1]

    def verify(self, own: "list[int]", middles: "list[tuple[int, int]]", sure: bool) -> None:
        """Those places. `middles` has some samples, each with the print's middle there in 256ths of a line."""
        places, letters = self._places, self._letters
        usual = sorted([middle for _, middle in middles])[len(middles) // 2]  # a ruled line can mislead one stretch
        self._middles = [(x, middle if abs(middle - usual) < _ASTRAY else usual) for x, middle in middles]
        self._reach = 1 if sure and len(middles) > 2 else 3
        own = [place for place in own if places.found[place] != MISSING and places.sent[place] in letters]
        asked = [p for p in own if not places.figures[p] or places.found[p] != READ or places.leads[p] < _PLAIN]
        # Some of a code page's signs are like letters, and some like a dash.
        asked += [p for p in own if (places.sent[p] > "9" or places.sent[p] == "-") and p not in asked]
        digits = [place for place in own if places.sent[place].isdigit() and places.found[place] == READ]
        if asked and digits and not places.fit:
            some = digits[:: max(1, len(digits) // _SAMPLES)][:_SAMPLES]
            scores = sorted([self._score(p, self._own, letters.index(places.sent[p])) for p in some])
            places.fit = max(1, scores[len(scores) // 2])
        for first in range(0, len(asked) if places.fit >= _OWN_FONT or not places.fit else 0, _TOGETHER):
            self._verify_some(asked[first : first + _TOGETHER])

    def _verify_some(self, some: "list[int]") -> None:
        places, letters, scores = self._places, self._letters, []
        numbers = [letters.index(places.sent[place]) for place in some]
        owners: list[int] = []  # of each grid
        for n, place in enumerate(some):
            scores.append(self._score(place, self._own, numbers[n]))
            self._keep_grid(owners, n)
            if scores[n] < places.fit - _SUSPECT:  # where its own model fits best, the true one may not
                self._glyphs.sample(0, self._middle(places.xs[place]))
                self._keep_grid(owners, n)
        count, each = len(letters), len(self._page) // RECORD
        best, all_scores = table(_RIVALS * len(some)), table(min(count, each))
        for first in range(0, count, each):  # the font passes from flash once for them all
            page = self._page[: RECORD * min(each, count - first)]
            self._font.read_into(page, first)
            for grid, n in enumerate(owners):
                correlate(words(page), words(self._grids[GRID_BYTES * grid :]), len(page) // RECORD, all_scores)
                _keep_best(all_scores, len(page) // RECORD, first, numbers[n], best, _RIVALS * n)
        for n, place in enumerate(some):
            least = 0 if owners.count(n) > 1 else max(0, scores[n] - _CONTENDS)
            rivals = {entry & 255 for entry in best[_RIVALS * n : _RIVALS * (n + 1)] if entry >> 8 > least}
            if places.likeliest(place) != places.sent[place] and places.likeliest(place) in letters:
                rivals.add(letters.index(places.likeliest(place)))
            self._settle(place, scores[n], self._duel(place, numbers[n], scores[n], sorted(rivals)))

    def _keep_grid(self, owners: "list[int]", n: int) -> None:
        self._grids[GRID_BYTES * len(owners) : GRID_BYTES * (len(owners) + 1)] = self._glyphs.grid
        owners.append(n)

    def _duel(self, place: int, number: int, score: int, rivals: "list[int]") -> "tuple[int, str]":
        """The rival that does best, and its lead in hundredths of how unlike the two are: -100 to 100 in theory."""
        worst = (-100, "")
        self._font.read_into(self._own, number)
        for n, rival in enumerate(rivals):
            lead = self._score(place, self._rival, rival, not n) - score
            likeness = self._glyphs.likeness(self._own, self._rival)
            strokes = self._letters[number] == "-" and self._letters[rival] > "~"
            if likeness < (_ALIKE_STROKES if strokes else _ALIKE) and self._letters[rival] != self._letters[number]:
                worst = max(worst, (100 * lead // (1000 - likeness), self._letters[rival]))
        return worst

    def _lead_wanted(self, place: int, score: int, rival: str) -> int:
        """By how much that rival must lead. It depends on what the network has seen, and how well the ink fits."""
        places = self._places
        sent, likeliest, trails = places.sent[place], places.likeliest(place), places.fit - score
        read = places.found[place] == READ
        leads = _LEADS_A_FIT if trails <= 2 * _SUSPECT else _LEADS
        if read and places.leads[place] >= _SURE:  # where the network knows both characters, the font must be surer
            leads = _OVERRULES if rival < "\x7f" else _OVERRULES // 2
            leads += 99 * (trails <= _SUSPECT)  # it fits too, as a minus does that is like a long vowel
        elif not read and likeliest not in (sent, "?") and (sent < "\x7f" or rival == likeliest):
            # The network speaks against it, so the font must speak for it, and most plainly for an i with no neck.
            stems = sent in "lI" and likeliest in "1lI"  # which it cannot tell apart
            if sent == "i" and rival in "Il":
                leads = -_LEADS_A_FIT
            elif places.found[place] == DOUBTFUL or (trails > _SUSPECT // 3 and not stems):
                leads = -_LEADS
            elif rival == likeliest:
                leads = 0
        if rival == sent or rival.lower() != sent.lower():
            return leads
        # The network sees the neck of an i better than a model does, in which the stroke's width counts for more.
        if likeliest == rival > sent:
            return -_OVERRULES // 2
        if read:
            return max(leads, _OVERRULES)
        neckless = sent == "I" and likeliest in "1l" and trails <= _SUSPECT // 2
        return max(leads, _OVERRULES // 2) if neckless else leads

    def _settle(self, place: int, score: int, rival: "tuple[int, str]") -> None:
        places = self._places
        sent, found, fits = places.sent[place], places.found[place], score >= max(_FITS, places.fit - _WORSE)
        leads = self._lead_wanted(place, score, rival[1])
        if rival[0] > leads and (fits or found != READ or not places.figures[place] or rival[0] > _OVERRULES):
            places.note(place, WRONG if rival[0] > 50 else DOUBTFUL, rival[1] if rival[0] > 50 else "?")
        elif sent == "-" and rival[0] > 0 and places.fit - score > (2 * _SUSPECT if rival[1] in "─ｰ" else _WORSE):
            places.note(place, DOUBTFUL, "?")  # a stroke at another height, to which the dash's model has slid
        elif found == READ:
            # Dirt can spoil the fit of a character that the network has read, but seldom both.
            unsure = places.leads[place] < _SURE or rival[0] > _OVERRULES // 2
            worse = _FAR_WORSE if unsure and sent != "-" else _MISFIT
            thin = sent in ".," or (sent == "-" and places.leads[place] >= 2 * _SURE and rival[0] < 0)
            if score < places.fit - worse and not thin:
                places.note(place, DOUBTFUL, "?")
        elif not places.figures[place]:
            places.note(place, READ if fits else DOUBTFUL, "?")
        elif fits and score >= _RESCUES and rival[0] < -_LEADS and places.likeliest(place) in self._letters:
            places.note(place, READ, "?")
