"""Finds a line of dashes by its even pitch. The network sees two at a time, and may take them for specks or a rule."""

from firmware.inspect.page.picture import LINES, Eye
from firmware.viper import const, halves, micropython, ptr16, ptr32, words

_FINEST = const(14)  # samples, of a pitch: 18 characters an inch. A dotted rule's dots are closer.
_COARSEST = const(26)
_LEAST = const(140)  # of a difference in a third of the line; the paper alone gives less
_FEWEST = const(120)  # samples, in which a pitch can show
_ALONE = const(3)  # times what any other line of the picture shows. A pattern shows in several.


@micropython.viper
def _beat(x: int, k: int, count: int, picture: ptr32, line: int, thin: ptr16, sums: ptr32) -> int:
    """By how much one line's thin ink is more like itself a pitch on than half a pitch on.

    It is negative unless that is plain in each third of the line.
    """
    last = 0  # the ink of the last three samples, a byte each
    while x < count:
        at = (x >> 2) * int(LINES) + line
        k = (x & 3) << 3
        ink = (picture[at - 3] >> k & 127) + (picture[at - 2] >> k & 127)
        other = (picture[at + 3] >> k & 127) + (picture[at + 4] >> k & 127)
        if ink > other:
            other = ink
        ink = (picture[at] >> k & 127) + (picture[at + 1] >> k & 127) - other
        ink *= int(ink > 0)
        thin[x] = ink + (last & 255) + (last >> 8 & 255) + (last >> 16)
        last = (last & 0xFFFF) << 8 | ink
        x += 1
    third = (count - _COARSEST - 3) // 6 * 2
    pitch = _FINEST
    most = 0
    lag = 3
    while lag <= _COARSEST:
        total = at = 0
        x = 3
        while at < 3:
            at += 1
            ink = 0
            while x < 3 + at * third:
                k = thin[x] - thin[x + lag]
                ink += k * k >> 2
                x += 2
            sums[4 * lag + at] = ink
            total += ink
        sums[4 * lag] = total
        if lag < _FINEST and total > most:
            most = total
        if lag > _FINEST and total < sums[4 * pitch]:
            pitch = lag
        lag += 1
    total = 0
    plain = 1
    while at:
        ink = sums[(pitch >> 1) * 4 + at]
        other = sums[(pitch + 1) // 3 * 4 + at]
        if other < ink:
            ink = other
        total += ink
        k = sums[4 * pitch + at]
        plain &= int(3 * ink > 5 * k) & int(ink - k > _LEAST)
        at -= 1
    k = total - sums[4 * pitch]
    if k < 0:
        return 0
    if plain and 5 * total > 2 * most:
        return k
    return 0 - k


def has_dashes(eye: Eye, picture: ptr32, room: memoryview) -> bool:
    """Within 2 mm of the picture's middle. `room` is overwritten."""
    count = 4 * eye.columns
    if count < _FEWEST:
        return False
    thin, sums = halves(room[512:]), words(room[:512])
    beats = [_beat(0, 0, count, picture, line, thin, sums) for line in range(6, 46, 2)]
    best = beats.index(max(beats))
    return beats[best] > _ALONE * max([abs(beat) for n, beat in enumerate(beats) if abs(n - best) > 2])
