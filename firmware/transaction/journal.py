"""The latest visits, each in a file of its own, so that a repeated id prints nothing and gets its reply again.

A visit's file is saved before each line, as it would stand if the power failed then, and once more at the end.
The heap holds only a tag for each id. The ledger of an earlier release is read as the oldest visits.
"""

import json
from binascii import crc32
from hashlib import sha256

from firmware.config.storage import Pieces, Storage, measure
from firmware.errors import ConfigError, Fault
from firmware.host import xfs
from firmware.schema import Section, parse
from firmware.transaction.account import LINE_KEYS, Account, Spans, add_lines
from firmware.transaction.ledger import KEPT, Ledger

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    Load = Callable[[str, Callable[[Any, str], Any]], Any]

MAX_LINES = 64
_LINES_FOLLOW = ', "lines": [\n'  # ends the first line of a visit's file. Each printed line then has one of its own.
_LONGEST_HEAD = 4096


def slot_name(slot: int) -> str:
    return "visit-%d" % slot


def _tag(request_id: object) -> int:
    return int(crc32(str(request_id).encode())) & 0x3FFFFFFF


def fingerprint(texts: "list[str]") -> str:
    digest = sha256()
    for text in texts:
        digest.update((text + "\n").encode())
    return str(digest.digest()[:8].hex())


def checked_visit(document: "Any", source: str) -> "Any":
    """The document, which may be None."""
    if document is not None:
        s = Section(document, source)
        s.header("visit", 1)
        s.integer("serial", 0, 1 << 29)
        s.raw("id")
        s.text("fingerprint", 16)
        s.section("reply")
        for record in s.items("lines", 1, MAX_LINES):
            if not isinstance(record, list) or len(record) != len(LINE_KEYS):
                raise s.fail("lines", "each entry is %d values" % len(LINE_KEYS))
        s.close()
    return document


def read_stored(storage: Storage, name: str) -> "Any":
    """`storage.load`, but a visit's file is read a line at a time. Whole, the longest would not fit the heap."""
    path = storage.path(name)
    try:
        with open(path, "rb") as file:
            head = file.readline(_LONGEST_HEAD) if measure(path)[2] else b""
            if head.endswith(_LINES_FOLLOW.encode()):
                visit, spans = parse(head + b"]}", path), Spans()
                while (line := file.readline())[:1] == b"[":
                    visit["lines"].append(spans.shared_in(json.loads(line.rstrip(b",\n"))))
                return visit
    except (OSError, ValueError, TypeError, IndexError):
        pass  # `load` says what is wrong
    return storage.load(name)


class Journal:
    def __init__(self, storage: Storage, load: "Load") -> None:
        """`load(name, build)` gives `build(document, source)`, of None for a file that is missing or damaged."""
        self._storage = storage
        self._tags = [-1] * KEPT  # by slot
        self._serial = 0  # of the next visit, whose slot is this modulo KEPT
        self._head = ""  # of the running visit's file
        self._tag = self._slot = -1  # the running visit has a slot once it has been saved
        self.in_doubt = False  # at start: the printer may still hold the last visit's line
        for slot in range(KEPT):
            self._recall(slot, load)
        if self._serial < KEPT:
            prints = load("ledger", Ledger).document()["prints"]
            for slot in range(max(self._serial, KEPT - len(prints)), KEPT):
                self._tags[slot] = _tag(prints[slot - KEPT][0])

    def _recall(self, slot: int, load: "Load") -> None:
        """A visit is let go before the next is read, since the heap may not hold two of the longest."""
        visit = load(slot_name(slot), checked_visit)
        if visit:
            self._tags[slot] = _tag(visit["id"])
            if visit["serial"] >= self._serial:
                self._serial, self.in_doubt = visit["serial"] + 1, visit["lines"][-1][1] is None

    def may_know(self, request_id: object) -> bool:
        return _tag(request_id) in self._tags

    def repeat(self, request_id: object, texts: "list[str]") -> "dict[str, Any] | None":
        """The reply that this id had, if it printed."""
        storage, tag = self._storage, _tag(request_id)
        for slot in [slot for slot in range(KEPT) if self._tags[slot] == tag]:
            try:
                visit = checked_visit(read_stored(storage, slot_name(slot)), storage.path(slot_name(slot)))
                earlier = None if visit else Ledger(storage.load("ledger"), storage.path("ledger")).find(request_id)
            except ConfigError as error:
                raise Fault("storage", "this id has printed, but its record is lost: %s" % error) from None
            if earlier and len(texts) == 1:
                return _from_ledger(earlier)
            if earlier or (visit and visit["id"] == request_id):
                if earlier or visit["fingerprint"] != fingerprint(texts):
                    raise Fault("id_reused", "this id has printed other text; send these lines under a new one")
                add_lines(visit["reply"], visit["lines"])
                return dict(visit["reply"])
        return None

    def begin(self, request_id: object, texts: "list[str]") -> None:
        self._tag, self._slot = _tag(request_id), -1
        facts = {"format": "passbook-visit", "version": 1, "serial": self._serial, "id": request_id}
        self._head = json.dumps(dict(facts, fingerprint=fingerprint(texts)))[:-1]

    def save(self, account: Account, running: bool) -> None:
        """May raise OSError."""
        reply = dict(account.result)
        reply.pop("lines", None)
        reply.pop("line", None)  # what a book says is never stored
        if "text" in reply:
            reply["text"] = None
        if running:
            reply.update(xfs.describe("interrupted", "the station was reset during this visit"))
        slot = self._serial % KEPT if self._slot < 0 else self._slot
        texts = ['%s, "reply": %s%s' % (self._head, json.dumps(reply), _LINES_FOLLOW)]
        for record in account.records:
            texts += [record, ",\n"]
        texts[-1] = "\n]}"
        self._storage.save(slot_name(slot), Pieces(texts))
        self._serial += self._slot < 0
        self._tags[slot], self._slot = self._tag, slot

    def end(self, account: Account) -> None:
        """A visit that surely printed nothing is forgotten, so that it can be tried again. May raise OSError."""
        if account.records:
            self.save(account, False)
        elif self._slot >= 0:
            self._storage.remove(slot_name(self._slot))
            self._tags[self._slot] = -1
            self._serial -= 1


def _from_ledger(earlier: "dict[str, Any]") -> "dict[str, Any]":
    """The ledger kept less, and no fingerprint."""
    fault = earlier.pop("fault")
    if fault in xfs.ERRORS:
        earlier.update(xfs.describe(fault, "this request was carried out before, and ended so"))
    passed = earlier["grade"] == "clear" and earlier["matches_expected"] is not False
    line: dict[str, Any] = dict(earlier, causes=[], passed=passed, verified=[])
    add_lines(earlier, [[line[key] for key in LINE_KEYS]])
    return dict(earlier, remaining=0)
