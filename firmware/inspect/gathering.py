"""Reads a document to its end whatever is wrong with it, so that all of its errors come in one message."""

from firmware.errors import ConfigError
from firmware.schema import Section, quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence

_MOST_ERRORS = 16  # in one message


class Gathering(Section):
    """A bad value is noted, and a harmless one takes its place. A bad number becomes NaN, which fails no check."""

    def __init__(self, data: "Any", where: str, errors: "list[str]") -> None:
        self.errors = errors
        try:
            Section.__init__(self, data, where)
        except ConfigError as error:
            Section.__init__(self, {}, where)
            errors.append(str(error))
            self.errors = []  # what it lacks follows from that

    def refuse(self, key: str, reason: str) -> None:
        self.errors.append(str(self.fail(key, reason)))

    def _or(self, harmless: "Any", error: ConfigError) -> "Any":
        self.errors.append(str(error))
        return harmless

    def number(self, key: str, low: float, high: float, default: "float | None" = None) -> float:
        try:
            return Section.number(self, key, low, high, default)
        except ConfigError as error:
            return float(self._or("nan", error))

    def integer(self, key: str, low: int, high: int, default: "int | None" = None) -> int:
        try:
            return Section.integer(self, key, low, high, default)
        except ConfigError as error:
            return int(self._or(low, error))

    def flag(self, key: str, default: bool) -> bool:
        try:
            return Section.flag(self, key, default)
        except ConfigError as error:
            return bool(self._or(default, error))

    def name(self, key: str, default: "str | None" = None) -> str:
        try:
            return Section.name(self, key, default)
        except ConfigError as error:
            return str(self._or("", error))

    def choice(self, key: str, options: "Sequence[str]", default: "str | None" = None) -> str:
        try:
            return Section.choice(self, key, options, default)
        except ConfigError as error:
            self._unread.clear()  # which keys belong here depends on it
            return str(self._or(options[0], error))

    def section(self, key: str, optional: bool = False) -> "Gathering":
        try:
            return Gathering(self.raw(key, {} if optional else None), self.where + ": " + key, self.errors)
        except ConfigError as error:
            return Gathering({}, self.where, self._or([], error))

    def sections(self, key: str, fewest: int, most: int) -> "list[Section]":
        try:
            entries = self.items(key, fewest, most, None if fewest else [])
        except ConfigError as error:
            entries = self._or([], error)
        return [Gathering(e, "%s: %s entry %d" % (self.where, key, n + 1), self.errors) for n, e in enumerate(entries)]

    def close(self) -> None:
        for key in sorted(self._unread, key=str):
            self.errors.append("%s: unknown key %s" % (self.where, quote(key)))

    def finish(self) -> None:
        """Of the whole document: raise ConfigError if anything was wrong."""
        self.close()
        errors = self.errors
        if len(errors) > 1:
            listed = "; ".join(
                ["(%d) %s" % (n + 1, e[len(self.where) + 2 :]) for n, e in enumerate(errors[:_MOST_ERRORS])]
            )
            raise ConfigError("%s: %d errors: %s" % (self.where, len(errors), listed))
        if errors:
            raise ConfigError(errors[0])
