"""The step of a transaction that reads the book's last entry, and refuses another customer's book."""

from firmware.errors import Fault
from firmware.inspect.line.figure_net import figure_weights_path
from firmware.inspect.owner.compare import LOOKS, Comparison
from firmware.inspect.owner.entry import Entry, read_entry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from firmware.document import Document
    from firmware.inspect.search import Finding
    from firmware.survey import Survey
    from firmware.transaction.request import Request

# From where the last ink was found. An entry that was put low may have shown only by its foot, in the next row.
_ASIDE_MM = (1.4, -1.4, -2.8)
# Above the row's middle. Print between the two may be the entry before a slight one, so it counts only if it agrees.
_OWN_MM = 2.1
_HIGHEST_MM = 3.5


def _is_entry(entry: Entry, highest_mm: float) -> bool:
    return entry.legible() and entry.y_mm > highest_mm


def arrive_and_read(
    arrive: "Callable[[], Survey]", document: "Document", request: "Request", result: "dict[str, Any]"
) -> "tuple[Survey, Finding]":
    """`arrive` takes the book in. It is called from here, so that this code is loaded before that.

    It is one function, since the network runs below it and the stack has no room for another call between.
    """
    survey, work, expected = arrive(), document.work, request.expect_last
    finder = survey.finder()
    finder.compared = expected is not None
    finding = survey.run(request.page, result)
    if finding.status in ("ok", "full") and finding.ink_mm:
        y_mm = sum(finding.ink_mm) / 2
        row = finding.last_row or finder.last_entry
        comparison, fixtures = Comparison(expected or ""), finder.fixtures(row)
        own_mm = finder.centre_mm(row) - _OWN_MM
        highest_mm = own_mm if expected is None else finder.centre_mm(row) - _HIGHEST_MM
        document.shelf.close()  # an open file takes 1.2 KB in one piece, which may not be found later
        try:
            with open(figure_weights_path(), "rb") as weights:
                for look in range(LOOKS):
                    entry = read_entry(finder, work, weights, fixtures, y_mm, look)
                    aside, other = 0, entry
                    while not (look or aside == len(_ASIDE_MM) or _is_entry(other, highest_mm)):
                        del other
                        other = read_entry(finder, work, weights, fixtures, y_mm + _ASIDE_MM[aside], look)
                        aside += 1
                    if _is_entry(other, highest_mm):
                        entry, y_mm = other, other.y_mm
                        if aside:
                            finding.ink_mm = (y_mm - 1, y_mm + 1)  # `inspect` grades the print there
                    del other
                    text = entry.text()
                    if not look or text.count("?") < result["line"].count("?"):
                        result["line"] = text
                    if expected is None:
                        survey.first_words = entry.first_words(text, document.form.date)
                        return survey, finding
                    comparison.add(entry, work.canvas.scratch)
                    del entry
                    if comparison.settled():
                        break
        except OSError:
            raise Fault("storage", figure_weights_path() + " cannot be read; flash the board again") from None
        result["compared"] = comparison.compared()
        if comparison.differs() and y_mm > own_mm:
            raise Fault("wrong_book", "the last entry, in row %d, has other figures than expect_last" % row)
        if not comparison.agrees():
            raise Fault("unknown_book", "too few figures of the last entry, in row %d, could be compared" % row)
    elif expected is not None and finding.status == "blank":
        raise Fault("unknown_book", "the page is blank, so it has no entry to compare with expect_last")
    return survey, finding
