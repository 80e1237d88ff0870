"""Reading one JSON object strictly: every value bounded, every unread key a typo."""

from firmware.errors import ConfigError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence


def plain_bytes(text: str) -> bytes:
    """Its bytes if it is all printable ASCII, or else none. Each character taken singly costs the board 0.2 ms."""
    try:
        data = text.encode()
    except UnicodeError:
        return b""
    return data if data and min(data) >= 32 and max(data) < 127 else b""


def printable(text: str) -> bool:
    """False for C0 and C1 controls, DEL, line separators and lone surrogates."""
    for char in "" if plain_bytes(text) else text:
        code = ord(char)
        if code < 32 or 127 <= code < 160 or code in (0x2028, 0x2029) or 0xD800 <= code < 0xE000:
            return False
    return True


def quote(value: "Any") -> str:
    """A value as it may appear in a one-line message."""
    text = repr(value)
    if isinstance(value, str) and min(value + "~") >= " ":  # MicroPython's `repr` escapes all that is not ASCII
        text = "'%s'" % value if "\x7f" not in value else text
    return text if len(text) <= 40 else text[:37] + "..."


class Keys:
    """One JSON object, with the getters that a host's message needs.

    A getter without a default requires its key. Finish with `close`.
    """

    def __init__(self, data: "Any", where: str) -> None:
        if not isinstance(data, dict):
            raise ConfigError(where + ": must be a JSON object")
        self.where = where
        self._data = data
        self._unread = set(data)

    def fail(self, key: str, reason: str) -> ConfigError:
        return ConfigError("%s: %s: %s" % (self.where, key, reason))

    def has(self, key: str) -> bool:
        self._unread.discard(key)
        return self._data.get(key) is not None

    def raw(self, key: str, default: "Any" = None) -> "Any":
        if self.has(key):
            return self._data[key]
        if default is None:
            alike = [other for other in self._unread if str(other)[:3].lower() == key[:3]]
            hint = " (is %s a misspelling of it?)" % quote(alike[0]) if alike else ""
            raise self.fail(key, "missing" + hint)
        return default

    def integer(self, key: str, low: int, high: int, default: "int | None" = None) -> int:
        value = self.raw(key, default)
        if type(value) is not int or not low <= value <= high:
            raise self.fail(key, "must be a whole number from %d to %d, not %s" % (low, high, quote(value)))
        return value

    def flag(self, key: str, default: bool) -> bool:
        value = self.raw(key, default)
        if not isinstance(value, bool):
            raise self.fail(key, "must be true or false, not " + quote(value))
        return value

    def text(self, key: str, longest: int, default: "str | None" = None) -> str:
        value = self.raw(key, default)
        if not isinstance(value, str) or len(value) > longest:
            raise self.fail(key, "must be text of at most %d characters" % longest)
        if not printable(value):
            raise self.fail(key, "must not hold control characters")
        return value

    def choice(self, key: str, options: "Sequence[str]", default: "str | None" = None) -> str:
        value = self.raw(key, default)
        if not isinstance(value, str) or value not in options:
            raise self.fail(key, "unknown value %s; use one of %s" % (quote(value), ", ".join(options)))
        return value

    def close(self) -> None:
        if self._unread:
            raise ConfigError("%s: unknown key %s" % (self.where, quote(sorted(self._unread, key=str)[0])))


class Section(Keys):
    """One JSON object of a stored document. The board loads these further getters only while it reads one."""

    def refuse(self, key: str, reason: str) -> None:
        """Raises ConfigError, unless this is a kind of section that gathers its errors."""
        raise self.fail(key, reason)

    def header(self, kind: str, version: int) -> None:
        """Check the `format` and `version` keys that every stored document carries."""
        if self.raw("format") != "passbook-" + kind:
            raise self.fail("format", 'must be "passbook-%s"' % kind)
        found = self.integer("version", 1, 1 << 20)
        if found > version:
            raise self.fail("version", "%d is newer than this firmware, which reads %d" % (found, version))

    def number(self, key: str, low: float, high: float, default: "float | None" = None) -> float:
        value = self.raw(key, default)
        if type(value) not in (int, float) or not low <= value <= high:
            raise self.fail(key, "must be a number from %g to %g, not %s" % (low, high, quote(value)))
        return float(value)

    def name(self, key: str, default: "str | None" = None) -> str:
        """Text that is safe as part of a file name."""
        value = self.text(key, 24, default)
        if value != default and not is_name(value):
            raise self.fail(key, "must be letters, digits, - or _, not " + quote(value))
        return value

    def items(self, key: str, fewest: int, most: int, default: "list[Any] | None" = None) -> "list[Any]":
        value = self.raw(key, default)
        if not isinstance(value, list) or not fewest <= len(value) <= most:
            raise self.fail(key, "must be a list of %d to %d entries" % (fewest, most))
        return value

    def integers(self, key: str, fewest: int, most: int, high: int) -> "list[int]":
        values = self.items(key, fewest, most)
        for value in values:
            if type(value) is not int or not 0 <= value <= high:
                raise self.fail(key, "must hold whole numbers from 0 to %d" % high)
        return values

    def section(self, key: str, optional: bool = False) -> "Section":
        return Section(self.raw(key, {} if optional else None), self.where + ": " + key)

    def sections(self, key: str, fewest: int, most: int) -> "list[Section]":
        entries = self.items(key, fewest, most, None if fewest else [])
        return [Section(entry, "%s: %s entry %d" % (self.where, key, i + 1)) for i, entry in enumerate(entries)]


def is_name(text: str) -> bool:
    return 0 < len(text) <= 24 and all(ord(c) < 128 and (c.isalpha() or c.isdigit() or c in "-_") for c in text)
