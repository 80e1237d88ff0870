"""Only for old callers: lets each module that has moved be imported by its earlier name."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The earlier name, and the present one. Each module has its own entry, after that of its package.
MOVED = (
    ("firmware.board", "firmware.config.board"),
    ("firmware.budget", "firmware.config.budget"),
    ("firmware.calibration", "firmware.config.calibration"),
    ("firmware.capturefile", "firmware.checkup.capturefile"),
    ("firmware.column", "firmware.book.column"),
    ("firmware.core", "firmware.old.core"),
    ("firmware.designs", "firmware.config.designs"),
    ("firmware.document", "firmware.book.document"),
    ("firmware.feeder", "firmware.mechanism.feeder"),
    ("firmware.fonts", "firmware.old.emptied"),
    ("firmware.fonts.reader", "firmware.config.font_reader"),
    ("firmware.fonts.tables", "firmware.config.font_tables"),
    ("firmware.grading", "firmware.old.split.grading"),
    ("firmware.health", "firmware.transaction.health"),
    ("firmware.inspect.line", "firmware.old.emptied"),
    ("firmware.inspect.line.dashes", "firmware.old.line.dashes"),
    ("firmware.inspect.line.figure_net", "firmware.old.line.figure_net"),
    ("firmware.inspect.line.fixtures", "firmware.old.line.fixtures"),
    ("firmware.inspect.line.learn", "firmware.old.line.learn"),
    ("firmware.inspect.line.print_net", "firmware.old.line.print_net"),
    ("firmware.inspect.line.proof", "firmware.old.line.proof"),
    ("firmware.inspect.line.verify", "firmware.old.line.verify"),
    ("firmware.inspect.owner.entry", "firmware.old.split.entry"),
    ("firmware.inspect.page.finder", "firmware.old.split.finder"),
    ("firmware.inspect.page.judge", "firmware.old.split.judge"),
    ("firmware.inspect.page.learn", "firmware.old.split.learn"),
    ("firmware.inspect.page.network", "firmware.old.split.proof_net"),
    ("firmware.inspect.reader.cuts", "firmware.old.split.reader"),
    ("firmware.inspect.reader.line", "firmware.old.split.reader"),
    ("firmware.inspect.reader.network", "firmware.old.split.reader_net"),
    ("firmware.inspect.row", "firmware.old.split.row"),
    ("firmware.ledger", "firmware.transaction.ledger"),
    ("firmware.line", "firmware.old.emptied"),
    ("firmware.line.grading", "firmware.old.line.grading"),
    ("firmware.line.readout", "firmware.config.line_readout"),
    ("firmware.line.survey", "firmware.old.line.survey"),
    ("firmware.link", "firmware.host.link"),
    ("firmware.memory", "firmware.old.memory"),
    ("firmware.memory.budget", "firmware.old.memory.budget"),
    ("firmware.memory.layout", "firmware.old.memory.layout"),
    ("firmware.optics", "firmware.mechanism.optics"),
    ("firmware.overlay", "firmware.old.overlay"),
    ("firmware.passes", "firmware.three_heads.passes"),
    ("firmware.printers", "firmware.old.printers"),
    ("firmware.printing.serial", "firmware.old.serial_printers"),
    ("firmware.readout", "firmware.config.readout"),
    ("firmware.scanner", "firmware.mechanism.scanner"),
    ("firmware.selftest", "firmware.inspect.selftest"),
    ("firmware.service", "firmware.host.service"),
    ("firmware.storage", "firmware.config.storage"),
    ("firmware.survey", "firmware.old.split.survey"),
    ("firmware.textplot", "firmware.checkup.textplot"),
    ("firmware.transaction.media", "firmware.old.media"),
    ("firmware.transaction.owner", "firmware.old.owner"),
    ("firmware.transaction.recovery", "firmware.old.recovery"),
    ("firmware.transport", "firmware.mechanism.transport"),
    ("firmware.visit", "firmware.old.emptied"),
    ("firmware.visit.account", "firmware.transaction.account"),
    ("firmware.visit.journal", "firmware.transaction.journal"),
    ("firmware.visit.places", "firmware.three_heads.places"),
    ("firmware.visit.presence", "firmware.three_heads.presence"),
    ("firmware.visit.sight", "firmware.book.sight"),
    ("firmware.xfs", "firmware.host.xfs"),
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
