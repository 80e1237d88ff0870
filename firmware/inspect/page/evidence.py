"""Finds the samples of a row that are evidence of ink, before any filter. There are two kinds.

Dark: over a quarter darker than the paper, and at an edge, which a fold's shadow has not.
Sharp: darker, by most of its own contrast, than the paper 0.2 or 0.3 mm away.
A pale dot is, and a faded stroke; show-through is not.

A row's window is 5.6 mm long, and its middle 3.6 mm are searched. Paper is the lightest that a sample
gets, in the darkest of three stretches of 3.6 mm; so tint, bands and ruled lines along the travel are paper.
"""

from firmware.inspect.page.picture import LINES
from firmware.viper import const, micropython, ptr8, ptr32, uint

# In units of 0.2 mm, from the window's bottom:
WINDOW = const(28)
FIRST = const(5)  # where the search begins
SEARCHED = const(18)
WORK_WORDS = const(3 * 40)

# The words of `state`, which says how to look and returns some of what was seen.
UNIT = const(0)  # lines in 0.2 mm: 1 or 2
COLUMNS = const(1)
START = const(2)  # the window's first line
FINE = const(3)
SAMPLE = const(4)  # the head's own number for the first sample
CELL = const(5)  # the design's cell at the middle of the first column, in 256ths
CELL_STEP = const(6)
SAMPLE_UM = const(7)
DIM = const(8)  # out: the columns that are too dark to be paper, or saturated
# Out of `tally`:
TALL_UM = const(9)  # the width of the tall ink in the longest stretch of it
TALL_PCS = const(10)  # the mean of its peaks, in hundredths
TALL_MIDDLE = const(11)  # in tenths of a millimetre, from the bottom of the search
LEVEL_UM = const(12)  # the same width for ink of any height in the middle third
STATE_WORDS = const(13)

# PCS in hundredths, each measured on simulated print and on the real crops of docs/figures.md.
_DARK = const(26)  # show-through of 0.2 reaches 0.24 with the paper's grain
_EDGE = const(13)  # over 0.2 mm; a shadow of 0.45 falls by 0.1 there
_HANGING = const(18)  # a neighbour's ink, to a wide head
_HANGING_FINE = const(8)  # and what a fine one needs more
_BLACK = const(55)  # needs no edge
# In thousandths. A fine head gets 42 or more from a spent ribbon, and 20 from show-through.
_SHARP = const(31)
_SHARP_WIDE = const(22)  # a wide head gets 21 or more, and 5
# Nor may it be within the noise: times the mean difference between lines, in tenths.
_NOISE = const(27)
_NOISE_WIDE = const(19)
_MARGIN = const(8)  # PCS by which ink must exceed a design, beyond a quarter more than it
_GAP_UM = const(3400)  # within a stretch of ink: a hyphen or a space, at 10 characters an inch
_DIMMEST = const(35)  # per cent of the lightest column


@micropython.viper
def find_paper(column: ptr32, w: int, state: ptr32, dark: ptr8, white: ptr8, paper: ptr32, work: ptr32) -> int:
    """Each sample's paper, from the picture at `column`. Returns the noise, in 256ths of a step.

    `paper[2 * n]` has the four darknesses of column n, and the next word their light, summed.
    """
    ones = 0x01010101
    guard = ones << 7
    low = guard - ones
    unit = state[UNIT]
    start = state[START]
    sample = state[SAMPLE]
    work[5] = work[6] = work[7] = work[8] = 0  # the noise at four heights
    lightest = 0
    n = 0
    while n < state[COLUMNS]:
        line = start
        part = 0
        while part < 5:
            light = low
            left = 6 - int(part & 3 == 0)
            while left:
                w = (column[line & (int(LINES) - 1)] + column[(line + unit - 1) & (int(LINES) - 1)] + ones) >> 1 & low
                w = (light | guard) - w
                light -= (w >> 7 & ones) * 127 & w
                line += unit
                left -= 1
            work[part] = light
            part += 1
        # No lighter than the second lightest part, since one bright fleck is not the paper.
        light = found = low
        left = 5
        while left:
            left -= 1
            w = (work[left] | guard) - light
            darker = light + ((w >> 7 & ones) * 127 & w)
            light += work[left] - darker
            w = (found | guard) - darker
            found -= (w >> 7 & ones) * 127 & w
        while part > 2:
            part -= 1
            light = work[part]
            left = 2
            while left:
                w = (light | guard) - work[part - left]
                light -= (w >> 7 & ones) * 127 & w
                left -= 1
            w = (light | guard) - found
            found += (w >> 7 & ones) * 127 & w
        paper[n + n] = found
        saturated = int(found == 0)
        light = 0
        span = 0
        left = 4
        while left:
            light += 255 - dark[sample] - (found & 127) * 2
            span += white[sample] - dark[sample]
            line = start + (8 + 3 * left + (n & 1)) * unit
            part = left * 8 - 8
            w = (column[line & (int(LINES) - 1)] >> part & 127) * 2
            w -= column[(line - unit) & (int(LINES) - 1)] >> part & 127
            w -= column[(line + unit) & (int(LINES) - 1)] >> part & 127
            if w < 0:
                w = 0 - w
            if w > 7:  # more is ink
                w = 7
            work[4 + left] = work[4 + left] + w
            found >>= 8
            sample += 1
            left -= 1
        if light < 8 or saturated:
            light = 8
        w = light * 100 // span
        if w > lightest:
            lightest = w
        paper[n + n + 1] = light | w << 16
        column = ptr32(uint(column) + 4 * int(LINES))
        n += 1
    dim = 0
    while n:
        n -= 1
        w = paper[n + n + 1] >> 16
        dim += int(w * 100 < lightest * _DIMMEST or w < 12)
    state[DIM] = dim
    # A ruled line may lie at one of those heights. The scale is that of the difference of two lines.
    w = work[5]
    left = 6
    while left < 9:
        if work[left] > w:
            w = work[left]
        left += 1
    return (work[5] + work[6] + work[7] + work[8] - w) * 51 // state[COLUMNS]


@micropython.viper
def find_ink(
    w: int,
    t: int,
    picture: ptr32,
    state: ptr32,
    paper: ptr32,
    noise: int,
    mask: ptr8,
    work: ptr32,
    ink: ptr32,
    seen: ptr8,
) -> int:
    """Six words of `ink` for each column: five with a bit for each line searched, and its peak PCS. Returns 0 if none.

    `mask` has two bytes for each cell, of which the first is the design's PCS.
    `seen` gets two as well: its peak, and the peak that both halves of the row reach.
    Peaks are in hundredths, and of the 2.6 mm in the row's middle.
    """
    ones = 0x01010101
    guard = ones << 7
    low = guard - ones
    unit = state[UNIT]
    fine = state[FINE]
    columns = state[COLUMNS]
    side = 8 << fine  # the bits in 0.2 mm, or in one sample of a wide head
    lines = (SEARCHED + 2) * unit
    # The contrast of three columns in turn: the one being searched, and those on each side.
    before = work
    here = ptr32(uint(work) + 160)
    after = ptr32(uint(work) + 320)
    anything = 0
    n = 0
    while n < columns + 2:
        spare = before
        before = here
        here = after
        after = spare
        at = n - 1  # beyond each side, the last column stands again
        at += int(at < 0) - int(at == columns)
        source = ptr32(uint(picture) + at * (4 * int(LINES)))
        level = paper[at + at]
        line = state[START] + (FIRST - 1) * unit
        left = lines
        while left:
            left -= 1
            t = (source[(line + left) & (int(LINES) - 1)] | guard) - level
            after[left] = (t >> 7 & ones) * 127 & t
        n += 1
        if n < 3:
            continue
        at = n - 3
        light = paper[at + at + 1] & 0xFFFF  # eight times the steps in a PCS of 1
        cell = (state[CELL] + at * state[CELL_STEP]) >> 8
        sharp = light * (_SHARP_WIDE + (_SHARP - _SHARP_WIDE) * fine) * 4 // 125
        t = noise * (_NOISE_WIDE + (_NOISE - _NOISE_WIDE) * fine) // 10 + 96
        if t > sharp:
            sharp = t
        sharp = (sharp + 128) >> 8
        if sharp < 2 + fine:  # rounding alone makes as much
            sharp = 2 + fine
        t = mask[cell + cell]
        least = (light * (t + (t >> 2) + _MARGIN * int(t > 0)) + 400) // 800
        dark = (light * ((t * 5 >> 3) + _DARK) + 400) // 800
        edge = (light * _EDGE + 400) // 800
        black = light * _BLACK // 800
        if least < sharp:
            least = sharp
        if least > 127:
            least = 127
        least *= ones
        sharp *= ones
        dark = (dark + 2 * int(dark < 2)) * ones
        black = (black + 4 * int(black < 4)) * ones
        edge *= ones
        peak = lower = 0
        ink[0] = ink[1] = ink[2] = ink[3] = ink[4] = 0
        line = unit
        while line < lines - unit:
            w = here[line]
            if line + line > 5 * unit and line + line < 35 * unit:
                t = (w | guard) - peak
                peak += (t >> 7 & ones) * 127 & t
                if line == 10 * unit:
                    lower = peak
                    peak = w
            allowed = ((w | guard) - least) & guard
            if allowed:
                up = here[line + unit]
                down = here[line - unit]
                found = ((w | guard) - dark) & guard
                if found:
                    t = ((w | guard) - edge) | guard
                    found &= (
                        (t - up)
                        | (t - down)
                        | (t - ((w << side | before[line] >> (32 - side)) & low))
                        | (t - ((w >> side | after[line] << (32 - side)) & low))
                        | ((w | guard) - black)
                    )
                if fine:
                    t = ((w - (w >> 2 & ones * 31) - (w >> 4 & ones * 7)) | guard) - sharp
                    w = t | guard
                    t &= w - ((up << 16 | before[line + unit] >> 16) & low)
                    t &= w - ((up >> 16 | after[line + unit] << 16) & low)
                    t &= w - ((down << 16 | before[line - unit] >> 16) & low)
                    t &= w - ((down >> 16 | after[line - unit] << 16) & low)
                    # Or a faded stroke, too wide for that, has bare paper 0.3 mm to each side.
                    w = here[line]
                    up = ((w >> 2 & ones * 31) + (w >> 3 & ones * 15) | guard) - (sharp >> 1 & ones * 63)
                    up &= ((up | guard) - ((w << 24 | before[line] >> 8) & low)) & (
                        (up | guard) - ((w >> 24 | after[line] << 8) & low)
                    )
                    t |= up & ((w >> 2 & ones * 31) + (w >> 3 & ones * 15) + guard - sharp)
                else:
                    t = ((w - (w >> 1 & ones * 63)) | guard) - sharp
                    t &= ((t | guard) - up) & ((t | guard) - down)
                t = ((found | t) & allowed) >> 7 & ones
                anything |= t
                w = line - unit
                ink[w >> 3] = (t << (w & 7)) | ink[w >> 3]
            line += 1
        # The first two samples and the last two have no neighbours to be compared with.
        if fine and (n == 3 or n == columns + 2):
            w = 0xFFFF
            if n == 3:
                w <<= 16
            left = 5
            while left:
                left -= 1
                ink[left] = ink[left] & w
        t = 0
        left = 4
        while left:
            left -= 1
            w = peak >> (left << 3) & 127
            at = lower >> (left << 3) & 127
            if at > w:
                at = w
                w = lower >> (left << 3) & 127
            w = w * 800 // light
            if w > 100:
                w = 100
            if w > seen[cell + cell]:
                seen[cell + cell] = w
            at = at * 800 // light
            if at > seen[cell + cell + 1] and at <= 100:
                seen[cell + cell + 1] = at
            t = t << 8 | w
        ink[5] = t
        ink = ptr32(uint(ink) + 24)
    return anything


@micropython.viper
def copy_peaks(ink: ptr32, out: ptr32, columns: int) -> int:
    """From what `find_ink` found, a byte for each sample."""
    while columns:
        columns -= 1
        out[columns] = ink[6 * columns + 5]
    return 0


@micropython.viper
def tally(ink: ptr8, v: int, state: ptr32, first: int) -> int:
    """Measure what `find_ink` found in the 2.4 mm that begin `first` fifths of a millimetre up the search.

    A sample is tall if its ink spans 0.8 mm, or off the middle 0.6. Returns 1 if nearly all such have 1.6 mm: a blot.
    """
    unit = state[UNIT]
    um = state[SAMPLE_UM]
    gap = _GAP_UM // um + 1
    tall = peaks = heights = solid = blot = level = most = most_level = last_tall = last_level = 0
    x = 0
    while x < state[COLUMNS] << 2:
        at = (x >> 2) * 24 + (x & 3)
        v = (ink[at] | ink[at + 4] << 8 | ink[at + 8] << 16) >> first * unit
        v |= (ink[at + 12] | ink[at + 16] << 8) << 24 - first * unit
        v &= (1 << 12 * unit) - 1
        x += 1
        if not v:
            continue
        if v >> 4 * unit & (1 << 4 * unit) - 1:
            level = level * int(x - last_level <= gap) + 1
            last_level = x
            if level > most_level:
                most_level = level
        low = 0
        while not v & 1:
            v >>= 1
            low += 1
        if v >> (3 + int(first == 3)) * unit - 1:
            if x - last_tall > gap:
                tall = peaks = heights = solid = 0
            last_tall = x
            tall += 1
            peaks += ink[at + 20]
            heights += low + low
            low = 0
            while v:
                low += v & 1
                v >>= 1
                heights += 1
            solid += int(low >= 8 * unit)
            if tall > most:
                most = tall
                blot = int(10 * solid > 9 * tall)
                state[TALL_PCS] = peaks // tall
                state[TALL_MIDDLE] = heights // (tall * unit) + 2 * first
    state[TALL_UM] = most * um
    state[LEVEL_UM] = most_level * um
    return blot


@micropython.viper
def erase(column: ptr32, t: int, state: ptr32, paper: ptr32, mask: ptr8) -> int:
    """In each cell whose second byte of `mask` is set, leave in the picture only what is darker than the design."""
    ones = 0x01010101
    guard = ones << 7
    n = 0
    while n < state[COLUMNS]:
        t = mask[((state[CELL] + n * state[CELL_STEP]) >> 8 << 1) + 1]
        if t:
            t = (paper[n + n + 1] & 0xFFFF) * (t + (t >> 2) + _MARGIN) // 800
            if t > 127:
                t = 127
            design = t * ones
            line = int(LINES)
            while line:
                line -= 1
                t = (column[line] | guard) - paper[n + n]
                t = (((t >> 7 & ones) * 127 & t) | guard) - design
                column[line] = paper[n + n] + ((t >> 7 & ones) * 127 & t)
        column = ptr32(uint(column) + 4 * int(LINES))
        n += 1
    return 0


@micropython.viper
def find_hanging(column: ptr32, line: int, state: ptr32, paper: ptr32, mask: ptr8, clear: int) -> int:
    """In a close look: the width in microns of the ink that hangs from above to within `clear` lines of the middle.

    Such a sample has ink there that begins at an edge and goes on upwards, and hardly any in the row's lower half.
    A shadow has no edge, a ruled line is too thin, and one along the travel goes on below.
    """
    found = 0
    x = 0
    while x < state[COLUMNS] << 2:
        n = x >> 2
        lane = (x & 3) << 3
        least = mask[(state[CELL] + n * state[CELL_STEP]) >> 8 << 1]
        least += (least >> 2) + _MARGIN
        if least < _HANGING + _HANGING_FINE * state[FINE]:
            least = _HANGING + _HANGING_FINE * state[FINE]
        edge = (paper[n + n + 1] & 0xFFFF) * least // 1200
        least = (paper[n + n] >> lane & 127) + edge + (edge >> 1)
        n *= int(LINES)
        below = run = last = 0
        line = 8
        while line < 2 * WINDOW:
            if (column[n + line] >> lane & 127) > least:
                if line < WINDOW + 4:
                    below += 1
                elif line - last < 4:
                    run += 1
                    last = line
                elif line < WINDOW + clear and run < 6:
                    rise = (column[n + line + 1] >> lane & 127) - (column[n + line - 3] >> lane & 127)
                    slope = (column[n + line + 5] >> lane & 127) - (column[n + line - 7] >> lane & 127)
                    run = int(rise > edge) & int(5 * rise > 3 * slope)  # a deep shadow rises as fast, but for longer
                    last = line * run
            line += 1
        if below < 4 and run > 5:
            found += state[SAMPLE_UM]
        x += 1
    return found
