"""Turns the bytes of a file or a message into JSON values. It also offers `keys`, which checks what is in them."""

import json

from firmware.errors import ConfigError
from firmware.keys import Keys as Keys
from firmware.keys import Section as Section
from firmware.keys import is_name as is_name
from firmware.keys import printable as printable
from firmware.keys import quote as quote
from firmware.strict import MAX_DEPTH, json_error

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

_UTF8_MARK = b"\xef\xbb\xbf"


def decode(data: "bytes | memoryview", source: str) -> str:
    """Text from UTF-8, or from UTF-16 in either byte order, with or without a byte-order mark."""
    try:
        if bytes(data[:2]) in (b"\xff\xfe", b"\xfe\xff"):
            return _utf16(data[2:], data[0] == 0xFE)
        if len(data) > 1 and 0 in (data[0], data[1]):
            return _utf16(data, data[0] == 0)
        return str(data[3:] if bytes(data[:3]) == _UTF8_MARK else data, "utf-8")
    except ValueError:
        raise ConfigError(source + ": not UTF-8 or UTF-16 text; save it as UTF-8") from None


def _utf16(data: "bytes | memoryview", big_endian: bool) -> str:
    # MicroPython has no UTF-16 codec.
    if len(data) & 1:
        raise ValueError
    out = bytearray()
    lead = 0
    for i in range(0, len(data), 2):
        unit = data[i] << 8 | data[i + 1] if big_endian else data[i + 1] << 8 | data[i]
        if (0xDC00 <= unit < 0xE000) != bool(lead):
            raise ValueError
        if 0xD800 <= unit < 0xDC00:
            lead = unit
            continue
        out.extend(chr(0x10000 + (lead - 0xD800 << 10) + unit - 0xDC00 if lead else unit).encode())
        lead = 0
    return str(out, "utf-8")


def parse(data: "bytes | memoryview", source: str, utf8: bool = False) -> "Any":
    """For files. A board is lenient about their commas, and stays so, since what it has stored must go on opening.

    Bytes that are known to be `utf8` are not copied.
    """
    value = _load(data if utf8 else decode(data, source), source)
    _check_depth(value, source, MAX_DEPTH)
    return value


def parse_utf8(data: bytearray, source: str, tick: "Callable[[], None] | None" = None) -> "Any":
    """For messages, which are held to the letter of JSON, and are always UTF-8."""
    data = data[3:] if data[:3] == _UTF8_MARK else data
    error = json_error(data, tick)
    if error:
        raise ConfigError(source + ": " + error)
    return _load(data, source)


def _load(text: "Any", source: str) -> "Any":
    try:
        return json.loads(text)
    except UnicodeError:
        raise ConfigError(source + ": not UTF-8 text, or some of it was lost") from None
    except (ValueError, RuntimeError) as error:
        raise ConfigError("%s: not valid JSON (%s)" % (source, error)) from None


def _check_depth(value: "Any", source: str, room: int) -> None:
    if isinstance(value, (dict, list)):
        if not room:
            raise ConfigError(source + ": nested too deeply")
        for item in value.values() if isinstance(value, dict) else value:
            _check_depth(item, source, room - 1)
