"""Runs the line path over a stretch of a picture, and says which lines of each character the four planes hold."""

from firmware.inspect.linepath import LinePath
from firmware.inspect.picture.grey import WHITE, Picture
from firmware.inspect.settings import BAND
from firmware.viper import const, micropython, ptr8, ptr32, uint, words

SAMPLES = const(256)  # the most that the line path takes
BANDS = const(14)  # of lines 0.05 mm apart, in a row's picture

# A picture is corrected already, so this is the calibration of every sample.
BLACKS = bytes(SAMPLES)
WHITES = bytes([WHITE] * SAMPLES)


@micropython.viper
def _make_band(line: ptr32, to: ptr32, width: int, at: int, columns: int, last: int) -> int:
    """Four lines from byte `at`, and one halfway to the next after each. The `last` band has no next."""
    low = 0x01010101
    guard = low << 7
    low = guard - low
    grey = line
    band = to
    n = 0
    while n < 4:
        line = ptr32(uint(grey) + (at + n * width))
        below = (width >> 2) * int(n + 1 < 5 - last)
        to = ptr32(uint(band) + (n << 3))
        column = 0
        while column < columns:
            here = line[column] >> 1 & low
            to[column << 3] = here ^ low | guard
            to[column << 3 | 1] = (here + (line[column + below] >> 1 & low) >> 1 & low) ^ low | guard
            column += 1
        n += 1
    return 0


def slice_stretch(path: LinePath, picture: Picture, x: int, samples: int, band: ptr32) -> None:
    """Leaves the four filtered planes in the path's store, from the top down. `x` is a multiple of four."""
    path.begin(BLACKS, WHITES, 0, samples, 256, BANDS)  # type: ignore[arg-type]
    grey, width = words(picture.grey), picture.width
    for number in range(BANDS):
        _make_band(grey, band, width, number * (BAND // 2) * width + x, samples // 4, number == BANDS - 1)
        path.feed(band)


@micropython.viper
def lines_held(store: ptr32, w: int, samples: int, first: int, end: int, out: ptr8, at: int) -> int:
    """For columns `first` to `end - 1`, from `out[at]` on: a byte for each plane of each band, with a bit a line."""
    n = 0
    while n < 4 * BANDS:
        w = 0
        i = (n >> 2) * samples + (first << 2) + (n & 3)
        stop = i + (end - first << 2)
        while i < stop:
            w |= store[i]
            i += 4
        w |= w >> 16
        out[at + n] = (w | w >> 8) & 255
        n += 1
    return 0


@micropython.viper
def count_lines(held: ptr8, at: int, characters: int, plane: int, counts: ptr8) -> int:
    """How many of the characters have ink on each line of a plane, once the filter's three lines are given back."""
    line = 0
    while line < 8 * BANDS:
        total = 0
        at = (line >> 3 << 2) + plane
        n = characters
        while n:
            bits = held[at]
            if line < 8 * BANDS - 8:
                bits |= held[at + 4] << 8
            total += int(bits >> (line & 7) & 15 != 0)
            at += 4 * BANDS
            n -= 1
        counts[line] = total
        line += 1
    return 0


@micropython.viper
def bands_held(held: ptr8, at: int, plane: int, first: int, end: int) -> int:
    """How many of bands `first` to `end - 1` have any of a character in a plane. A band is about a dot's pitch."""
    total = 0
    while first < end:
        total += int(held[at + (first << 2) + plane] != 0)
        first += 1
    return total
