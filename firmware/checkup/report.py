"""What the checklist has found, printed as it goes."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CHECKS = (
    "entry switch", "motor", "datum switch", "encoder direction", "adc rate", "dark level", "white level",
    "supply noise", "saturation", "card", "encoder counts", "motor steps", "top switch", "scale", "focus",
    "head place", "printer",
)  # fmt: skip


class Halt(Exception):
    """The checks that are left would mean nothing."""


class Report:
    def __init__(self, heads: int) -> None:
        self._made: set[str] = set()
        self._failed: dict[str, str] = {}
        self._misstated: dict[str, bool] = {}
        self.sensor: dict[str, Any] = {}
        self.heads: list[dict[str, float]] = [{} for _ in range(heads)]
        self.transport: dict[str, float] = {}

    def judge(self, name: str, passed: bool, found: str, cause: str = "", figure: bool = False) -> bool:
        """A `figure` has been measured well, and fails only if the board file has another."""
        self._made.add(name)
        if not passed:
            self._misstated[name] = figure and self._misstated.get(name, True)
        print("%s  %-18s%s" % ("pass" if passed else "FAIL", name, found))
        if not passed:
            print("%24s%s" % ("", cause))
            self._failed.setdefault(name, cause)
        return passed

    def has_failed(self) -> bool:
        return bool(self._failed)

    def require(self, name: str, passed: bool, found: str, cause: str) -> None:
        if not self.judge(name, passed, found, cause):
            raise Halt

    def skip(self, name: str, reason: str) -> None:
        print("skip  %-18s%s" % (name, reason))

    def distance(self, name: str, key: str, found: float, given: float, allowed: float, cause: str) -> None:
        """One of the board file's figures for the transport."""
        self.transport[key] = round(found, 2)
        text = "%s is %.2f; the board file has %g" % (key, found, given)
        self.judge(name, abs(found - given) <= allowed, text, cause, True)

    def close(self) -> "dict[str, Any]":
        skipped = [name for name in CHECKS if name not in self._made]
        print("\n%d failed, and %d were not made." % (len(self._failed), len(skipped)))
        sections = [("sensor", self.sensor), ("transport", self.transport)]
        sections += [("heads entry %d" % (n + 1), head) for n, head in enumerate(self.heads)]
        for name, values in sections:
            pairs = ['"%s": %s' % (key, _written(values[key])) for key in sorted(values)]
            if pairs:
                print("Measured for the board file's %s: %s" % (name, ", ".join(pairs)))
        board = {"sensor": self.sensor, "heads": self.heads, "transport": self.transport}
        result = {"passed": not self._failed, "failed": self._failed, "skipped": skipped, "board": board}
        result["misstated"] = [name for name in sorted(self._misstated) if self._misstated[name]]
        return result


def _written(value: "Any") -> str:
    return "%g" % value if isinstance(value, float) else str(value).lower()
