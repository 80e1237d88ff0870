"""The network that proves a row empty. It runs on the reader's kernels; `host_sim.fitting.line` fits its weights.

It sees the logarithm of the light through filters that sum to zero, so tint and lamp do not matter. Each pixel is a
byte, which the kernels take as two channels of four bits.
"""

from math import log

from firmware.inspect.page.picture import LINES, Eye
from firmware.inspect.reader.network import run
from firmware.viper import const, micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LAYERS = ((2, 2, 1, 16), (3, 3, 2, 32), (3, 3, 2, 32), (2, 6, 1, 48), (3, 1, 1, 48), (1, 1, 1, 16))
WEIGHT_BYTES = const(81280)
HEIGHT = const(56)  # lines, 0.1 mm apart
STEP = const(8)  # samples from one score to the next
MARGIN = const(16)  # samples that a step sees on either side of its own
STEPS = const(9)  # in one run
SAMPLES = const(104)  # that a run sees
PICTURE_BYTES = const(5824)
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

_LOGS = bytes([min(255, int(LOG_UNIT * log(255 / max(1, code)) + 0.5)) for code in range(256)])


def print_weights_path() -> str:
    return __file__.rsplit("print_net.", 1)[0] + "print.bin"


@micropython.viper
def _take_in(
    out: ptr8, up: int, picture: ptr32, x: int, last: int, dark: ptr8, white: ptr8, first: int, logs: ptr8
) -> int:
    """SAMPLES from `x`, in blocks of two by two. Samples 0 and `last` go on outwards. Its 0 is the head's `first`.

    The picture is taken from `up` lines higher, and its first and last line go on outwards too.
    """
    n = 0
    while n < SAMPLES:
        at = x + n
        if at < 0:
            at = 0
        if at > last:
            at = last
        black = 254 - dark[first + at]
        lit = logs[white[first + at] - dark[first + at]] - 8  # paper may be a little whiter than the sheet
        lane = (at & 3) << 3
        at = (at >> 2) * int(LINES)
        to = (n >> 1) * (2 * HEIGHT) + (n & 1) * 2
        line = 0
        while line < HEIGHT:
            value = line + up
            if value < 0 or value >= HEIGHT:
                value = line
            value = black - 2 * (picture[at + value] >> lane & 127)
            if value < 0:
                value = 0
            value = logs[value] - lit
            if value < 0:
                value = 0
            elif value > 255:
                value = 255
            out[to + line + (line & 62)] = value
            line += 1
        n += 1
    return 0


def score_print(
    weights: "Any", eye: Eye, picture: ptr32, x: int, scratch: memoryview, room: memoryview, up: int = 0
) -> None:
    """Leaves 16 halfwords in `scratch` for each of STEPS, the first of which begins at the picture's sample `x`."""
    _take_in(scratch, up, picture, x - MARGIN, 4 * eye.columns - 1, eye.dark, eye.white, 4 * eye.first, _LOGS)
    run(weights, scratch, SAMPLES, room, LAYERS, HEIGHT // 2)
