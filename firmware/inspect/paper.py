"""Follows the brightness of the paper, so that thresholds are relative to this page.

The line is cut into zones of 16 samples. A zone that is flat, beside another like it, is bare
paper and is believed at once: that removes tint, uneven light and a fold's shadow. A zone with
ink in it moves with its bare neighbour, or with all the bare zones, and otherwise all but holds its level.
"""

from firmware.viper import const, micropython, ptr32, table, uint

WHITE = const(1024)  # the level of the calibration sheet

_STARTED = const(0)
_PAGE = const(1)
_CEILING = const(2)
_SATURATED = const(3)
_DIM = const(4)

# A zone's word in `seen`: its level, _FLAT, the next bit if bare, and above that its change in 1024ths.
_FLAT = const(0x10000)


@micropython.viper
def _measure(band: ptr32, i: int, sums: ptr32, seen: ptr32, state: ptr32) -> int:
    """Each zone's level in this band of `i` columns, plus _FLAT if it shows no ink."""
    lanes = 0x007F007F
    both = 0x00010001
    columns = remaining = i
    clipped = 0
    zone = 0
    while remaining:
        left = 4
        if remaining < 4:
            left = remaining
        remaining -= left
        high = 0
        low = 4096
        second = 0
        slope = 512
        while left:
            # The lighter of the band's first and last lines: a ruled line is too thin for both.
            i = band[7]
            d = ((i >> 8 & lanes) + (i & lanes)) * both >> 16 & 511
            i = band[0]
            i = ((i >> 8 & lanes) + (i & lanes)) * both >> 16 & 511
            d -= i
            if d >> 9:  # negative
                i += d
                d = 0 - d
            if (d - slope) >> 9:
                slope = d
            if not i:
                clipped += 1
            a = sums[0]
            i = ((a & 1023) - i - i) * (a >> 10) >> 8
            if i >> 30:
                i = 0
            if (second - i) >> 30:
                second = i
                if (high - i) >> 30:
                    second = high
                    high = i
            if (i - low) >> 30:
                low = i
            band = ptr32(uint(band) + 32)
            sums = ptr32(uint(sums) + 4)
            left -= 1
        if high > 4095:
            high = 4095
        i = high
        if (high - low) * 11 <= high:
            i = _FLAT + high
            if second:
                i = _FLAT + ((high + high + second + low) >> 2)
                # A step that every column shares is the flank of a shadow, or part of a ruled line.
                slope = (slope * (a >> 10)) >> 7
                if slope * 4 < high and slope * 24 > high:
                    i -= (slope * 3) >> 2
        seen[zone] = i
        zone += 1
    if clipped * 4 > columns:
        state[_SATURATED] = state[_SATURATED] + 1
    return 0


@micropython.viper
def _follow(z: int, seen: ptr32, zones: int, levels: ptr32, state: ptr32) -> int:
    if state[_STARTED] == 0:
        # Start from the lightest neighbour, in case the first band has ink in it.
        state[_STARTED] = 1
        while z < zones:
            now = seen[z] & 0xFFFF
            if z > 0 and (seen[z - 1] & 0xFFFF) > now and seen[z] < _FLAT:
                now = seen[z - 1] & 0xFFFF
            if z + 1 < zones and (seen[z + 1] & 0xFFFF) > now and seen[z] < _FLAT:
                now = seen[z + 1] & 0xFFFF
            levels[z] = now
            z += 1
    floor = (state[_PAGE] * 7) >> 4  # anything darker is ink or the bed, however flat
    if floor < 64:
        floor = 64
    before = 0
    after = 0
    lightest = 0
    z = 0
    while z < zones:
        now = seen[z] & 0xFFFF
        if now > lightest:
            lightest = now
        bare = 0
        if seen[z] >= _FLAT:
            slack = now >> 4
            if z > 0 and seen[z - 1] >= _FLAT and (seen[z - 1] & 0xFFFF) <= now + slack:
                bare = 1
            if z + 1 < zones and seen[z + 1] >= _FLAT and (seen[z + 1] & 0xFFFF) <= now + slack:
                bare = 1
        if bare:
            old = levels[z]
            if now < floor:
                now = floor
            if now + (old >> 5) > old and now < old + (old >> 5):
                now = (old * 3 + now + 2) >> 2  # noise, not a change
            before += old
            after += now
            levels[z] = now
            seen[z] = seen[z] | (_FLAT << 1) | (((now << 10) // (old + 1) & 0xFFF) << 18)
        z += 1
    common = 1024
    if before:
        common = (after << 10) // before
    total = 0
    z = 0
    while z < zones:
        old = levels[z]
        if seen[z] < (_FLAT << 1):
            now = seen[z] & 0xFFFF
            beside = z - 1
            if z == 0 or (seen[beside] >> 18) == 0:
                beside = z + 1
            if beside < zones and seen[beside] >> 18:
                old = (old * ((seen[beside] >> 18) + 1) + 512) >> 10
                if old > levels[beside] + 16:
                    old = levels[beside] + 16
            else:
                old = (old * common + 512) >> 10
            if now > old:
                old = (old + now) >> 1
            elif now + (old >> 3) > old:
                old -= (old - now) >> 4
        if old < floor:
            old = floor
        if old > state[_CEILING]:
            old = state[_CEILING]
        levels[z] = old
        total += old
        z += 1
    total //= zones
    page = state[_PAGE]
    if total > page:
        state[_PAGE] = total
    else:
        state[_PAGE] = page - ((page - total) >> 6)
    if lightest < 160:
        state[_DIM] = state[_DIM] + 1
    return 0


class Paper:
    def __init__(self, max_samples: int) -> None:
        zones = (max_samples + 15) // 16
        self.levels = table(zones)
        # For each column: its four dark levels summed, and above bit 10 the reciprocal of its span.
        self.sums = table(max_samples // 4)
        self._seen = table(zones)
        self._state = table(5)
        self._columns = 0

    def begin(self, columns: int, ceiling: int) -> None:
        self._columns = columns
        state = self._state
        state[_STARTED] = state[_PAGE] = state[_SATURATED] = state[_DIM] = 0
        state[_CEILING] = ceiling

    def update(self, band: ptr32) -> None:
        columns = self._columns
        _measure(band, columns, self.sums, self._seen, self._state)
        _follow(0, self._seen, (columns + 3) >> 2, self.levels, self._state)

    def page_level(self) -> int:
        """Only for old callers."""
        return self._state[_PAGE]

    def saturated_bands(self) -> int:
        return self._state[_SATURATED]

    def dim_bands(self) -> int:
        return self._state[_DIM]
