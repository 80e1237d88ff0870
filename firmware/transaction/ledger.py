"""The ids of the latest prints, as stations without visits kept them. `journal.py` still honours them."""

from firmware.schema import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

KEPT = 16
_OUTCOME = ("row", "printed", "grade", "matches_expected", "fault")  # never the entry's text


class Ledger:
    def __init__(self, document: "Any" = None, source: str = "ledger") -> None:
        s = Section(document or {"format": "passbook-ledger", "version": 1}, source)
        s.header("ledger", 1)
        self._entries: list[list[Any]] = s.items("prints", 0, KEPT, [])
        if not all(isinstance(entry, list) and len(entry) == 1 + len(_OUTCOME) for entry in self._entries):
            raise s.fail("prints", "each entry is an id and %d values" % len(_OUTCOME))
        s.close()

    def document(self) -> "dict[str, Any]":
        return {"format": "passbook-ledger", "version": 1, "prints": self._entries}

    def find(self, request_id: object) -> "dict[str, Any] | None":
        for entry in self._entries:
            if entry[0] == request_id:
                return dict(zip(_OUTCOME, entry[1:]))
        return None

    def note(self, request_id: object, result: "dict[str, Any]") -> None:
        """Record an outcome. One that surely printed nothing is forgotten, so it can be tried again."""
        others = [entry for entry in self._entries if entry[0] != request_id]
        if result["printed"] is not False:
            others = others[1 - KEPT :] + [[request_id] + [result.get(key) for key in _OUTCOME]]
        self._entries = others
