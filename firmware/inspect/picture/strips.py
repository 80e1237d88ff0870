"""Lends the figure network to `reader.strip`, for one string of any height and slope."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.network import Network
from firmware.inspect.picture.grey import LINES, Columns, Picture
from firmware.inspect.picture.reading import print_contrast, read
from firmware.inspect.strips import Strip
from firmware.viper import const, micropython, ptr8

_HEIGHTS_MM = (2.0, 3.0)  # the network was fitted to print of these heights, so other print is scaled to them
# The share of its darker strokes' contrast that worn print has on the whole. Set on the real crops of docs/figures.md.
_USUAL = 0.75
_THERE = const(-256)  # the least score of a character that is worth a look, in 256ths of a factor of e


@micropython.viper
def _level(at: int, y: int, grey: ptr8, width: int, lines: int, middle: int, slope: int, step: int, out: ptr8) -> int:
    """A row's picture about a sloping line. `middle` and `step` are in 256ths of a line, and `slope` in 1024ths."""
    x = 0
    while x < width:
        y = middle - 128 + ((x + x - width) * slope >> 3) - (step * (int(LINES) - 1) >> 1)
        line = 0
        while line < int(LINES):
            at = y
            if at < 0:
                at = 0
            if at >= lines - 1 << 8:
                at = (lines - 1 << 8) - 1
            part = at & 255
            at = (at >> 8) * width + x
            out[line * width + x] = grey[at] * (256 - part) + grey[at + width] * part + 128 >> 8
            y += step
            line += 1
        x += 1
    return 0


def levelled(source: Picture, canvas: Canvas, middle: float, height: float, room: memoryview) -> Picture:
    """A row's picture of print that has that `middle` and `height`, in rows of the canvas."""
    settings, width = canvas.path.settings, source.width
    row_mm = 2 * settings.line_mm
    step = int(256 * height * row_mm / max(_HEIGHTS_MM[0], min(_HEIGHTS_MM[1], height * row_mm)))
    line = int(128 * (source.lines + (2 * middle - canvas.height) * row_mm / source.line_mm))
    _level(0, 0, source.grey, width, source.lines, line, int(canvas.slope * row_mm / settings.sample_mm), step, room)
    return Picture(room[: LINES * width], width, 0, 0)


class StripReader:
    def __init__(self, network: Network, picture: Picture, room: memoryview) -> None:
        """The picture shows what the canvas does, about the same middle. `room` takes a row's picture as wide."""
        self._network = network
        self._picture = picture
        self._room = room

    def find(self, canvas: Canvas, strip: Strip, first: int, end: int) -> "tuple[list[int], list[bytes]]":
        """The network may run in the canvas's memory, so that is drawn again."""
        settings, width = canvas.path.settings, self._picture.width
        picture = levelled(self._picture, canvas, (strip.top + strip.bottom) / 2, strip.height, self._room)
        columns = Columns(picture)
        own = range(
            max(0, picture.x_at(first * settings.sample_mm) - 4), min(width, picture.x_at(end * settings.sample_mm) + 4)
        )
        reading = read(self._network, picture, columns, own, int(_USUAL * print_contrast(columns)))
        canvas.restore()
        found = reading.characters
        found.favour_points()
        kept = [n for n, there in enumerate(found.theres) if there > _THERE]
        return [int(found.ums[n] / 1000 / settings.sample_mm + 0.5) for n in kept], [found.scores(n) for n in kept]
