"""The step of a transaction that reads the book's last entry, and refuses another customer's book."""

from firmware.errors import Fault
from firmware.inspect.owner.compare import LOOKS, Comparison
from firmware.inspect.owner.entry import read_entry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from firmware.inspect.search import Finding
    from firmware.inspect.workspace import Workspace
    from firmware.survey import Survey


def arrive_and_read(
    arrive: "Callable[[], tuple[Survey, Finding]]", work: "Workspace", expected: "str | None", result: "dict[str, Any]"
) -> "tuple[Survey, Finding]":
    """`arrive` takes the book in and surveys it. It is called from here, so that this code is loaded before that."""
    survey, finding = arrive()
    if finding.status in ("ok", "full") and finding.ink_mm:
        finder, y_mm = survey.finder(), sum(finding.ink_mm) / 2
        row = finding.last_row or finder.last_entry
        comparison = Comparison(expected or "")
        for look in range(LOOKS):
            entry = read_entry(finder, work, row, y_mm, look)
            text = entry.text()
            if not look or text.count("?") < result["line"].count("?"):
                result["line"] = text
            if expected is None:
                return survey, finding
            comparison.add(entry, work.canvas.scratch)
            if comparison.settled():
                break
        result["compared"] = comparison.compared()
        if comparison.differs():
            raise Fault("wrong_book", "the last entry, in row %d, has other figures than expect_last" % row)
        if not comparison.agrees():
            raise Fault("unknown_book", "too few figures of the last entry, in row %d, could be compared" % row)
    elif expected is not None and finding.status == "blank":
        raise Fault("unknown_book", "the page is blank, so it has no entry to compare with expect_last")
    return survey, finding
