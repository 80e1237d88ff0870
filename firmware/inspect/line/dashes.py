"""Finds a line of dashes by its even pitch. The network sees two at a time, and may take them for specks or a rule."""

from firmware.inspect.page.picture import LINES, Eye
from firmware.viper import const, halves, micropython, ptr16, ptr32

_FINEST = const(14)  # samples, of a pitch: 18 characters an inch. A dotted rule's dots are closer.
_COARSEST = const(26)
_LEAST = const(140)  # of a difference in a third of the line; the paper alone gives less
_FEWEST = const(120)  # samples, in which a pitch can show
_ALONE = const(3)  # times what any other line of the picture shows. A pattern shows in several.


@micropython.viper
def _thin_ink(x: int, lane: int, count: int, picture: ptr32, line: int, thin: ptr16) -> int:
    """What two lines have beyond those 0.3 mm above and below, summed over four samples."""
    last = 0  # the ink of the last three samples, a byte each
    while x < count:
        at = (x >> 2) * int(LINES) + line
        lane = (x & 3) << 3
        ink = (picture[at - 3] >> lane & 127) + (picture[at - 2] >> lane & 127)
        other = (picture[at + 3] >> lane & 127) + (picture[at + 4] >> lane & 127)
        if ink > other:
            other = ink
        ink = (picture[at] >> lane & 127) + (picture[at + 1] >> lane & 127) - other
        ink *= int(ink > 0)
        thin[x] = ink + (last & 255) + (last >> 8 & 255) + (last >> 16)
        last = (last & 0xFFFF) << 8 | ink
        x += 1
    return 0


@micropython.viper
def _unlike(x: int, thin: ptr16, end: int, lag: int) -> int:
    """How much those samples differ from the ones `lag` further on."""
    total = 0
    while x < end:
        step = thin[x] - thin[x + lag]
        total += step * step >> 2
        x += 2
    return total


def _beat(thin: ptr16, third: int) -> int:
    """By how much a line is more like itself a pitch on than half a pitch on. Negative, unless each third shows it."""
    sums = [_unlike(3, thin, 3 + 3 * third, lag) for lag in range(_COARSEST + 1)]
    pitch = sums.index(min(sums[_FINEST:]), _FINEST)
    between, plain = 0, True
    for x in range(3, 3 * third, third):
        off = min(_unlike(x, thin, x + third, pitch // 2), _unlike(x, thin, x + third, (pitch + 1) // 3))
        on = _unlike(x, thin, x + third, pitch)
        between, plain = between + off, plain and 3 * off > 5 * on and off - on > _LEAST
    return max(0, between - sums[pitch]) * (1 if plain and 5 * between > 2 * max(sums[3:_FINEST]) else -1)


def has_dashes(eye: Eye, picture: ptr32, room: memoryview) -> bool:
    """Within 2 mm of the picture's middle. `room` is overwritten."""
    count = 4 * eye.columns
    if count < _FEWEST:
        return False
    thin, beats = halves(room), []
    for line in range(6, 46, 2):
        _thin_ink(0, 0, count, picture, line, thin)
        beats.append(_beat(thin, (count - _COARSEST - 3) // 6 * 2))
    best = beats.index(max(beats))
    return beats[best] > _ALONE * max([abs(beat) for n, beat in enumerate(beats) if abs(n - best) > 2])
