"""Every buffer that inspection needs, allocated once, and what a recogniser looks like."""

from firmware.inspect.font import Font
from firmware.inspect.gather import Gather
from firmware.inspect.linepath import LinePath
from firmware.inspect.runs import Runs
from firmware.inspect.settings import Settings
from firmware.memory import take
from firmware.viper import ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.inspect.canvas import Canvas
    from firmware.inspect.match import Matcher

    class Recogniser(Protocol):
        def feed(self, band: ptr32) -> bool:
            """Take eight lines, without allocating. True asks to stop the paper and `think`."""

        def think(self) -> bool:
            """True if no more lines are wanted."""


class Workspace:
    def __init__(self, settings: Settings, max_samples: int, builtin: Font, ring_bytes: int = 0) -> None:
        """`shared` holds the canvas, and is large enough to be the capture ring while scanning."""
        self.settings = settings
        self.path = LinePath(settings, max_samples)
        self.shared = take(max(len(self.path.planes), ring_bytes))
        self.gather = Gather(max_samples)
        self.runs = Runs(self.path, max_samples)
        self.builtin = builtin
        self._matcher: Matcher | None = None

    @property
    def matcher(self) -> "Matcher":
        """Made on demand, so that its code need not be in memory between books."""
        if not self._matcher:
            from firmware.inspect.canvas import Canvas
            from firmware.inspect.match import Matcher

            self._matcher = Matcher(Canvas(self.path, self.shared), self.builtin)
        return self._matcher

    @property
    def canvas(self) -> "Canvas":
        return self.matcher.canvas

    def forget_matcher(self) -> None:
        self._matcher = None
