"""The network that reads. It sees the row in grey, before any filter, so a ruled line through a digit does not cut it.

`host_sim.fitting.line` fits its weights.
"""

from firmware.inspect.network import ALPHABET as _FIRST
from firmware.inspect.network import EVEN, MORE_CHARACTERS, NARROW, PATCHES, REACH, ROWS, STEP, WHOLE, Network, convolve
from firmware.inspect.picture.grey import Picture
from firmware.viper import const, fill, halves, micropython, ptr8, ptr16, words

# What it tells apart. A letter O is scored as a 0, since many printers have one shape for both. The last stands for
# any other character, such as a katakana or a letter with an accent.
OTHER = "\ufffd"
ALPHABET = _FIRST[:-1] + MORE_CHARACTERS + OTHER
CHARACTERS = const(97)

# As `network.LAYERS`. The last has the score that a character's middle lies at a step, and then each character's.
LAYERS = ((3, 1, 1, 16), (3, 3, 2, 32), (3, 4, 1, 64), (4, 1, 1, 96), (3, 1, 1, 96), (2, 1, 1, 112))
WEIGHT_BYTES = const(104128)

BLOCK = const(16)  # samples that share a gain
MOST_STEPS = const(64)  # in one run
PALEST = const(64)  # 256ths of contrast: paler ink gets no more gain than this
RANKED = const(8)  # characters in a *ranking*, which has their numbers in the alphabet and then how far each trails

_FEATURES = const(48)  # bytes for each step, which the last layer takes in
_FIRST_SCORES = (2, 1, 1, 16)  # of that layer, at every step
_ALL_SCORES = (2, 1, 2, 112)  # and all of it, for pairs of steps that have been set side by side
_LAST_BYTES = const(21728)
_TOGETHER = const(25)  # characters whose scores fit in the patches
_UNRANKED = const(24)
_GRAIN = const(14)  # 256ths of contrast, that count as paper
_TRACE = const(-1024)  # the least score of a middle that is worth a look, in 256ths of a factor of e


def text_weights_path() -> str:
    return __file__.rsplit("text_net.", 1)[0] + "text.bin"


@micropython.viper
def _take_in(
    at: int, v: int, grey: ptr8, width: int, lines: int, x: int, count: int, top: int, darks: ptr8, out: ptr16
) -> int:
    """So many samples from `x`, into empty patches. A row is two lines, and the first begins at line `top`.

    A sample's paper is the lightest that it gets, which takes out upright rules. Outside the picture all is paper.
    """
    n = 0
    while n < count:
        if x >= 0 and x < width:
            paper = 32
            at = x
            end = (lines - 1) * width
            while at < end:
                v = grey[at] + grey[at + width]
                if v > paper:
                    paper = v
                at += width + width
            scale = 65536 // paper
            gain = 4096 // (darks[x // BLOCK] - _GRAIN)
            row = 0
            while row < int(ROWS):
                at = (top + row + row) * width + x
                if at >= 0 and at < end:
                    v = (((paper - grey[at] - grey[at + width]) * scale >> 8) - _GRAIN) * gain >> 8
                    if v > 0:
                        if v > 15:
                            v = 15
                        at = (n >> 1) * 2 * int(PATCHES) + (n & 1) + (row & 30)
                        v <<= (row & 1) << 2
                        if row < int(ROWS) - 2:
                            out[at] = out[at] | v
                        if row > 1:
                            out[at - 2] = out[at - 2] | v << 8
                row += 1
        x += 1
        n += 1
    return 0


def take_in(picture: Picture, x: int, count: int, higher: int, darks: bytearray, out: memoryview) -> None:
    """The network's input, of print that lies so many lines `higher` than the picture's middle.

    `darks` has the print's contrast in each BLOCK of the picture, in 256ths, and no less than PALEST.
    """
    fill(words(out), (count + 1) // 2 * PATCHES, 0)
    top = picture.lines // 2 - ROWS - higher
    _take_in(0, 0, picture.grey, picture.width, picture.lines, x, count, top, darks, halves(out))


@micropython.viper
def _rank(scores: ptr16, at: int, out: ptr8) -> int:
    """The RANKED best characters, and then how far each trails the first, in 16ths of a factor of e."""
    rank = first = 0
    while rank < RANKED:
        best = which = n = 0
        while n < CHARACTERS:
            if scores[at + n] > best:
                best = scores[at + n]
                which = n
            n += 1
        scores[at + which] = 0
        if rank == 0:
            first = best
        best = first - best + 15 >> 4
        if best > 255:
            best = 255
        out[rank] = which
        out[RANKED + rank] = best
        rank += 1
    return 0


@micropython.viper
def _middle(scores: ptr16, step: int) -> int:
    return scores[step << 4] - int(EVEN)


def _middles(network: Network, count: int) -> "list[tuple[int, int, int]]":
    """For each, its step, its place in 16ths of a sample, and its score. The features stay at the head of `room`."""
    weights, patches, room = network.weights, network.patches, network.room
    source, out, shape = patches, room, (count // 2, PATCHES, 1)
    weights.seek(0)
    for layer in LAYERS[:-1]:
        shape = convolve(weights, source, out, room, layer, shape, NARROW)
        source, out = out, source
    steps = convolve(weights, room, patches, room, _FIRST_SCORES, shape, NARROW | WHOLE)[0]
    scores, found = halves(patches), []
    before, here = _middle(scores, 0), _middle(scores, 1)
    for step in range(1, steps - 1):
        after = _middle(scores, step + 1)
        if here > before and here >= after and here > _TRACE:
            # A parabola through the three says where between the steps it lies.
            found.append((step, 16 * STEP * step + 8 * STEP * (after - before) // (2 * here - before - after), here))
        before, here = here, after
    return found


def find(
    network: Network, picture: Picture, x: int, steps: int, higher: int, darks: bytearray
) -> "list[tuple[int, int, bytes]]":
    """One run, whose first step is at sample `x`. Its first and last step only serve the ones beside them.

    For each character: its middle in 16ths of a sample, the score that it is there, and its ranking. The last layer
    costs as much as any other, so it names characters only where there are some.
    """
    count, patches, room = STEP * (steps - 1) + 2 * REACH, network.patches, network.room
    take_in(picture, x - REACH, count, higher, darks, patches)
    middles, found, ranking = _middles(network, count), [], bytearray(2 * RANKED)
    for first in range(0, len(middles), _TOGETHER):
        some, gathered = middles[first : first + _TOGETHER], room[_FEATURES * (MOST_STEPS + 2) :]
        for n, (step, _, _) in enumerate(some):
            gathered[2 * _FEATURES * n : 2 * _FEATURES * (n + 1)] = room[_FEATURES * step : _FEATURES * (step + 2)]
        network.weights.seek(WEIGHT_BYTES - _LAST_BYTES)
        shape = (2 * len(some), 1, _FEATURES // 4)
        convolve(network.weights, gathered, patches, room, _ALL_SCORES, shape, NARROW | WHOLE)
        for n, (_, sixteenths, there) in enumerate(some):
            _rank(halves(patches), _ALL_SCORES[3] * n + 1, ranking)
            found.append((16 * x + sixteenths, there, bytes(ranking)))
    return found


def behind(ranking: bytes, number: int) -> int:
    """How far that character of the alphabet trails the best. One that is not ranked trails the last that is."""
    for rank in range(RANKED):
        if ranking[rank] == number:
            return ranking[RANKED + rank]
    return min(255, ranking[-1] + _UNRANKED)
