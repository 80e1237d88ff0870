"""The picture of a row, and the darkest ink in each of its columns."""

from firmware.viper import const, micropython, ptr8, ptr32, uint

LINES = const(56)  # of a row's picture, 0.1 mm apart: `page.picture.ROW_LINES`
WHITE = const(216)  # the calibration sheet
CLIPPED = const(255)  # the ADC was at its limit. Nothing else is lighter than 253.

# Lines, from the top.
_MIDDLE_FIRST = const(16)  # the 2.6 mm in which a row's print stands
_MIDDLE_END = const(42)
_MASS_FIRST = const(18)  # from 1 mm above the middle to 1.6 below, which takes in a point and leaves out a neighbour
_MASS_END = const(44)


class Picture:
    """A byte of light for each sample, a line after another from the top. The sensor's unevenness is taken out."""

    def __init__(
        self, grey: memoryview, width: int, left_mm: float, y_mm: float, sample_mm: float = 0.1, line_mm: float = 0.1
    ) -> None:
        """`width` is a multiple of four. `y_mm` is how far its middle lies from the page's top."""
        self.grey = grey
        self.width = width
        self.lines = len(grey) // width
        self.left_mm = left_mm
        self.y_mm = y_mm
        self.sample_mm = sample_mm
        self.line_mm = line_mm
        # In 16ths of a micron, since each float costs the board an allocation.
        self._left, self._sample = int(16000 * left_mm), int(16000 * sample_mm + 0.5)

    def x_at(self, mm: float) -> int:
        """The nearest edge between samples, to a place across the page. It may lie outside the picture."""
        return int((mm - self.left_mm) / self.sample_mm + 10000.5) - 10000

    def x_at_um(self, um: int) -> int:
        """The same, for a place in microns."""
        return (16 * um - self._left + self._sample // 2) // self._sample

    def um_at(self, sixteenths: int) -> int:
        """In microns across the page, of a place in 16ths of a sample."""
        return self._left + (sixteenths * self._sample >> 4) >> 4

    def samples_in(self, um: int) -> int:
        return (16 * um + self._sample // 2) // self._sample

    def mm_at(self, x: float) -> float:
        return self.left_mm + x * self.sample_mm

    def y_at(self, line: float) -> float:
        """From the page's top, of a line's upper edge."""
        return self.y_mm + (line - self.lines / 2) * self.line_mm


@micropython.viper
def _measure(
    at: int, v: int, grey: ptr8, width: int, first: int, mass_first: int, peaks: ptr8, tall: ptr8, mass: ptr8
) -> int:
    """Lines are taken in twos. A column's paper is the lightest that it gets, so an upright rule is paper too."""
    x = 0
    while x < width:
        paper = 32
        at = x
        end = width * LINES
        while at < end:
            v = grey[at] + grey[at + width]
            if v > paper:
                paper = v
            at += width + width
        scale = 65536 // paper
        darkest = second = third = paper
        at = first * width + x
        end = at + (_MIDDLE_END - _MIDDLE_FIRST) * width
        while at < end:
            v = grey[at] + grey[at + width]
            if v < third:
                third = v
                if v < second:
                    third = second
                    second = v
                    if v < darkest:
                        second = darkest
                        darkest = v
            at += width + width
        v = (paper - darkest) * scale >> 8
        peaks[x] = v - (v >> 8)
        v = (paper - third) * scale >> 8
        tall[x] = v - (v >> 8)
        v = paper * ((_MASS_END - _MASS_FIRST) >> 1)
        at = mass_first * width + x
        end = at + (_MASS_END - _MASS_FIRST) * width
        while at < end:
            v -= grey[at]
            at += width
        mass[x] = (v * scale >> 12) * int(v > 0)
        x += 1
    return 0


class Columns:
    """A byte for each column of a row's picture. Contrasts are PCS in 256ths."""

    def __init__(self, picture: Picture, mass_higher: int = 0, room: "memoryview | None" = None) -> None:
        """The mass is taken so many lines higher, to cover the same paper as in a picture that was taken higher."""
        width = picture.width
        room = room or memoryview(bytearray(3 * width))
        self.peaks = room[:width]  # the greatest contrast in the row's middle
        self.tall = room[width : 2 * width]  # what 0.6 mm of it reach, which a ruled line does not
        self.mass = room[2 * width : 3 * width]  # all its ink: 80 is a millimetre of black
        first = _MASS_FIRST - mass_higher
        _measure(0, 0, picture.grey, picture.width, _MIDDLE_FIRST, first, self.peaks, self.tall, self.mass)


@micropython.viper
def copy_by_columns(line: ptr32, to: ptr32, width: int, x: int, columns: int, stride: int) -> int:
    """So many columns of four samples from `x`, as `page.picture.keep` would have left them: upwards, in darkness."""
    low = 0x01010101
    low *= 127
    out = to
    grey = line
    y = 0
    while y < LINES:
        line = ptr32(uint(grey) + (y * width + x))
        at = LINES - 1 - y
        n = 0
        while n < columns:
            out[at] = (line[n] >> 1 & low) ^ low
            at += stride
            n += 1
        y += 1
    return 0
