"""Plays an image past the firmware's line path, as the sensor and transport would."""

from array import array
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from firmware.inspect.font import load_builtin
from firmware.inspect.gather import READY, Gather
from firmware.inspect.settings import BAND, Settings
from firmware.inspect.stored_row import REACH_MM, StringFinder, prepare
from firmware.inspect.workspace import Workspace
from firmware.viper import words
from host_sim.scans.images import Grey, Scan

if TYPE_CHECKING:
    from firmware.inspect.workspace import Recogniser

DARK = 10
_WHITE = 225

builtin_font = cache(load_builtin)


def bare_paper(grey: Grey) -> Grey:
    """A line of the paper that these lines are printed on, for padding."""
    level = np.percentile(grey, 75, axis=0)
    reach = min(24, len(level) - 1)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(level, reach, "reflect"), 2 * reach + 1)
    return np.asarray(np.percentile(windows, 65, axis=1), dtype=np.float32)


class Replay:
    """An image at a sensor's pitch, with the exposure set by its brightest paper."""

    def __init__(
        self, scan: Scan, settings: Settings, work: Workspace | None = None, pitch: tuple[float, float] | None = None
    ) -> None:
        self.source = scan
        self.scan = scan.resampled(*(pitch or (settings.sample_mm, settings.line_mm)))
        grey = self.scan.grey
        self.samples = max(8, -(-grey.shape[1] // 4) * 4)
        self._gain = (_WHITE - DARK) / max(0.4, float(np.percentile(grey[:: 1 + len(grey) // 2000], 99)))
        self._gather = Gather(self.samples)
        self._settings = settings
        if work:
            self.work = work

    @cached_property
    def work(self) -> Workspace:
        return Workspace(self._settings, self.samples, builtin_font())

    def resize(self, samples: int) -> None:
        """Play lines of another width from now on."""
        self.samples = samples
        self._gather = Gather(samples)

    def calibration(self) -> tuple[bytearray, bytearray]:
        return bytearray([DARK]) * self.samples, bytearray([_WHITE]) * self.samples

    def lines(self, first: int, count: int) -> NDArray[np.uint8]:
        """Sensor codes of `count` lines, going up from image line `first`. Beyond the image lies paper."""
        grey = self.scan.grey
        index = np.arange(first, first - count, -1)
        lines = grey[np.clip(index, 0, len(grey) - 1)]
        for outside, near in ((index < 0, grey[:80]), (index >= len(grey), grey[-80:])):
            if outside.any():
                lines[outside] = bare_paper(near)
        spare = self.samples - lines.shape[1]
        if spare:
            edge = np.max(lines[:, -16:], axis=1, keepdims=True)
            lines = np.hstack([lines, np.minimum(edge, np.percentile(lines[:, -16:], 75)).repeat(spare, axis=1)])
        return np.clip(DARK + lines * self._gain + 0.5, 0, 253).astype(np.uint8)

    def begin(self) -> None:
        self.work.path.begin(*self.calibration(), 0, self.samples)

    def play(self, recogniser: "Recogniser", lines: NDArray[np.uint8]) -> None:
        gather = self._gather
        gather.begin(self.samples, 0, 1, True)
        gather.attach(BAND, 0)
        for at in range(0, len(lines) - BAND + 1, BAND):
            ring = words(bytearray(lines[at : at + BAND].tobytes()))
            ready = gather.take(ring, array("I", range(at, at + BAND)), at + BAND) == READY
            if ready and recogniser.feed(gather.band) and recogniser.think():
                return

    def play_up(self, recogniser: "Recogniser", from_mm: float, to_mm: float) -> None:
        step = self.scan.y_mm
        count = -(-round((from_mm - to_mm) / step) // BAND) * BAND
        self.play(recogniser, self.lines(round(from_mm / step - 0.5), count))

    def show_row(self, centre_mm: float, level_1_pcs: float = 0) -> None:
        """Leave the row centred on `centre_mm` in the store."""
        self.begin()
        prepare(self.work, level_1_pcs)
        self.play_up(self.work.path, centre_mm + REACH_MM, centre_mm - REACH_MM)

    def find_string(self, lone: bool = False) -> float:
        """The middle of the image's string, from its top; the image's own middle if it shows none."""
        start_mm = self.scan.height_mm + 2
        finder = StringFinder(self.work, lone)
        self.begin()
        self.play_up(finder, start_mm, -2)
        finder.think()
        return self.scan.height_mm / 2 if finder.travel_mm is None else start_mm - finder.travel_mm
