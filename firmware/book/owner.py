"""Reads the book's last entry, and refuses another customer's book."""

from firmware.errors import Fault
from firmware.inspect.owner.compare import LOOKS, Comparison

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.book.inspector import Inspector
    from firmware.inspect.owner.words import Words
    from firmware.inspect.search import Finding

# From where the last ink was found. An entry that was put low may have shown only by its foot, in the next row.
_ASIDE_MM = (1.4, -1.4, -2.8)
# Above the row's middle. Print between the two may be the entry before a slight one, so it counts only if it agrees.
_OWN_MM = 2.1
_HIGHEST_MM = 3.5


def _is_entry(words: "Words", highest_mm: float) -> bool:
    return words.legible() and words.y_mm > highest_mm


def read_last(inspector: "Inspector", finding: "Finding", expected: "str | None", table: bytearray) -> "Words | None":
    """Raises Fault unless it agrees with what is `expected`, if anything is. `table` is overwritten."""
    if finding.status == "blank" and expected is not None:
        raise Fault("unknown_book", "the page is blank, so it has no entry to compare with expect_last")
    if finding.status not in ("ok", "full") or not finding.ink_mm:
        return None
    rows, facts, y_mm = inspector.page.rows, inspector.page.facts, sum(finding.ink_mm) / 2
    row = finding.last_row or rows.last_entry
    own_mm = rows.centre_mm(row) - _OWN_MM
    highest_mm = own_mm if expected is None else rows.centre_mm(row) - _HIGHEST_MM
    words = inspector.read_entry(row, y_mm, 0)
    for aside_mm in () if _is_entry(words, highest_mm) else _ASIDE_MM:
        other = inspector.read_entry(row, y_mm + aside_mm, 0)
        if _is_entry(other, highest_mm):
            words, finding.ink_mm = other, (other.y_mm - 1, other.y_mm + 1)  # `inspect` grades the print there
            break
    facts.last_text = words.text()
    if expected is None:
        return words
    comparison = Comparison(expected)
    for look in range(LOOKS):
        if look:
            words = inspector.read_entry(row, y_mm, look)
            if words.text().count("?") < facts.last_text.count("?"):
                facts.last_text = words.text()
        y_mm = words.y_mm if _is_entry(words, highest_mm) else y_mm
        comparison.add(words, table)
        if comparison.settled():
            break
    facts.compared = comparison.compared()
    if comparison.differs() and y_mm > own_mm:
        raise Fault("wrong_book", "the last entry, in row %d, has other figures than expect_last" % row)
    if not comparison.agrees():
        raise Fault("unknown_book", "too few figures of the last entry, in row %d, could be compared" % row)
    return words
