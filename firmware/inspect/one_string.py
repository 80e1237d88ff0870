"""Reads and grades one string in the line path's store, by models and a reading network.

A three-head board grades each head's part of a line so, and `passbook inspect` and the bench a crop.
"""

from firmware.inspect.deadpin import shows_in_plane_1
from firmware.inspect.font import Font
from firmware.inspect.grade import Verdict, grade_row
from firmware.inspect.match import Reading
from firmware.inspect.reader.strip import read_strip
from firmware.inspect.sampler import Frame
from firmware.inspect.stored_row import REACH_MM, unruled_strip
from firmware.inspect.workspace import Workspace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.inspect.reader.cutting import Find

_LAG_ROWS = 2  # of the canvas: what the filter delays two passes by, between them


def look_for_dead_pin(work: Workspace, scan: "Callable[[float], None]", verdict: Verdict, back: bool = False) -> None:
    """With a fresh ribbon, the neighbours of a dead 24-pin needle bleed enough ink across its line to stay above
    level 1. For print that looks clear, one more pass, sliced just under the ink's own contrast, shows it.

    That pass may go `back` the way that the first came, which spares the book a move.
    """
    pcs = verdict.pcs * 0.74
    if verdict.grade == "clear" and verdict.shown and pcs > work.settings.levels[1]:
        scan(pcs)
        if back:
            work.canvas.slope = -work.canvas.slope
        if shows_in_plane_1(work.canvas, _from_the_other_end(work, verdict.shown) if back else verdict.shown):
            verdict.grade = "poor"
            verdict.causes = ["dead_pin"]


def _from_the_other_end(work: Workspace, reading: Reading) -> Reading:
    """Where its characters lie in a pass the other way. Each pass shows ink a little further on than it is."""
    canvas, frame = work.canvas, reading.frame
    top = 2 * canvas.height - work.settings.rows(2 * REACH_MM) - _LAG_ROWS - frame.top - frame.height
    return Reading(reading.strip, Frame(top, frame.height, frame.width), reading.glyphs, reading.font)


def grade_string(work: Workspace, font: "Font | None", expected: "str | None", find: "Find") -> Verdict:
    strip = unruled_strip(work)
    return grade_row(work.matcher, read_strip(work.matcher, strip, font, expected, find) if strip else None, expected)
