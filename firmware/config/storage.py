"""Files that survive a power cut: written beside their place, closed, then renamed over it.

Each is JSON followed by a line with its CRC-32, since littlefs checks only its own metadata.
A file copied in by hand has no such line, and is checked by its parser alone.
"""

import json
import os
from binascii import crc32

from firmware.errors import ConfigError
from firmware.schema import parse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable

ROOT = "/data"
CHUNK_BYTES = 512  # of a file that is read in pieces
_SEAL = b"\n#crc32 "
_SEAL_BYTES = 17
_DAMAGED = ": damaged: its checksum is wrong"
ENOENT = 2


def seal(data: bytes) -> bytes:
    return data + _seal_for(crc32(data))


def _seal_for(crc: int) -> bytes:
    return _SEAL + ("%08x\n" % crc).encode()


def unseal(data: bytes, source: str) -> "Any":
    body = memoryview(data)[:-_SEAL_BYTES]
    if data[-_SEAL_BYTES:][: len(_SEAL)] != _SEAL:
        return parse(data, source)
    if ("%08x\n" % crc32(body)).encode() != data[-9:]:
        raise ConfigError(source + _DAMAGED)
    return parse(body, source)


def measure(path: str) -> "tuple[int, int, bool]":
    """A file's length and CRC without its seal, and whether it has one. It is read in pieces."""
    with open(path, "rb") as file:
        size = file.seek(0, 2)
        file.seek(max(0, size - _SEAL_BYTES))
        tail = file.read()
        sealed = tail[: len(_SEAL)] == _SEAL
        size -= len(tail) * sealed
        file.seek(0)
        crc = 0
        chunk = memoryview(bytearray(CHUNK_BYTES))
        for at in range(0, size, CHUNK_BYTES):
            crc = crc32(chunk[: file.readinto(chunk[: size - at])], crc)
    if sealed and tail != _seal_for(crc):
        raise ConfigError(path + _DAMAGED)
    return size, crc, sealed


def _replace(source: str, target: str) -> None:
    """MicroPython has only `rename`, which replaces its target. On Windows, CPython's does not."""
    getattr(os, "replace", os.rename)(source, target)  # noqa: TID251


class Pieces:
    """A document's JSON, for `Storage.save`, as texts that are never joined."""

    def __init__(self, texts: "list[str]") -> None:
        self.texts = texts


class Storage:
    def __init__(self, root: str = ROOT) -> None:
        self.root = root
        self._tick: Callable[[], None] | None = None  # for the watchdog, since a large file takes seconds to make
        try:
            os.stat(root)
        except OSError:
            os.mkdir(root)

    def path(self, name: str) -> str:
        return "%s/%s.json" % (self.root, name)

    def has(self, name: str) -> bool:
        try:
            os.stat(self.path(name))
        except OSError:
            return False
        return True

    def names(self, prefix: str) -> "list[str]":
        """The rest of each name that begins so."""
        files = [file for file in os.listdir(self.root) if file.startswith(prefix) and file.endswith(".json")]
        return [file[len(prefix) : -len(".json")] for file in files]

    def load(self, name: str) -> "Any":
        """The document, or None if there is none."""
        try:
            size, _, sealed = measure(self.path(name))
            with open(self.path(name), "rb") as file:
                data = file.read(size)
            document = parse(data, self.path(name), sealed and data[:2] == b'{"')
        except MemoryError:
            raise ConfigError(self.path(name) + ": too large for this board's memory") from None
        except OSError as error:
            if error.errno == ENOENT:
                return None
            raise ConfigError("%s: cannot read (%s)" % (self.path(name), error)) from None
        if document is None:
            raise ConfigError(self.path(name) + ": must be a JSON object")
        return document

    def save(self, name: str, document: "Any") -> None:
        """Only with the book at rest: a flash write stops the CPU, and with it the motor's ramp."""
        if not isinstance(document, Pieces):
            document = Pieces([document if isinstance(document, str) else json.dumps(document)])
        self.write(self.path(name), (text.encode() for text in document.texts))

    def write(self, path: str, pieces: "Iterable[bytes | memoryview]") -> None:
        """`save`, for a file that is never whole in memory."""
        temporary = self.root + "/saving.tmp"
        crc = 0
        with open(temporary, "wb") as file:
            for piece in pieces:
                file.write(piece)
                crc = crc32(piece, crc)
                if self._tick:
                    self._tick()
            file.write(_seal_for(crc))
        _replace(temporary, path)

    def remove(self, name: str) -> None:
        os.remove(self.path(name))

    def set_aside(self, name: str) -> None:
        """Keep an unreadable file for a person to look at."""
        _replace(self.path(name), self.path(name) + ".bad")
