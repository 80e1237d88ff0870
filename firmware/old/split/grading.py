"""Only for old callers: what `firmware.grading` offered."""

from firmware.three_heads.grading import grade_line as grade_line
from firmware.three_heads.grading import grade_part as grade_part
from firmware.three_heads.grading import grade_view as grade_view
from firmware.three_heads.grading import inspect_view as inspect_view
from firmware.three_heads.grading import misprinted as misprinted
from firmware.three_heads.grading import summary as summary
from firmware.three_heads.grading import views_of as views_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.book.document import Document
    from firmware.inspect.form import View


def scan_row(document: "Document", view: "View", y_mm: float, level_1_pcs: float = 0, downwards: bool = False) -> None:
    document.scan_row(view, y_mm, level_1_pcs, downwards)
