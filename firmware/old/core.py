"""Only for old callers: `firmware.core`, the one module in which a board had all the code of its service."""

import sys


def __getattr__(name: str) -> object:
    for module in list(sys.modules.values()):
        names = module.__dict__ if type(module) is type(sys) else {}
        if name[0] != "_" and name in names and names.get("__name__", "").startswith("firmware."):
            return names[name]
    raise AttributeError(name)
