"""Reads the characters of a picture, with no knowledge of its text, its pitch or where it begins.

The limits were set on the qualification's simulated lines, and checked on the real crops of docs/figures.md.
"""

from firmware.inspect.network import STEP, Network
from firmware.inspect.owner.words import NEAREST, Words, print_height
from firmware.inspect.picture.grey import LINES, Columns, Picture
from firmware.inspect.picture.naming import all_scores, name_of
from firmware.inspect.picture.text_net import BLOCK, MOST_STEPS, PALEST, find
from firmware.viper import const, micropython, ptr8, ptr32, table

_GAP = const(3)  # bare blocks that are cheaper to read than to leave out
_REACH = const(2)  # blocks to each side, whose ink sets a block's gain
_SLOPE = const(10)  # lines, the most that an entry rises or falls from one run to the next
_SHOWS_HEIGHT = const(160)  # samples, over which the print's height is measured at the least
_SPACE_UM = const(2800)  # between two characters, which are then not of one word
_THERE = const(-128)  # the least score of a character in an unknown text, in 256ths of a factor of e
_POINT_UM = const(5400)  # the most between the digits on either side of a point
_POINT_ODDS = const(640)  # by which a point is likelier there than elsewhere
_MINUS_ODDS = const(512)  # and a dash that is as dark as the print. The network takes a short one for a dashed rule's.


class Characters:
    """Those that have been found, from the left. Each list has one thing about them all, which spares the heap."""

    def __init__(self) -> None:
        self.ums: list[int] = []  # its middle, in microns from the page's left edge
        self.theres: list[int] = []  # the score that it is there at all, in 256ths of a factor of e from even odds
        self.rankings: list[bytes] = []  # of the characters that it is most like

    def forget(self) -> None:
        """A stale reference on the board's stack would otherwise keep them all."""
        self.ums, self.theres, self.rankings = [], [], []

    def best(self, n: int) -> str:
        return name_of(self.rankings[n])

    def favour_points(self) -> None:
        """For a text that is not known. The network is unsure where a point's middle is, since faces differ."""
        plain = [n for n, there in enumerate(self.theres) if there >= _THERE]
        for n in range(1, len(plain)):
            left, right = plain[n - 1], plain[n]
            if right > left + 1 and self.ums[right] - self.ums[left] < _POINT_UM:
                between = max(range(left + 1, right), key=lambda other: self.theres[other])
                if self.best(between) == "." and (self.best(left) + self.best(right)).isdigit():
                    self.theres[between] += _POINT_ODDS

    def scores(self, n: int) -> bytes:
        """As `letters.decide` takes them."""
        return all_scores(self.rankings[n], self.theres[n])


class Reading:
    def __init__(self, dark: int, blocks: int) -> None:
        self.characters = Characters()
        self.dark = dark  # the contrast of the darker print, in 256ths
        self.darks = bytearray(blocks)  # and the one that each block was read by
        self.heights: list[tuple[int, int]] = []  # for each run: its end, and the lines that its print lies high

    def height_at(self, x: int) -> int:
        for end, higher in self.heights:
            if x < end:
                return higher
        return self.heights[-1][1] if self.heights else 0


@micropython.viper
def _upright_edges(at: int, step: int, grey: ptr8, width: int, first: int, end: int, least: int, out: ptr32) -> int:
    """How much the brightness changes along each line, from the bottom up. A ruled line adds nothing, nor grain."""
    line = 0
    while line < int(LINES):
        total = 0
        at = line * width + first
        stop = at + end - first
        while at < stop:
            step = grey[at] - grey[at + 2] >> 1
            if step < 0:
                step = 0 - step
            if step > least:
                total += step
            at += 4
        line += 1
        out[int(LINES) - line] = total
    return 0


def height_of(picture: Picture, first: int, end: int, dark: int, otherwise: int) -> int:
    """How many lines above the picture's middle the print of those samples lies; `otherwise` if they do not say."""
    spare = max(0, _SHOWS_HEIGHT - (end - first)) // 2
    first, end, edges = max(0, first - spare), min(picture.width, end + spare), table(LINES)
    _upright_edges(0, 0, picture.grey, picture.width, first, end - 2, max(6, dark >> 4), edges)
    return print_height(edges, otherwise)


@micropython.viper
def _highest(x: int, contrasts: ptr8, out: ptr8) -> int:
    while x:
        x -= 1
        if contrasts[x] > out[x >> 4]:  # BLOCK
            out[x >> 4] = contrasts[x]
    return 0


def _by_block(contrasts: memoryview) -> "list[int]":
    blocks = bytearray((len(contrasts) + BLOCK - 1) // BLOCK)
    _highest(len(contrasts), contrasts, blocks)
    return list(blocks)


def print_contrast(columns: Columns) -> int:
    """That of the darker print, in 256ths. A ruled line, a row's number or a speck does not count."""
    peaks, tall = _by_block(columns.peaks), _by_block(columns.tall)
    if 3 * sorted(tall)[-3:][0] < sorted(peaks)[len(peaks) // 2]:  # there are only dashes
        tall = peaks
    top = sorted(tall)[-3:][0]
    inked = sorted([peak for n, peak in enumerate(peaks) if 2 * tall[n] >= top])
    return inked[len(inked) * 3 // 4]


def _inked_spans(peaks: "list[int]", dark: int, own: range) -> "list[list[int]]":
    spans: list[list[int]] = []
    for block in range(own.start // BLOCK, (own.stop + BLOCK - 1) // BLOCK):
        if 4 * peaks[block] > dark:
            if not spans or BLOCK * (block - _GAP) > spans[-1][1]:
                spans.append([max(own.start, BLOCK * block - STEP), 0])
            spans[-1][1] = min(own.stop, BLOCK * (block + 1) + STEP)
    return [span for span in spans if span[0] < span[1]]


def first_words(columns: Columns, dark: int) -> int:
    """The sample at which a line's first words end, or one run of the network."""
    spans = _inked_spans(_by_block(columns.peaks), dark, range(len(columns.peaks)))
    return min(spans[0][1], spans[0][0] + STEP * (MOST_STEPS - 2)) if spans else 0


def read(
    network: Network,
    picture: Picture,
    columns: Columns,
    own: range,
    dark: int,
    look: int = 0,
    higher: int = 0,
    reading: "Reading | None" = None,
) -> Reading:
    """The characters whose middles lie in those samples. Print that is far paler than `dark` is passed over.

    Each `look` meets the network's steps and rows otherwise. The print is followed up or down, from `higher`.
    They are added to a `reading` of the samples before, if one is given.
    """
    peaks = _by_block(columns.peaks)
    if reading is None:
        reading = Reading(dark, len(peaks))
        for block in range(len(peaks)):
            reading.darks[block] = max(PALEST, min(dark, max(peaks[max(0, block - _REACH) : block + _REACH + 1])))
    for first, end in _inked_spans(peaks, dark, own):
        steps = (end - first + STEP - 1) // STEP
        runs = (steps + MOST_STEPS - 3) // (MOST_STEPS - 2)
        share = (steps + runs - 1) // runs
        for x in range(first, end, STEP * share):
            stop = min(end, x + STEP * share)
            found = height_of(picture, x, stop, dark, higher)
            if abs(found - higher) <= _SLOPE or not reading.characters.ums:
                higher = found
            reading.heights.append((stop, higher))
            read_span(network, picture, range(x, stop), look, higher, reading.darks, reading.characters)
    return reading


def read_span(
    network: Network, picture: Picture, span: range, look: int, higher: int, darks: bytearray, found: Characters
) -> None:
    """Add what one run of the network finds, in up to 248 samples."""
    x, steps = span.start - STEP + (0, 2, 1)[look], (len(span) + STEP - 1) // STEP + 2
    for sixteenths, there, ranking in find(network, picture, x, steps, higher + (0, 1, -1)[look], darks):
        found.ums.append(picture.um_at(sixteenths))
        found.theres.append(there)
        found.rankings.append(ranking)


def add_words(words: Words, picture: Picture, columns: Columns, reading: Reading) -> None:
    """Add what is plainly there to the words of an entry that is not known."""
    found, kept = reading.characters, []
    found.favour_points()
    last_um = 100 * words.places[-1] if words.places else -9900
    for n, um in enumerate(found.ums):
        x = max(0, min(picture.width - 1, picture.x_at_um(um)))
        palest = reading.dark // (6 if found.best(n) in ".," else 3)  # the lens pales a point, which is so small
        peak = max(columns.peaks[max(0, x - 6) : x + 6])
        if found.best(n) == "-" and 3 * peak > 2 * reading.dark:
            found.theres[n] += _MINUS_ODDS
        if found.theres[n] >= _THERE and peak > palest:
            if um >= last_um + 100 * NEAREST:
                kept.append(n)
            elif kept and found.theres[n] > found.theres[kept[-1]]:
                kept[-1] = n
            last_um = found.ums[kept[-1]] if kept else last_um
    words.dark = max(words.dark, reading.dark)
    first = 0
    for end in range(1, len(kept) + 1):  # a few words at a time, since their scores are large
        if end == len(kept) or (end - first > 8 and found.ums[kept[end]] - found.ums[kept[end - 1]] > _SPACE_UM):
            words.add_read([found.ums[n] // 100 for n in kept[first:end]], [found.scores(n) for n in kept[first:end]])
            first = end
    words.rankings += [found.rankings[n] for n in kept]
    words.theres += [found.theres[n] for n in kept]
