"""A convolutional network in whole numbers, which slides along a strip and so needs no cuts between characters.

`host_sim.fitting.lettering` fits its weights. They pass from flash through the canvas's memory, 16 channels of one
layer at a time. A channel is four bits. A word of weights holds two, so one multiplication serves two channels, and
the fitting keeps every sum within its 16 bits, whatever the picture.
"""

from firmware.errors import Fault
from firmware.inspect.canvas import Canvas
from firmware.inspect.page.network import part_of
from firmware.inspect.strips import Strip
from firmware.viper import const, fill, halves, micropython, ptr8, ptr16, ptr32, table, uint, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A step's scores are the logarithms of odds: one for each character, one for any other, and one that a character's
# middle lies here. A letter O is scored as a 0.
ALPHABET = "0123456789-/.:,*ABCDEFGHIJKLMNPQRSTUVWXYZ?"
SCORES = const(43)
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

_HEIGHTS_MM = (2.0, 3.9)  # a strip is scaled as if it were within these
_SPAN = 1.36  # the picture's height, in strips
_STEPS = const(64)  # in one run
_PICTURE_BYTES = const(5296)  # for so many; the outputs of the even layers fit there too
_ROOM_BYTES = const(15232)  # the most that an odd layer's output and the weights beside it take
SCORE_BYTES = const(96)  # of a step
_AHEAD = const(512)  # pixels, added to a place to keep it positive
_LEAST = const(0x8000 - 256)  # the score of a middle that is worth a look


def weights_path() -> str:
    return __file__.rsplit("network.", 1)[0] + "weights.bin"


@micropython.viper
def _take_in(x: int, v: int, px: ptr8, width: int, height: int, out: ptr16, count: int, shape: ptr32) -> int:
    """`count` columns into empty patches. `shape` has the first x and y, and their steps, in 256ths."""
    row = 0
    while row < ROWS:
        v = shape[1] + row * 2 * shape[3]
        upper = (v >> 8) - _AHEAD
        lower = ((v + shape[3]) >> 8) - _AHEAD
        column = 0
        while column < count and upper >= 0 and lower < height:
            x = (shape[0] + column * shape[2] >> 8) - _AHEAD
            if x >= 0 and x < width:
                v = px[upper * width + x] + px[lower * width + x]
                if v:
                    v -= v >> 4
                    x = (column >> 1) * 2 * PATCHES + (column & 1) + (row & 30)
                    v <<= (row & 1) << 2
                    if row < ROWS - 2:
                        out[x] = out[x] | v
                    if row > 1:
                        out[x - 2] = out[x - 2] | v << 8
            column += 1
        row += 1
    return 0


@micropython.viper
def _convolve(w: ptr32, a: int, page: ptr32, source: ptr32, out: ptr32, to: int, plan: ptr32, sums: ptr32) -> int:
    """16 channels of a layer, into each place of `out` from word `to`. The last layer's are whole sums.

    `plan` has the columns and rows to make; the columns in a window; and in words, the source's column, the window's
    part of it, the way to the next window down and along, and a place of the output; whether it is the last layer;
    and how many words of weights are still two bytes each, as the file has them.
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


def _scale(canvas: Canvas) -> int:
    """The canvas's columns in 256 of the picture's."""
    return canvas.path.settings.samples(256 * PIXEL_MM)


def take_in(canvas: Canvas, middle: float, height: float, left: int, count: int, out: memoryview) -> None:
    """The picture of a strip, `count` of its pixels from `left`. Its `middle` and `height` are in canvas rows."""
    settings = canvas.path.settings
    height = min(max(height, settings.rows(_HEIGHTS_MM[0])), settings.rows(_HEIGHTS_MM[1]))
    shape = table(4)
    shape[2] = _scale(canvas)
    shape[3] = int(128 * _SPAN * height / ROWS)
    shape[0] = left * shape[2] + shape[2] // 2 + 256 * _AHEAD
    shape[1] = int(256 * (middle + _AHEAD) - (ROWS - 0.5) * shape[3])
    fill(words(out), count // 2 * PATCHES, 0)
    _take_in(0, 0, canvas.px, canvas.width, canvas.height, halves(out), count, shape)


def run(
    weights: "Any",
    picture: memoryview,
    count: int,
    room: memoryview,
    layers: "tuple[tuple[int, int, int, int], ...]" = LAYERS,
    rows: int = PATCHES,
) -> None:
    """Leaves each step's scores in `room`, or after an even number of layers in `picture`. `weights` is their file."""
    plan, sums = table(10), table(8)
    source, out = picture, room
    columns, size = count // 2, 1
    weights.seek(0)
    for layer in layers:
        across, down, stride, channels = layer
        plan[8] = layer is layers[-1]
        columns = plan[0] = (columns - across) // stride + 1
        plan[2] = across
        plan[3] = rows * size
        plan[4] = down * size
        plan[5] = stride * size
        plan[6] = stride * rows * size
        rows = plan[1] = (rows - down) // stride + 1
        page = room[-32 - 256 * across * down * size :]
        plan[9] = 64 * across * down * size * (layers is LAYERS)
        stored = page[: len(page) - 2 * plan[9]]
        share = 8 if plan[8] else 2
        size = plan[7] = share * channels // 16
        for to in range(0, size, share):
            if weights.readinto(stored) != len(stored):
                raise OSError
            _convolve(sums, 0, words(page), words(source), words(out), to, plan, sums)
        source, out = out, source


def find(canvas: Canvas, strip: Strip, first: int, end: int) -> "tuple[list[int], list[bytes]]":
    """The middle of each character between two of the canvas's columns, and its SCORES as halfwords."""
    scale = _scale(canvas)
    picture, room = part_of(canvas.scratch, _PICTURE_BYTES), part_of(canvas.px, _ROOM_BYTES)
    x, end = 256 * first // scale - STEP, 256 * end // scale + STEP + 1
    places, found = [], []
    try:
        with open(weights_path(), "rb") as weights:
            while x + STEP * 2 < end:
                steps = min(_STEPS, (end - x) // STEP + 1)
                count = STEP * (steps - 1) + 2 * REACH
                take_in(canvas, (strip.top + strip.bottom) / 2, strip.height, x - REACH, count, picture)
                run(weights, picture, count, room)
                before = here = 0
                for step in range(steps):
                    at = SCORE_BYTES * step
                    after = room[at + 2 * SCORES - 2] | room[at + 2 * SCORES - 1] << 8
                    if step > 1 and here > before and here >= after and here > _LEAST:
                        # A parabola through the three says where between the steps it lies.
                        off = (STEP * (after - before) // (2 * here - before - after) + 1) // 2
                        places.append((x + STEP * (step - 1) + off) * scale + 128 >> 8)
                        found.append(bytes(room[at - SCORE_BYTES : at]))
                    before, here = here, after
                canvas.restore()
                x += STEP * (steps - 2)
    except OSError:
        raise Fault("storage", weights_path() + " cannot be read; flash the board again") from None
    return places, found
