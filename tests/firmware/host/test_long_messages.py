"""No message's size, and no want of memory for one, may end the service or lose what was printed."""

import json
from pathlib import Path

import pytest

from firmware.config.storage import Storage, unseal
from firmware.errors import ConfigError
from firmware.host import link
from firmware.host.link import Link
from firmware.transaction.account import Account
from firmware.transaction.journal import MAX_LINES, Journal, read_stored
from tests.support.helpers import DATE, book, simulation


class Port:
    def __init__(self, incoming=b"", room=37):
        self.incoming, self.heard, self.room, self.largest = list(incoming), bytearray(), room, 0

    def read(self):
        return self.incoming.pop(0) if self.incoming else -1

    def write(self, data):
        if self.room is None:
            raise OSError(5)
        self.heard += data[: self.room]
        self.largest = max(self.largest, len(data.obj))
        return min(self.room, len(data))


def drained(out, port):
    for _ in range(2000):
        out.flush()
    return [json.loads(line) for line in port.heard.splitlines()]


def longest_visit():
    account = Account({"ok": True}, MAX_LINES)
    spans = [[at, at + 1] for at in range(0, 76, 2)]
    for row in range(1, MAX_LINES + 1):
        account.begin(row)
        account.note(
            True, {"grade": "clear", "causes": [], "passed": True, "matches_expected": True, "verified": spans}
        )
    account.close()
    return account


def test_the_longest_reply_is_sent_in_small_pieces():
    port, result = Port(), longest_visit().result
    out = Link(port, False)
    out.reply("a", result)
    assert drained(out, port) == [result | {"id": "a"}] and len(port.heard) > 25_000 and port.largest < 1024


def test_the_longest_visit_is_stored_as_plain_json_and_read_back_with_its_ranges_shared(tmp_path):
    storage, account = Storage(str(tmp_path)), longest_visit()
    journal = Journal(storage, lambda name, build: build(None, name))
    journal.begin("a", ["text"])
    journal.end(account)
    path = Path(storage.path("visit-0"))
    assert read_stored(storage, "visit-0") == unseal(path.read_bytes(), "")
    again = journal.repeat("a", ["text"])
    assert again == account.result
    for lines in (again["lines"], account.result["lines"]):
        assert len({id(span) for line in lines for span in line["verified"]}) == 38
    path.write_bytes(path.read_bytes().replace(b"[64,", b"[65,"))
    with pytest.raises(ConfigError, match="checksum"):
        read_stored(storage, "visit-0")


@pytest.mark.parametrize(("error", "fault"), [(MemoryError, "memory"), (TypeError, "internal")])
def test_a_reply_that_cannot_be_made_still_says_what_was_printed_and_comes_whole_when_asked_again(
    monkeypatch, error, fault
):
    sim, whole = simulation(), link._pieces

    def failing(message, *more):
        if "lines" in message:
            raise error
        return whole(message, *more)

    with monkeypatch.context() as patch:
        patch.setattr(link, "_pieces", failing)
        short = sim.serve(book(sim.form), DATE, id="a")
    assert [short[key] for key in ("ok", "fault", "printed", "remaining")] == [False, fault, True, 0]
    again = sim.serve(book(sim.form), DATE, id="a")
    assert (again["duplicate"], again["lines"][0]["passed"], len(sim.world.printed)) == (True, True, 1)


def test_a_message_that_cannot_be_made_at_all_is_counted(monkeypatch):
    port = Port()
    out = Link(port, False)
    with monkeypatch.context() as patch:
        patch.setattr(link, "_pieces", lambda message: bytearray(1 << 60))
        out.send({"event": "lost"})
    out.send({"event": "next"})
    assert (drained(out, port), out.dropped) == ([{"event": "next"}], 1)


def test_a_port_that_fails_keeps_its_lines_until_it_works():
    port = Port(room=None)
    out = Link(port, False)
    out.send({"event": "kept"})
    port.room = 5
    assert drained(out, port) == [{"event": "kept"}]


def test_a_request_for_which_there_is_no_memory_gets_one_error():
    class Small(bytearray):
        def append(self, byte):
            if len(self) == 20:
                raise MemoryError
            super().append(byte)

    incoming = Link(Port(b'{"id": "' + b"x" * 200 + b'\x03"}\n{"id": 2}\n'), True)
    incoming._line = Small()
    with pytest.raises(MemoryError):
        incoming.receive()
    assert incoming.receive() == {"id": 2}


@pytest.mark.parametrize("size", [255, 256, 257, 512, 513, link.MAX_LINE])
def test_a_message_comes_whole_wherever_its_parts_end(size):
    text = "".join(str(number) for number in range(size))[: size - len('{"x": ""}')]
    incoming = Link(Port(json.dumps({"x": text}).encode() + b"\n"), True)
    assert [message for _ in range(30) if (message := incoming.receive())] == [{"x": text}]


def test_the_running_request_sent_again_needs_no_large_block_and_afterwards_is_answered(monkeypatch):
    def short_of_memory(*size):
        if size and sim.station.phase != "idle":
            raise MemoryError
        return bytearray(*size)

    sim, request = simulation(), {"id": "a", "cmd": "transact", "lines": [DATE] * 2}
    monkeypatch.setattr(link, "bytearray", short_of_memory, raising=False)
    clock = sim.hardware.clock
    clock.on_tick = lambda: clock.seconds > 1 and not sim.world.page and sim.world.insert(book(sim.form))
    sim.send(request)
    sim.send(request)
    (reply,) = [message for message in sim.settle() if "id" in message]
    assert reply["passed"] and len(sim.world.printed) == 2
    sim.send(request)
    assert [message["duplicate"] for message in sim.settle() if "id" in message] == [True]
