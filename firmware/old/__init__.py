"""Only for old callers: lets each module that has moved be imported by its earlier name."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The earlier name, and the present one. Each module has its own entry, after that of its package.
MOVED = (
    ("firmware.core", "firmware.old.core"),
    ("firmware.memory", "firmware.old.memory"),
    ("firmware.memory.budget", "firmware.old.memory.budget"),
    ("firmware.memory.layout", "firmware.old.memory.layout"),
    ("firmware.overlay", "firmware.old.overlay"),
    ("firmware.printers", "firmware.old.printers"),
    ("firmware.printing.serial", "firmware.old.serial_printers"),
    ("firmware.transaction.media", "firmware.old.media"),
    ("firmware.transaction.recovery", "firmware.old.recovery"),
)


def _imported(name: str) -> "Any":
    if name not in sys.modules:
        __import__(name)
    return sys.modules[name]


class _Forwarder:
    """Has a module's earlier name, and imports that module when it is first used."""

    _present: str

    def __init__(self, present: str) -> None:
        object.__setattr__(self, "_present", present)

    def __getattr__(self, name: str) -> "Any":
        module = _imported(self._present)
        if name == "__all__":  # for `import *`
            return [public for public in dir(module) if public[0] != "_"]
        return getattr(module, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(_imported(self._present), name, value)


def keep_old_names() -> None:
    """MicroPython has no hook that an import under way would heed, so there each earlier name is entered beforehand."""
    if sys.implementation.name != "micropython":
        from firmware.old.on_cpython import forward_imports

        forward_imports(dict(MOVED).get)
        return
    for earlier, present in MOVED:
        module: Any = sys.modules.get(present) or _Forwarder(present)
        sys.modules[earlier] = module
        above, _, leaf = earlier.rpartition(".")
        package = _imported(above)
        if isinstance(package, _Forwarder):
            object.__setattr__(package, leaf, module)
        else:
            setattr(package, leaf, module)
