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
    from typing import Any

ROOT = "/data"
_SEAL = b"\n#crc32 "
_SEAL_BYTES = 17
_ENOENT = 2


def seal(data: bytes) -> bytes:
    return data + _SEAL + ("%08x\n" % crc32(data)).encode()


def unseal(data: bytes, source: str) -> "Any":
    body = memoryview(data)[:-_SEAL_BYTES]
    if data[-_SEAL_BYTES:][: len(_SEAL)] != _SEAL:
        return parse(data, source)
    if ("%08x\n" % crc32(body)).encode() != data[-9:]:
        raise ConfigError(source + ": damaged: its checksum is wrong")
    return parse(body, source)


class Storage:
    def __init__(self, root: str = ROOT) -> None:
        self.root = root
        try:
            os.stat(root)
        except OSError:
            os.mkdir(root)

    def path(self, name: str) -> str:
        return "%s/%s.json" % (self.root, name)

    def load(self, name: str) -> "Any":
        """The document, or None if there is none."""
        try:
            with open(self.path(name), "rb") as file:
                data = file.read()
            document = unseal(data, self.path(name))
        except MemoryError:
            raise ConfigError(self.path(name) + ": too large for this board's memory") from None
        except OSError as error:
            if error.errno == _ENOENT:
                return None
            raise ConfigError("%s: cannot read (%s)" % (self.path(name), error)) from None
        if document is None:
            raise ConfigError(self.path(name) + ": must be a JSON object")
        return document

    def save(self, name: str, document: "Any") -> None:
        """Only with the book at rest: a flash write stops the CPU, and with it the motor's ramp."""
        temporary = self.root + "/saving.tmp"
        with open(temporary, "wb") as file:
            file.write(seal((document if isinstance(document, str) else json.dumps(document)).encode()))
        os.rename(temporary, self.path(name))

    def set_aside(self, name: str) -> None:
        """Keep an unreadable file for a person to look at."""
        os.rename(self.path(name), self.path(name) + ".bad")
