"""The convolution engine, in whole numbers, and the shape of a network that reads.

A network slides along a row, and so needs no cuts between characters. Its weights pass from flash through a buffer,
16 channels of one layer at a time. A channel is four bits. A word of weights holds two, so one multiplication serves
two channels, and the fitting keeps every sum within its 16 bits, whatever the picture.
"""

from firmware.viper import const, micropython, ptr16, ptr32, table, uint, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A step's scores are the logarithms of odds: one for each character, one for any other, and one that a character's
# middle lies here. A letter O is scored as a 0.
ALPHABET = "0123456789-/.:,*ABCDEFGHIJKLMNPQRSTUVWXYZ?"
SCORES = const(43)
# What board tcd1208's own network tells apart besides.
MORE_CHARACTERS = "abcdefghijklmnopqrstuvwxyz!\"#$%&'()+;<=>?@[\\]^_`{|}~£¥€"
EVEN = const(0x8000)
NAT = const(256)  # a factor of e

# Each layer's window along the strip and down it, its stride both ways, and its channels. The first one's input is
# in patches of 2 by 4 pixels.
LAYERS = ((3, 1, 1, 16), (3, 3, 2, 32), (3, 4, 1, 64), (6, 1, 1, 96), (2, 1, 1, 48))
SHIFT = const(6)  # a weight of 64 is 1
WEIGHT_BYTES = const(76160)
STORED_OFFSET = const(112)  # in the file a weight is one byte, and this much too high
PIXEL_MM = 0.1
ROWS = const(20)
PATCHES = const(9)  # down a column
STEP = const(4)  # pixels
REACH = const(21)  # pixels that a step sees on either side
SCORE_BYTES = const(96)  # of a step

# What may be special about a layer.
NARROW = const(1)  # its file has a byte for each weight
WHOLE = const(2)  # it gives whole sums, of two bytes each
IN_BYTES = const(4)  # each two channels of its input are one byte, whose upper one has 16 times the weights

tuned: "list[Any]" = []  # on the board, the same kernel in assembly
_PLAN = table(32)  # for that, since the board takes longer to allocate one than to fill it in


def figure_weights_path() -> str:
    """Of the network with which a three-head board reads the last entry."""
    return __file__.rsplit("inspect", 1)[0] + "three_heads/figures.bin"


@micropython.viper
def _convolve(w: ptr32, a: int, page: ptr32, source: ptr32, out: ptr32, to: int, plan: ptr32, sums: ptr32) -> int:
    """16 channels of a layer, into each place of `out` from word `to`. The last layer's are whole sums.

    `plan` has the columns and rows to make; the columns in a window; and in words, the source's column, the window's
    part of it, the way to the next window down and along, and a place of the output; whether it is the last layer;
    how many words of weights are still two bytes each, as the file has them; and whether the inputs are whole bytes.
    """
    mask = 0xFFFF
    mask |= mask << 16
    a = plan[9]
    inputs = ptr32(uint(page) + 32)
    while a:
        a -= 1
        at = inputs[a >> 1] >> ((a & 1) << 4) & 0xFFFF
        page[8 + a] = (at & 255) - STORED_OFFSET + ((at >> 8) - STORED_OFFSET << 16) & mask
    whole = plan[8]
    column = 0
    while column < plan[0]:
        row = 0
        while row < plan[1]:
            w = page
            s0 = w[0]
            s1 = w[1]
            s2 = w[2]
            s3 = w[3]
            s4 = w[4]
            s5 = w[5]
            s6 = w[6]
            s7 = w[7]
            following = ptr32(uint(w) + 32)
            at = column * plan[6] + row * plan[5] << 2
            across = plan[2]
            while across:
                across -= 1
                inputs = ptr32(uint(source) + at)
                at += plan[3] << 2
                end = plan[4]
                while end:
                    end -= 1
                    w = following
                    following = ptr32(uint(w) + 256)
                    eight = inputs[0]
                    inputs = ptr32(uint(inputs) + 4)
                    if plan[10]:
                        while eight:
                            a = eight & 255
                            s0 = a * w[0] + s0
                            s1 = a * w[1] + s1
                            s2 = a * w[2] + s2
                            s3 = a * w[3] + s3
                            s4 = a * w[4] + s4
                            s5 = a * w[5] + s5
                            s6 = a * w[6] + s6
                            s7 = a * w[7] + s7
                            eight = eight >> 8 & 0xFFFFFF
                            w = ptr32(uint(w) + 64)
                    while eight:  # most channels are zero
                        a = eight & 15
                        if a:
                            s0 = a * w[0] + s0
                            s1 = a * w[1] + s1
                            s2 = a * w[2] + s2
                            s3 = a * w[3] + s3
                            s4 = a * w[4] + s4
                            s5 = a * w[5] + s5
                            s6 = a * w[6] + s6
                            s7 = a * w[7] + s7
                        eight = eight >> 4 & 0xFFFFFFF
                        w = ptr32(uint(w) + 32)
            w = sums
            if whole:
                w = ptr32(uint(out) + (to << 2))
            w[0] = s0 & mask
            w[1] = s1 & mask
            w[2] = s2 & mask
            w[3] = s3 & mask
            w[4] = s4 & mask
            w[5] = s5 & mask
            w[6] = s6 & mask
            w[7] = s7 & mask
            at = to
            while at < to + 2 and not whole:
                eight = 0
                end = 0
                while end - 16:
                    a = w[0] >> SHIFT
                    if a & 0x2000200:  # each half is 0x200 too high, so this bit says that it is not negative
                        a &= (a >> 9 & 0x10001) * 0x1FF
                        eight |= ((a | ((a + 0x1F001F0) >> 9 & 0x10001) * 15) & 0xF000F) << end
                    w = ptr32(uint(w) + 4)
                    end += 4
                out[at] = eight
                at += 1
            to += plan[7]
            row += 1
        column += 1
    return 0


@micropython.viper
def best_of(scores: ptr16, first: int, count: int, stride: int) -> int:
    """The highest of so many scores, times 256, and how many follow it. Of equals it takes the first; of none, 0."""
    best = 0
    while count > 0:
        count -= 1
        if scores[first] << 8 | count > best:
            best = scores[first] << 8 | count
        first += stride
    return best


def convolve(
    weights: "Any",
    source: memoryview,
    out: memoryview,
    room: memoryview,
    layer: "tuple[int, int, int, int]",
    shape: "tuple[int, int, int]",
    kind: int,
) -> "tuple[int, int, int]":
    """One layer, whose weights come next in their file. They pass through the end of `room`.

    `shape` is the source's columns and rows, and the words in each of its places. Returns the same of `out`.
    """
    (across, down, stride, channels), (columns, rows, size) = layer, shape
    plan, share = _PLAN if tuned else table(12), 8 if kind & WHOLE else 2
    plan[0] = (columns - across) // stride + 1
    plan[1] = (rows - down) // stride + 1
    plan[2] = across
    plan[3] = rows * size
    plan[4] = down * size
    plan[5] = stride * size
    plan[6] = stride * rows * size
    plan[7] = share * channels // 16
    plan[8] = kind & WHOLE
    plan[9] = 64 * across * down * size * (kind & NARROW)
    plan[10] = kind & IN_BYTES
    page = room[-32 - 256 * across * down * size :]
    stored = page[: len(page) - 2 * plan[9]]
    for to in range(0, plan[7], share):
        if weights.readinto(stored) != len(stored):
            raise OSError
        if tuned:
            plan[11] = to
            tuned[0](page, source, out, plan)
        else:
            sums = table(8)
            _convolve(sums, 0, words(page), words(source), words(out), to, plan, sums)
    return plan[0], plan[1], plan[7]


def run(
    weights: "Any",
    picture: memoryview,
    count: int,
    room: memoryview,
    layers: "tuple[tuple[int, int, int, int], ...]" = LAYERS,
    rows: int = PATCHES,
    in_bytes: bool = False,
    carried: "memoryview | None" = None,
    going_on: bool = False,
) -> None:
    """Leaves each step's scores in `room`, or after an even number of layers in `picture`. `weights` is their file.

    `in_bytes` says that each two channels of the picture are one byte, whose upper one has 16 times the weights.

    The last columns of each layer, which the next run along the row would have to make again, are kept in `carried`.
    That run is then `going_on`, and its picture has only the samples that its own first layer needs.
    """
    source, out, shape, at = picture, room, (count // 2, rows, 1), 0
    weights.seek(0)
    for number, layer in enumerate(layers):
        kind = NARROW * (layers is LAYERS) | WHOLE * (layer is layers[-1])
        kind |= IN_BYTES * (in_bytes and layer is layers[0])
        if carried is None or layer is layers[-1]:
            shape = convolve(weights, source, out, room, layer, shape, kind)
        else:
            kept = layers[number + 1][0] - layers[number + 1][2]
            size = ((shape[1] - layer[1]) // layer[2] + 1) * layer[3] // 2  # of a column
            before = kept * size * going_on
            out[:before] = carried[at : at + before]
            shape = convolve(weights, source, out[before:], room, layer, shape, kind)
            end = before + shape[0] * size
            carried[at : at + kept * size] = out[end - kept * size : end]
            shape, at = (end // size, shape[1], shape[2]), at + kept * size
        source, out = out, source


class Network:
    """What a network runs on: its open file of weights, a buffer for its input, and room for its layers."""

    def __init__(self, weights: "Any", patches: memoryview, room: memoryview) -> None:
        self.weights = weights
        self.patches = patches
        self.room = room
        self.carried: memoryview | None = None  # for `run`
        self.ended: tuple[object, int] | None = None  # the picture that they are of, and the sample
