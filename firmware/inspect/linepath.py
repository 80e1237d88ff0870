"""The line path: correct, slice into four planes, filter, and store one row's worth.

A plane keeps one byte for each sample of a band, and bit `n` of it is line `n`. A word is then
4 samples by 8 lines, so the 4-line AND is three shifts. A stored band is four words a column, one
for each plane. Plane 1, the darkest ink, has index 0.
"""

from firmware.inspect.paper import WHITE, Paper
from firmware.inspect.settings import Settings
from firmware.memory import take
from firmware.viper import const, fill, micropython, ptr8, ptr32, table, words

ZONE_SAMPLES = const(32)  # the width over which the darkest sample is kept


@micropython.viper
def _prepare(dark: ptr8, white: ptr8, first: int, count: int, exposure: int, shading: ptr32, sums: ptr32) -> int:
    """Pack calibration for a window. Returns the highest paper level that thresholds can follow."""
    ceiling = 2040
    column = 0
    while column * 4 < count:
        darks = 0
        spans = 0
        dark_sum = 0
        span_sum = 0
        n = 0
        while n < 4:
            i = first + column * 4 + n
            black = 255 - dark[i]
            span = ((white[i] - dark[i]) * exposure) >> 8
            if span > black:
                span = black
            if span < 1:
                span = 1
            if black * 1024 < ceiling * span:
                ceiling = black * 1024 // span
            darks |= black << (n * 8)
            spans |= span << (n * 8)
            dark_sum += black
            span_sum += span
            n += 1
        shading[column * 2] = darks
        shading[column * 2 + 1] = spans
        sums[column] = (dark_sum - 2) * int(dark_sum > 2) | ((262144 // span_sum) << 10)
        column += 1
    return ceiling


@micropython.viper
def _set_limits(c: int, i: int, limits: ptr32, columns: int, shading: ptr32, levels: ptr32, keep: ptr32) -> int:
    """Fold dark, white and paper into `limits[4 * column + plane]`. `keep` is 256 * (1 - PCS).

    Only zones whose paper has changed by 0.8% are redone. Their last level is in `keep[4 + zone]`.
    """
    lanes = 0x00FF00FF
    upper = lanes << 8
    half = 0x00400040
    ones = 0x01010101
    low = ones * 127
    zone = 0
    while zone * 4 < columns:
        level = levels[zone]
        c = level - keep[4 + zone]
        if c << 7 > level or c << 7 < 0 - level:
            keep[4 + zone] = level
            i = zone << 4
            end = i + 16
            if end > columns << 2:
                end = columns << 2
            while i < end:
                spans = shading[(i >> 1) | 1]
                c = (level * keep[i & 3] + 1024) >> 11
                c = ((((spans & lanes) * c + half) >> 7) & lanes) | (((((spans >> 8) & lanes) * c + half) << 1) & upper)
                c = shading[(i >> 2) << 1] - c
                limits[i] = ((c >> 1) & low) + (c & ones)  # halved last, and upwards, so as to be unbiased
                i += 1
        zone += 1
    return 0


@micropython.viper
def _slice(t: int, c: int, band: ptr32, columns: int, limits: ptr32, history: ptr32, store: ptr32, base: int) -> int:
    """Slice and filter one band into `store[base + 4 * column + plane]`.

    `history` holds the last band's unfiltered planes.
    """
    ones = 0x01010101
    guard = ones << 7
    m3 = ones * 3
    m7 = ones * 7
    at = 3
    end = columns << 2
    while at < end:
        c = at + at - 6
        x0 = band[c]
        x1 = band[c + 1]
        x2 = band[c + 2]
        x3 = band[c + 3]
        x4 = band[c + 4]
        x5 = band[c + 5]
        x6 = band[c + 6]
        x7 = band[c + 7]
        t = limits[at]
        ink = ((x0 - t) | (x1 - t) | (x2 - t) | (x3 - t) | (x4 - t) | (x5 - t) | (x6 - t) | (x7 - t)) & guard
        # Plane 4 contains the others, so bare paper with nothing to clear needs no more work.
        if ink | history[at] | store[base + at]:
            left = 4
            while left:
                t = limits[at]
                c = ((x7 - t) >> 7) & ones
                c = (((x6 - t) >> 7) & ones) + c + c
                c = (((x5 - t) >> 7) & ones) + c + c
                c = (((x4 - t) >> 7) & ones) + c + c
                c = (((x3 - t) >> 7) & ones) + c + c
                c = (((x2 - t) >> 7) & ones) + c + c
                c = (((x1 - t) >> 7) & ones) + c + c
                c = (((x0 - t) >> 7) & ones) + c + c
                t = history[at]
                history[at] = c
                # Each shift sets a byte's low bits, then clears those that the last band lacks.
                c = ((((t >> 7) & ones) ^ ones ^ ((c << 1) | ones)) & c) & (
                    (((t >> 6) & m3) ^ m3 ^ ((c << 2) | m3)) & (((t >> 5) & m7) ^ m7 ^ ((c << 3) | m7))
                )
                store[base + at] = c
                at -= 1
                left -= 1
            at += 4
        at += 4
    return 0


@micropython.viper
def _peaks(m: int, t: int, band: ptr32, columns: int, sums: ptr32, paper: ptr32, out: ptr8, at: int) -> int:
    """PCS (of 255) of the darkest sample in each zone, on every second line."""
    ones = 0x01010101
    line = 0
    while line < 8:
        column = 0
        while column < columns:
            i = (column << 3) + line
            end = i + 64
            if end > columns << 3:
                end = columns << 3
            m = 0
            while i < end:
                t = band[i] - m  # the guard bit survives where this sample is the darker
                m += (((t >> 7) & ones) * 127) & t
                i += 8
            t = m & 127
            while m:
                if (m & 127) > t:
                    t = m & 127
                m >>= 8
            u = sums[column]
            t = (((u & 1023) - (t << 3)) * (u >> 10)) // paper[column >> 2]
            if t < 0:
                t = 0
            if t > 255:
                t = 255
            out[at] = 255 - t
            at += 1
            column += 8
        line += 2
    return 0


class LinePath:
    """Turns bands into filtered planes, and keeps the latest `settings.store_bands` of them."""

    def __init__(self, settings: Settings, max_samples: int) -> None:
        self.settings = settings
        self.depth = settings.store_bands
        self.paper = Paper(max_samples)
        self.planes = take(4 * max_samples * self.depth)
        self.store = words(self.planes)
        self.peaks = bytearray(4 * self.depth * ((max_samples + 31) // ZONE_SAMPLES))
        self._shading = table(max_samples // 2)
        self._history = table(max_samples)
        self._limits = table(max_samples)
        self._keep = table(4 + (max_samples + 15) // 16)
        self.samples = self.columns = self.zones = self.bands = self.base = 0
        self._with_peaks = False

    def begin(self, dark: bytearray, white: bytearray, first: int, samples: int, exposure: int = 256) -> None:
        """Start on a window of a head whose calibration is `dark` and `white` (light raises both).

        `exposure` is 256 when lines take as long as they did at calibration.
        """
        self.samples = samples
        self.columns = samples // 4
        self.zones = (samples + 31) // ZONE_SAMPLES
        self.bands = 0
        self._with_peaks = False
        fill(self._keep, len(self._keep), 0)
        for plane in range(4):
            self._keep[plane] = int(256 * (1 - self.settings.levels[plane]) + 0.5)
        ceiling = _prepare(dark, white, first, samples, exposure, self._shading, self.paper.sums)
        self.paper.begin(self.columns, max(ceiling, WHITE))
        fill(self._history, samples, 0)

    def keep_peaks(self) -> None:
        """Also measure PCS during this pass, which grading needs."""
        self._with_peaks = True

    def raise_level_1(self, pcs: float) -> None:
        """For this pass only. Call it before the first band."""
        self._keep[0] = int(256 * (1 - pcs))

    def feed(self, band: ptr32) -> bool:
        paper = self.paper
        columns = self.columns
        slot = self.bands % self.depth
        self.base = base = slot * self.samples
        paper.update(band)
        _set_limits(0, 0, self._limits, columns, self._shading, paper.levels, self._keep)
        _slice(0, 0, band, columns, self._limits, self._history, self.store, base)
        if self._with_peaks:
            _peaks(0, 0, band, columns, paper.sums, paper.levels, self.peaks, slot * 4 * self.zones)
        self.bands += 1
        return False

    def think(self) -> bool:
        return False

    def paper_level(self, sample: int) -> int:
        """The level that this sample's thresholds were last made for."""
        return self._keep[4 + sample // 16]

    def bits(self, band: int, plane: int, sample: int) -> int:
        """One sample of a stored band in a filtered plane. Bit n is line n."""
        return self.planes[4 * self.slot(band) * self.samples + (sample >> 2 << 4) + 4 * plane + (sample & 3)]

    def stored_bands(self) -> int:
        return min(self.bands, self.depth)

    def slot(self, band: int) -> int:
        """Where stored band number `band` is, counting from the oldest."""
        return (self.bands - self.stored_bands() + band) % self.depth
