"""Joins a row's evidence into shapes, from left to right, and measures each."""

from firmware.inspect.page.evidence import COLUMNS, FINE, SAMPLE, SAMPLE_UM, SEARCHED, UNIT
from firmware.viper import const, micropython, ptr8, ptr16, ptr32, uint

MOST = const(40)

# The halfwords of a shape. Across is in samples, and up in lines from the bottom of the search.
LEFT = const(0)
RIGHT = const(1)  # its last sample
LOW = const(2)
HIGH = const(3)  # its last line
FIRST_MIDDLE = const(4)  # of its first sample's ink, in half lines
LAST_LOW = const(5)  # of its last sample's
LAST_HIGH = const(6)
SAMPLES = const(7)  # that hold ink
SPANS = const(8)  # the sum, over those, of the height that the ink spans
THICK = const(9)  # those in which it spans more than a ruled line does
LONGEST = const(10)  # unbroken run of lines
AREA = const(11)
PIECES = const(12)
PEAK = const(13)
AT_TOP = const(14)  # samples whose ink reaches the top of the search
REACHING = const(15)  # samples with ink where print would be
MIDDLES = const(16)  # the sum, over its samples, of the middles of their lowest ink, in half lines
SHAPE = const(17)

_GAP_UM = const(1200)  # across, within a shape: between two dashes, or two characters
_LINE_UM = const(3600)  # a thin shape that is longer is no part of a character
_GRAIN = const(12)  # PCS, in hundredths
_RULE = const(7)  # PCS, in hundredths, by which paper must be darker than that beside it to be a ruled line


@micropython.viper
def join(shape: ptr16, x: int, state: ptr32, ink: ptr8, paper: ptr32, dark: ptr8, white: ptr8) -> int:
    """Fill the table at `shape`. Returns how many there are, or MOST if that may not be all."""
    table = shape
    unit = state[int(UNIT)]
    lines = int(SEARCHED) * unit
    near = 1 + state[int(FINE)]
    samples = state[int(COLUMNS)] << 2
    gap = _GAP_UM // state[int(SAMPLE_UM)] + 2
    thin = _LINE_UM // state[int(SAMPLE_UM)]
    count = 0
    alive = 0  # the first shape that may still grow
    last_lower = last_upper = 0
    x = 0 - 1
    while x < samples - 1:
        x += 1
        at = (x >> 2) * 24 + (x & 3)
        lower = ink[at] | ink[at + 4] << 8 | ink[at + 8] << 16
        upper = ink[at + 12] | ink[at + 16] << 8
        touching_lower = last_lower
        touching_upper = last_upper
        last_lower = lower
        last_upper = upper
        if not lower | upper:
            continue
        if near > 1 and x > 3 and x < samples - 4 and unit > 1:
            # A dotted line along the travel: ink at both ends of the search, a gap between, and nothing beside it.
            ends = lower
            tops = upper
            beside = 0
            i = x - 4
            while i < x + 5:
                n = (i >> 2) * 24 + (i & 3)
                v = ink[n] | ink[n + 4] << 8 | ink[n + 8] << 16
                if (i - x) * (i - x) < 4:
                    ends |= v
                    tops |= ink[n + 12] | ink[n + 16] << 8
                elif (i - x) * (i - x) > 4:
                    beside |= v & v >> 1
                i += 1
            v = (ends >> 4 ^ 0xFFFFF) & 0xFFFFF
            tall = (
                int(ends & 3 > 0) * (tops >> 5) + int(ends & 15 > 0) * (tops >> 7) + int(ends & 127 > 0) * (tops >> 10)
            )
            if tall and v & v >> 1 & v >> 2 and not beside:
                continue
        # A ruled line that runs askew is not all paper. Its remains are no darker than twice the part that is.
        darkest = 1024
        lightest = 1
        i = x - near - near
        while i <= x + near + near:
            if i >= 0 and i < samples:
                v = paper[i >> 2 << 1] >> ((i & 3) << 3) & 127
                n = i + state[int(SAMPLE)]
                v = ((255 - dark[n] - v - v) << 8) // (white[n] - dark[n])
                if v > lightest:
                    lightest = v
                if v < darkest and i >= x - near and i <= x + near:
                    darkest = v
            i += 1
        v = (lightest - darkest) * 100 // lightest
        peak = ink[at + 20]
        if v >= _RULE and peak * 5 < v * 11:
            continue
        line = 0
        while lower | upper:
            low = line
            touches = 0
            while lower & 1:
                touches |= touching_lower
                lower = lower >> 1 | (upper & 1) << 23
                upper >>= 1
                touching_lower = touching_lower >> 1 | (touching_upper & 1) << 23
                touching_upper >>= 1
                line += 1
            run = line - low
            lower = lower >> 1 | (upper & 1) << 23
            upper >>= 1
            touching_lower = touching_lower >> 1 | (touching_upper & 1) << 23
            touching_upper >>= 1
            line += 1
            if not run:
                continue
            high = low + run - 1
            n = alive
            while n < count:
                shape = ptr16(uint(table) + n * (2 * SHAPE))
                # The grain beside a speck is no part of it.
                grain = peak < _GRAIN and shape[PEAK] >= 2 * _GRAIN and run == 1
                if peak >= 2 * _GRAIN and shape[PEAK] < _GRAIN and shape[LONGEST] == 1:
                    grain = True
                # A line goes on from where it is, and takes in nothing else that it passes.
                line_like = shape[SAMPLES] > thin and shape[THICK] * 8 < shape[SAMPLES]
                if x - shape[RIGHT] > gap:
                    alive += int(n == alive)
                elif line_like:
                    if not grain and low <= shape[LAST_HIGH] + unit + unit and high + unit + unit >= shape[LAST_LOW]:
                        break
                elif not grain and low <= shape[HIGH] + 3 * unit + 1 and high + 3 * unit + 1 >= shape[LOW]:
                    break
                n += 1
            shape = ptr16(uint(table) + n * (2 * SHAPE))
            if n == count:
                count += 1
                if count == MOST:
                    return MOST
                n = SHAPE
                while n:
                    n -= 1
                    shape[n] = 0
                shape[LEFT] = x
                shape[LOW] = low
            spanned = 0
            if shape[SAMPLES] and shape[RIGHT] == x:
                spanned = shape[LAST_HIGH] + 1 - shape[LAST_LOW]
            else:
                shape[SAMPLES] = shape[SAMPLES] + 1
                shape[LAST_LOW] = low
                shape[RIGHT] = x
            shape[LAST_HIGH] = high
            n = high + 1 - shape[LAST_LOW]
            shape[SPANS] = (shape[SPANS] + n - spanned) & 0xFFFF
            shape[THICK] = shape[THICK] + int(n > 4 * unit) - int(spanned > 4 * unit)
            if x == shape[LEFT]:
                shape[FIRST_MIDDLE] = shape[LAST_LOW] + high
            if low < shape[LOW]:
                shape[LOW] = low
            if high > shape[HIGH]:
                shape[HIGH] = high
            if run > shape[LONGEST]:
                shape[LONGEST] = run
            if not spanned:
                shape[MIDDLES] = (shape[MIDDLES] + low + high) & 0xFFFF
            shape[AREA] = (shape[AREA] + run) & 0xFFFF
            shape[PIECES] = shape[PIECES] + 1 - (touches & 1)
            shape[AT_TOP] = shape[AT_TOP] + int(high == lines - 1)
            if (low + low < 31 * unit and high + high >= 5 * unit) and not spanned:
                shape[REACHING] = shape[REACHING] + 1
            if peak > shape[PEAK]:
                shape[PEAK] = peak
    return count
