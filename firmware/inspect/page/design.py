"""What a book's design prints on every page, and discounting it.

For each row it is a text of two layers: as a wide head sees the row, and as a fine head does. A layer has a
letter for each 2.4 mm from the page's left edge. `.` is bare paper. The nth letter is a PCS of up to 0.04 n:
a capital for something that would pass for print, and a small letter for anything else.

Version 2 adds `fixtures`, the exact places of the former, for a sensor that sees the whole line.
"""

import struct

from firmware.inspect.page.picture import Eye
from firmware.schema import Section
from firmware.viper import const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator

CELL_MM = 2.4
LEVEL = const(4)  # hundredths of PCS, from one letter to the next
BARE = const(46)
# A fixture's row, its left and width in tenths of a millimetre, and its contrast in 256ths: 0 for a place too busy.
FIXTURE = "<BHHB"
FIXTURE_BYTES = const(6)
MOST_FIXTURES = const(128)

_VISIBLE = const(3)  # letters: above the grain and slight show-through
_SIDE = const(5)  # cells at each edge that say nothing: row numbers may have moved out of sight
_FEWEST = const(8)  # such cells, before a page can be said to lack them
_LEAST_LETTER = const(6)  # of a design without fixtures, that is taken for one
_MOST_CELLS = const(4)


def cells_across(width_mm: float) -> int:
    return int(width_mm / CELL_MM) + 1


class Design:
    fixtures: "bytes | None" = None

    def __init__(self, rows: "list[str] | list[bytearray]") -> None:
        self._rows = rows
        self.count = len(rows)
        self.cells = len(rows[0]) // 2

    def read_into(self, row: int, out: memoryview) -> None:
        """Both layers of a row, counted from 1. Hot, if the rows are no texts."""
        letters = self._rows[row - 1]
        out[:] = letters.encode() if isinstance(letters, str) else letters

    def listed(self) -> "list[tuple[int, ...]]":
        data = self.fixtures or b""
        return [struct.unpack_from(FIXTURE, data, at) for at in range(0, len(data), FIXTURE_BYTES)]

    def report(self) -> "dict[str, Any]":
        """How many cells are learnt, of each kind; and each place that is too busy, as its row, left and right."""
        marked = capitals = 0
        for row in rows_of(self):
            marked += len([letter for letter in row if letter != BARE])
            capitals += len([letter for letter in row if BARE < letter < 96])
        busy = [[row, left / 10, (left + width) / 10] for row, left, width, level in self.listed() if not level]
        counts = {"rows": self.count, "cells": 2 * self.cells * self.count, "marked": marked, "like_print": capitals}
        return dict(counts, too_busy=sorted(busy))

    def document(self) -> "dict[str, Any]":
        return dict(outline_of(self), rows=[str(row, "ascii") for row in rows_of(self)])


def rows_of(design: Design) -> "Iterator[memoryview]":
    """Each in turn, in one buffer."""
    out = memoryview(bytearray(2 * design.cells))
    for row in range(1, design.count + 1):
        design.read_into(row, out)
        yield out


def outline_of(design: Design) -> "dict[str, Any]":
    """Its document, but for the rows."""
    document: dict[str, Any] = {"format": "passbook-design", "version": 1}
    return document if design.fixtures is None else dict(document, version=2, fixtures=design.fixtures.hex())


def design_from(s: Section, rows: int, width_mm: float) -> Design:
    s.header("design", 2)
    texts = s.items("rows", 1, 99)
    try:
        fixtures = bytes.fromhex(s.text("fixtures", 2 * FIXTURE_BYTES * MOST_FIXTURES)) if s.has("fixtures") else None
    except ValueError:
        fixtures = b"?"
    if len(fixtures or b"") % FIXTURE_BYTES:
        raise s.fail("fixtures", "are damaged; learn the design again")
    s.close()
    length = 2 * cells_across(width_mm)
    if len(texts) != rows or not all(isinstance(text, str) and len(text) == length for text in texts):
        raise s.fail("rows", "were learnt for a page of another size, or are damaged; learn the design again")
    for text in texts:
        if text.lower().strip(".abcdefghijklmnopqrstuvwxy") or len(text.encode()) != length:
            raise s.fail("rows", "must hold only . and the letters a to y; learn the design again")
    design = Design(texts[:])
    design.fixtures = fixtures
    return design


@micropython.viper
def _spread(cell: int, end: int, letters: ptr8, layer: int, cells: int, mask: ptr8, seen: ptr8) -> int:
    """Make the mask, and clear `seen`. Each cell takes its neighbours' too, for the book's shift and skew."""
    while cell < end:
        level = capital = 0
        near = cell - 1
        while near < cell + 2:
            if near >= 0 and near < cells and layer >= 0 and letters[layer + near] != BARE:
                letter = letters[layer + near]
                if letter & 31 > level:
                    level = letter & 31
                if letter < 96 and letter & 31 > capital:
                    capital = letter & 31
            near += 1
        mask[cell + cell] = level * LEVEL
        mask[cell + cell + 1] = capital * LEVEL
        seen[cell + cell] = seen[cell + cell + 1] = 0
        cell += 1
    return 0


@micropython.viper
def _count(cell: int, end: int, letters: ptr8, layer: int, seen: ptr8) -> int:
    """The marked cells between two others (low half), and those near which the page has not half (high half)."""
    total = 0
    while cell < end:
        level = (letters[layer + cell] & 31) * LEVEL
        if (
            level >= _VISIBLE * LEVEL
            and letters[layer + cell - 1] & letters[layer + cell] & letters[layer + cell + 1] & 64
        ):
            total += 1
            level >>= 1
            at = cell + cell + 1  # what both halves of the row show, as a ruled line does not
            if seen[at] < level and seen[at - 2] < level and seen[at + 2] < level:
                total += 0x10000
        cell += 1
    return total


class Discount:
    """A design on one page. While the page lacks it, nothing is discounted."""

    def __init__(self, design: "Design | None", cells: int) -> None:
        self._design = design
        self._letters = memoryview(bytearray(2 * (design.cells if design else 1)))
        self.mask = bytearray(2 * cells + 4)
        self.seen = bytearray(2 * cells + 4)
        self._first = self._end = self._layer = self._wanted = self._missing = 0
        self._applied = False
        self.in_points = False  # every head samples points, however far apart, and so sees what a fine one does
        self.select(1)  # the first read from flash allocates

    def begin(self, eye: Eye) -> None:
        self._first = int(eye.left_mm / CELL_MM)
        self._end = min(int(eye.right_mm / CELL_MM) + 2, len(self.seen) // 2)
        self._layer = self._design.cells * (eye.fine or self.in_points) if self._design else -1

    def forget(self) -> None:
        """What the rows seen so far have said of that."""
        self._wanted = self._missing = 0

    def absent(self) -> bool:
        return self._wanted >= _FEWEST and self._missing * 5 > self._wanted * 2

    def select(self, row: int) -> None:
        if self._design:
            self._design.read_into(row, self._letters)
        self._apply(not self.absent())

    def _apply(self, on: bool) -> None:
        self._applied = on
        layer = self._layer if on else -1
        _spread(self._first, self._end, self._letters, layer, len(self._letters) // 2, self.mask, self.seen)

    def beyond(self) -> int:
        """Only for old callers: how many cells of the row just seen show more than its design, in both its halves."""
        cells = range(2 * self._first, 2 * self._end, 2)
        return sum([self.seen[at + 1] >= self.mask[at] + _VISIBLE * LEVEL for at in cells])

    def tone(self) -> int:
        """The summed PCS of the last row's cells, in hundredths. Both its halves must show it, so rules do not."""
        return sum([self.seen[2 * cell + 1] for cell in range(self._first, self._end)])

    def contrast(self, cells: "list[int]") -> int:
        """The median PCS in those of some cells that the last eye saw, in hundredths."""
        found = sorted([self.seen[2 * cell] for cell in cells if self._first <= cell < self._end])
        return found[len(found) // 2] if found else 0

    def covered(self) -> bool:
        """Only for old callers: does most of that row show something, of its design or not?"""
        showing = sum([self.seen[2 * cell + 1] >= 2 * LEVEL for cell in range(self._first, self._end)])
        return 2 * showing > self._end - self._first

    def confirm(self) -> bool:
        """Once the row has been seen: False if the mask has changed, so that it must be searched again."""
        if not self._design:
            return True
        end = min(self._end - 2, len(self._letters) // 2 - _SIDE)
        total = _count(max(self._first + 1, _SIDE), end, self._letters, self._layer, self.seen)
        self._wanted += total & 0xFFFF
        self._missing += total >> 16
        if self._applied != self.absent():
            return True
        self._apply(not self._applied)
        return False


def fixtures_in(design: "Design | None", row: int) -> "list[tuple[float, float, int]]":
    """Each one's left and width in mm, and its contrast in 256ths. That is 0 if it is too busy, and -1 if not known."""
    found: list[tuple[float, float, int]] = []
    if design and design.fixtures is not None:
        for at in range(0, len(design.fixtures), FIXTURE_BYTES):
            if design.fixtures[at] == row:
                _, left, width, level = struct.unpack_from(FIXTURE, design.fixtures, at)
                found.append((left / 10, width / 10, level))
    elif design:
        # It was learnt for three heads, and has only a letter for each cell. Short runs of dark capitals are numbers.
        letters, cells, run = memoryview(bytearray(2 * design.cells)), design.cells, 0
        design.read_into(row, letters)
        for cell in range(cells + 1):
            if cell < cells and any([64 + _LEAST_LETTER <= letters[at] < 96 for at in (cell, cells + cell)]):
                run += 1
            else:
                if 0 < run <= _MOST_CELLS:
                    found.append(((cell - run - 0.5) * CELL_MM, (run + 1) * CELL_MM, -1))
                run = 0
    return found
