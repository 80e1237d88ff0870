"""Learns a design from a blank page, and refuses a page that has entries."""

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.page import network
from firmware.inspect.page.credence import reads_as_characters
from firmware.inspect.page.design import BARE, CELL_MM, LEVEL, Design, cells_across
from firmware.inspect.page.finder import UNSEEN, Finder
from firmware.inspect.page.judge import BLOT, DARK, MARK, Judge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.inspect.page.finder import Passes

# PCS in hundredths. Pairs are for a wide head and a fine one.
_GRAIN = 9  # less is bare paper
_ENTRY = (28, 52)  # as dark as an entry
_NUMBER = (20, 24)  # darker, in the margin, may be part of a row's number that another page shows whole
_PHASE = (160, 115)  # per cent: a thin stroke is darker where it falls on one sample than where it falls on two

_ODD_CELLS = 2  # as dark as an entry in one row but not in most; a speck can touch two
_COMMON_CELLS = (9, 16)  # the same in most rows: row numbers and boxes, but not a column of dates and amounts
_DATE_CELLS = 4
_DATE_SCORE = 770  # in thousandths; see `credence`
_SMALL_CELLS = 3
_MARGIN_CELLS = 3
_TRIES = 4  # things in one head's look that are taken out one by one
_SMALL = 32  # what a capital's code lacks of a small letter's


def _level(letter: int) -> int:
    return 0 if letter == BARE else (letter & 31) * LEVEL


def _is_capital(letter: int) -> bool:
    return BARE < letter < ord("a")


def _capital(pcs: int) -> int:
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


def note_marks(judge: Judge, layer: memoryview) -> "tuple[bytearray, list[int]]":
    """Add what one head has just seen of a row. Returns each cell's peak, and the cells that are not bare."""
    eye = judge.eye
    first, end = int(eye.left_mm / CELL_MM), min(int(eye.right_mm / CELL_MM) + 1, len(layer))
    seen = _without_lines(judge.discount.seen, first, end)
    marked = [cell for cell in range(first, end) if seen[cell] > _GRAIN]
    for cell in marked:
        layer[cell] = _capital(max(seen[cell], _level(layer[cell]))) + _SMALL * (not _is_capital(layer[cell]))
    return seen, marked


def _note(judge: Judge, layer: memoryview, verdict: int) -> None:
    """The same, and what passes for print is taken out, the surest first."""
    eye, mask = judge.eye, judge.discount.mask
    seen, marked = note_marks(judge, layer)
    for tries in range(_TRIES + 1 if verdict >= MARK else 0):
        found = marked = [cell for cell in marked if not mask[2 * cell + 1]]
        if marked and tries < _TRIES and verdict < DARK:
            step_mm = network.STEP * eye.sample_mm
            at = (eye.left_mm + (judge.network.best(network.ENTRY) + 0.5) * step_mm) / CELL_MM - 0.5
            nearest = max([(seen[cell] / (1 + abs(cell - at) * CELL_MM / step_mm) ** 2, cell) for cell in marked])[1]
            found = [cell for cell in marked if abs(cell - nearest) <= 1]
        for cell in found:
            layer[cell] &= ~_SMALL
            for near in range(max(0, cell - 1), cell + 2):
                mask[2 * near + 1] = max(mask[2 * near + 1], _level(layer[cell]))
        if not found or verdict == DARK or not judge.alarmed():
            return


def _even_out(layers: "list[memoryview]", fine: int, columns: "dict[int, int]") -> "dict[int, int]":
    """One page shows a design in one position only. What repeats, in a row or down a column, stands for the rest.

    Returns `columns`, the level of each cell that is like print all down the page, with this layer's added.
    """
    for cell in range(len(layers[0])):
        in_margin = min(cell, len(layers[0]) - 2 - cell) < _MARGIN_CELLS
        inner = cell + (_SMALL_CELLS + 1) * (1 if cell < _MARGIN_CELLS else -1)  # where a pattern would go on
        levels = sorted(
            [
                _level(at[cell])
                for at in layers
                if _is_capital(at[cell])
                or (in_margin and _level(at[cell]) > max(_NUMBER[fine], _level(at[inner]) + _GRAIN))
            ]
        )
        if 3 * len(levels) > len(layers):  # row numbers
            columns[cell] = max(columns.get(cell, 0), levels[len(levels) * 3 // 4] * _PHASE[fine] // 100)
    others = [cell for cell in range(len(layers[0])) if not {cell - 1, cell, cell + 1} & set(columns)]
    # A pattern that passes for print here and there may do so anywhere on the next page.
    anywhere = 2 * sum([any([_is_capital(layer[cell]) for cell in others]) for layer in layers]) > len(layers)
    for layer in layers:
        marked = [cell for cell, letter in enumerate(layer) if letter != BARE]
        usual = 0
        if 3 * len(marked) > 2 * len(layer) and 6 * len(marked) > 5 * (marked[-1] + 1 - marked[0]):
            # A pattern covers the row.
            usual = sorted([_level(layer[cell]) for cell in marked])[len(marked) * 3 // 4]
            marked = list(range(marked[0], marked[-1] + 1))
        for cell in marked:
            layer[cell] = _capital(max(usual, _level(layer[cell]))) + _SMALL * (
                not (anywhere or _is_capital(layer[cell]))
            )
        for cell, level in columns.items():
            layer[cell] = _capital(max(level, _level(layer[cell])))
    return columns


def _check_blank(rows: "list[bytearray]", cells: int) -> None:
    for fine in (0, 1):
        layers = [row[fine * cells : (fine + 1) * cells] for row in rows]
        dark = [[n for n, at in enumerate(layer) if _is_capital(at) and _level(at) > _ENTRY[fine]] for layer in layers]
        common = [cell for cell in range(cells) if 2 * sum([cell in row for row in dark]) > len(rows)]
        if len(common) > _COMMON_CELLS[fine]:
            raise ConfigError("the page is full of entries, or its design is as dark as print; learn from a blank page")
        for number, row in enumerate(dark):
            if len([cell for cell in row if all(abs(cell - other) > 1 for other in common)]) > _ODD_CELLS:
                raise ConfigError(
                    "row %d holds an entry, or ink as dark as one; learn from a blank page" % (number + 1)
                )


def spread_marks(rows: "list[bytearray]", cells: int) -> None:
    wide, fine = [[memoryview(row)[at : at + cells] for row in rows] for at in (0, cells)]
    _even_out(wide, 0, _even_out(fine, 1, {}))


def learn(finder_for: "Callable[[Design | None], Finder]", form: Form, passes: "Passes") -> Design:
    grid, cells = form.grid, cells_across(form.width_mm)
    rows = [bytearray(b"." * (2 * cells)) for _ in grid.tops]
    design = Design(rows)
    finder = finder_for(None)
    finder.sweep(finder.sweepers()[0])  # which finds where the design lies
    finder.verdicts[:] = bytes([UNSEEN] * len(finder.verdicts))
    date_mm = (form.date.left_mm, form.date.left_mm + form.date.width_mm)
    for number in range(len(rows), 0, -1):
        row = rows[number - 1]
        for eye in finder.eyes if grid.printable(number) else []:
            verdict = finder.look(number, eye)
            if verdict == BLOT:
                raise ConfigError("row %d is too dark to be paper; learn from a blank page" % number)
            _note(finder.judge, memoryview(row)[cells * eye.fine : cells * (eye.fine + 1)], verdict)
        date = row[cells + int(date_mm[0] / CELL_MM) : cells + int(date_mm[1] / CELL_MM)]
        inked = len([letter for letter in date if _is_capital(letter)])
        reading = passes.read(finder.centre_mm(number)) if inked >= _DATE_CELLS else None
        if reading and reading.score >= _DATE_SCORE and len(reading.tall_glyphs()) > 3 and reads_as_characters(reading):
            raise ConfigError("row %d holds an entry; learn from a blank page" % number)
    _check_blank(rows, cells)
    spread_marks([row for number, row in enumerate(rows) if grid.printable(number + 1)], cells)
    return design
