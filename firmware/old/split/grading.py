"""Only for old callers: what `firmware.grading` offered."""

from firmware.book.sight import known_in
from firmware.three_heads.grading import grade_line as grade_line
from firmware.three_heads.grading import grade_view as grade_view
from firmware.three_heads.grading import inspect_view as inspect_view
from firmware.three_heads.grading import misprinted as misprinted
from firmware.three_heads.grading import summary as summary
from firmware.three_heads.grading import views_of as views_of
from firmware.three_heads.places import Places

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.book.document import Document
    from firmware.inspect.form import View


def scan_row(document: "Document", view: "View", y_mm: float, level_1_pcs: float = 0, downwards: bool = False) -> None:
    document.scan_row(view, y_mm, level_1_pcs, downwards)


def grade_part(document: "Document", view: "View", y_mm: float, seen: str, left_mm: float) -> "dict[str, Any]":
    """Characters whose places are known. The first is `left_mm` into the window."""
    places = Places(seen, known_in(document, view, seen), left_mm, document.form.print_pitch_mm)
    return dict(summary(inspect_view(document, view, y_mm, places.grade)), verified=places.checked)
