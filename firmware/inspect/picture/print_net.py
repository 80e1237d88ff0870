"""The network that proves a row empty. `host_sim.fitting.line` fits its weights.

It sees the logarithm of the light through filters that sum to zero, so tint and lamp do not matter. Each pixel is a
byte.
"""

from math import log

from firmware.inspect.network import EVEN, Network, best_of, run
from firmware.inspect.picture.grey import LINES, WHITE, Picture
from firmware.viper import const, halves, micropython, ptr8, ptr16

LAYERS = ((2, 2, 1, 16), (3, 3, 2, 32), (3, 3, 2, 32), (2, 6, 1, 48), (3, 1, 1, 48), (1, 1, 1, 16))
WEIGHT_BYTES = const(81280)
STEP = const(8)  # samples from one score to the next
MARGIN = const(16)  # samples that a step sees on either side of its own
STEPS = const(9)  # in one run
SAMPLES = const(104)  # that a run sees
PICTURE_BYTES = const(5824)
_CARRIED_BYTES = const(568)
LOG_UNIT = const(100)  # steps of the input in a factor of e

# The scores of a step, as logarithms of odds.
ENTRY = const(0)  # print of this row's own
DASHES = const(1)
WORDS = const(2)  # more than a ditto or one character
ABOVE = const(3)  # and on: a neighbour's ink comes nearer to the row's middle than each of ABOVE_MM
BELOW = const(11)  # the same for BELOW_MM
SCORES = const(14)
ABOVE_MM = (2.2, 2.0, 1.8, 1.6, 1.4, 1.2, 1.0, 0.8)
BELOW_MM = (2.6, 2.2, 1.8)

# Paper may be a little whiter than the sheet, so that is 8.
_LOGS = bytes([max(0, min(255, int(LOG_UNIT * log(WHITE / max(1, light)) + 8.5))) for light in range(256)])


def print_weights_path() -> str:
    return __file__.rsplit("print_net.", 1)[0] + "print.bin"


@micropython.viper
def _take_in(out: ptr8, up: int, grey: ptr8, width: int, x: int, count: int, logs: ptr8, unruled: int) -> int:
    """So many samples from `x`, upwards in blocks of two by two. The first and last sample go on outwards.

    The picture is taken from `up` lines higher. If `unruled`, what a sample shows all the way down is taken out.
    """
    n = 0
    while n < count:
        at = x + n
        if at < 0:
            at = 0
        if at >= width:
            at = width - 1
        paper = 0
        line = 0
        while line < int(LINES) * unruled:
            value = 0
            end = line + 4
            while line < end:
                value += grey[line * width + at]
                line += 1
            if value > paper:
                paper = value
        if paper:
            paper = logs[paper >> 2] - 16
        to = (n >> 1) * (2 * int(LINES)) + (n & 1) * 2
        at += (int(LINES) - 1) * width
        line = 0
        while line < int(LINES):
            value = line + up
            if value < 0 or value >= int(LINES):
                value = line
            value = logs[grey[at - value * width]] - paper
            if value >> 8:
                value = 255 * int(value > 0)
            out[to + line + (line & 62)] = value
            line += 1
        n += 1
    return 0


def score_print(network: Network, picture: Picture, x: int, steps: int, up: int = 0, unruled: bool = False) -> ptr16:
    """16 halfwords for each of up to STEPS, the first of which begins at sample `x`. They last until the next run.

    A run that begins where the last one ended is spared its margins, and gives the same scores.
    """
    count, first, carried, going_on = STEP * steps + 2 * MARGIN, x - MARGIN, None, False
    if not (up or unruled):
        carried = network.carried = network.carried or memoryview(bytearray(_CARRIED_BYTES))
        going_on, network.ended = network.ended == (picture, x), (picture, x + STEP * steps)
    if going_on:
        count, first = STEP * steps + 2, x + MARGIN - 2
    _take_in(network.patches, up, picture.grey, picture.width, first, count, _LOGS, int(unruled))
    run(network.weights, network.patches, count, network.room, LAYERS, LINES // 2, True, carried, going_on)
    return halves(network.patches)


def highest(found: ptr16, score: int, steps: int, first_step: int = 0) -> int:
    """Of one score over so many steps, in 256ths of a factor of e from even odds."""
    return (best_of(found, 16 * first_step + score, steps, 16) >> 8) - EVEN
