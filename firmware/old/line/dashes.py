"""Only for old callers: finds a line of dashes in one window."""

from firmware.inspect.page.picture import LINES, Eye
from firmware.inspect.picture.dashes import beat
from firmware.viper import const, halves, micropython, ptr16, ptr32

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


def has_dashes(eye: Eye, picture: ptr32, room: memoryview) -> bool:
    """Within 2 mm of the picture's middle. `room` is overwritten."""
    count = 4 * eye.columns
    if count < _FEWEST:
        return False
    thin, beats = halves(room), []
    for line in range(6, 46, 2):
        _thin_ink(0, 0, count, picture, line, thin)
        beats.append(beat(thin, count))
    best = beats.index(max(beats))
    return beats[best] > _ALONE * max([abs(other) for n, other in enumerate(beats) if abs(n - best) > 2])
