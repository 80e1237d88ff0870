"""From a bank's transactions to an up-to-date book: columns, page turns, time-outs and corrections.

docs/kiosk.md has a worked example.
"""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

from firmware.inspect.text import spread
from host_sim.client import Client, Result, StationError

_TRIES = 3  # of one request that times out, and of one row that comes out wrong
_FEWEST_DIGITS = 4  # by which the station knows a book
_LAST_ROWS = 4
_NOTICE = "** MISPRINT: IGNORE THE LINE ABOVE **"


@dataclass(frozen=True)
class Column:
    width: int  # in places, of which a kanji takes two. A space follows each column.
    right: bool = False  # aligned so, as an amount is
    wraps: bool = False  # what is too long goes on in the next rows


def _wrapped(text: str, width: int) -> list[str]:
    """Between words where it can. `textwrap` does not know that some characters are wide."""
    rows = [""]
    for word in text.split(" "):
        if rows[-1] and len(spread(f"{rows[-1]} {word}")) > width:
            rows.append("")
        for char in " " * bool(rows[-1] and word) + word:
            if rows[-1] and len(spread(rows[-1] + char)) > width:
                rows.append("")
            rows[-1] += char
    return rows


def lay_out(columns: Sequence[Column], *cells: str) -> list[str]:
    """The rows of one entry. Raises ValueError for a cell that is too long and may not wrap, so no amount is cut."""
    if len(cells) != len(columns):
        raise ValueError(f"there are {len(columns)} columns, and {len(cells)} cells")
    parts = []
    for column, given in zip(columns, cells, strict=True):
        cell = unicodedata.normalize("NFC", given)
        if len(spread(cell)) > column.width and not column.wraps:
            raise ValueError(f"{cell!r} does not fit a column of {column.width}")
        parts.append(_wrapped(cell, column.width) if column.wraps else [cell])
    rows = []
    for number in range(max(map(len, parts), default=0)):
        texts = [part[number] if number < len(part) else "" for part in parts]
        spaces = [" " * (column.width - len(spread(text))) for column, text in zip(columns, texts, strict=True)]
        filled = [gap + text if c.right else text + gap for c, text, gap in zip(columns, texts, spaces, strict=True)]
        rows.append(" ".join(filled).rstrip())
    return rows


@dataclass
class Bookmark:
    """What the bank keeps about one book. `update_book` changes it as lines are printed. It fits in JSON."""

    page: int | None = None  # its number, if the form has page numbers
    last: list[str] = field(default_factory=list)  # the page's last rows, for `expect_last`. With none, it is blank.
    done: int = 0  # rows of the entries in hand that have been printed. It is 0 again once they all have.
    owed: list[str] = field(default_factory=list)  # rows that must come first: a notice, or a balance brought forward
    doubt: tuple[int, str] | None = None  # a row that may hold this text, since a visit was cut short
    row: int = 0  # the last that has been printed
    turning: bool = False  # the page is finished, and the next has not been seen yet
    requests: int = 0  # that have been answered, which makes each one's id


class UpdateStopped(Exception):
    """A teller must look at the book, or at the printer. The bookmark says how far it got."""


@dataclass
class _Update:
    station: Client
    entries: Sequence[Sequence[str]]
    mark: Bookmark
    book_id: str
    carry: Callable[[int], tuple[str, str]]
    turn_page: Callable[[], None]
    is_theirs: Callable[[], bool] | None
    form: str | None
    notice: str
    save: Callable[[Bookmark], None]
    _misprints: int = 0  # in succession

    def run(self) -> None:
        mark, total = self.mark, sum(map(len, self.entries))
        free, checked = 0, False
        for first in (True, False) if mark.turning else (True,):
            if not first:
                self.turn_page()
            if (found := self._take_in(first)) is not None:
                free = found
                break
        while mark.done < total or mark.owed:
            if mark.turning or not free:
                mark.turning = True
                self.save(mark)
                self.station.eject()
                self.turn_page()
                free, checked = self._take_in(False) or 0, False
            lines, closing = self._plan(free)
            free = self._print(lines, closing, checked)
            checked = True
        mark.done = 0
        self.save(mark)

    def _begun(self) -> int:
        """How many entries have been printed whole."""
        ends = [sum(map(len, self.entries[: n + 1])) for n in range(len(self.entries))]
        return sum(end <= self.mark.done for end in ends)

    def _take_in(self, may_be_old: bool) -> int | None:
        """Hold the book, and check its page. Returns its free rows, or None if it has still to be turned."""
        mark = self.mark
        try:
            seen: dict[str, Any] = dict(self.station.inspect(hold=True, form=self.form))
        except StationError as error:
            if error.fault != "blank":
                raise
            seen = error.reply
        blank = seen.get("fault") == "blank"
        if self.is_theirs and not self.is_theirs():
            raise UpdateStopped("this is another customer's book")
        if mark.turning and may_be_old and not blank:
            self.station.eject()
            return None
        wanted = None if mark.page is None else mark.page + mark.turning
        if wanted is not None and seen.get("page") != wanted:
            raise UpdateStopped(f"the book is open at page {seen.get('page')}, not {wanted}")
        if mark.turning:
            if not blank:
                raise UpdateStopped("the next page is not blank")
            mark.owed = [self.carry(self._begun())[1]]
            mark.page, mark.last, mark.row, mark.doubt, mark.turning = wanted, [], 0, None, False
        if mark.doubt and (seen.get("last_row") or 0) >= mark.doubt[0]:
            mark.last, mark.row, mark.owed = [mark.doubt[1]], mark.doubt[0], [self.notice, *mark.owed]
        mark.doubt = None
        self.save(mark)
        if blank != (not mark.last):
            raise UpdateStopped("the page is blank" if blank else "the page should be blank, and is not")
        return int(seen["free_rows"])

    def _plan(self, free: int) -> tuple[list[str], bool]:
        """As many whole entries as leave one row free. True if that row is to carry the balance forward."""
        mark, begun = self.mark, self._begun()
        lines, skip = mark.owed[:free], mark.done - sum(map(len, self.entries[:begun]))
        for number in range(begun, len(self.entries)):
            rows = self.entries[number][skip:]
            if len(lines) + len(rows) >= free:
                if number == begun and len(mark.last) + len(lines) <= 1 and free > _LAST_ROWS:
                    raise UpdateStopped(f"an entry of {len(rows)} rows does not fit a page")
                return [*lines, self.carry(number)[0]][:free], True
            lines, skip = [*lines, *rows], 0
        return lines, False

    def _send(self, lines: list[str], checked: bool) -> Result:
        """A request that is sent again under its id prints nothing twice."""
        mark = self.mark
        asked: dict[str, Any] = {"lines": lines, "request_id": f"{self.book_id}-{mark.requests}", "form": self.form}
        asked |= {"expect_last": None if checked else mark.last or None, "allow_blank": not mark.last}
        for tries_left in reversed(range(_TRIES)):
            try:
                return self.station.transact(**asked, stop_on="failure", hold=True, held=True)
            except TimeoutError:
                if not tries_left:
                    raise
        raise AssertionError

    def _print(self, lines: list[str], closing: bool, checked: bool) -> int:
        mark, failure = self.mark, None
        try:
            result = self._send(lines, checked)
        except StationError as error:
            result, failure = cast(Result, error.reply), error
        for number, line in enumerate(result.get("lines", [])):
            last = closing and number == len(lines) - 1
            if line["grade"] is None:
                mark.doubt = (line["row"], lines[number])
            elif line["matches_expected"] is False or line["grade"] == "illegible":
                self._note_misprint(line["row"], result.get("text") or lines[number])
            else:
                self._note_printed(line["row"], lines[number], last)
        mark.requests += 1
        self.save(mark)
        if failure:
            raise failure
        if result.get("grade") == "illegible" or self._misprints >= _TRIES:
            raise UpdateStopped(f"row {mark.row} is {result['grade']}: {', '.join(result['causes'])}")
        return result["free_rows"] or 0

    def _note_misprint(self, row: int, as_read: str) -> None:
        """The row is never printed on again. The next says so, and the one after has what was meant."""
        mark, self._misprints = self.mark, self._misprints + 1
        mark.last, mark.row = [as_read], row
        mark.owed = mark.owed if mark.owed[:1] == [self.notice] else [self.notice, *mark.owed]

    def _note_printed(self, row: int, text: str, closing: bool) -> None:
        mark = self.mark
        if mark.owed and text == mark.owed[0]:
            mark.owed = mark.owed[1:]
        elif closing:
            mark.turning = True
        else:
            mark.done += 1
        self._misprints *= text == self.notice
        known = sum(char.isdigit() for char in text) >= _FEWEST_DIGITS or row != mark.row + 1
        mark.last, mark.row = [text] if known else [*mark.last, text][-_LAST_ROWS:], row


def update_book(
    station: Client,
    entries: Sequence[Sequence[str]],
    mark: Bookmark,
    *,
    book_id: str,
    carry: Callable[[int], tuple[str, str]],
    turn_page: Callable[[], None],
    is_theirs: Callable[[], bool] | None = None,
    form: str | None = None,
    notice: str = _NOTICE,
    save: Callable[[Bookmark], None] = lambda _: None,
) -> None:
    """Print `entries`, each a list of rows, in the book that is put in, and hand it back. It needs a `tcd1208`.

    `carry(n)` gives the two rows that carry the balance over a page turn, once n entries have been printed.
    `turn_page()` asks the customer to. `is_theirs()` is asked while the book is held, before each page is printed on.
    `book_id` is the book's own, of at most 32 characters. `save(mark)` is called whenever the bookmark has changed.

    After a StationError, a TimeoutError or UpdateStopped, call it again with the same entries and bookmark.
    """
    if mark.page is None and not is_theirs:
        raise ValueError("a blank page could be anybody's: give the bookmark a page, or give is_theirs")
    try:
        _Update(station, entries, mark, book_id, carry, turn_page, is_theirs, form, notice, save).run()
    except (StationError, UpdateStopped):
        _hand_back(station)
        raise
    _hand_back(station)


def _hand_back(station: Client) -> None:
    if station.status()["held"]:
        station.eject()
