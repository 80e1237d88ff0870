"""The two kinds of failure: bad data from a person or host, and a fault during a transaction."""

import io
import sys


class ConfigError(ValueError):
    """A file, message or argument is unusable. The text names it, the entry and the reason."""


class Fault(Exception):
    """The book cannot be served. `name` is one of the keys of `firmware.host.xfs.ERRORS`."""

    def __init__(self, name: str, detail: str) -> None:
        super().__init__(name + ": " + detail)
        self.name = name
        self.detail = detail


def traced(error: Exception) -> str:
    """An exception that nobody expected. On a board it says where it was raised, for `passbook trace`."""
    if not hasattr(sys, "print_exception"):
        return repr(error)
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined, arg-type, unused-ignore]
    return "%r; %s" % (error, text.getvalue().rpartition("\n  ")[2].partition("\n")[0])
