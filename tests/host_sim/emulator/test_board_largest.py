"""The largest set-up of the examples: form `wide` with a design and a full font, on `tcd1208`."""

import json

import pytest

from firmware.config import budget
from firmware.inspect.form import Form
from firmware.inspect.settings import settings_with
from host_sim import files
from host_sim.benchmarks.strain import patterned_book, patterned_page
from host_sim.benchmarks.watched import WatchedStation
from host_sim.emulator.stack import LEAST_FREE_BYTES
from host_sim.world.paper.card import Card
from tests.support.helpers import board_document, simulation

pytestmark = [pytest.mark.board, pytest.mark.soak]
WIDE = files.load_form("wide")
LINKS = {"usb": {"link": "usb"}, "uart": {"link": "uart", "baud": 921600}}


def started(link, folder):
    sim = simulation(WIDE, "tcd1208")
    sim.world.insert(patterned_page(WIDE, 0))
    assert sim.ask("learn")["ok"]
    path = folder / "board.json"
    path.write_text(json.dumps(board_document("tcd1208") | {"host": LINKS[link]}), "utf-8")
    station = WatchedStation(str(path), Form(sim.storage.load("form"), "learnt"))
    assert (station.ready["problems"], station.ready["warnings"], station.ready["design"]) == ([], [], True)
    station.chip.run(0.05)
    counted = budget.at_rest(station.board, settings_with(font="printer"), station.form)
    print(link, station.heap.free(), budget.HEAP_BYTES - counted)
    assert 0 <= station.heap.free()[0] - (budget.HEAP_BYTES - counted) < 3072
    return station


def test_it_starts_with_no_warning_and_keeps_and_sends_the_longest_reply_that_there_can_be(tmp_path):
    station = started("uart", tmp_path)
    station.chip.execute(
        """
from firmware.drivers.rig import rig
from firmware.heap import Packing
from firmware.visit.account import Account
from firmware.visit.journal import MAX_LINES, Journal
journal, account = Journal(rig().setup.storage, lambda name, build: build(None, name)), Account({"ok": True}, MAX_LINES)
line = {"grade": "clear", "causes": [], "passed": True, "matches_expected": True}
line["verified"] = [[at, at + 1] for at in range(0, 76, 2)]
journal.begin("long", ["text"] * MAX_LINES)
with Packing():  # as a book has it when the heap is short
    for row in range(MAX_LINES):
        account.begin(row + 1)
        account.note(True, line)
journal.end(account)
for number in range(5):  # together they take longer to read than the watchdog waits
    journal.begin(number, ["text"])
    journal.end(account)
"""
    )
    station.restart()
    station.send({"id": "long", "cmd": "transact", "lines": ["text"] * 64})
    reply = station.wait_for("id", "long", 20)
    assert reply["ok"], reply
    assert reply["duplicate"] and [len(line["verified"]) for line in reply["lines"]] == [38] * 64


def test_the_checklist_leaves_the_reserve_free(tmp_path):
    station = started("uart", tmp_path)
    station.pins["bench"].set_input_value(False)
    station.chip.reset()
    station.chip.read_until(b"bench.help()", 9)
    station.insert(Card())
    station.heap.begin()
    said = station.chip.execute("from firmware import bench\nbench.check()", 300)
    print(station.heap.end(), station.heap.least_block)
    assert "0 failed, and 0 were not made" in said and station.heap.least_free >= budget.RESERVE_BYTES


@pytest.mark.parametrize("link", LINKS)
def test_it_serves_a_page_long_visit_that_is_sent_twice_and_knows_it_after_a_restart(link, tmp_path):
    station, book = started(link, tmp_path), patterned_book(WIDE, 1)
    at_rest, room = (
        station.heap.free()[0],
        len([row for row in range(2, len(WIDE.grid.tops) + 1) if WIDE.grid.printable(row)]),
    )
    words = "26-12-{:02} ATM 7 AT 1 HIGH ST REF 42 B/O A N OTHER {:>11} {:>13}"
    lines = [words.format(day + 1, "*20,000.00", f"{9_234_567 - 20_000 * day:,}.00") for day in range(room)]
    request = {"id": "page", "cmd": "transact", "lines": lines, "expect_last": book.last_text}
    longest = json.dumps(request).encode().ljust(5120) + b"\n"
    station.insert(book.page)
    station.heap.begin()
    station.write(longest)
    station.wait_for("event", "mediaInserted", 9)
    for _ in range(room // 2):
        station.wait_for("event", "verdict", 60)
    station.write(longest)  # as a host does that has timed out
    reply = station.wait_for("id", "page", 60)
    least_free = station.heap.end()
    print(link, room, at_rest, least_free, station.heap.least_block, station.heap.free(), station.stack.least_free())
    assert (reply["ok"], reply["remaining"], len(reply["lines"])) == (True, 0, room) and room >= 30
    assert [(line.text, line.overprint) for line in station.world.printed] == [(text, False) for text in lines]
    assert not [message for message in station.messages if "fault" in message]
    assert least_free >= budget.RESERVE_BYTES  # rows that are proved ahead take what the budget leaves over
    station.take()
    station.restart()
    station.write(longest)
    again = station.wait_for("id", "page", 20)
    assert again["duplicate"] and again["lines"] == reply["lines"] and len(station.world.printed) == room
    assert station.ready["warnings"] == [] and station.stack.least_free() >= LEAST_FREE_BYTES
