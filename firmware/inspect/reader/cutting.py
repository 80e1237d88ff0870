"""Gives each character that the network finds a cell, and leaves out what is no part of the string."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell, Cutter, upper
from firmware.inspect.reader.letters import is_there
from firmware.inspect.strips import Strip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    # Finds the characters between two columns of a strip: the middle of each, and its scores as halfwords.
    Find = Callable[[Canvas, Strip, int, int], tuple[list[int], list[bytes]]]

_WIDEST_MM = 2.9  # a pitch


def cut(canvas: Canvas, strip: Strip, find: "Find") -> "tuple[list[Cell], list[bytes], int]":
    """The cells, the network's scores for each, and their pitch in pixels."""
    cutter = Cutter(canvas, strip)
    places, found = find(canvas, strip, *cutter.extent())
    gaps = sorted([places[n] - places[n - 1] for n in range(1, len(places))]) or [canvas.width]
    usual = [gap for gap in gaps if gap * 4 < gaps[len(gaps) // 3] * 5]
    pitch = min((2 * sum(usual) + len(usual)) // (2 * len(usual)), canvas.path.settings.samples(_WIDEST_MM))
    half = pitch * 11 // 20
    places = [-canvas.width] + places + [2 * canvas.width]
    cells: list[Cell] = []
    kept = []
    last = 0
    for n in range(len(found)):
        before, x, after = places[n], places[n + 1], places[n + 2]
        cell = cutter.cell(max(x - half, (before + x + 1) // 2), min(x + half + 1, (x + after + 1) // 2))
        # A neighbour's sliver has its middle at the window's edge.
        alone = min(x - before, after - x) * 3 > pitch * 5
        if cell and min(x, canvas.width - x) > (pitch // 3 if alone else 1):
            cell.spaces = max(0, (20 * (x - last) // pitch - 13) // 20) if cells else 0
            last = x
            cells.append(cell)
            kept.append(found[n])
    for end in (0, -1):
        while len(cells) > 1 and _is_speck(cells, end, is_there(kept[end]), strip.height):
            cells.pop(end)
            kept.pop(end)
    return cells, kept, pitch


def _is_speck(cells: "list[Cell]", end: int, there: bool, height: int) -> bool:
    """What is left of a pale character is tall, and stands next to the others, so it stays and is doubted."""
    cell, apart = cells[end], cells[end or 1].spaces
    if (cell.bottom - cell.top) * 2 > height:
        return apart > 1 and not there
    return not there or (apart > 0 and cell.ink * 5 < upper([other.ink for other in cells]) * 2)
