"""Ribbon, head and lamp across books, in bounded memory.

PCS is relative to each page's own paper, so neither tint nor a dim lamp looks like wear.
"""

import math

from firmware.host.xfs import ERRORS
from firmware.inspect.grades import GRADES, HOLDS
from firmware.schema import Section
from firmware.viper import table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

HEAD_FAULTS = ("dead_pin", "head_tilt")
_POINTS = 48  # of history; when full, neighbours are merged and points come half as often
_RECENT = 8
_RECURRING = 3  # of the last _RECENT rows
_NEW_RIBBON = 70  # thousandths of PCS above the trend, on three rows in succession
_LOW = 1.32  # times level 1
_LOW_ROWS = 25
_FADING = 60  # per cent of white, on the whitest of the last 16 books
_MOST = 1 << 29


def _counted() -> "list[str]":
    return list(GRADES) + list(ERRORS)


def _median(values: "list[int]") -> int:
    return sorted(values)[len(values) // 2]


def _kept(s: Section, key: str, most: int, highest: int) -> "list[int]":
    """With room for all that it will hold. A list that grew during a book would stay in the middle of the free heap."""
    values = [0] * most
    values[:] = s.integers(key, 0, most, highest) if s.has(key) else []
    return values


class Health:
    """PCS is kept in thousandths, and paper levels in hundredths of white."""

    def __init__(self, level_1: float = 0.5, document: "Any" = None, source: str = "health") -> None:
        self._faint = level_1 * HOLDS * 1000
        self._low = level_1 * _LOW * 1000
        s = Section(document or {"format": "passbook-health", "version": 1}, source)
        s.header("health", 2)
        self.books = s.integer("books", 0, 1 << 29, 0)
        self.ribbons = s.integer("ribbons", 1, 1 << 20, 1)
        self.rows = s.integer("rows", 0, 1 << 29, 0)  # graded for wear, on this ribbon
        self.rows_a_point = s.integer("rows_a_point", 1, 1 << 24, 1)
        self._sum = s.integer("sum", 0, 1 << 29, 0)  # of the rows since the last point
        self.points = _kept(s, "points", _POINTS, 1000)
        self._recent = _kept(s, "recent", _RECENT, 1000)
        self._paper = _kept(s, "paper", 16, 200)
        self._head = s.integers("head", 2, 2, 255) if s.has("head") else [0, 0]  # a bit a row, for each fault
        self.toner = s.choice("toner", ("unknown", "full", "low", "out"), "unknown")
        self.lamp = s.choice("lamp", ("unknown", "ok", "fading", "inop"), "unknown")
        self._counts, counts = table(len(GRADES) + len(ERRORS)), s.section("counts", True)
        for number, name in enumerate(_counted()):
            self._counts[number] = counts.integer(name, 0, _MOST, 0)
        counts.close()
        s.close()

    def count(self, name: str) -> None:
        """One more of that grade or fault."""
        number = _counted().index(name)
        self._counts[number] = min(_MOST, self._counts[number] + 1)

    def counts(self) -> "dict[str, int]":
        """Of each grade, and of each fault that there has been."""
        return {name: count for name, count in zip(_counted(), self._counts) if count or name in GRADES}

    def document(self) -> "dict[str, Any]":
        """Version 2 adds the counts."""
        document = {
            "format": "passbook-health",
            "version": 1,
            "books": self.books,
            "ribbons": self.ribbons,
            "rows": self.rows,
            "rows_a_point": self.rows_a_point,
            "sum": self._sum,
            "points": self.points[:],
            "recent": self._recent[:],
            "paper": self._paper[:],
            "head": self._head[:],
            "toner": self.toner,
            "lamp": self.lamp,
        }
        return dict(document, version=2, counts=self.counts()) if any(self._counts) else document

    def report(self) -> "dict[str, Any]":
        return {
            "toner": self.toner,
            "rows_left": self.rows_left(),
            "pcs": _median(self._recent[-5:]) / 1000 if self._recent else None,
            "ribbon_rows": self.rows,
            "ribbons": self.ribbons,
            "head_faults": self.head_faults(),
            "lamp": self.lamp,
            "books": self.books,
        }

    def faint_pcs(self) -> float:
        return self._faint / 1000

    def head_faults(self) -> "list[str]":
        return [name for name, bits in zip(HEAD_FAULTS, self._head) if bin(bits).count("1") >= _RECURRING]

    def record(self, result: "dict[str, Any]") -> None:
        """Take in one transaction's result. A visit's lines come one by one, through `record_line`."""
        self.books += 1
        if result.get("fault") == "lamp":
            self.lamp = "inop"
        elif "paper_level" in result:
            self._paper[:] = self._paper[-15:] + [min(200, int(100 * result["paper_level"]))]
            self.lamp = "fading" if len(self._paper) >= 4 and max(self._paper) < _FADING else "ok"
        if result["ok"] and result["printed"] and "grade" in result and "lines" not in result:
            self.record_line(result)

    def record_line(self, result: "dict[str, Any]") -> None:
        causes = result["causes"]
        if causes == ["wrong_text"]:
            return  # the cable's fault or the printer's, and such a line may have too little ink to measure
        self._head[:] = [(bits << 1 | (name in causes)) & 255 for name, bits in zip(HEAD_FAULTS, self._head)]
        measured = causes == ["dead_pin"] and result.get("matches_expected") is not False  # a wrong line's PCS misleads
        if result["grade"] in ("clear", "faint") or causes == ["worn_ribbon"] or measured:
            self._record_wear(int(1000 * result["pcs"]), result)

    def ribbon_changed(self) -> None:
        self.ribbons += self.rows > 0
        self.rows = self._sum = 0
        self.rows_a_point = 1
        self.points[:] = self._recent[:] = []
        self.toner = "unknown"

    def _record_wear(self, pcs: int, result: "dict[str, Any]") -> None:
        fresh = self._recent[-2:] + [pcs]
        if len(self._recent) > 3 and min(fresh) > _median(self._recent[:-2]) + _NEW_RIBBON:
            self.ribbon_changed()
        else:
            fresh = [pcs]
        for value in fresh:
            self._add(value)
        left = self.rows_left()
        weak = _median(self._recent[-3:]) <= self._low or (result["grade"] == "clear" and result["plane_1"] < 0.85)
        if result["grade"] == "illegible":
            self.toner = "out"
        elif self.toner == "low" or weak or result["grade"] == "faint" or (left is not None and left <= _LOW_ROWS):
            self.toner = "low"
        else:
            self.toner = "full"

    def _add(self, pcs: int) -> None:
        self._recent[:] = self._recent[1 - _RECENT :] + [pcs]
        self.rows += 1
        self._sum += pcs
        if self.rows % self.rows_a_point == 0:
            self.points.append(self._sum // self.rows_a_point)
            self._sum = 0
            if len(self.points) >= _POINTS:
                self.points[:] = [(self.points[i] + self.points[i + 1]) // 2 for i in range(0, _POINTS, 2)]
                self.rows_a_point *= 2

    def rows_left(self) -> "int | None":
        """Rows until print turns faint, by a straight line through the later half of the history.

        None while the fall is too small to tell from noise.
        """
        if self._recent and _median(self._recent[-3:]) <= self._faint:
            return 0
        points = self.points[-max(8, len(self.points) // 2) :]
        count = len(points)
        if count < 6:
            return None
        total = moment = squares = 0
        for i, value in enumerate(points):
            total, moment, squares = total + value, moment + (2 * i + 1 - count) * value, squares + value * value
        middle, mean, spread = (count - 1) / 2, total / count, count * (count * count - 1) / 12
        slope = moment / 2 / spread
        scatter = max(0, (count * squares - total * total) / count - slope * slope * spread) / (count - 2)
        if slope >= -3 * math.sqrt(scatter / spread):
            return None
        since = self.rows_a_point / 2 + self.rows % self.rows_a_point
        return max(0, int((self._faint - mean - slope * middle) / slope * self.rows_a_point - since))
