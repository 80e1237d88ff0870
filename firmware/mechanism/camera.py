"""Takes a picture of a row in one pass: it picks captured lines by position, and corrects each as it comes."""

from firmware.config.readout import SLOTS
from firmware.inspect.gather import READY, SKIPPED, WAITING
from firmware.inspect.picture.grey import CLIPPED, WHITE
from firmware.inspect.settings import BAND
from firmware.mechanism.pool import Pool
from firmware.mechanism.scanner import Scanner
from firmware.mechanism.transport import Transport
from firmware.viper import const, micropython, ptr8, ptr32, table, uint

MOST_LINES = const(120)  # of a pass
DATES = const(300)  # samples at the left of a row's picture, which the sweep's profile has too

# The words of the state. Places are in 256ths of an encoder count, from the pass's first.
_SAMPLES = const(0)
_FLIP = const(1)
_ORIGIN = const(2)
_STEP = const(3)
_LINE = const(4)  # the next to be taken
_READ = const(5)
_SLOT_MASK = const(6)
_BACKWARDS = const(7)
_FIRST = const(8)  # the window's first sample
_LEAD = const(9)  # lines that come before the picture
_LINES = const(10)
_UPWARDS = const(11)
_STATE_WORDS = const(12)

# For each span from dark to white, what makes it WHITE, in 256ths: first the low bytes, and then the high.
_GAINS = bytes([min(65535, 256 * WHITE // max(1, n & 255)) >> (n >> 8 << 3) & 255 for n in range(512)])


@micropython.viper
def _take(
    line: ptr8,
    out: ptr8,
    positions: ptr32,
    state: ptr32,
    written: int,
    dark: ptr8,
    white: ptr8,
    gains: ptr8,
    log: ptr32,
) -> int:
    """From the ring at `line` into the picture at `out`.

    `log` gets three words a line: its place, the summed light of its first DATES samples, and that of all.

    Lines are taken in succession while they keep within a step of their places. One left out could hide a dead pin.
    """
    ring = line
    picture = out
    samples = state[_SAMPLES]
    step = state[_STEP]
    flip = state[_FLIP]
    dark = ptr8(uint(dark) + state[_FIRST])
    white = ptr8(uint(white) + state[_FIRST])
    read = state[_READ]
    while read < written:
        number = state[_LINE]
        ahead = (positions[read & (int(SLOTS) - 1)] - state[_ORIGIN]) * (256 - 512 * state[_BACKWARDS]) - number * step
        if ahead >= step + step:
            return int(SKIPPED)
        line = ptr8(uint(ring) + (read & state[_SLOT_MASK]) * samples)
        if ahead < step:  # otherwise one step was missed, and this line serves for both
            read += 1
            state[_READ] = read
        if ahead + (step >> int(number == 0)) > 0:
            row = number - state[_LEAD]
            row *= int(row > 0)
            if state[_UPWARDS]:
                row = state[_LINES] - 1 - row
            out = line  # one that follows the picture is only logged
            if row < state[_LINES]:
                out = ptr8(uint(picture) + row * samples)
            total = x = 0
            while x < samples:
                v = line[x] ^ flip
                if v >= 254:
                    v = int(CLIPPED)
                else:
                    span = white[x] - dark[x] & 255
                    v = (v - dark[x]) * (gains[span] | gains[span + 256] << 8) + 128 >> 8
                    if v < 0:
                        v = 0
                    elif v > 253:
                        v = 253
                out[x] = v
                total += v
                x += 1
                if x == DATES:
                    log[3 * number + 1] = total
            log[3 * number] = ahead + step
            log[3 * number + 2] = total
            state[_LINE] = number + 1
            if number & 7 == 7:
                return int(READY)
    return int(WAITING)


class Camera:
    """To the scanner, it is both what picks the lines and what recognises them."""

    def __init__(self, scanner: Scanner, transport: Transport, pool: Pool) -> None:
        self._scanner = scanner
        self._transport = transport
        self._ring = pool.ring
        self._picture = pool.picture
        self._dark = self._white = bytearray()
        self._state = table(_STATE_WORDS)
        self.band = self._log = table(3 * MOST_LINES)

    def shoot(
        self, from_mm: float, line_mm: float, lines: int, lead: int, first: int, samples: int, trail: int = 0
    ) -> memoryview:
        """So many lines of the sensor's samples from `first`, with the top of the page first. Lines come in eights.

        The pass begins at place `from_mm`, and `line_mm` is negative if it goes down the page. Its first `lead` lines
        are only logged. So are `trail` more at the end of a pass down the page.
        """
        scanner, state = self._scanner, self._state
        self._dark, self._white = scanner.shading[0].dark, scanner.shading[0].white
        state[_FIRST], state[_LEAD], state[_LINES], state[_UPWARDS] = first, lead, lines, line_mm > 0
        scanner.select(0, first, samples)
        scanner.scan(self, from_mm, from_mm + (lead + lines + trail) * line_mm, abs(line_mm), self, self._ring)
        return self._picture[: lines * samples]

    def travels_um(self) -> "list[int]":
        """For each line of the last pass, how far from its start it was taken."""
        state, log, per_mm = self._state, self._log, int(256 * self._transport.track.counts_per_mm)
        return [(log[3 * n] + (n - 1) * state[_STEP]) * 1000 // per_mm for n in range(state[_LINE])]

    def lights(self, of_dates: bool = False) -> "list[int]":
        """And its mean light, in 256ths of a code."""
        word, samples = (1, DATES) if of_dates else (2, self._state[_SAMPLES])
        return [256 * self._log[3 * n + word] // samples for n in range(self._state[_LINE])]

    def begin(self, samples: int, origin: int, step_counts: float, light_raises: bool) -> None:
        state = self._state
        state[_SAMPLES], state[_FLIP], state[_ORIGIN] = samples, 0 if light_raises else 255, origin
        state[_STEP], state[_BACKWARDS], state[_LINE] = int(abs(step_counts) * 256 + 0.5), step_counts < 0, 0

    def rewind(self, more: int = 0) -> None:
        self._state[_LINE] = self._state[_LINE] // BAND * BAND - more

    def attach(self, slots: int, first_line: int) -> None:
        self._state[_SLOT_MASK] = slots - 1
        self._state[_READ] = first_line

    def take(self, ring: ptr32, positions: ptr32, written: int) -> int:
        return _take(
            self._ring, self._picture, positions, self._state, written, self._dark, self._white, _GAINS, self._log
        )

    def lines_read(self) -> int:
        return self._state[_READ]

    def next_position(self) -> int:
        state = self._state
        return state[_ORIGIN] + (state[_LINE] * state[_STEP] >> 8) * (1 - 2 * state[_BACKWARDS])

    def feed(self, band: ptr32) -> bool:
        return False

    def think(self) -> bool:
        return False
