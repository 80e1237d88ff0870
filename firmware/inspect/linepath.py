"""The line path: correct, slice into four planes, filter, and store one row's worth.

A plane keeps one byte for each sample of a band, and bit `n` of it is line `n`. A word is then
4 samples by 8 lines, so the 4-line AND is three shifts. A stored band is four words a column, one
for each plane. Plane 1, the darkest ink, has index 0.
"""

from firmware.inspect.page.picture import LINES
from firmware.inspect.paper import WHITE, Paper
from firmware.inspect.settings import Settings
from firmware.viper import const, fill, micropython, ptr8, ptr32, table, uint, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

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
def _slice(t: int, c: int, band: ptr32, limits: ptr32, history: ptr32, store: ptr32) -> int:
    """Slice and filter `t` columns of one band into `store[c + 4 * column + plane]`.

    `history` holds the last band's unfiltered planes.
    """
    ones = 0x01010101
    guard = ones << 7
    m3 = ones * 3
    above_1 = ones * 0xFE
    above_2 = ones * 0xFC
    store = ptr32(uint(store) + (c << 2))
    columns = t
    while columns:
        # Four lines in succession include line 3, line 7 or the last band's line 7, and plane 4 contains the
        # others. So where those are bare, and there is nothing to clear, there is no more to do.
        t = limits[3]
        if ((band[3] - t) | (band[7] - t) | history[3]) & guard | store[3]:
            x0 = band[0]
            x1 = band[1]
            x2 = band[2]
            x3 = band[3]
            x4 = band[4]
            x5 = band[5]
            x6 = band[6]
            x7 = band[7]
            plane = 4
            while plane:
                plane -= 1
                t = limits[plane]
                c = ((x7 - t) >> 7) & ones
                c = (((x6 - t) >> 7) & ones) + c + c
                c = (((x5 - t) >> 7) & ones) + c + c
                c = (((x4 - t) >> 7) & ones) + c + c
                c = (((x3 - t) >> 7) & ones) + c + c
                c = (((x2 - t) >> 7) & ones) + c + c
                c = (((x1 - t) >> 7) & ones) + c + c
                c = (((x0 - t) >> 7) & ones) + c + c
                t = history[plane]
                history[plane] = c
                # Lines in twos, and then those in twos. The last band supplies what each shift lacks.
                c = ((t >> 7 & ones) | ((c + c) & above_1)) & c
                t = ((t + t) & t) >> 6 & m3
                store[plane] = (c << 2 & above_2 | t) & c
        band = ptr32(uint(band) + 32)
        limits = ptr32(uint(limits) + 16)
        history = ptr32(uint(history) + 16)
        store = ptr32(uint(store) + 16)
        columns -= 1
    return 0


@micropython.viper
def _peaks(band: ptr32, t: int, sums: ptr32, paper: ptr32, out: ptr8, at: int) -> int:
    """PCS (of 255) of the darkest sample in each zone of `t` columns, on every second line."""
    ones = 0x01010101
    columns = t
    zones = (columns + 7) >> 3
    column = 0
    while column < columns:
        left = columns - column
        if left > 8:
            left = 8
        m0 = m1 = m2 = m3 = 0
        while left:
            t = band[0] - m0  # the guard bit survives where this sample is the darker
            m0 = (((t >> 7) & ones) * 127 & t) + m0
            t = band[2] - m1
            m1 = (((t >> 7) & ones) * 127 & t) + m1
            t = band[4] - m2
            m2 = (((t >> 7) & ones) * 127 & t) + m2
            t = band[6] - m3
            m3 = (((t >> 7) & ones) * 127 & t) + m3
            band = ptr32(uint(band) + 32)
            left -= 1
        u = sums[column]
        level = paper[column >> 2]
        left = 4
        while left:
            t = (m0 >> 16 | 0x8080) - (m0 & 0xFFFF)
            m0 = (((t >> 7) & ones) * 127 & t) + m0
            t = m0 & 127
            if (t - (m0 >> 8 & 127)) >> 8:
                t = m0 >> 8 & 127
            t = (((u & 1023) - (t << 3)) * (u >> 10)) // level
            if t >> 8:
                t = 255 * int(t > 0)
            out[(4 - left) * zones + at] = 255 - t
            m0 = m1
            m1 = m2
            m2 = m3
            left -= 1
        at += 1
        column += 8
    return 0


class LinePath:
    """Turns bands into filtered planes, and keeps the latest `settings.store_bands` of them."""

    def __init__(self, settings: Settings, max_samples: int, take: "Callable[[int], bytearray]" = bytearray) -> None:
        self.settings = settings
        self.depth = settings.store_bands
        self.paper = Paper(max_samples)
        self.planes = take(max_samples * max(4 * self.depth, LINES))  # or as many lines in grey, for `page`
        self.store = words(self.planes)
        self.peaks = bytearray(4 * self.depth * ((max_samples + 31) // ZONE_SAMPLES))
        self._shading = table(max_samples // 2)
        self._history = table(max_samples)
        self._limits = table(max_samples)
        self._keep = table(4 + (max_samples + 15) // 16)
        self.samples = self.columns = self.zones = self.bands = self.base = 0
        self._with_peaks = False

    def begin(
        self, dark: bytearray, white: bytearray, first: int, samples: int, exposure: int = 256, bands: int = 0
    ) -> None:
        """Start on a window of a head whose calibration is `dark` and `white` (light raises both).

        `exposure` is 256 when lines take as long as they did at calibration. Up to 16 `bands` are stored, whatever the
        settings say.
        """
        self.samples = samples
        self.columns = samples // 4
        self.zones = (samples + 31) // ZONE_SAMPLES
        self.bands = 0
        self.depth = bands or self.settings.store_bands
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
        _slice(columns, base, band, self._limits, self._history, self.store)
        if self._with_peaks:
            _peaks(band, columns, paper.sums, paper.levels, self.peaks, slot * 4 * self.zones)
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
