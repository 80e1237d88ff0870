"""Only for old callers: stands for a package whose modules have all moved."""

__path__: "list[str]" = []
