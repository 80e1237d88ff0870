"""Learns a design from the pictures of a blank page."""

from firmware.book.line.pictures import OpenNetwork
from firmware.book.line.proving import LineRows
from firmware.errors import ConfigError
from firmware.inspect.page.design import MOST_FIXTURES, Design, cells_across
from firmware.inspect.page.glance import BLOT
from firmware.inspect.page.marking import note_marks, spread_marks
from firmware.inspect.picture.design import FULL_OF_ENTRIES, Thing, joined, mark_fixtures, sorted_out, things_in
from firmware.inspect.picture.fixtures import take_out
from firmware.inspect.picture.grey import Columns
from firmware.inspect.picture.print_net import print_weights_path
from firmware.inspect.picture.proof import stretches


def learn_design(rows: LineRows, width_mm: float) -> Design:
    """`rows` knows of no design. Raises ConfigError if the page is not blank."""
    grid, cells, pictures = rows.grid, cells_across(width_mm), rows.pictures
    letters = [bytearray(b"." * (2 * cells)) for _ in grid.tops]
    numbers = [row for row in range(len(letters), 0, -1) if grid.printable(row)]
    things: list[Thing] = []
    left_mm = right_mm = 0.0
    rows.sweep(pictures.sweeper)  # which finds where the design lies
    with OpenNetwork(print_weights_path(), pictures.pool) as network:
        for row in numbers:
            found: list[Thing] = []
            for piece in pictures.pieces:
                picture = pictures.take(rows.centre_mm(row), piece)
                left_mm, right_mm = left_mm if piece.number else picture.left_mm, picture.mm_at(picture.width)
                columns = Columns(picture)
                for fold in rows.fixtures(row):
                    take_out(picture, columns, fold)
                for stretch in stretches(piece.own.start, piece.own.stop):
                    if rows.glance(picture, stretch, row) == BLOT:
                        raise ConfigError("row %d is too dark to be paper; learn from a blank page" % row)
                    note_marks(rows.judge, memoryview(letters[row - 1])[cells:])
                for stretch in stretches(piece.own.start, piece.own.stop):
                    found += things_in(network, picture, columns, stretch, row)
            spine = grid.spine or (0, 0)  # its strip has been blended out, and takes no print
            things += joined([thing for thing in found if not 20 * spine[0] < thing.left + thing.right < 20 * spine[1]])
            if len(things) > 2 * MOST_FIXTURES:
                raise ConfigError(FULL_OF_ENTRIES)
    design = Design(letters)
    design.fixtures = sorted_out(things, numbers, (int(10 * left_mm + 0.5), int(10 * right_mm)))
    mark_fixtures(design, letters)
    spread_marks([letters[row - 1] for row in numbers], cells)
    return design
