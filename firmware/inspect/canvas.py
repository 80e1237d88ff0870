"""The row store as a picture, upright and without ruled lines.

A pixel is one sample by two lines. Its value, 0 to 8, is the sum of the four planes over both
lines, after giving back the three lines that the edge filter took. Row 0 is nearest the page's top.
"""

from array import array

from firmware.inspect.linepath import LinePath
from firmware.viper import const, micropython, ptr8, ptr32, table, uint, words

ZONE = const(16)  # pixels in one zone of the profile
DARK = const(0x80)  # set in a profile entry whose zone holds ink of plane 2

_INK = const(0x0F)
_MAYBE_RULE = const(0x20)
_UNDER_RULE = const(0x40)
_RULE = const(0x80)


@micropython.viper
def _unpack(w: int, i: int, store: ptr32, at: int, later: int, columns: int, px: ptr32, out: int) -> int:
    """One band into the four rows from word `out`. `later` is the next band's place, or -1."""
    ones = 0x01010101
    pairs = ones * 0x55
    quads = ones * 0x33
    low = ones * 15
    column = 0
    while column < columns:
        even = 0
        odd = 0
        i = (column << 2) + 3
        stop = i - 4
        while i > stop:
            w = store[at + i]
            after = 0
            if later >= 0:
                after = store[later + i]
            if (w | after) == 0:
                break
            w |= ((w >> 1) & (ones * 127)) | ((w >> 2) & (ones * 63)) | ((w >> 3) & (ones * 31))
            w |= ((after & ones) << 7) | ((after & (ones * 3)) << 6) | ((after & (ones * 7)) << 5)
            w = (w & pairs) + ((w >> 1) & pairs)
            even += w & quads
            odd += (w >> 2) & quads
            i -= 1
        i = out + column
        px[i] = (odd >> 4) & low
        px[i + columns] = (even >> 4) & low
        px[i + columns * 2] = odd & low
        px[i + columns * 3] = even & low
        column += 1
    return 0


@micropython.viper
def _lift_across(i: int, v: int, px: ptr8, width: int, height: int, longest: int) -> int:
    """Subtract every stroke longer than `longest`, so print on a pale line or shadow survives.

    Returns the most rows in succession that were black, plus 256 if anything was lifted.
    """
    black = 0
    most = 0
    lifted = 0
    row = 0
    while row < width * height:
        end = row + width
        depth = 0
        i = row
        while i + longest <= end:
            # A long stroke must cross this pixel, which saves looking at most of the others.
            i += longest - 1
            if px[i] & _INK:
                start = i
                while start > row and px[start - 1] & _INK:
                    start -= 1
                while i < end and px[i] & _INK:
                    i += 1
                if i - start >= longest:
                    stop = i
                    i = start
                    while i < stop:
                        px[i] = (px[i] - 1) | _UNDER_RULE
                        i += 1
                    depth += 1
                    i = start - 1
            i += 1
        black += 1
        if depth < 8:
            black = 0
        if black > most:
            most = black
        if depth:
            lifted = 256
        row = end
    return most + lifted


@micropython.viper
def _trim_fringes(i: int, v: int, px: ptr8, width: int, height: int) -> int:
    """Clear ink up to three rows thick that lies on or against a lifted stroke."""
    size = width * height
    x = 0
    while x < width:
        i = x
        while i < size:
            if px[i] & _INK:
                start = i
                v = 0
                if i >= width:
                    v = px[i - width]
                while i < size and px[i] & _INK:
                    v |= px[i]
                    i += width
                if i < size:
                    v |= px[i]
                if v & _UNDER_RULE and i - start <= 3 * width:
                    while start < i:
                        px[start] = _UNDER_RULE
                        start += width
            i += width
        x += 1
    return 0


@micropython.viper
def _mark_along(i: int, v: int, px: ptr8, px32: ptr32, width: int, height: int, tallest: int) -> int:
    """Mark strokes taller than `tallest`. Returns 1 + how many do not reach the bottom, or 0."""
    size = width * height
    found = 0
    doubtful = 0
    last_doubtful = 0 - 9
    x = 0
    while x < width:
        if (x & 3) == 0:
            v = 0
            word = ptr32(uint(px32) + x)
            i = height
            while i:
                if word[0]:
                    v += 1
                word = ptr32(uint(word) + width)
                i -= 1
            if v * 2 < tallest:
                x += 4
                continue
        left = int(x > 0)
        right = int(x + 1 < width)
        i = x
        while i < size:
            if (px[i - left] | px[i] | px[i + right]) & _INK:
                start = i
                stop = i
                length = 0
                gap = 0
                while i < size and gap < 3:
                    v = px[i - left] | px[i] | px[i + right]
                    if v & _INK:
                        length += 1
                        gap = 0
                        stop = i
                    elif (v & _UNDER_RULE) == 0:
                        gap += 1
                    i += width
                if length >= tallest:
                    found = 1
                    v = _RULE
                    if stop + 6 * width < size:
                        v = _MAYBE_RULE
                        if x - last_doubtful > 1:
                            doubtful += 1
                        last_doubtful = x
                    while start <= stop:
                        px[start - left] = px[start - left] | v
                        px[start] = px[start] | v
                        px[start + right] = px[start + right] | v
                        start += width
            i += width
        x += 1
    return found + doubtful


@micropython.viper
def _erase(i: int, w: int, px: ptr32, count: int, doubtful_too: int) -> int:
    ones = 0x01010101
    while i < count:
        w = px[i]
        if w:
            px[i] = w & (((((w >> 7) | ((w >> 5) & (ones * doubtful_too))) & ones) ^ ones) * 15)
        i += 1
    return 0


@micropython.viper
def _profile(px: ptr32, w: int, height: int, out: ptr8, cover: ptr32) -> int:
    """Of `w` columns. `out[zone * height + y]`: inked pixels, and DARK. `cover[y]`: inked words."""
    ones = 0x01010101
    some = ones * 15
    much = ones * 11
    columns = w
    y = 0
    while y < height:
        at = y
        inked = 0
        remaining = columns
        while remaining:
            left = remaining
            w = 1
            if left >> 2:
                left = 4
                w = px[0] | px[1] | px[2] | px[3]
            remaining -= left
            if w:
                count = 0
                dark = 0
                while left:
                    w = px[0]
                    if w:
                        inked += 1
                        count = ((w + some) >> 4 & ones) + count
                        dark = (w + much) | dark
                    px = ptr32(uint(px) + 4)
                    left -= 1
                w = (((count * ones) >> 24) & 31) | (int((dark >> 4) & ones != 0) << 7)
            else:
                px = ptr32(uint(px) + 16)
            out[at] = w
            at += height
        cover[y] = inked
        y += 1
    return 0


@micropython.viper
def _best_slope(entry: ptr8, left: int, zones: int, height: int, limit: int, edge: int, sums: ptr32) -> int:
    """The slope, in 1024ths of a row for each pixel, that makes the rows' edges sharpest."""
    profile = entry
    best = 0
    best_score = 0
    slope = 0
    while slope <= limit:
        y = 0
        while y < height:
            sums[y] = 0
            y += 1
        zone = 0
        while zone < zones:
            shift = ((zone + zone + 1 - zones) * 8 * slope + 512) >> 10
            y = 0
            left = height - shift
            if shift < 0:
                y = 0 - shift
                left = height - y
            if left > 0:
                entry = ptr8(uint(profile) + (zone * height + shift + y))
                while left:
                    left -= 1
                    if entry[left]:
                        sums[y + left] = sums[y + left] + (entry[left] & 31)
            zone += 1
        score = 0
        y = edge + 2
        while y < height - edge:
            i = sums[y] - sums[y - 2]
            score += i * i
            y += 1
        if score > best_score + (best_score >> 6):
            best = slope
            best_score = score
        if slope > 0:
            slope = 0 - slope
        else:
            slope = 9 - slope
    return best


@micropython.viper
def _shear(i: int, y: int, px: ptr32, columns: int, height: int, slope: int) -> int:
    column = 0
    while column < columns:
        shift = ((column + column + 1 - columns) * 2 * slope + 512) >> 10
        if shift:
            i = column
            step = columns
            if shift < 0:
                shift = 0 - shift
                i += (height - 1) * columns
                step = 0 - columns
            reach = shift * step
            y = height
            while y:
                if y > shift:
                    px[i] = px[i + reach]
                else:
                    px[i] = 0
                i += step
                y -= 1
        column += 1
    return 0


@micropython.viper
def _drop_pale(px: ptr32, count: int) -> int:
    """Clear every pixel under 5, which has no ink of plane 2."""
    ones = 0x01010101
    while count:
        count -= 1
        px[count] = px[count] & ((px[count] + ones * 11) >> 4 & ones) * 15
    return 0


class Canvas:
    def __init__(self, path: LinePath, memory: bytearray) -> None:
        """`memory` may be shared with the capture ring: the two are never in use together."""
        self.path = path
        self.px = memory
        self.px32 = words(self.px)
        self.profile = bytearray(2 * len(path.peaks))
        self.cover = table(4 * path.depth)
        # Scratch for cells.py and sampler.py.
        # While the paper moves, it holds the band that is being gathered, and the row finder's tables.
        self.column_ink = array("H", range(len(path.planes) // (4 * path.depth)))
        self.scratch = bytearray(max(5824, 8 * len(self.column_ink)))
        self.width = self.height = self.zones = self.slope = self.black_rows = 0
        self.dark_only = False  # then a watermark or pattern behind dark print is left out

    def load(self, level: bool = True, middle_rows: int = 0) -> None:
        """With `middle_rows`, level by those alone: a fresh row need not lie as its neighbours do."""
        path = self.path
        settings = path.settings
        self.width = path.samples
        self.height = height = 4 * path.stored_bands()
        self.zones = (self.width + ZONE - 1) // ZONE
        self.slope = 0
        self.restore()
        _profile(self.px32, path.columns, height, self.profile, self.cover)
        limit = int(56 * settings.sample_mm / (2 * settings.line_mm))  # 3.1 degrees
        edge = max(6, (height - middle_rows) // 2) if middle_rows else 6
        sums = words(self.scratch)
        self.slope = _best_slope(self.profile, 0, self.zones, height, limit, edge, sums) if level else 0
        if self.slope:
            _shear(0, 0, self.px32, path.columns, height, self.slope)
            _profile(self.px32, path.columns, height, self.profile, self.cover)

    def restore(self) -> None:
        """Draw the loaded picture again, after its memory has been lent."""
        path, width, height = self.path, self.width, self.height
        settings = path.settings
        columns = path.columns
        bands = height // 4
        later = -1
        for n in range(bands):
            at = path.slot(bands - 1 - n) * width
            _unpack(0, 0, path.store, at, later, columns, self.px32, n * width)
            later = at
        if self.dark_only:
            _drop_pale(self.px32, columns * height)
        self.black_rows = 0
        if settings.ignore_rules:
            across = _lift_across(0, 0, self.px, width, height, settings.samples(3.2))
            self.black_rows = across & 255
            if across > 255:
                _trim_fringes(0, 0, self.px, width, height)
            along = _mark_along(0, 0, self.px, self.px32, width, height, settings.rows(3.9))
            if across or along:
                # Many tall strokes that stop short are rows of print run together, not rules.
                _erase(0, 0, self.px32, columns * height, int(along <= 5))
        if self.slope:
            _shear(0, 0, self.px32, columns, height, self.slope)

    def drop(self, x: int) -> int:
        """How many rows the ink at `x` really lies below where the levelled canvas shows it."""
        return ((2 * x - self.width) * self.slope + 1024) >> 11

    def travel_mm(self, y: float) -> float:
        """How far the paper had moved, since the pass began, at the top edge of row `y`."""
        return (self.path.bands * 8 - 2 * y - 0.5) * self.path.settings.line_mm

    def row_at(self, travel_mm: float) -> int:
        return int((self.path.bands * 8 - 0.5 - travel_mm / self.path.settings.line_mm) / 2 + 0.5)
