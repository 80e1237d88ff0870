"""Writes what a glance sees of a blank page into the letters of its design."""

from firmware.inspect.page.design import BARE, CELL_MM, LEVEL
from firmware.inspect.page.glance import Glance

# PCS in hundredths. Pairs are for a wide head and a fine one.
_GRAIN = 9  # less is bare paper
_NUMBER = (20, 24)  # darker, in the margin, may be part of a row's number that another page shows whole
_PHASE = (160, 115)  # per cent: a thin stroke is darker where it falls on one sample than where it falls on two
_SMALL_CELLS = 3
_MARGIN_CELLS = 3
SMALL = 32  # what a capital's code lacks of a small letter's


def level_of(letter: int) -> int:
    return 0 if letter == BARE else (letter & 31) * LEVEL


def is_capital(letter: int) -> bool:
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


def note_marks(judge: Glance, layer: memoryview) -> "tuple[bytearray, list[int]]":
    """Add what one head has just seen of a row. Returns each cell's peak, and the cells that are not bare."""
    eye = judge.eye
    first, end = int(eye.left_mm / CELL_MM), min(int(eye.right_mm / CELL_MM) + 1, len(layer))
    seen = _without_lines(judge.discount.seen, first, end)
    marked = [cell for cell in range(first, end) if seen[cell] > _GRAIN]
    for cell in marked:
        layer[cell] = _capital(max(seen[cell], level_of(layer[cell]))) + SMALL * (not is_capital(layer[cell]))
    return seen, marked


def _even_out(layers: "list[memoryview]", fine: int, columns: "dict[int, int]") -> "dict[int, int]":
    """One page shows a design in one position only. What repeats, in a row or down a column, stands for the rest.

    Returns `columns`, the level of each cell that is like print all down the page, with this layer's added.
    """
    for cell in range(len(layers[0])):
        in_margin = min(cell, len(layers[0]) - 2 - cell) < _MARGIN_CELLS
        inner = cell + (_SMALL_CELLS + 1) * (1 if cell < _MARGIN_CELLS else -1)  # where a pattern would go on
        levels = sorted(
            [
                level_of(at[cell])
                for at in layers
                if is_capital(at[cell])
                or (in_margin and level_of(at[cell]) > max(_NUMBER[fine], level_of(at[inner]) + _GRAIN))
            ]
        )
        if 3 * len(levels) > len(layers):  # row numbers
            columns[cell] = max(columns.get(cell, 0), levels[len(levels) * 3 // 4] * _PHASE[fine] // 100)
    others = [cell for cell in range(len(layers[0])) if not {cell - 1, cell, cell + 1} & set(columns)]
    # A pattern that passes for print here and there may do so anywhere on the next page.
    anywhere = 2 * sum([any([is_capital(layer[cell]) for cell in others]) for layer in layers]) > len(layers)
    for layer in layers:
        marked = [cell for cell, letter in enumerate(layer) if letter != BARE]
        usual = 0
        if 3 * len(marked) > 2 * len(layer) and 6 * len(marked) > 5 * (marked[-1] + 1 - marked[0]):
            # A pattern covers the row.
            usual = sorted([level_of(layer[cell]) for cell in marked])[len(marked) * 3 // 4]
            marked = list(range(marked[0], marked[-1] + 1))
        for cell in marked:
            layer[cell] = _capital(max(usual, level_of(layer[cell]))) + SMALL * (
                not (anywhere or is_capital(layer[cell]))
            )
        for cell, level in columns.items():
            layer[cell] = _capital(max(level, level_of(layer[cell])))
    return columns


def spread_marks(rows: "list[bytearray]", cells: int) -> None:
    wide, fine = [[memoryview(row)[at : at + cells] for row in rows] for at in (0, cells)]
    _even_out(wide, 0, _even_out(fine, 1, {}))
