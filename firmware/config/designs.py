"""A form's design as a table in flash, from which each row is read as it comes.

The table is the rows' letters and the usual seal. Like a font's, it is only a copy.
"""

import json
from binascii import crc32

from firmware.config.font_tables import Shelf
from firmware.config.storage import Storage, measure
from firmware.inspect.page.design import Design, outline_of, rows_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from firmware.inspect.form import Form

DESIGN_TABLE = "/design.table"


class StoredDesign(Design):
    def __init__(self, path: str, shelf: Shelf, like: Design) -> None:
        self._path = path
        self._shelf = shelf
        self.count, self.cells, self.fixtures = like.count, like.cells, like.fixtures

    def read_into(self, row: int, out: memoryview) -> None:
        self._shelf.read(self._path, (row - 1) * len(out), out)


def stored_design(design: Design, storage: Storage, shelf: Shelf, table: str = DESIGN_TABLE) -> Design:
    """If the flash is full, the design stays in the heap."""
    path = storage.root + table
    crc = 0
    for row in rows_of(design):
        crc = crc32(row, crc)
    try:
        fresh = measure(path) == (2 * design.cells * design.count, crc, True)
    except (OSError, ValueError):
        fresh = False
    try:
        if not fresh:
            shelf.close()
            storage.write(path, rows_of(design))
    except OSError:
        kept = Design([bytearray(row) for row in rows_of(design)])
        kept.fixtures = design.fixtures
        return kept
    return StoredDesign(path, shelf, design)


def form_text(form: "Form") -> "Iterator[bytes | memoryview]":
    """Its document as JSON, in pieces."""
    yield form.text[:-1].encode()
    if form.design:
        opening = ', "design": ' + json.dumps(outline_of(form.design))[:-1] + ', "rows": ["'
        for row in rows_of(form.design):
            yield opening.encode()
            yield row
            opening = '", "'
        yield b'"]}'
    yield b"}"
