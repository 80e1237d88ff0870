"""The two kinds of failure: bad data from a person or host, and a fault during a transaction."""


class ConfigError(ValueError):
    """A file, message or argument is unusable. The text names it, the entry and the reason."""


class Fault(Exception):
    """The book cannot be served. `name` is one of the keys of `firmware.xfs.ERRORS`."""

    def __init__(self, name: str, detail: str) -> None:
        super().__init__(name + ": " + detail)
        self.name = name
        self.detail = detail
