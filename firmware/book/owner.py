"""Reads the book's last entry, and refuses another customer's book."""

from firmware.errors import Fault
from firmware.inspect.owner.compare import FEWEST, LOOKS, Comparison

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
_TOO_FEW = "too few figures of the last entry, in row %d, could be compared"


def _is_entry(words: "Words", highest_mm: float) -> bool:
    return words.legible() and words.y_mm > highest_mm


def _find_entry(inspector: "Inspector", row: int, y_mm: float, highest_mm: float) -> "tuple[Words, bool]":
    """The second says that it lies away from that place."""
    words = inspector.read_entry(row, y_mm, 0)
    for aside_mm in () if _is_entry(words, highest_mm) else _ASIDE_MM:
        other = inspector.read_entry(row, y_mm + aside_mm, 0)
        if _is_entry(other, highest_mm):
            return other, True
    return words, False


def _compare(
    inspector: "Inspector", row: int, y_mm: float, words: "Words", comparison: Comparison, table: bytearray
) -> "tuple[Words, str]":
    """`words` are the first look's. Returns the last look's, and the text of the best."""
    middle_mm, text = inspector.page.rows.centre_mm(row), words.text()
    for look in range(LOOKS):
        if look:
            words = inspector.read_entry(row, y_mm, look)
            if words.text().count("?") < text.count("?"):
                text = words.text()
        y_mm = words.y_mm if _is_entry(words, middle_mm - _HIGHEST_MM) else y_mm
        comparison.add(words, table)
        if comparison.settled():
            break
    words.y_mm = y_mm
    return words, text


def read_last(
    inspector: "Inspector", finding: "Finding", expected: "str | list[str] | None", table: bytearray
) -> "Words | None":
    """Raises Fault unless it agrees with what is `expected`, if anything is. `table` is overwritten."""
    if finding.status == "blank" and expected is not None:
        raise Fault("unknown_book", "the page is blank, so it has no entry to compare with expect_last")
    if finding.status not in ("ok", "full") or not finding.ink_mm:
        return None
    rows, facts, y_mm = inspector.page.rows, inspector.page.facts, sum(finding.ink_mm) / 2
    row = finding.last_row or rows.last_entry
    words, aside = _find_entry(
        inspector, row, y_mm, rows.centre_mm(row) - (_OWN_MM if expected is None else _HIGHEST_MM)
    )
    if aside:
        finding.ink_mm = (words.y_mm - 1, words.y_mm + 1)  # `inspect` grades the print there
    facts.last_text = words.text()
    texts = [] if expected is None else [expected] if isinstance(expected, str) else expected
    last, agreed = row, 0
    for text in reversed(texts):
        if row != last:
            y_mm = rows.centre_mm(row)
            words = inspector.read_entry(row, y_mm, 0)
        comparison = inspector.comparison(text)
        words, read = _compare(inspector, row, y_mm, words, comparison, table)
        facts.last_text = read if row == last else facts.last_text
        facts.compared = facts.compared or comparison.compared()
        if comparison.differs() and words.y_mm > rows.centre_mm(row) - _OWN_MM:
            raise Fault("wrong_book", "the last entry, in row %d, has other figures than expect_last" % row)
        if not comparison.agrees(len(texts) == 1):
            raise Fault("unknown_book", _TOO_FEW % row)
        agreed, row = agreed + comparison.digits_agreed(), rows.above(row)
        if not row:
            break  # the rest stands on the page before
    if texts and agreed < FEWEST:
        raise Fault("unknown_book", _TOO_FEW % last)
    return words
