"""Makes a font's models from the picture of a line whose characters are known. Each is printed twice."""

from firmware.inspect.font import CELLS, PACKED, RECORD, moments, pack, record
from firmware.inspect.picture.glyphs import ROOM_BYTES, Glyphs
from firmware.inspect.picture.grey import Picture
from firmware.inspect.picture.ink import FEWEST, Stretch
from firmware.inspect.picture.places import Places

# What makes the width, height and stroke those that `teach.Teacher` finds, on the three simulated faces.
_MORE_MM = (-0.1, 0.1, -0.05)
_AGREE = 780  # thousandths, of the correlation of a character's two prints. A wide neighbour can spoil either.


def font_size(
    picture: Picture, places: Places, own: "list[int]", stretches: "list[Stretch]", room: memoryview
) -> "list[float] | None":
    """The pitch, the digits' width and height, and their stroke, in mm. None if the picture has too few digits."""
    measured = sorted([(s.height_mm, s.strokes_mm[0]) for s in stretches if s.tall >= FEWEST])
    glyphs, widths = Glyphs(picture, (places.pitch_mm, 1, 1), room), []
    for place in [place for place in own if places.sent[place] in "0689"][:8]:
        glyphs.load(places.xs[place], places.usual[place])
        first, end = glyphs.ink_span()
        widths.append((end - first) * picture.sample_mm)
    if not (measured and widths):
        return None
    height_mm, stroke_mm = measured[len(measured) // 2]
    size = sorted(widths)[len(widths) // 2], height_mm, stroke_mm
    return [places.pitch_mm] + [max(least, size[n] + _MORE_MM[n]) for n, least in enumerate((0.5, 1, 0.1))]


class Prints:
    """The characters of one line. A model is the mean of two prints that agree."""

    def __init__(self, size: "list[float]", store: memoryview) -> None:
        """The `store` has room for a model of each. Blocks of their own would leave the heap in small pieces."""
        self._size, self._store = (size[0], size[1], size[2]), store
        self._seen = ""  # in the store's order
        self._agreed = ""

    def _packed(self, char: str) -> memoryview:
        at = PACKED * self._seen.index(char)
        return self._store[at : at + PACKED]

    def model(self, char: str) -> "memoryview | None":
        """Packed, if there is one."""
        return self._packed(char) if char in self._agreed else None

    def add(
        self, picture: Picture, places: Places, own: "list[int]", middles: "list[tuple[int, int]]", room: memoryview
    ) -> None:
        """`middles` are as `ink.middles_in` gives them. The head is level, so one serves the whole picture."""
        glyphs, first = Glyphs(picture, self._size, room), room[ROOM_BYTES : ROOM_BYTES + RECORD]
        middle = sorted([middle for _, middle in middles])[len(middles) // 2]
        for place in own:
            char = places.sent[place]
            if char in self._agreed:
                continue
            glyphs.load(places.xs[place], places.dark)
            if char in self._seen:
                packed = bytes(self._packed(char))
                first[:] = record(packed)
                if glyphs.score(first, middle, 1) >= _AGREE:
                    self._packed(char)[:] = _mean(packed, glyphs.cells())
                    self._agreed += char
            else:
                glyphs.sample(128 * sum(glyphs.ink_span()), middle)
                cells = glyphs.cells()
                if moments(cells) >> 16:
                    self._seen += char
                    self._packed(char)[:] = pack([cells], 1)


def _mean(packed: bytes, cells: bytearray) -> bytes:
    """What only one of the two shows is mostly left out, since it may be a speck or a ruled line."""
    for n in range(CELLS):
        other = packed[n] & 7 if n < len(packed) else packed[n - len(packed)] >> 4
        cells[n] = min((cells[n] + other + 1) >> 1, min(cells[n], other) + 1)
    return bytes(pack([cells], 1))
