"""Scores each 8 samples of a close look for print, with a small convolutional network in whole numbers.

`host_sim.fitting` fits one set of weights for fine heads and one for wide, and says what each score was taught.
The network sees the logarithm of the light, through filters that sum to zero, so tint and lamp do not matter.

A word of weights holds two, for two neighbouring channels, so one multiplication serves both. The fitting keeps
every sum within its 16 bits, whatever the picture.
"""

import struct
from array import array
from math import log

from firmware.inspect.arithmetic import part_of
from firmware.inspect.page.picture import LINES, Eye
from firmware.viper import const, fill, micropython, ptr8, ptr16, ptr32, table, uint, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

# Each layer's window across and along the travel, its stride both ways, and its channels.
LAYERS = ((4, 4, 2, 8), (3, 3, 2, 16), (3, 3, 2, 16), (2, 5, 1, 16), (7, 1, 1, 8), (1, 1, 1, 8))
HEIGHT = const(48)  # lines, from the middle of a look's 56
STEP = const(8)  # samples from one score to the next
LAG = const(4)  # steps by which a score trails the samples at its middle
SHIFT = const(5)  # a weight of 32 is 1
TOP = const(63)  # the most that a channel holds
LOG_UNIT = const(100)  # steps of the input in a factor of e
EVEN = const(32)  # the score for even odds; each 4 more is a factor of e

# The scores of a step.
ENTRY = const(0)
FRINGE = const(1)
DASHES = const(2)
WORDS = const(3)  # more than a ditto or a number
SCORES = const(4)

WEIGHT_BYTES = const(14352)  # of one network
_FIRST_LINE = const(4)
_NUDGES = (0, -3, -2)  # samples
_PATCHES = const(23)  # down a column of the input, each of four lines
_LOGS = bytes([min(255, int(LOG_UNIT * log(255 / max(1, code)) + 0.5)) for code in range(256)])

# The halfwords that describe a layer to `_advance`. Places and lengths are in words of the features.
_SOURCE = const(0)
_COLUMN = const(1)
_ACROSS = const(2)  # columns in its window
_RUN = const(3)  # the window's part of each
_DOWN = const(4)  # from one window to the next in a column
_STRIDE = const(5)  # and from one column of windows to the next
_ROWS = const(6)
_COLUMNS = const(7)  # that it makes in a step
_PAIRS = const(8)  # of channels
_TARGET = const(9)
_FIELDS = const(10)


def weights_path() -> str:
    """The wide head's weights, the fine head's, and a seal."""
    return __file__.rsplit("proof_net.", 1)[0] + "proof.bin"


def _plan() -> "array[int]":
    """Each layer's input is its window's width and one step more. After the last layer's comes the output."""
    plan = array("H")
    source, rows, channels, columns = 0, _PATCHES, 4, STEP
    for across, along, stride, out in LAYERS:
        along, down = (along, stride) if plan else (1, 1)  # the input is in patches already
        column, size = rows * channels // 4, channels // 4
        if plan:
            plan[-1] += (across - stride) * column
        rows = (rows - along) // down + 1
        end = source + (columns + across - stride) * column
        columns //= stride
        for field in (source, column, across, along * size, down * size, stride * column, rows, columns, out // 2, end):
            plan.append(field)
        source, channels = end, out
    return plan


_PLAN = _plan()
_OUTPUT = _PLAN[-1]
FEATURE_BYTES = const(2656)  # to the end of that output


@micropython.viper
def _take_in(
    out: ptr32, patch: int, picture: ptr32, x: int, last: int, dark: ptr8, white: ptr8, first: int, logs: ptr8, top: int
) -> int:
    """Patches of the STEP + 2 samples from `x`, reflected at 0 and `last`. The head numbers them from `first`."""
    end = x + STEP + 2
    while x < end:
        at = x
        if at < 0:
            at = 0 - at
        elif at > last:
            at = last + last - at
        black = 254 - dark[first + at]
        lit = logs[white[first + at] - dark[first + at]] - 8  # paper may be a little whiter than the sheet
        lane = (at & 3) << 3
        at = (at >> 2) * int(LINES) + top
        line = 0
        while line < HEIGHT:
            value = black - 2 * (picture[at + line] >> lane & 127)
            if value < 0:
                value = 0
            value = logs[value] - lit
            if value < 0:
                value = 0
            elif value > 255:
                value = 255
            patch = (patch >> 8 & 0xFFFFFF) | value << 24
            if line & 1 and line > 1:
                out[0] = patch
                out = ptr32(uint(out) + 4)
            line += 1
        x += 1
    return 0


@micropython.viper
def _advance(w: ptr32, a: int, features: ptr32, plan: ptr16, layers: int, top: int, sums: ptr32) -> int:
    """One step of every layer, with the weights at `w`. `top` is TOP, or 0 once the picture has ended."""
    mask = 0xFFFF
    mask |= mask << 16
    while layers:
        layers -= 1
        pairs = plan[_PAIRS]
        biases = following = w
        target = plan[_TARGET]
        size = pairs << 2
        first = plan[_SOURCE]  # of the column of windows
        row = 0
        places = plan[_COLUMNS] * plan[_ROWS]
        while places:
            places -= 1
            w = biases
            s0 = w[0]
            s1 = w[1]
            s2 = w[2]
            s3 = w[3]
            s4 = w[4]
            s5 = w[5]
            s6 = w[6]
            s7 = w[7]
            following = ptr32(uint(w) + size)
            at = first + row * plan[_DOWN]
            row += 1
            if row == plan[_ROWS]:
                row = 0
                first += plan[_STRIDE]
            across = plan[_ACROSS]
            while across:
                across -= 1
                inputs = ptr32(uint(features) + (at << 2))
                at += plan[_COLUMN]
                end = plan[_RUN]
                while end:
                    end -= 1
                    w = following
                    following = ptr32(uint(w) + (size << 2))
                    four = inputs[0]
                    inputs = ptr32(uint(inputs) + 4)
                    while four and pairs & 4:
                        a = four & 255
                        s0 += a * w[0]
                        s1 += a * w[1]
                        s2 += a * w[2]
                        s3 += a * w[3]
                        four = four >> 8 & 0xFFFFFF
                        w = ptr32(uint(w) + 16)
                    while four:  # most channels are zero
                        a = four & 255
                        if a:
                            s0 += a * w[0]
                            s1 += a * w[1]
                            s2 += a * w[2]
                            s3 += a * w[3]
                            s4 += a * w[4]
                            s5 += a * w[5]
                            s6 += a * w[6]
                            s7 += a * w[7]
                        four = four >> 8 & 0xFFFFFF
                        w = ptr32(uint(w) + 32)
            w = sums
            w[0] = s0 & mask
            w[1] = s1 & mask
            w[2] = s2 & mask
            w[3] = s3 & mask
            if pairs & 8:
                w[4] = s4 & mask
                w[5] = s5 & mask
                w[6] = s6 & mask
                w[7] = s7 & mask
            at = pairs >> 1
            while at:
                at -= 1
                four = end = 0
                while end - 32:
                    a = w[0] >> SHIFT
                    if a & 0x4000400:  # each half is 0x400 too high, so this bit says that it is not negative
                        a &= (a >> 10 & 0x10001) * 0x3FF
                        a = (a | ((a + 0x3C003C0) >> 10 & 0x10001) * TOP) & (top * 0x10001)
                        four |= ((a | a >> 8) & 0xFFFF) << end
                    w = ptr32(uint(w) + 4)
                    end += 16
                features[target] = four
                target += 1
        w = following
        # The columns that the next step's windows share with this one's move to the front.
        at = plan[_SOURCE]
        a = plan[_COLUMNS] * plan[_STRIDE]
        end = at + plan[_ACROSS] * plan[_COLUMN] - plan[_STRIDE]
        while at < end:
            features[at] = features[at + a]
            at += 1
        top = TOP
        plan = ptr16(uint(plan) + 2 * _FIELDS)
    return 0


class Network:
    def __init__(
        self,
        columns: int,
        room: bytearray,
        read: "Callable[[int, memoryview], None]",
        scratch: "bytearray | None" = None,
    ) -> None:
        """`room` and `scratch` are free after each look, for the weights and the features. `read` reads their file."""
        self._room = part_of(room, WEIGHT_BYTES)
        self._features = part_of(scratch or bytearray(), FEATURE_BYTES)
        self._read = read
        self._sums = table(8)
        self.scores = table((columns + 1) // 2)  # of each step of the last look, a byte each
        self.steps = 0

    def score(self, eye: Eye, picture: ptr32, nudge: int = 0) -> None:
        """A `nudge` of -1 or 1 moves the picture against the strides, for a second opinion."""
        features, first, last = words(self._features), 4 * eye.first, 4 * eye.columns - 1
        self._read(WEIGHT_BYTES * eye.fine, self._room)
        weights = words(self._room)
        fill(features, _OUTPUT + 2, 0)
        self.steps = (eye.columns + 1) // 2
        for step in range(self.steps + LAG):
            if step < self.steps:
                x = STEP * step - 1 + _NUDGES[nudge]
                _take_in(features, 0, picture, x, last, eye.dark, eye.white, first, _LOGS, _FIRST_LINE + nudge)
            _advance(weights, 0, features, _PLAN, len(LAYERS), TOP * (step < self.steps), self._sums)
            if step >= LAG:
                self.scores[step - LAG] = struct.unpack_from("I", self._features, 4 * _OUTPUT)[0]

    def at(self, step: int, score: int) -> int:
        return self.scores[step] >> 8 * score & 255

    def best(self, score: int) -> int:
        """The step at which it is highest."""
        best = 0
        for step in range(self.steps):
            if self.scores[step] >> 8 * score & 255 > self.scores[best] >> 8 * score & 255:
                best = step
        return best

    def highest(self, score: int) -> int:
        return self.at(self.best(score), score)
