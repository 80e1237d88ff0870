"""Finds a spent ribbon's print by its rows of dots, where no single dot stands out from the grain.

A 9-pin head's dots lie 0.353 mm apart down the page, so seven lines of a close look hold two periods. In each
4.8 mm across, the strength and phase of that period are taken in four such blocks. Print has it in step in at
least three; an edge has it in one, and show-through is too soft to have it at all. A security
pattern has a little, its ripple, which is learnt. Strengths are in thousandths of PCS.
"""

from firmware.inspect.page.evidence import CELL, CELL_STEP, COLUMNS, FINE, RIPPLE, START
from firmware.inspect.page.picture import LINES
from firmware.viper import const, micropython, ptr8, ptr32

_FIRST_LINE = const(14)  # of the window's 56
_DEVIATIONS = const(4)  # of the noise: one zone in 3,000 of bare paper, and it takes two
_LEAST = const(4)  # the weakest swing that counts, in thousandths of PCS. Dots of 0.15 mm at PCS 0.08 give 6.


@micropython.viper
def dotted_zones(picture: ptr32, w: int, state: ptr32, paper: ptr32, mask: ptr8, waves: ptr8, work: ptr32) -> int:
    """How many zones show the period; a strong one counts twice. `w` is the noise, and `waves` is WAVES."""
    lanes = 0x007F007F
    wide = 2 + 10 * state[int(FINE)]  # columns in a zone
    noise = w
    if noise < 160:
        noise = 160  # rounding alone
    # The squared deviation of a zone's sum, in its units below. A fine head's samples share their grain.
    floor = (noise * noise >> 8) * (44 + 88 * state[int(FINE)]) * _DEVIATIONS * _DEVIATIONS // wide >> 8
    zones = most = 0
    first = 0
    while first + wide <= state[int(COLUMNS)]:
        across = along = 0
        block = 0
        while block < 4:
            a = b = 0
            k = 0
            while k < 7:
                at = first * int(LINES) + ((state[int(START)] + _FIRST_LINE + 7 * block + k) & (int(LINES) - 1))
                w = 0
                left = wide
                while left:
                    w += (picture[at] & lanes) + (picture[at] >> 8 & lanes)
                    at += int(LINES)
                    left -= 1
                w = (w & 0xFFFF) + (w >> 16)
                a += w * (waves[k] - 32)
                b += w * (waves[k + 7] - 32)
                k += 1
            a //= 16 * wide
            b //= 16 * wide
            work[block] = a + 0x8000
            work[block + 4] = b + 0x8000
            across += a
            along += b
            block += 1
        power = across * across + along * along
        in_step = 0
        while block:
            block -= 1
            in_step += int(8 * ((work[block] - 0x8000) * across + (work[block + 4] - 0x8000) * along) > power)
        light = (paper[first + first + 1] & 0xFFFF) * 7
        w = (light * 8 + 500) // 1000 + 1
        if power * 64 // (w * w) > most and power < 1 << 24:
            most = power * 64 // (w * w)
        least = _LEAST
        if mask[(state[int(CELL)] + (first + (wide >> 1)) * state[int(CELL_STEP)]) >> 8 << 1]:
            least = state[int(RIPPLE)]
        w = light * least // 1000
        if least and in_step >= 3 and power > floor and power > w * w:
            zones += 1 + int(power > floor * 3 and power > 3 * w * w)
        first += wide
    state[int(RIPPLE)] = most
    return zones


# A cosine and a sine, each changed just enough to be blind to a shadow's slope and curve.
WAVES = bytes([32 + n for n in (6, -13, -2, 18, -2, -13, 6, 5, 2, -19, 0, 19, -2, -5)])
