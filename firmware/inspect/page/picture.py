"""The latest lines of a pass, in grey and unfiltered, and the head that sees them."""

from firmware.viper import const, micropython, ptr32, uint

LINES = const(64)  # kept for each column of four samples
FINE_MM = 0.15  # a head whose samples are further apart cannot show a dot's outline

ROW_LINES = const(56)  # of a close look at a row, 0.1 mm apart

EDGE_MM = 3.0  # of each side of the page, where the bed may show
LINE_EDGE_MM = 2.0  # the same, to a sensor that sees the whole line finely


class Eye:
    """The part of a head's line that lies on the page. `dark` and `white` are the head's calibration."""

    def __init__(
        self,
        head: int,
        left_mm: float,
        sample_mm: float,
        dark: bytearray,
        white: bytearray,
        page: "tuple[float, float]",
    ) -> None:
        self.head = head
        self.offset = 0  # the head's number for the first sample of `dark`
        self.sample_mm = sample_mm
        self.dark = dark
        self.white = white
        self.fine = sample_mm <= FINE_MM
        column_mm = 4 * sample_mm
        self.first = max(0, int((page[0] - left_mm) / column_mm + 0.5))  # in columns
        self.columns = max(0, min(len(dark) // 4, int((page[1] - left_mm) / column_mm + 0.5)) - self.first)
        self.left_mm = left_mm + self.first * column_mm
        self.right_mm = self.left_mm + self.columns * column_mm
        self.whole = self.left_mm < page[0] + column_mm and self.right_mm > page[1] - column_mm


def eyes_on(width_mm: float, heads: "list[tuple[float, float, bytearray, bytearray]]") -> "list[Eye]":
    """For each head that sees part of the page. A head is its left, its sample, its dark and its white."""
    page = (EDGE_MM, width_mm - EDGE_MM)
    eyes = [Eye(index, head[0], head[1], head[2], head[3], page) for index, head in enumerate(heads)]
    return [eye for eye in eyes if eye.columns > 1]


@micropython.viper
def keep(band: ptr32, picture: ptr32, first: int, columns: int, line: int, flip: int) -> int:
    """Copy some columns of a band, as 7-bit darkness, to `picture[LINES * column + line]` and on.

    With `flip` 7 its lines change places, and with 0 they do not.
    """
    low = 0x01010101
    low *= 127
    band = ptr32(uint(band) + (first << 5))
    picture = ptr32(uint(picture) + ((line & (LINES - 1)) << 2))
    while columns:
        picture[flip] = band[0] & low
        picture[flip ^ 1] = band[1] & low
        picture[flip ^ 2] = band[2] & low
        picture[flip ^ 3] = band[3] & low
        picture[flip ^ 4] = band[4] & low
        picture[flip ^ 5] = band[5] & low
        picture[flip ^ 6] = band[6] & low
        picture[flip ^ 7] = band[7] & low
        band = ptr32(uint(band) + 32)
        picture = ptr32(uint(picture) + 4 * LINES)
        columns -= 1
    return 0
