"""Reads and grades the row that is in the line path's store, as one head has seen it."""

from firmware.inspect.font import Font
from firmware.inspect.grade import Verdict, grade_row
from firmware.inspect.one_string import look_for_dead_pin
from firmware.inspect.reader.strip import read_strip
from firmware.inspect.stored_row import unruled_strip
from firmware.inspect.workspace import Workspace
from firmware.three_heads.reader_net import find

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable


def inspect_row(
    work: Workspace,
    scan: "Callable[[float], None]",
    font: "Font | None",
    expected: "str | None",
    grade: "Callable[[Workspace, Font | None], Verdict] | None" = None,
) -> Verdict:
    """Grade a row. `scan(pcs)` makes one pass over it, calling `prepare(work, pcs)` before the first line.

    `grade` is only for old callers. It takes the place of `grade_stored`, and of `expected`.
    """
    scan(0)
    verdict = grade(work, font) if grade else grade_stored(work, font, expected)
    look_for_dead_pin(work, scan, verdict)
    return verdict


def grade_stored(work: Workspace, font: "Font | None", expected: "str | None" = None) -> Verdict:
    """This is `one_string.grade_string`, written out since one more call would not fit the stack's reserve."""
    strip = unruled_strip(work)
    return grade_row(work.matcher, read_strip(work.matcher, strip, font, expected, find) if strip else None, expected)
