"""Every buffer that inspection needs, allocated once, and what a recogniser looks like."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.font import Font
from firmware.inspect.gather import Gather
from firmware.inspect.linepath import LinePath
from firmware.inspect.match import Matcher
from firmware.inspect.settings import Settings
from firmware.viper import ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Protocol

    from firmware.inspect.runs import Runs

    class Recogniser(Protocol):
        def feed(self, band: ptr32) -> bool:
            """Take eight lines, without allocating. True asks to stop the paper and `think`."""

        def think(self) -> bool:
            """True if no more lines are wanted."""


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
    def runs(self) -> "Runs":
        """Only the published search follows runs."""
        return self._runs or self._make_runs()

    def _make_runs(self) -> "Runs":
        from firmware.inspect.runs import Runs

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
