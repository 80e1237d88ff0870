"""What has become of each line of a visit, and the reply that says so."""

import json

from firmware.inspect.grades import GRADES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LINE_KEYS = ("row", "printed", "grade", "causes", "passed", "matches_expected", "verified")  # never its text


def add_lines(result: "dict[str, Any]", records: "list[Any]") -> None:
    """`records` has each line's values, in the order of LINE_KEYS."""
    lines = result["lines"] = [dict(zip(LINE_KEYS, record)) for record in records]
    result["printed"] = lines[-1]["printed"] if lines else False
    if lines:
        result["passed"] = all(line["passed"] for line in lines)


class Spans:
    """Lets lines share their equal ranges of characters. A page of short words would otherwise take 80 KB."""

    def __init__(self) -> None:
        self._known: dict[int, list[int]] = {}

    def shared_in(self, record: "list[Any]") -> "list[Any]":
        """The record, which has a line's values in the order of LINE_KEYS."""
        shared = [self._known.setdefault(span[0] << 10 | span[1], span) for span in record[-1]]
        record[-1] = shared[:]  # a copy has no room to spare
        return record


class Account:
    def __init__(self, result: "dict[str, Any]", wanted: int) -> None:
        self.result = result
        self.records: list[str] = []  # as JSON, which takes a third of the room
        self.rows: list[int] = []
        self._worst = -1
        self._wanted = result["remaining"] = wanted

    def begin(self, row: int) -> None:
        """The next line may be printed from now on."""
        self.rows.append(row)
        self.records.append("")
        self.note(None)

    def take_back(self) -> None:
        """It was never sent."""
        self.records.pop()
        self.rows.pop()
        self.result["remaining"] += 1

    def note(self, printed: "bool | None", graded: "dict[str, Any] | None" = None, number: int = -1) -> None:
        """How the latest line stands, or the one of that number."""
        line = dict(graded or {"causes": [], "passed": False, "verified": []}, row=self.rows[number], printed=printed)
        self.records[number] = json.dumps([line.get(key) for key in LINE_KEYS])
        result = self.result
        result["remaining"] = self._wanted - len(self.records)
        if graded:
            causes, matched = result.get("causes", []), [result.get("matches_expected"), graded["matches_expected"]]
            rank = 2 * GRADES.index(graded["grade"]) + (not graded["passed"])
            if rank > self._worst:  # the reply shows the first of the worst lines
                self._worst = rank
                result.update(graded)
            result["causes"] = sorted(set(causes + graded["causes"]))
            result["matches_expected"] = False if False in matched else True in matched or None

    def close(self) -> None:
        if self.result["ok"] and not self.records:  # the page was full
            self.result.update(row=None, grade=None, causes=[], passed=False)
        spans = Spans()
        add_lines(self.result, [spans.shared_in(json.loads(record)) for record in self.records])
