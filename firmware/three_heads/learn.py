"""Learns a design from a blank page, and refuses a page that has entries."""

from firmware.book.rows import UNSEEN
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.page.credence import reads_as_characters
from firmware.inspect.page.design import CELL_MM, Design, cells_across
from firmware.inspect.page.glance import BLOT, DARK, MARK
from firmware.inspect.page.marking import SMALL, is_capital, level_of, note_marks, spread_marks
from firmware.three_heads import proof_net as network
from firmware.three_heads.finder import Finder
from firmware.three_heads.judge import Judge

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.three_heads.finder import Passes

_ENTRY = (28, 52)  # PCS in hundredths that is as dark as an entry, to a wide head and a fine one

_ODD_CELLS = 2  # as dark as an entry in one row but not in most; a speck can touch two
_COMMON_CELLS = (9, 16)  # the same in most rows: row numbers and boxes, but not a column of dates and amounts
_DATE_CELLS = 4
_DATE_SCORE = 770  # in thousandths; see `credence`
_TRIES = 4  # things in one head's look that are taken out one by one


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
            layer[cell] &= ~SMALL
            for near in range(max(0, cell - 1), cell + 2):
                mask[2 * near + 1] = max(mask[2 * near + 1], level_of(layer[cell]))
        if not found or verdict == DARK or not judge.alarmed():
            return


def _check_blank(rows: "list[bytearray]", cells: int) -> None:
    for fine in (0, 1):
        layers = [row[fine * cells : (fine + 1) * cells] for row in rows]
        dark = [[n for n, at in enumerate(layer) if is_capital(at) and level_of(at) > _ENTRY[fine]] for layer in layers]
        common = [cell for cell in range(cells) if 2 * sum([cell in row for row in dark]) > len(rows)]
        if len(common) > _COMMON_CELLS[fine]:
            raise ConfigError("the page is full of entries, or its design is as dark as print; learn from a blank page")
        for number, row in enumerate(dark):
            if len([cell for cell in row if all(abs(cell - other) > 1 for other in common)]) > _ODD_CELLS:
                raise ConfigError(
                    "row %d holds an entry, or ink as dark as one; learn from a blank page" % (number + 1)
                )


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
        inked = len([letter for letter in date if is_capital(letter)])
        reading = passes.read(finder.centre_mm(number)) if inked >= _DATE_CELLS else None
        if reading and reading.score >= _DATE_SCORE and len(reading.tall_glyphs()) > 3 and reads_as_characters(reading):
            raise ConfigError("row %d holds an entry; learn from a blank page" % number)
    _check_blank(rows, cells)
    spread_marks([row for number, row in enumerate(rows) if grid.printable(number + 1)], cells)
    return design
