"""JSON lines to and from the host. Nothing here ever waits for it."""

import json

from firmware.errors import ConfigError
from firmware.schema import parse_utf8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Port(Protocol):
        def read(self) -> int:
            """The next byte, or -1 if none has come."""

        def write(self, data: memoryview) -> int:
            """Send what fits now, and return how much that was."""


MAX_LINE = 5120  # a page of either example form, with three bytes to every character
_MAX_QUEUED = 4096  # besides the longest line, which may be a whole visit's reply
NAP_MS = 1  # for which a port may let the core sleep, when the host has sent nothing
_CTRL_C = 3


class Link:
    def __init__(self, port: "Port", console: bool) -> None:
        """On the `console`, Ctrl-C at the start of a line asks for the REPL. Elsewhere it is just a bad byte."""
        self._port = port
        self._console = console
        self._line = bytearray()
        self._out: list[bytes] = []
        self._sent = 0  # of the first queued line
        self._next = -1  # a byte that `has_news` has read
        self.dropped = 0

    def has_news(self) -> bool:
        """Send what can be sent, and say whether `receive` has anything to read. It allocates nothing if not."""
        self.flush()
        if self._next < 0:
            self._next = self._port.read()
        return self._next >= 0

    def receive(self) -> "Any":
        """The next whole message, or None. A bad line raises ConfigError, and the next one is unaffected."""
        for _ in range(256):
            byte, self._next = self._port.read() if self._next < 0 else self._next, -1
            if byte < 0:
                break
            if byte == _CTRL_C and self._console and not self._line:
                raise KeyboardInterrupt
            if byte not in (10, 13):
                if len(self._line) <= MAX_LINE:
                    self._line.append(byte)
            elif self._line:
                line, self._line = self._line, bytearray()
                if (b'"ok":' in line or b'"event":' in line) and b'"cmd":' not in line:
                    continue  # the station's own, from a port that echoes; answering it would never end
                if len(line) > MAX_LINE:
                    raise ConfigError("message: longer than %d bytes" % MAX_LINE)
                message = parse_utf8(line, "message")
                if not isinstance(message, dict):
                    raise ConfigError("message: must be a JSON object")
                return message
        return None

    def send(self, message: "dict[str, Any]") -> None:
        """Queue a line. If the host has stopped reading, the oldest whole lines make way."""
        self._out.append(json.dumps(message).encode() + b"\n")
        while len(self._out) > 2 and sum(sorted([len(line) for line in self._out])[:-1]) > _MAX_QUEUED:
            self._out.pop(1)
            self.dropped += 1
        self.flush()

    def withdraw(self, marker: bytes) -> None:
        """Take back queued lines that hold `marker`. One that is partly sent is cut short."""
        if self._out and self._sent and marker in self._out[0]:
            self._out[0], self._sent = b"!\n", 0
        self._out = [line for line in self._out if marker not in line]

    def flush(self) -> None:
        while self._out:
            self._sent += self._port.write(memoryview(self._out[0])[self._sent :])
            if self._sent < len(self._out[0]):
                return
            self._out.pop(0)
            self._sent = 0
