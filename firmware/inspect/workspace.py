"""Every buffer that inspection needs, allocated once, and what a recogniser looks like."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.font import Font
from firmware.inspect.gather import Gather
from firmware.inspect.linepath import LinePath
from firmware.inspect.match import Matcher
from firmware.inspect.page.picture import LINES
from firmware.inspect.runs import Runs
from firmware.inspect.settings import Settings
from firmware.viper import ptr32

_FIXED_BYTES = 9216  # the canvas's scratch, a page of models, and the objects themselves

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Protocol

    class Recogniser(Protocol):
        def feed(self, band: ptr32) -> bool:
            """Take eight lines, without allocating. True asks to stop the paper and `think`."""

        def think(self) -> bool:
            """True if no more lines are wanted."""


def workspace_bytes(settings: Settings, max_samples: int, ring_bytes: int) -> int:
    """What a Workspace of these arguments takes of the board's heap."""
    planes = max_samples * max(4 * settings.store_bands, LINES)
    by_band = settings.store_bands * (max_samples // 2 + 16)  # the peaks, the profile and the cover
    by_sample = 14 * max_samples  # the line path's shading, history and limits, the paper's sums, the columns' ink
    return planes + max(planes, ring_bytes) + by_band + by_sample + _FIXED_BYTES


class Workspace:
    def __init__(
        self,
        settings: Settings,
        max_samples: int,
        builtin: Font,
        ring_bytes: int = 0,
        take: "Callable[[int], bytearray]" = bytearray,
    ) -> None:
        """`shared` holds the canvas, and is large enough to be the capture ring while scanning."""
        self.settings = settings
        self.path = LinePath(settings, max_samples, take)
        self.shared = take(max(len(self.path.planes), ring_bytes))
        self._max_samples = max_samples
        self._runs: Runs | None = None
        self.builtin = builtin
        self._matcher = Matcher(Canvas(self.path, self.shared), builtin)
        self.gather = Gather(max_samples, self.canvas.scratch)

    @property
    def runs(self) -> Runs:
        """Only the published search follows runs."""
        if not self._runs:
            self._runs = Runs(self.path, self._max_samples)
        return self._runs

    @property
    def matcher(self) -> Matcher:
        return self._matcher

    @property
    def canvas(self) -> Canvas:
        return self._matcher.canvas

    def forget_matcher(self) -> None:
        """Only for old callers: the matcher keeps nothing of one reading for the next."""
