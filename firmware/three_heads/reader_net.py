"""The network with which a three-head board reads a strip of the canvas. `host_sim.fitting.lettering` fits it."""

from firmware.errors import Fault
from firmware.inspect.arithmetic import part_of
from firmware.inspect.canvas import Canvas
from firmware.inspect.network import PATCHES, PIXEL_MM, REACH, ROWS, SCORE_BYTES, SCORES, STEP, run
from firmware.inspect.strips import Strip
from firmware.viper import const, fill, halves, micropython, ptr8, ptr16, ptr32, table, words

_HEIGHTS_MM = (2.0, 3.9)  # a strip is scaled as if it were within these
_SPAN = 1.36  # the picture's height, in strips
_STEPS = const(64)  # in one run
_PICTURE_BYTES = const(5296)  # for so many; the outputs of the even layers fit there too
_ROOM_BYTES = const(15232)  # the most that an odd layer's output and the weights beside it take
_AHEAD = const(512)  # pixels, added to a place to keep it positive
_LEAST = const(0x8000 - 256)  # the score of a middle that is worth a look


def weights_path() -> str:
    return __file__.rsplit("reader_net.", 1)[0] + "reader.bin"


@micropython.viper
def _take_in(x: int, v: int, px: ptr8, width: int, height: int, out: ptr16, count: int, shape: ptr32) -> int:
    """`count` columns into empty patches. `shape` has the first x and y, and their steps, in 256ths."""
    row = 0
    while row < int(ROWS):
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
                    x = (column >> 1) * 2 * int(PATCHES) + (column & 1) + (row & 30)
                    v <<= (row & 1) << 2
                    if row < int(ROWS) - 2:
                        out[x] = out[x] | v
                    if row > 1:
                        out[x - 2] = out[x - 2] | v << 8
            column += 1
        row += 1
    return 0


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
