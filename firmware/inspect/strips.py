"""Finds the strips of a canvas that hold print, and tells them from specks."""

from firmware.inspect.canvas import Canvas
from firmware.viper import micropython, ptr8, ptr32

SHORTEST_MM = 1.9  # of print, once something has been trimmed from its strip


class Strip:
    """Canvas rows `top` to `bottom - 1`."""

    def __init__(self, top: int, bottom: int, parts: "list[Strip] | None" = None) -> None:
        self.top = top
        self.bottom = bottom
        self.height = bottom - top
        self.parts = parts or [self]  # the unbroken pieces that it was joined from

    def trimmed(self, shortest: int) -> "list[Strip]":
        """The strip without its first piece, and without its last: either may be a ruled line's remains."""
        parts = self.parts
        options = [Strip(parts[1].top, self.bottom), Strip(self.top, parts[-2].bottom)] if len(parts) > 1 else []
        return [strip for strip in options if strip.height >= shortest]


@micropython.viper
def _busy_rows(y: int, i: int, cover: ptr32, height: int, reach: int, out: ptr8) -> int:
    """A row is busy if its ink is over a sixth of the most nearby. Slashes and specks have less."""
    while y < height:
        most = 0
        i = y - reach
        if i < 0:
            i = 0
        while i < height and i <= y + reach:
            if cover[i] > most:
                most = cover[i]
            i += 1
        out[y] = int(cover[y] * 6 > most)
        y += 1
    return 0


@micropython.viper
def _is_print(i: int, v: int, profile: ptr8, zones: int, height: int, top: int, bottom: int, mm: int) -> int:
    """More than dirt: several zones with a millimetre of ink, or one character's worth. `mm` is in rows."""
    inked = 0
    tall = 0
    zone = 0
    while zone < zones:
        i = zone * height + top
        end = zone * height + bottom
        rows = 0
        mass = 0
        while i < end:
            v = profile[i] & 31
            if v:
                rows += 1
                mass += v
            i += 1
        inked += int(rows > 0)
        tall += int(rows >= mm)
        if rows * 5 >= mm * 8 and mass * 3 > rows * 7:  # thinner is the trace of a ruled line
            return 1
        zone += 1
    return int(tall >= 4) | (int(inked >= 6) & int(tall >= 3))


@micropython.viper
def _is_trace(
    i: int, v: int, profile: ptr8, ruled: ptr8, zones: int, height: int, top: int, bottom: int, mm: int
) -> int:
    """Pale scraps in four zones close together, which in two that are not neighbours are spread over some height."""
    pale = 0
    spread = 0
    zone = 0
    while zone < zones:
        i = zone * height + top
        end = zone * height + bottom
        first = 0 - 1
        last = 0 - 1
        v = 0
        while i < end:
            if profile[i] and ruled[i - zone * height] == 0:
                v |= profile[i]
                last = i
                if first < 0:
                    first = i
            i += 1
        # One bit for each of the last ten zones.
        pale = (pale << 1) & 1023
        spread = (spread << 1) & 1023
        if v and v < 128:
            pale |= 1
            spread |= int((last - first) * 5 >= mm * 4)
        v = pale & (pale - 1)
        v &= v - 1
        i = spread & (0 - spread)  # its lowest bit
        if v & (v - 1) and spread > i * 3:
            return 1
        zone += 1
    return 0


@micropython.viper
def _ruled_rows(y: int, i: int, cover: ptr32, height: int, out: ptr8) -> int:
    """Mark the rows of a broken ruled line: much ink, with little just above and below."""
    while y < height:
        beside = 0
        if y >= 4:
            beside = cover[y - 4]
        if y + 4 < height and cover[y + 4] > beside:
            beside = cover[y + 4]
        if cover[y] >= 6 + 3 * beside:
            i = y - 2
            while i <= y + 2:
                if i >= 0 and i < height:
                    out[i] = 1
                i += 1
        y += 1
    return 0


def find_strips(canvas: Canvas, lone: bool = False) -> "list[Strip]":
    """The strips that hold more than dirt, lowest on the page first. With `lone`, one thin stroke will do."""
    rows = canvas.path.settings.rows
    busy = bytearray(canvas.height)
    _busy_rows(0, 0, canvas.cover, canvas.height, rows(1.2), busy)
    flags = bytes(busy) + b"\0"
    pieces = []
    top = flags.find(b"\1")
    while top >= 0:
        bottom = flags.find(b"\0", top)
        pieces.append(Strip(top, bottom))
        top = flags.find(b"\1", bottom)
    # Join across the gaps between dots, then those of dead pins, but never two whole rows.
    for gap_mm, part_mm in ((0.1, 3.9), (0.3, 2.7), (0.6, 2.1), (0.9, 1.6)):
        i = 1
        while i < len(pieces):
            above, below = pieces[i - 1], pieces[i]
            if (
                below.top - above.bottom <= rows(gap_mm)
                and max(above.height, below.height) <= rows(part_mm)
                and below.bottom - above.top <= rows(3.9)
            ):
                pieces[i - 1] = Strip(above.top, pieces.pop(i).bottom, above.parts + below.parts)
            else:
                i += 1
    return [
        piece
        for piece in reversed(pieces)
        if piece.height >= rows(1.2)
        and (lone or _is_print(0, 0, canvas.profile, canvas.zones, canvas.height, piece.top, piece.bottom, rows(1.0)))
    ]


def faded_trace(canvas: Canvas, top: int, bottom: int) -> "Strip | None":
    """The lowest place between two rows where pale scraps lie as a faded row's would.

    What is left of a ruled line lies at one height, and specks are few or dark.
    """
    rows = canvas.path.settings.rows
    tall = rows(3.0)
    mm = rows(1.0)
    ruled = bytearray(canvas.height)
    _ruled_rows(0, 0, canvas.cover, canvas.height, ruled)
    for end in range(bottom, top + mm, -4):
        start = max(top, end - tall)
        if _is_trace(0, 0, canvas.profile, ruled, canvas.zones, canvas.height, start, end, mm):
            return Strip(start, end)
    return None
