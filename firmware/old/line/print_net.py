"""Only for old callers: runs the print network on one window.

It sees the logarithm of the light through filters that sum to zero, so tint and lamp do not matter. Each pixel is a
byte, which the kernels take as two channels of four bits.
"""

from math import log

from firmware.inspect.network import run
from firmware.inspect.page.picture import LINES, Eye
from firmware.inspect.picture.print_net import ABOVE as ABOVE
from firmware.inspect.picture.print_net import ABOVE_MM as ABOVE_MM
from firmware.inspect.picture.print_net import BELOW as BELOW
from firmware.inspect.picture.print_net import BELOW_MM as BELOW_MM
from firmware.inspect.picture.print_net import DASHES as DASHES
from firmware.inspect.picture.print_net import ENTRY as ENTRY
from firmware.inspect.picture.print_net import LAYERS as LAYERS
from firmware.inspect.picture.print_net import LOG_UNIT as LOG_UNIT
from firmware.inspect.picture.print_net import MARGIN as MARGIN
from firmware.inspect.picture.print_net import PICTURE_BYTES as PICTURE_BYTES
from firmware.inspect.picture.print_net import SAMPLES as SAMPLES
from firmware.inspect.picture.print_net import SCORES as SCORES
from firmware.inspect.picture.print_net import STEP as STEP
from firmware.inspect.picture.print_net import STEPS as STEPS
from firmware.inspect.picture.print_net import WEIGHT_BYTES as WEIGHT_BYTES
from firmware.inspect.picture.print_net import WORDS as WORDS
from firmware.inspect.picture.print_net import print_weights_path as print_weights_path
from firmware.viper import const, micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

HEIGHT = const(56)  # lines, 0.1 mm apart


_LOGS = bytes([min(255, int(LOG_UNIT * log(255 / max(1, code)) + 0.5)) for code in range(256)])


@micropython.viper
def _take_in(
    out: ptr8, up: int, picture: ptr32, x: int, last: int, dark: ptr8, white: ptr8, first: int, logs: ptr8
) -> int:
    """SAMPLES from `x`, in blocks of two by two. Samples 0 and `last` go on outwards. Its 0 is the head's `first`.

    The picture is taken from `up` lines higher, and its first and last line go on outwards too.
    """
    n = 0
    while n < int(SAMPLES):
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
