"""The network that reads. It sees the row in grey, before any filter, so a ruled line through a digit does not cut it.

`host_sim.fitting.line` fits its weights.
"""

from firmware.inspect.network import EVEN, PATCHES, REACH, ROWS, SCORE_BYTES, STEP, Network, run
from firmware.inspect.picture.grey import Picture
from firmware.viper import const, fill, halves, micropython, ptr8, ptr16, words

BLOCK = const(16)  # samples that share a gain
MOST_STEPS = const(64)  # in one run
CHARACTERS = const(42)  # of a step's scores. The next says that a character's middle lies there.
PALEST = const(64)  # 256ths of contrast: paler ink gets no more gain than this

_GRAIN = const(14)  # 256ths of contrast, that count as paper
_TRACE = const(-1024)  # the least score of a middle that is worth a look, in 256ths of a factor of e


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
def _middle(scores: ptr16, step: int) -> int:
    return scores[step * (int(SCORE_BYTES) >> 1) + CHARACTERS] - int(EVEN)


@micropython.viper
def _trail(scores: ptr16, at: int, out: ptr8) -> int:
    """By how much each character trails the best, in 16ths of a factor of e."""
    best = n = 0
    while n < CHARACTERS:
        if scores[at + n] > best:
            best = scores[at + n]
        n += 1
    while n:
        n -= 1
        behind = best - scores[at + n] + 15 >> 4
        if behind > 255:
            behind = 255
        out[n] = behind
    return 0


def find(
    network: Network, picture: Picture, x: int, steps: int, higher: int, darks: bytearray
) -> "list[tuple[int, int, bytes]]":
    """One run, whose first step is at sample `x`. Its first and last step only serve the ones beside them.

    For each character: its middle in 16ths of a sample, the score that it is there, and how far each of the alphabet
    trails the best.
    """
    count = STEP * (steps - 1) + 2 * REACH
    take_in(picture, x - REACH, count, higher, darks, network.patches)
    run(network.weights, network.patches, count, network.room)
    scores, found, behind = halves(network.room), [], bytearray(CHARACTERS)
    before, here = _middle(scores, 0), _middle(scores, 1)
    for step in range(1, steps - 1):
        after = _middle(scores, step + 1)
        if here > before and here >= after and here > _TRACE:
            # A parabola through the three says where between the steps it lies.
            off = 8 * STEP * (after - before) // (2 * here - before - after)
            _trail(scores, step * SCORE_BYTES // 2, behind)
            found.append((16 * (x + STEP * step) + off, here, bytes(behind)))
        before, here = here, after
    return found
