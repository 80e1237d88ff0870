"""Every buffer that inspection needs, allocated once, and what a recogniser looks like."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.font import Font
from firmware.inspect.gather import Gather
from firmware.inspect.linepath import LinePath
from firmware.inspect.match import Matcher
from firmware.inspect.runs import Runs
from firmware.inspect.settings import Settings
from firmware.viper import ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Protocol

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
        self.gather = Gather(max_samples)
        self.runs = Runs(self.path, max_samples)
        self.builtin = builtin
        self._matcher = Matcher(Canvas(self.path, self.shared), builtin)

    @property
    def matcher(self) -> Matcher:
        return self._matcher

    @property
    def canvas(self) -> Canvas:
        return self._matcher.canvas

    def forget_matcher(self) -> None:
        """For programs that call it. The matcher keeps nothing of one reading for the next."""
