"""The owner of the three large buffers on board `tcd1208`. They are taken once, at start, and lent by name.

| Buffer | Lent as                 | And for a narrow field, as     |
|--------|-------------------------|--------------------------------|
| large  | `picture`               | the capture's ring; the canvas |
| medium | `ring`, `layers`        | the line path's planes         |
| small  | `patches`, `tables`     | the band; the canvas's scratch |

What a buffer holds lasts until it is next used under any name. So a picture outlasts the networks and the line path
that work on it, and is gone after any other pass or look.
"""

from firmware.inspect.picture.grey import LINES, Columns, Picture
from firmware.inspect.workspace import Workspace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Pool:
    def __init__(self, work: Workspace) -> None:
        """The workspace has been made with room for a picture."""
        self.picture = memoryview(work.shared)
        self.ring = work.path.planes
        self.layers = memoryview(work.path.planes)
        self.patches = self.tables = memoryview(work.canvas.scratch)
        # These are kept for a whole book. While a line is read the heap is in small pieces, and might not have them.
        self._columns = memoryview(bytearray(3 * len(work.shared) // LINES))
        self._path = ""
        self._file: Any = None

    def columns(self, picture: Picture, mass_higher: int = 0) -> Columns:
        """They last until the next are asked for."""
        return Columns(picture, mass_higher, self._columns)

    def weights(self, path: str) -> "Any":
        """That file, open for reading, until another is asked for. May raise OSError."""
        if path != self._path:
            self.__del__()
            self._file, self._path = open(path, "rb"), path  # noqa: SIM115
        return self._file

    def __del__(self) -> None:
        """MicroPython does not call this, but closes a file as it collects it."""
        if self._path:
            self._file.close()
        self._path, self._file = "", None
