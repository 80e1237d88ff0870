"""The step of a transaction that reads the book's last entry, and refuses another customer's book."""

from firmware.errors import Fault
from firmware.inspect.line.figure_net import figure_weights_path
from firmware.inspect.owner.compare import LOOKS, Comparison
from firmware.inspect.owner.entry import Entry, read_entry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO, Callable

    from firmware.document import Document
    from firmware.inspect.page.finder import Finder
    from firmware.inspect.search import Finding
    from firmware.inspect.workspace import Workspace
    from firmware.survey import Survey
    from firmware.transaction.request import Request

# From where the last ink was found. An entry that was put low may have shown only by its foot, in the next row.
_ASIDE_MM = (1.4, -1.4, -2.8)
# Above the row's middle. Print between the two may be the entry before a slight one, so it counts only if it agrees.
_OWN_MM = 2.1
_HIGHEST_MM = 3.5


def _is_entry(entry: Entry, highest_mm: float) -> bool:
    return entry.legible() and entry.y_mm > highest_mm


def _find_entry(
    finder: "Finder", work: "Workspace", weights: "BinaryIO", row: int, y_mm: float, highest_mm: float
) -> "tuple[Entry, int]":
    """The first look, and the number of the try that showed an entry. Without any, that is -1."""
    fixtures = finder.fixtures(row)
    first = read_entry(finder, work, weights, fixtures, y_mm, 0)
    if _is_entry(first, highest_mm):
        return first, 0
    for number, aside_mm in enumerate(_ASIDE_MM):
        other = read_entry(finder, work, weights, fixtures, y_mm + aside_mm, 0)
        if _is_entry(other, highest_mm):
            return other, number + 1
    return first, -1


def read_last_entry(
    survey: "Survey", finding: "Finding", document: "Document", expected: "str | None", result: "dict[str, Any]"
) -> None:
    """Put what it says into `result`. Raises Fault unless that agrees with what is `expected`, if anything is."""
    if finding.status == "blank" and expected is not None:
        raise Fault("unknown_book", "the page is blank, so it has no entry to compare with expect_last")
    if finding.status not in ("ok", "full") or not finding.ink_mm:
        return
    finder, work, y_mm = survey.finder(), document.work, sum(finding.ink_mm) / 2
    row = finding.last_row or finder.last_entry
    comparison = Comparison(expected or "")
    own_mm = finder.centre_mm(row) - _OWN_MM
    highest_mm = own_mm if expected is None else finder.centre_mm(row) - _HIGHEST_MM
    try:
        with open(figure_weights_path(), "rb") as weights:
            entry, found_at = _find_entry(finder, work, weights, row, y_mm, highest_mm)
            if found_at > 0:
                finding.ink_mm = (entry.y_mm - 1, entry.y_mm + 1)  # `inspect` grades the print there
            for look in range(LOOKS):
                entry = read_entry(finder, work, weights, finder.fixtures(row), y_mm, look) if look else entry
                y_mm = entry.y_mm if _is_entry(entry, highest_mm) else y_mm
                text = entry.text()
                if not look or text.count("?") < result["line"].count("?"):
                    result["line"] = text
                if expected is None:
                    survey.first_words = entry.first_words(text, document.form.date)
                    return
                comparison.add(entry, work.canvas.scratch)
                if comparison.settled():
                    break
    except OSError:
        raise Fault("storage", figure_weights_path() + " cannot be read; flash the board again") from None
    result["compared"] = comparison.compared()
    if comparison.differs() and y_mm > own_mm:
        raise Fault("wrong_book", "the last entry, in row %d, has other figures than expect_last" % row)
    if not comparison.agrees():
        raise Fault("unknown_book", "too few figures of the last entry, in row %d, could be compared" % row)


def arrive_and_read(
    arrive: "Callable[[], Survey]", document: "Document", request: "Request", result: "dict[str, Any]"
) -> "tuple[Survey, Finding]":
    """Only for old callers: `arrive` takes the book in. Then come its survey, and `read_last_entry`."""
    survey = arrive()
    survey.finder().compared = request.expect_last is not None
    finding = survey.run(request.page, result)
    read_last_entry(survey, finding, document, request.expect_last, result)
    return survey, finding
