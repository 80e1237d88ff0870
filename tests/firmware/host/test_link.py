import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.host.link import MAX_LINE
from firmware.host.service import COMMANDS
from firmware.strict import json_error
from host_sim import files
from tests.support.conversation import GUARDED, NEVER_JSON
from tests.support.helpers import DATE, book, changed, short_form, simulation
from tests.support.strategies import VALUES


def snapshot(sim):
    stored = {path.name: path.read_bytes() for path in files.Path(sim.storage.root).iterdir()}
    return sim.ask("status") | {"id": 0}, stored, sim.world.place_mm, len(sim.world.printed)


def test_the_events_of_a_transaction():
    sim = simulation()
    sim.serve(book(sim.form), DATE)
    sim.world.take()
    sim.settle()
    assert [message["event"] for message in sim.messages if "event" in message] == [
        "ready", "mediaInserted", "verdict", "mediaPresented", "tonerThreshold", "lampThreshold", "mediaTaken",
    ]  # fmt: skip
    status = sim.ask("status")
    assert (status["media"], status["toner"], status["lamp"]) == ("notPresent", "full", "ok")


def test_a_request_sent_twice_prints_once_even_across_a_restart():
    sim = simulation()
    page = book(sim.form)
    assert sim.serve(page, DATE, id="a")["row"] == 2
    sim.boot()
    again = sim.serve(page, DATE, id="a")
    assert (again["duplicate"], again["row"], again["printed"], len(sim.world.printed)) == (True, 2, True, 1)


def test_a_refused_request_may_be_tried_again():
    sim = simulation()
    assert sim.serve(book(sim.form, kind="full"), DATE, id="a")["code"] == -105
    assert sim.serve(book(sim.form), DATE, id="a")["printed"]


def test_a_returned_book_is_not_fed_again_until_it_has_been_taken():
    sim = simulation()
    sim.serve(book(sim.form), DATE)
    assert sim.ask("transact", text=DATE, wait_ms=200)["fault"] == "not_taken"


@pytest.mark.parametrize(
    ("line", "error"),
    [
        (b"status\n", "invalidData"),
        (b"[1]\n", "invalidData"),
        (b"\xff\xc0\n", "invalidData"),
        (b'{"id": 1, "cmd": "sta\x03tus"}\n', "invalidData"),
        (b'{"id": 1, "cmd": "status", "x": "' + b"a" * MAX_LINE + b'"}\n', "invalidData"),
        *((line + b"\n", "invalidData") for line in NEVER_JSON),
        ({"cmd": "status"}, "invalidData"),
        ({"id": 1, "cmd": "format"}, "invalidData"),
        ({"id": 1, "cmd": "reset", "new_ribon": True}, "invalidData"),
        ({"id": 1, "cmd": "transact", "text": DATE + "\r"}, "invalidData"),
        ({"id": 1, "cmd": "transact", "text": "\x1bJ" + DATE}, "invalidData"),
        ({"id": 1, "cmd": "transact", "text": DATE + " " * 9 + "é"}, "invalidData"),
        ({"id": 1, "cmd": "transact", "text": " " * 15 + "12.00"}, "invalidData"),  # between this board's heads
        ({"id": 1, "cmd": "transact", "lines": []}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": DATE}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": [DATE, 5]}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": [DATE, " "]}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": [DATE, DATE + "\n"]}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": [DATE + "\ud800"]}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": [DATE] * 65}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": [DATE], "text": DATE}, "invalidData"),
        ({"id": 1, "cmd": "transact", "lines": [DATE], "expect_row": 0}, "invalidData"),
        ({"id": 1, "cmd": "transact", "text": DATE + " " * 60 + "1"}, "invalidData"),
        ({"id": 1, "cmd": "transact", "text": DATE, "page": 3}, "invalidData"),
        ({"id": 1, "cmd": "printed", "request": 1}, "sequenceInvalid"),
    ],
    ids=lambda value: ascii(value)[:60],
)
def test_a_bad_message_gets_an_error_and_changes_nothing(line, error):
    sim = simulation()
    sim.world.insert(book(sim.form))
    before = snapshot(sim)
    sim.send(line)
    (reply,) = sim.settle()
    assert (reply["ok"], reply["error"]) == (False, error)
    assert snapshot(sim) == before


def test_fuzzed_messages_are_all_answered_and_move_nothing():
    sim = simulation()
    before = snapshot(sim)
    keys = st.sampled_from(
        ["text", "lines", "expect_row", "line", "page", "allow_blank", "request", "success", "form", "example", "x"]
    )
    messages = st.builds(
        lambda name, command, rest: json.dumps({"id": name, "cmd": command, "wait_ms": 0, **rest}).encode(),
        VALUES,
        st.sampled_from(COMMANDS) | VALUES,
        st.dictionaries(keys, VALUES, max_size=3),
    )

    @settings(max_examples=300)
    @given(messages | st.binary(min_size=1, max_size=50).map(lambda data: b"{" + data.translate(None, b"\r\n")))
    def check(line):
        sim.send(line + b"\n")
        (reply,) = sim.settle()
        assert reply["ok"] is False and reply["detail"]

    check()
    assert snapshot(sim) == before


def test_while_waiting_for_a_book_only_status_and_eject_are_taken():
    sim = simulation()
    for name, command in enumerate(["inspect", "status", "reset", "inspect", "eject"]):
        sim.send({"id": name, "cmd": command})
    replies = {message["id"]: message for message in sim.settle() if "id" in message}
    assert replies[1]["phase"] == "entry"
    assert [replies[name].get("error") for name in (2, 3, 4, 0)] == ["sequenceInvalid"] * 2 + [None, "canceled"]


def test_the_host_prints_and_reports_back():
    sim = simulation(printer={"mode": "host"})

    def host():
        for message in sim.received():
            if message.get("event") == "printNow":
                sim.world.print_line(DATE)
                sim.send({"id": "done", "cmd": "printed", "request": message["request"]})

    sim.hardware.clock.on_tick = host
    result = sim.serve(book(sim.form), DATE)
    assert (result["row"], result["grade"], sim.world.printed[0].overprint) == (2, "clear", False)


def test_the_form_changes_between_books_and_a_bad_one_changes_nothing():
    sim, full = simulation(), short_form(full=True)
    before = snapshot(sim)
    for path, value, reason in [
        (("fields", 3, "font"), "gothic", "fields entry 4: font: gothic is not installed"),
        (("fields", 3, "window", "left_mm"), 40, "fields entry 4: window: must be"),
    ]:
        assert reason in sim.ask("form", form=changed(full.document, path, value))["detail"]
    assert snapshot(sim) == before
    assert sim.ask("form", form=full.document)["ok"]
    assert sim.serve(book(full), DATE)["page"] == 7
    sim.boot()
    assert sim.station.document.form.document == full.document


def test_ctrl_c_at_the_start_of_a_line_asks_for_the_repl():
    sim = simulation()
    sim.send(b"\r\x03")
    with pytest.raises(KeyboardInterrupt):
        sim.settle()


def test_a_port_that_echoes_starts_no_exchange_of_errors():
    sim = simulation()
    sim.send(b"AT+GMM\r")
    sim.send({"id": 1, "cmd": "status"})
    replies = sim.settle()
    assert [reply.get("id", "event") for reply in replies][-2:] == [None, 1]
    for message in sim.messages:
        sim.send(message)
        sim.send(json.dumps(message).encode()[:-9] + b"\r\n")
    assert sim.settle() == []


@pytest.mark.parametrize("phase", ["survey", "grade"])
def test_an_exception_in_a_transaction_returns_the_book_and_the_service_goes_on(phase):
    sim = simulation()

    def fail():
        if sim.station.phase == phase and sim.hardware.motor.pending():
            raise ZeroDivisionError("a bug")

    sim.hardware.clock.on_tick = fail
    reply = sim.serve(book(sim.form), DATE)
    assert (reply["fault"], reply["printed"]) == ("internal", None if phase == "grade" else False) and "a bug" in reply[
        "detail"
    ]
    assert not sim.hardware.motor.enabled and sim.station.media == "entering"
    sim.hardware.clock.on_tick = None
    assert sim.serve(book(sim.form), DATE)["passed"]


def test_an_exception_in_another_command_leaves_the_motor_off(monkeypatch):
    sim = simulation()
    sim.world.insert(book(sim.form))
    monkeypatch.setattr(sim.station, "recover", lambda: sim.hardware.devices.wake() or {}["a bug"])
    assert sim.ask("eject")["fault"] == "internal" and not sim.hardware.motor.enabled
    assert sim.ask("status")["ok"]


def refused_by_cpython(line):
    try:
        json.loads(line.decode(), parse_constant=lambda word: int(word))
    except ValueError:
        return True
    return False


PIECES = [bytes([byte]) for byte in b'{}[]",:\\/ \t0123-+.eEubnx\x00\x1f\x7f\x80\xc0\xf5']
PIECES += [b"", b"true", b"null", b"NaN", b"\\u00e9", b"\xed\xa0\x80", b"\xe0\x80\xad", "é\uff76\U0001f4b6".encode()]


@settings(max_examples=600)
@given(
    st.sampled_from([GUARDED, b'[-1.5e+3, {"a": [true, {}], "b": "\\u00E9\\n"}, [], 0, null]', b""]),
    st.lists(st.tuples(st.integers(0, 80), st.integers(0, 2), st.sampled_from(PIECES)), max_size=3),
)
def test_the_grammar_refuses_just_what_cpython_does(line, edits):
    for at, length, piece in edits:
        line = line[:at] + piece + line[at + length :]
    whole = line.decode(errors="ignore").encode() == line  # other bytes may be left to the parser
    refused = bool(json_error(bytearray(line)))
    assert refused == refused_by_cpython(line) or (not whole and not refused)


@pytest.mark.parametrize("command", ["transact", "inspect"])
def test_a_request_sent_again_while_it_waits_joins_the_first(command):
    sim = simulation()
    request = {"id": "a", "cmd": command} | ({"text": DATE} if command == "transact" else {})
    clock = sim.hardware.clock
    clock.on_tick = lambda: clock.seconds > 1 and not sim.world.page and sim.world.insert(book(sim.form))
    for wait_ms in (9000, 8000, 9000):
        sim.send(request | {"wait_ms": wait_ms})
    (reply,) = [message for message in sim.settle() if "id" in message]
    assert reply["ok"] and len(sim.world.printed) == (command == "transact")


@pytest.mark.parametrize(("other", "fault"), [({"text": "26-12-21"}, "id_reused"), ({"expect_row": 3}, "sequence")])
def test_another_request_under_a_waiting_id_does_not_join_it(other, fault):
    sim, request = simulation(), {"id": "a", "cmd": "transact", "text": DATE, "wait_ms": 50}
    sim.send(request)
    sim.send(request | other)
    assert [message["fault"] for message in sim.settle() if "id" in message] == [fault, "no_book"]
