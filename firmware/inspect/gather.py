"""Picks captured lines by encoder position and packs them into bands of eight.

The sensor runs freely, so exposure never depends on the transport. One line is kept for each
step of travel and the others are passed over, so geometry does not depend on it either.

A band is column-major: word `8 * c + n` holds samples `4c` to `4c + 3` of line `n`. Each byte is
a 7-bit darkness (0 is brightest) under a set guard bit, so four thresholds subtract at once.
"""

from firmware.viper import const, micropython, ptr32, table, uint, words

_COLUMNS = const(0)
_FLIP = const(1)
_ORIGIN = const(2)
_STEP = const(3)
_NEXT = const(4)
_FILLED = const(5)
_READ = const(6)
_SLOT_MASK = const(7)
_BACKWARDS = const(8)

WAITING = const(0)  # no more lines in the ring
READY = const(1)  # the band is complete
SKIPPED = const(2)  # the paper moved more than two steps between lines


@micropython.viper
def _gather(line: ptr32, to: ptr32, positions: ptr32, state: ptr32, written: int) -> int:
    """From the ring at `line` into the band at `to`."""
    ring = line
    band = to
    ones = 0x01010101
    guard = ones << 7
    low = guard - ones
    flip = (low * state[_FLIP]) | guard
    columns = state[_COLUMNS]
    step = state[_STEP]
    scale = 256 - 512 * state[_BACKWARDS]
    read = state[_READ]
    while read < written:
        slot = read & state[_SLOT_MASK]
        ahead = (positions[slot] - state[_ORIGIN]) * scale - state[_NEXT]
        if ahead >= step + step:
            return SKIPPED
        if ahead < step:  # otherwise one step was missed, and this line serves for both
            read += 1
            state[_READ] = read
        if ahead >= 0:
            line = ptr32(uint(ring) + (slot * columns << 2))
            to = ptr32(uint(band) + (state[_FILLED] << 2))
            left = columns >> 2
            while left:
                to[0] = ((line[0] >> 1) & low) ^ flip
                to[8] = ((line[1] >> 1) & low) ^ flip
                to[16] = ((line[2] >> 1) & low) ^ flip
                to[24] = ((line[3] >> 1) & low) ^ flip
                line = ptr32(uint(line) + 16)
                to = ptr32(uint(to) + 128)
                left -= 1
            left = columns & 3
            while left:
                left -= 1
                to[left << 3] = ((line[left] >> 1) & low) ^ flip
            state[_NEXT] = state[_NEXT] + step
            j = (state[_FILLED] + 1) & 7
            state[_FILLED] = j
            if j == 0:
                return READY
    return WAITING


class Gather:
    def __init__(self, max_samples: int, room: "bytearray | None" = None) -> None:
        """`room` may be put to other uses between bands."""
        self.band = words(memoryview(room)[: 8 * max_samples]) if room else table(2 * max_samples)
        self._state = table(9)

    def begin(self, samples: int, origin: int, step_counts: float, light_raises: bool) -> None:
        """The first line is at encoder count `origin`, and one every `step_counts`, which may be negative."""
        state = self._state
        state[_COLUMNS] = samples // 4
        state[_FLIP] = light_raises
        state[_ORIGIN] = origin
        state[_STEP] = int(abs(step_counts) * 256 + 0.5)
        state[_BACKWARDS] = step_counts < 0
        state[_NEXT] = state[_FILLED] = 0

    def rewind(self, more: int = 0) -> None:
        """Forget the lines of the band in hand, and `more` before them, so that they are scanned again."""
        state = self._state
        state[_NEXT] -= (state[_FILLED] + more) * state[_STEP]
        state[_FILLED] = 0

    def attach(self, slots: int, first_line: int) -> None:
        """Read a freshly started ring of `slots` lines (a power of two) from `first_line` on."""
        self._state[_SLOT_MASK] = slots - 1
        self._state[_READ] = first_line

    def take(self, ring: ptr32, positions: ptr32, written: int) -> int:
        return _gather(ring, self.band, positions, self._state, written)

    def lines_read(self) -> int:
        return self._state[_READ]

    def next_position(self) -> int:
        return self._state[_ORIGIN] + (self._state[_NEXT] >> 8) * (1 - 2 * self._state[_BACKWARDS])
