"""A form's design as a table in flash, from which each row is read as it comes.

The table is the rows' letters and the usual seal. Like a font's, it is only a copy.
"""

from binascii import crc32

from firmware.fonts.tables import Shelf
from firmware.inspect.page.design import Design
from firmware.storage import Storage, measure

DESIGN_TABLE = "/design.table"


class StoredDesign(Design):
    def __init__(self, path: str, shelf: Shelf, like: Design) -> None:
        self._path = path
        self._shelf = shelf
        self.count, self.cells, self.fixtures = like.count, like.cells, like.fixtures

    def read_into(self, row: int, out: memoryview) -> None:
        self._shelf.read(self._path, (row - 1) * len(out), out)


def stored_design(design: Design, storage: Storage, shelf: Shelf) -> Design:
    """If the flash is full, the design stays in the heap."""
    path = storage.root + DESIGN_TABLE
    letters = "".join(design.document()["rows"]).encode()
    try:
        fresh = measure(path) == (len(letters), crc32(letters), True)
    except (OSError, ValueError):
        fresh = False
    try:
        if not fresh:
            shelf.close()
            storage.write(path, [letters])
    except OSError:
        return design
    return StoredDesign(path, shelf, design)
