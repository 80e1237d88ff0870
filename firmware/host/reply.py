"""The reply about one book. A transaction hands in its results, and only here do they become the protocol's keys."""

from firmware.errors import Fault
from firmware.host import xfs
from firmware.inspect.arithmetic import _rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.book.page import PageFacts
    from firmware.inspect.grades import GradedLine

_VERDICT_KEYS = ("grade", "causes", "pcs", "plane_1", "matches_expected", "verified")


def line_keys(line: "GradedLine") -> "dict[str, Any]":
    return {
        "passed": line.passed(),
        "grade": line.grade,
        "grades": line.grades or [line.grade],
        "causes": line.causes,
        "pcs": _rounded(line.pcs, 3),
        "plane_1": _rounded(line.plane_1, 2),
        "text": line.text,
        "matches_expected": line.matches_expected,
        "verified": line.verified,
    }


def page_keys(facts: "PageFacts") -> "dict[str, Any]":
    """Only what has been found out has a key."""
    keys: dict[str, Any] = {}
    if facts.size:
        report = facts.size.report()
        keys["width_mm"], keys["length_mm"] = report["width_mm"], report["length_mm"]
    if facts.marks:
        keys["cells"] = facts.marks.cells
    if facts.finding:
        keys["shift_mm"], keys["last_row"] = facts.shift_mm, facts.finding.last_row
    if facts.ink_row:
        across = facts.ink_across
        keys["ink"] = {"row": facts.ink_row, "across_mm": across and [_rounded(mm, 1) for mm in across]}
    for key, value in (
        ("free_rows", facts.free_rows),
        ("paper_level", None if facts.paper_level is None else _rounded(facts.paper_level, 2)),
        ("page", facts.number),
        ("design", None if facts.has_design is None else "discounted" if facts.has_design else "absent"),
        ("line", facts.last_text),
        ("compared", facts.compared),
    ):
        if value is not None:
            keys[key] = value
    return keys


def verdict_event(line: "GradedLine", number: "int | None" = None, row: int = 0) -> "dict[str, Any]":
    """For the line of that number in a visit, or without one for the book's last entry."""
    keys = line_keys(line)
    if number is None:
        return {key: keys[key] for key in _VERDICT_KEYS[:2]}
    return dict({key: keys[key] for key in _VERDICT_KEYS}, line=number, row=row)


class Reply:
    def __init__(self, prints: bool) -> None:
        self.keys: dict[str, Any] = {"ok": True, "printed": False, "free_rows": None}
        if prints:
            self.stopped(None)

    def page(self, facts: "PageFacts") -> None:
        self.keys.update(page_keys(facts))

    def first_row(self, row: int) -> None:
        self.keys["row"] = row

    def last_entry(self, line: "GradedLine") -> None:
        self.keys.update(line_keys(line))

    def stopped(self, why: "str | None") -> None:
        self.keys["stopped"] = why

    def too_short(self, length_mm: float) -> None:
        """As the entry switch has measured it."""
        self.keys.update(length_mm=_rounded(length_mm, 1), width_mm=None)

    def fault(self, fault: Fault) -> None:
        self.keys.update(xfs.describe(fault.name, fault.detail))
