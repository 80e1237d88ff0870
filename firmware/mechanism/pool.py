"""The owner of the three large buffers on board `tcd1208`. They are taken once, at start, and lent by name.

| Buffer | Lent as                 | And for a narrow field, as     |
|--------|-------------------------|--------------------------------|
| large  | `picture`               | the capture's ring; the canvas |
| medium | `ring`, `layers`        | the line path's planes         |
| small  | `patches`, `tables`     | the band; the canvas's scratch |

What a buffer holds lasts until it is next used under any name. So a picture outlasts the networks and the line path
that work on it, and is gone after any other pass or look.
"""

from firmware.inspect.workspace import Workspace


class Pool:
    def __init__(self, work: Workspace) -> None:
        """The workspace has been made with room for a picture."""
        self.picture = memoryview(work.shared)
        self.ring = work.path.planes
        self.layers = memoryview(work.path.planes)
        self.patches = self.tables = memoryview(work.canvas.scratch)
