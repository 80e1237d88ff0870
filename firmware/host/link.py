"""JSON lines to and from the host. Nothing here ever waits for it."""

import json
from binascii import crc32

from firmware.errors import ConfigError
from firmware.host import xfs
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
_PART = 256  # bytes of a line that is coming, in one block. During a visit the heap may have no large one.


class Link:
    def __init__(self, port: "Port", console: bool) -> None:
        """On the `console`, Ctrl-C at the start of a line asks for the REPL. Elsewhere it is just a bad byte."""
        self._port = port
        self._console = console
        self._line = bytearray()  # the end of the line that is coming
        self._parts: list[bytearray] = []  # and all before that
        self._last = 0, 0  # the length and CRC of the last whole line
        self._running: tuple[int, int] | None = None  # those of the request that is being carried out
        self._lost = False  # there was no memory for the line that is coming
        self._out: list[list[bytes]] = []  # each line in its pieces
        self._piece = self._sent = 0  # how far the first of them has been sent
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
            if byte == _CTRL_C and self._console and not (self._line or self._lost):
                raise KeyboardInterrupt
            if byte not in (10, 13):
                self._keep(byte)
            elif self._lost:
                self._lost = False
                raise MemoryError("for a message")
            elif self._line:
                line = self._whole_line()
                if not line:
                    continue
                if (b'"ok":' in line or b'"event":' in line) and b'"cmd":' not in line:
                    continue  # the station's own, from a port that echoes; answering it would never end
                if len(line) > MAX_LINE:
                    raise ConfigError("message: longer than %d bytes" % MAX_LINE)
                message = parse_utf8(line, "message")
                if not isinstance(message, dict):
                    raise ConfigError("message: must be a JSON object")
                return message
        return None

    def _keep(self, byte: int) -> None:
        """A line for which there is no memory is lost whole, and gets one error at its end."""
        try:
            if len(self._line) == _PART and self.unfinished() <= MAX_LINE:
                self._parts.append(self._line)
                self._line = bytearray()
            if len(self._line) < _PART and not self._lost:
                self._line.append(byte)
        except MemoryError:
            self._lost = True
            self._parts.clear()
            self._line[:] = b""

    def _whole_line(self) -> "bytearray | None":
        """None for the running request, sent again. That needs no answer of its own, and so no large block."""
        size, parts, end, crc = self.unfinished(), self._parts, self._line, 0
        self._parts, self._line = [], bytearray()
        parts.append(end)
        for part in parts:
            crc = crc32(part, crc)
        self._last = size, crc
        if self._last == self._running:
            return None
        line = bytearray(size)
        for number, part in enumerate(parts):
            line[number * _PART : number * _PART + len(part)] = part
        return line

    def _carrying_out(self, on: bool) -> None:
        """The last message is being carried out, or no longer is."""
        self._running = self._last if on else None

    def reply(self, request_id: object, details: "dict[str, Any]") -> None:
        """`send` the answer to a request. It is `ok` unless the details say otherwise."""
        self._queue(details, request_id, True)

    def _hand_over(self, request_id: object, details: "dict[str, Any]") -> None:
        """The same, but its `lines` are used up. The heap may not hold a long visit's beside their text."""
        self._queue(details, request_id, True, True)

    def send(self, message: "dict[str, Any]") -> None:
        """Queue a line. If the host has stopped reading, the oldest whole lines make way. It raises no error."""
        self._queue(message, None, False)

    def _queue(self, message: "dict[str, Any]", request_id: object, is_reply: bool, use_up: bool = False) -> None:
        try:
            if is_reply:
                message = dict({"id": request_id, "ok": True}, **message)
            try:
                self._out.append(_pieces(message, use_up))
            except Exception as error:
                self._out.append(_pieces(_in_short(message, error)))
            while len(self._out) > 2 and sum(sorted([sum(map(len, line)) for line in self._out])[:-1]) > _MAX_QUEUED:
                self._out.pop(1)
                self.dropped += 1
        except Exception:
            self.dropped += 1
        self.flush()

    def unfinished(self) -> int:
        """The bytes that have come of a line."""
        return _PART * len(self._parts) + len(self._line)

    def all_sent(self) -> bool:
        self.flush()
        return not self._out

    def withdraw(self, marker: bytes) -> None:
        """Take back queued lines that hold `marker`. One that is partly sent is cut short."""
        if self._out and (self._piece or self._sent) and _holds(self._out[0], marker):
            self._out[0], self._piece, self._sent = [b"!\n"], 0, 0
        self._out = [line for line in self._out if not _holds(line, marker)]

    def flush(self) -> None:
        """What cannot be sent now stays queued, whether the port is busy or fails."""
        while self._out:
            line = self._out[0]
            try:
                self._sent += self._port.write(memoryview(line[self._piece])[self._sent :])
            except (OSError, MemoryError):
                return
            if self._sent < len(line[self._piece]):
                return
            self._piece, self._sent = self._piece + 1, 0
            if self._piece == len(line):
                self._out.pop(0)
                self._piece = 0


def _holds(line: "list[bytes]", marker: bytes) -> bool:
    return any([marker in piece for piece in line])


def _pieces(message: "dict[str, Any]", use_up: bool = False) -> "list[bytes]":
    """Its line of JSON. Each of a visit's `lines` is a piece by itself, so that no reply needs a large block."""
    lines = message.get("lines")
    if not (isinstance(lines, list) and lines and len(message) > 1):
        return [json.dumps(message).encode() + b"\n"]
    opening = json.dumps({key: value for key, value in message.items() if key != "lines"})[:-1] + ', "lines": ['
    pieces = []
    for number, line in enumerate(lines):
        pieces.append(((", " if number else opening) + json.dumps(line)).encode())
        if use_up:
            lines[number] = None
    pieces.append(b"]}\n")
    return pieces


def _in_short(message: "dict[str, Any]", error: Exception) -> "dict[str, Any]":
    """What is sent for a message that cannot be. It keeps the small values, such as `printed` and `remaining`."""
    short = {key: value for key, value in message.items() if value is None or type(value) in (bool, int)}
    short.update({key: message[key] for key in ("id", "event") if isinstance(message.get(key), str)})
    fault = "memory" if isinstance(error, MemoryError) else "internal"
    short.update(xfs.describe(fault, "this message is not whole (%r); a visit's id may be sent again" % error))
    return short
