"""The coarse look (JPS623473B2): a fast, full-width pass that finds the window worth converting."""

from firmware.inspect.linepath import LinePath
from firmware.viper import micropython, ptr32, table

STEP_MM = 0.15  # upright strokes still pass the 4-line filter; ruled lines across do not


@micropython.viper
def _tally(store: ptr32, at: int, columns: int, inked: ptr32) -> int:
    while columns:
        columns -= 1
        if store[at + (columns << 2) + 3]:
            inked[columns] = inked[columns] + 1
    return 0


class CoarseLook:
    def __init__(self, path: LinePath) -> None:
        self._path = path
        self._inked = table(path.columns)

    def feed(self, band: ptr32) -> bool:
        path = self._path
        path.feed(band)
        _tally(path.store, path.base, path.columns, self._inked)
        return False

    def think(self) -> bool:
        return False

    def window(self) -> "tuple[int, int]":
        """First sample and count, with 2 mm of paper to each side; the whole line if it saw no ink."""
        path = self._path
        inked = [column for column, bands in enumerate(self._inked) if bands] or [0, path.columns - 1]
        margin = path.settings.samples(2.0) // 4
        first = max(0, inked[0] - margin)
        return 4 * first, 4 * (min(path.columns, inked[-1] + 1 + margin) - first)
