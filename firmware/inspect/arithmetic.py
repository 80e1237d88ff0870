"""Small calculations in whole numbers that several recognisers share."""

from firmware.viper import micropython, ptr16, ptr32


@micropython.viper
def value_of_rank(values: ptr16, count: int, rank: int, in_bytes: int) -> int:
    """The value, under 2048, that `rank` of the `count` are below. With `in_bytes` 1, each halfword holds two."""
    mask = 0xFFFF >> (in_bytes << 3)
    value = 0
    bit = 1024 >> 3 * in_bytes
    while bit:
        below = 0
        i = 0
        while i < count:
            below += int((values[i >> in_bytes] >> ((i & in_bytes) << 3) & mask) < value + bit)
            i += 1
        if below <= rank:
            value += bit
        bit >>= 1
    return value


@micropython.viper
def take_spreads(sums: ptr32, at: int, count: int, stride: int, cells: int) -> int:
    """In `count` words from `at`, the low half is the sum of so many `cells`, and the high half that of their squares.

    The high half becomes their spread: the root of `cells * sum of squares - sum ** 2`. Returns the last word.
    """
    word = 0
    while count:
        total = sums[at] & 0xFFFF
        square = (sums[at] >> 16) * cells - total * total
        root = 0
        bit = 1024
        while bit:
            if (root + bit) * (root + bit) <= square:
                root += bit
            bit >>= 1
        word = total | root << 16
        sums[at] = word
        at += stride
        count -= 1
    return word


def part_of(room: "bytearray | memoryview", size: int) -> memoryview:
    """The start of a buffer that is to spare, or a new one if it is too small."""
    return memoryview(room if len(room) >= size else bytearray(size))[:size]


def _rounded(value: float, places: int) -> float:
    """For a figure in a reply. `round(0.995, 2)` is 0.99 under CPython, and 1.0 under MicroPython."""
    scale: int = 10**places
    return round(value * scale) / scale
