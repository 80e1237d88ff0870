"""A checked font as a table in flash, from which the matcher's buffer is filled.

A table is the models' records, a JSON list, its length, and the usual seal. The list has the format,
the CRC of the font's file, its characters and its size. A table is only a copy: one that is missing,
damaged or out of date is made again.
"""

import json
import struct

from firmware.config.font_reader import read_glyphs
from firmware.config.storage import Storage, measure
from firmware.errors import ConfigError, Fault
from firmware.inspect.font import PACKED, RECORD, Font, builtin_path, load_builtin, record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO, Iterator

_FORMAT = "passbook-font-table 1"


class Shelf:
    """Keeps the tables that a book needs open, since finding a file takes longer than reading it."""

    def __init__(self) -> None:
        self._files: dict[str, BinaryIO] = {}

    def read(self, path: str, at: int, out: memoryview) -> None:
        try:
            if path not in self._files:
                self._files[path] = open(path, "rb")  # noqa: SIM115
            file: Any = self._files[path]
            file.seek(at)
            if file.readinto(out) == len(out):
                return
        except OSError:
            pass
        raise Fault("storage", path + " cannot be read; restart the station")

    def put_back(self, ending: str) -> None:
        """Only for old callers: close the files whose paths have it."""
        for path in list(self._files):
            if path.endswith(ending):
                self._files.pop(path).close()

    def close(self) -> None:
        for file in self._files.values():
            file.close()
        self._files.clear()  # which frees its table too


class StoredFont(Font):
    def __init__(self, path: str, shelf: Shelf, letters: str, size: "list[float]") -> None:
        self._path = path
        self._shelf = shelf
        self.describe(letters, *size)

    @property
    def chars(self) -> "list[str]":  # type: ignore[override]
        return list(self.letters)

    @property
    def models(self) -> bytearray:  # type: ignore[override]
        return bytearray(b"".join([bytes(self.packed(i)) for i in range(len(self.letters))]))

    def packed(self, index: int) -> memoryview:
        out = memoryview(bytearray(PACKED))
        self.read_into(out, index)
        return out

    def read_into(self, records: memoryview, first: int) -> None:
        self._shelf.read(self._path, first * RECORD, records)


def table_of(source: str) -> "Iterator[bytes]":
    """The table for a font file, in pieces and without its seal."""
    size, glyphs = read_glyphs(source)
    letters = ""
    for char, packed in glyphs:
        letters += char
        yield record(packed)
    line = json.dumps([_FORMAT, measure(source)[1], letters, size]).encode()
    yield line + struct.pack("<H", len(line))


def _open(path: str, shelf: Shelf, crc: "int | None") -> "StoredFont | None":
    try:
        end, _, sealed = measure(path)
        if not sealed:
            return None
        with open(path, "rb") as file:
            file.seek(end - 2)
            length = struct.unpack("<H", file.read(2))[0]
            file.seek(end - 2 - length)
            name, made_from, letters, size = json.loads(file.read(length))
    except (OSError, ValueError):
        return None
    return StoredFont(path, shelf, letters, size) if name == _FORMAT and crc in (None, made_from) else None


def stored_font(name: str, storage: Storage, shelf: Shelf) -> Font:
    """The font in the stored file `name`. May raise OSError."""
    source = storage.path(name)
    path, crc = table_path(source), measure(source)[1]
    font = _open(path, shelf, crc)
    if not font:
        shelf.close()
        storage.write(path, table_of(source))
        font = _open(path, shelf, crc)
    if not font:
        raise ConfigError(path + ": does not read back as it was written")
    return font


def builtin_font(shelf: Shelf) -> Font:
    """The build ships its table. A desktop has none, and has room for the font itself."""
    return _open(table_path(builtin_path()), shelf, None) or load_builtin()


def table_path(source: str) -> str:
    return source[: -len("json")] + "table"
