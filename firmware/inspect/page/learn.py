"""Learns a design from a blank page, and refuses a page that has entries."""

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.page import shapes
from firmware.inspect.page.credence import reads_as_characters
from firmware.inspect.page.design import BARE, CELL_MM, LEVEL, Design, Discount, cells_across
from firmware.inspect.page.finder import Finder
from firmware.inspect.page.judge import BLOT, EMPTY, MARK, Judge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.inspect.page.finder import Passes

# PCS in hundredths. Pairs are for a wide head and a fine one.
_GRAIN = 9  # less is bare paper
_SOFTEST = 24  # more, discounted, would hide faint print
_ENTRY = (28, 52)  # as dark as an entry
_PHASE = (160, 115)  # per cent: a thin stroke is darker where it falls on one sample than where it falls on two

_ODD_CELLS = 2  # as dark as an entry in one row but not in most; a speck can touch two
_COMMON_CELLS = (9, 16)  # the same in most rows: row numbers and boxes, but not a column of dates and amounts
_DATE_CELLS = 4
_DATE_SCORE = 770  # in thousandths; see `credence`
_SMALL_CELLS = 3


def _level(letter: int) -> int:
    return 0 if letter == BARE else (letter & 31) * LEVEL


def _is_sharp(letter: int) -> bool:
    return BARE < letter < ord("a")


def _sharp(pcs: int) -> int:
    return ord("A") - 1 + min(25, (pcs + LEVEL - 1) // LEVEL)


def _without_lines(seen: bytearray, first: int, end: int) -> bytearray:
    """Each cell's peak. Where a ruled line runs askew into one half of the row, that of the other half."""
    peaks = bytearray([seen[2 * cell] for cell in range(end)])
    start = first
    for cell in range(first, end + 1):
        if cell == end or peaks[cell] < seen[2 * cell + 1] + _GRAIN:
            for lined in range(start, cell) if cell - start > _SMALL_CELLS else ():
                peaks[lined] = seen[2 * lined + 1]
            start = cell + 1
    return peaks


def _note(judge: Judge, layer: memoryview) -> None:
    """Add what one head has just seen of a row."""
    eye, shape = judge.eye, judge.shapes
    seen = _without_lines(judge.discount.seen, int(eye.left_mm / CELL_MM), int(eye.right_mm / CELL_MM) + 1)
    shown = len([peak for peak in seen if peak > _GRAIN])
    sharp = bytearray([judge.count == shapes.MOST or judge.patterned(shown)] * len(layer))
    for at in range(0, min(judge.count, shapes.MOST - 1) * shapes.SHAPE, shapes.SHAPE):
        kind = judge.kind(at)
        # What passes for a speck here may not on the next page.
        if kind >= MARK or (kind >= EMPTY and shape[at + shapes.AREA] > 3 and shape[at + shapes.PEAK] > _GRAIN + LEVEL):
            left, right = [
                int((eye.left_mm + (shape[at + side] + 0.5) * eye.sample_mm) / CELL_MM)
                for side in (shapes.LEFT, shapes.RIGHT)
            ]
            for cell in range(left, min(right + 1, len(layer))):
                sharp[cell] = 1
    for cell in range(int(eye.left_mm / CELL_MM), min(int(eye.right_mm / CELL_MM) + 1, len(layer))):
        if seen[cell] > _GRAIN and sharp[cell]:
            layer[cell] = _sharp(max(seen[cell], _level(layer[cell])))
        elif _GRAIN <= seen[cell] <= _SOFTEST and layer[cell] == BARE:
            layer[cell] = ord("a") - 1 + (seen[cell] + LEVEL // 2) // LEVEL


def _even_out(layers: "list[memoryview]", fine: int, columns: "dict[int, int]") -> "dict[int, int]":
    """One page shows a design in one position only. What repeats, in a row or down a column, stands for the rest.

    Returns `columns`, the level of each cell that is marked all down the page, with this layer's added.
    """
    small: list[list[int]] = [[] for _ in layers[0]]  # by cell: the levels of things that stand alone there
    for layer in layers:
        marked = [cell for cell, letter in enumerate(layer) if letter != BARE]
        if 3 * len(marked) > 2 * len(layer) and 6 * len(marked) > 5 * (marked[-1] + 1 - marked[0]):
            # A pattern covers the row.
            usual = sorted([_level(layer[cell]) for cell in marked])[len(marked) * 3 // 4]
            for cell in range(marked[0], marked[-1] + 1):
                layer[cell] = _sharp(max(usual, _level(layer[cell])))
        sharp = [int(_is_sharp(letter)) for letter in layer]
        for cell in range(len(layer)):
            if sharp[cell] and sum(sharp[max(0, cell - _SMALL_CELLS) : cell + _SMALL_CELLS + 1]) <= _SMALL_CELLS:
                small[cell].append(_level(layer[cell]))
    for cell, levels in enumerate(small):
        if 3 * len(levels) > len(layers):  # row numbers, or boxes
            columns[cell] = max(columns.get(cell, 0), sorted(levels)[len(levels) * 3 // 4] * _PHASE[fine] // 100)
    for cell, usual in columns.items():
        for layer in layers:
            layer[cell] = _sharp(max(usual, _level(layer[cell])))
    return columns


def _check_blank(rows: "list[bytearray]", cells: int) -> None:
    for fine in (0, 1):
        dark = [[cell for cell in range(cells) if _ENTRY[fine] < _level(row[fine * cells + cell])] for row in rows]
        common = [cell for cell in range(cells) if 2 * sum([cell in row for row in dark]) > len(rows)]
        if len(common) > _COMMON_CELLS[fine]:
            raise ConfigError("the page is full of entries, or its design is as dark as print; learn from a blank page")
        for number, row in enumerate(dark):
            if len([cell for cell in row if all(abs(cell - other) > 1 for other in common)]) > _ODD_CELLS:
                raise ConfigError(
                    "row %d holds an entry, or ink as dark as one; learn from a blank page" % (number + 1)
                )


def _even_out_both(rows: "list[bytearray]", cells: int) -> None:
    wide, fine = [[memoryview(row)[at : at + cells] for row in rows] for at in (0, cells)]
    _even_out(wide, 0, _even_out(fine, 1, {}))


def learn(finder_for: "Callable[[Design | None], Finder]", form: Form, passes: "Passes") -> Design:
    grid, cells = form.grid, cells_across(form.width_mm)
    # What outlives the lesson is made first. Made late, it would lie all over the heap and leave no large gap.
    rows = [bytearray(b"." * (2 * cells)) for _ in grid.tops]
    design = Design(rows)
    finder = finder_for(None)
    judge = finder.judge
    date_mm = (form.date.left_mm, form.date.left_mm + form.date.width_mm)
    judge.keener()
    ripples: tuple[list[int], list[int]] = ([0], [0])
    for number in range(len(rows), 0, -1):
        row = rows[number - 1]
        for eye in finder.eyes if grid.printable(number) else []:
            if finder.look(number, eye) == BLOT:
                raise ConfigError("row %d is too dark to be paper; learn from a blank page" % number)
            _note(judge, memoryview(row)[cells * eye.fine : cells * (eye.fine + 1)])
            ripples[eye.fine].append(judge.ripple())
        date = row[cells + int(date_mm[0] / CELL_MM) : cells + int(date_mm[1] / CELL_MM)]
        inked = len([letter for letter in date if _is_sharp(letter)])
        reading = passes.read(grid.centre_mm(number)) if inked >= _DATE_CELLS else None
        if reading and reading.score >= _DATE_SCORE and len(reading.tall_glyphs()) > 3 and reads_as_characters(reading):
            raise ConfigError("row %d holds an entry; learn from a blank page" % number)
    _check_blank(rows, cells)
    _even_out_both([row for number, row in enumerate(rows) if grid.printable(number + 1)], cells)
    for fine, seen in enumerate(ripples):
        design.ripple[fine] = sorted(seen)[len(seen) * 9 // 10]  # a ruled line may have crossed the others
    # Whatever is still found in the gaps of the design, in its busiest rows, is its own.
    busiest = sorted([(sum([_is_sharp(letter) for letter in row[cells:]]), n + 1) for n, row in enumerate(rows)])[-3:]
    judge.discount = Discount(design, len(judge.discount.seen) // 2)
    looks = [finder.look(number, eye) for count, number in busiest for eye in finder.eyes if eye.fine and count]
    design.dotted = any(verdict >= MARK for verdict in looks)
    return design
