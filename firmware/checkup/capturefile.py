"""Saves a pass as a picture that the `passbook` command can replay and draw.

The file is a binary PGM of corrected samples (WHITE is the calibration sheet), last line of the
page first. Its comment gives the format's version and the pitch: `# passbook-capture 1 0.1 0.05`.
A second may give the place of its top left corner on the page, in mm: `# at 96 20`.
"""

import os

from firmware.config.calibration import Shading
from firmware.errors import ConfigError
from firmware.viper import const, micropython, ptr8, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

TAG = "# passbook-capture"
PLACE_TAG = "# at"
VERSION = 1
WHITE = const(230)
_BANDS = const(8)  # held in RAM; the paper stops while they are written
_SPARE_BYTES = 24 * 4096  # of the flash, for the visits and the file system's own use


def check_room(file: str, lines: int, samples: int, line_mm: float) -> None:
    """Raise ConfigError if the capture would fill the flash."""
    try:
        sizes = os.statvfs(file.rpartition("/")[0] or ".")
    except (OSError, AttributeError):  # a folder that mpremote has mounted, or Windows
        return
    room = max(0, sizes[1] * sizes[3] - _SPARE_BYTES)
    if lines * samples > room:
        figures = (lines * samples >> 10, room >> 10, room / samples * line_mm * 0.98)
        raise ConfigError(
            "capture: it would take %d KB, and the flash has room for %d; "
            "give a top_mm and a bottom_mm at most %d mm apart, and copy each part off" % figures
        )


@micropython.viper
def _correct(band: ptr32, samples: int, dark: ptr8, white: ptr8, out: ptr8, at: int) -> int:
    i = 0
    while i < samples:
        scale = (WHITE << 10) // (white[i] - dark[i])
        line = 0
        while line < 8:
            v = (band[((i >> 2) << 3) + line] >> ((i & 3) << 3)) & 127
            v = ((255 - v - v - dark[i]) * scale) >> 10
            if v < 0:
                v = 0
            if v > 255:
                v = 255
            out[at + line * samples + i] = v
            line += 1
        i += 1
    return 0


class CaptureWriter:
    """A recogniser for a whole head's width. Call `think` once more after the pass."""

    def __init__(
        self,
        file: "BinaryIO",
        shading: Shading,
        lines: int,
        sample_mm: float,
        line_mm: float,
        origin_mm: "tuple[float, float] | None" = None,
        room: "bytearray | None" = None,
    ) -> None:
        """Lines wait in `room`, if that is given and large enough."""
        self._file = file
        self._shading = shading
        self._samples = len(shading.dark)
        self._size = _BANDS * 8 * self._samples
        self._buffer = room if room and len(room) >= self._size else bytearray(self._size)
        self._used = 0
        head = "P5\n%s %d %g %g\n" % (TAG, VERSION, sample_mm, line_mm)
        if origin_mm:
            head += "%s %g %g\n" % (PLACE_TAG, origin_mm[0], origin_mm[1])
        file.write((head + "%d %d\n255\n" % (self._samples, lines)).encode())

    def feed(self, band: ptr32) -> bool:
        _correct(band, self._samples, self._shading.dark, self._shading.white, self._buffer, self._used)
        self._used += 8 * self._samples
        return self._used == self._size

    def think(self) -> bool:
        self._file.write(memoryview(self._buffer)[: self._used])
        self._used = 0
        return False
