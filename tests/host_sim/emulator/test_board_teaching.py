"""Board `tcd1208` on the emulated RP2040 learns a printer's whole code page, beside a learnt design and an old font."""

import json

import pytest

from firmware.config.budget import RESERVE_BYTES
from firmware.inspect.form import Form
from host_sim import files
from host_sim.benchmarks.strain import patterned_page
from host_sim.benchmarks.watched import WatchedStation
from host_sim.emulator.stack import LEAST_FREE_BYTES
from tests.support.helpers import board_document, simulation

pytestmark = [pytest.mark.board, pytest.mark.soak]
TEXT = "26-12-20 Salary Déc £12.00"


def started(name, folder):
    form, document = files.load_form(name), board_document("tcd1208")
    sim = simulation(form, "tcd1208")
    sim.world.insert(patterned_page(form, 0))
    assert sim.ask("learn")["ok"]
    document["printer"] |= {"protocol": "escp", "code_page": "cp858"}
    (folder / "board.json").write_text(json.dumps(document), "utf-8")
    station = WatchedStation(str(folder / "board.json"), Form(sim.storage.load("form"), "learnt"))
    station.insert(patterned_page(form, 0))
    return station


def check_that_the_font_serves(station):
    printed = iter([TEXT, TEXT.replace("c", "C")])
    station.world.garble = lambda _: next(printed)
    served = station.serve(patterned_page(station.form, 1), [TEXT, TEXT])
    print(*list(vars(served).values())[1:], station.stack.least_free())
    assert [line["causes"] for line in served.reply["lines"]] == [[], ["wrong_text"]], served.reply
    assert served.least_free_bytes >= RESERVE_BYTES and station.stack.least_free() >= LEAST_FREE_BYTES


@pytest.mark.parametrize("form", ["standard", "wide"])
def test_a_whole_code_page_is_learnt_over_the_link_and_serves_without_a_restart(form, tmp_path):
    station = started(form, tmp_path)
    station.heap.begin()
    station.send({"id": "lesson", "cmd": "teach"})
    reply = station.wait_for("id", "lesson", 60)
    print(form, station.heap.end(), station.heap.least_block, station.heap.free(), station.chip._least_watchdog_s)
    assert reply["ok"] and len(reply["characters"]) > 210 and station.heap.least_free >= RESERVE_BYTES, reply
    station.take()
    station.wait_for("event", "mediaTaken")
    check_that_the_font_serves(station)


@pytest.mark.parametrize("form", ["standard", "wide"])
def test_a_whole_code_page_is_learnt_on_the_bench(form, tmp_path):
    station = started(form, tmp_path)
    station.pins["bench"].set_input_value(False)
    station.chip.reset()
    station.chip.read_until(b"bench.help()", 9)
    station.heap.begin()
    said = station.chip.execute("from firmware import bench\nprint(len(bench.teach()))", 300)
    print(form, station.heap.end(), station.heap.least_block, station.heap.free())
    assert int(said.split()[-1]) > 210
    station.take()
    station.pins["bench"].set_input_value(True)
    station.restart()
    assert (station.ready["problems"], station.ready["warnings"]) == ([], [])
    check_that_the_font_serves(station)
