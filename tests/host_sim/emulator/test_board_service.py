"""The merged UF2 in service, as `make image` builds it, driven by the client over its USB port."""

import pytest

from firmware.config.budget import RESERVE_BYTES
from host_sim.client import Client, StationError
from host_sim.emulator.server import Customer, Server
from host_sim.emulator.station import EmulatedStation
from host_sim.world.printer.head import PrintHead
from tests.support.board import check_like_cpython
from tests.support.helpers import DATE, board_document, book, font_of, short_form

pytestmark = pytest.mark.board
FORM = short_form(full=True)
PRINTER = {"protocol": "escpos", "busy": "low", "xon_xoff": True, "code_page": "katakana"}
LINES = ["26-12-19 ｶｰﾄﾞ ¥5,000", "20DEC26 INTEREST 0.42"]


@pytest.fixture(scope="module")
def station():
    station = EmulatedStation(board_document("tsl1402r", **PRINTER), short_form(), font_of(PrintHead()))
    assert station.wait_for("event", "ready")["problems"] == []
    return station


def test_the_client_sets_a_form_and_prints_a_visit_once(station):
    station.form = FORM
    station.world.head = PrintHead(dead_pin=8)  # grading this takes the most memory
    station.insert(book(FORM))
    with Server(station, 0) as url, Client(url, timeout_s=300) as client:
        client.use_form(FORM.document)
        with pytest.raises(StationError, match="control characters"):
            client.transact(DATE + "\n", request_id="bad")
        result = client.transact(lines=LINES, request_id="entry", page=7, expect_row=2)
        again = client.transact(lines=LINES, request_id="entry")
        assert again == result | {"duplicate": True, "text": None}
        with pytest.raises(StationError, match="id_reused"):
            client.transact(DATE, request_id="entry")
        assert (client.status()["toner"], client.history()["books"]) == ("full", 1)
        assert [event["event"] for event in client.events][:4] == ["mediaInserted", *["verdict"] * 2, "mediaPresented"]
    check_like_cpython(result, station, "tsl1402r", book(FORM), LINES)
    assert result["causes"] == ["dead_pin"]
    assert result["length_mm"] == pytest.approx(FORM.length_mm, abs=0.4)


def test_a_host_that_stops_reading_costs_no_line_and_no_time(station):
    usb = station.chip.mcu.usb_ctrl
    station.take()
    station.send({"id": 1, "cmd": "form", "form": short_form().document})
    station.wait_for("id", 1)
    station.insert(book(short_form(), seed=2, kind="full"))  # so black that no noise can call for more passes
    usb.write_delay_microseconds, prompt = 2.6e6, usb.write_delay_microseconds
    for request in ({"id": 2, "cmd": "status"}, {"id": 3, "cmd": "transact", "text": DATE}):
        station.send(request)
    station.chip.run_until(lambda: station.motor_on, 1)
    station.chip.run_until(lambda: not station.motor_on, 1.4)
    assert b'"id": 2' not in station.chip.output or b"\n" not in station.chip.output
    usb.write_delay_microseconds = prompt
    assert station.wait_for("id", 3)["fault"] == "full"
    station.send({"id": 4, "cmd": "status"})
    assert station.wait_for("id", 4)["overruns"] == 0


def test_the_watchdog_restarts_a_hung_station_which_returns_its_book(station):
    station.world.place_mm = 12
    station.refresh()
    printed = len(station.world.printed)
    core = station.chip.mcu.core
    assert station.chip.mcu.watchdog.timer.enable
    # Hang the CPU: with interrupts off, wait for one, for ever.
    station.chip.mcu.write_uint32(0x20041000, 0xE7FDBF30)
    core.pm, core.pc = True, 0x20041000
    station.chip.output.clear()
    station.chip.after_step = Customer(station)
    assert station.wait_for("event", "ready", 4 + 7)["media"] == "entering"  # the watchdog, then a start
    assert station.world.place_mm < -5 and len(station.world.printed) == printed and not station.motor_on
    station.wait_for("event", "mediaTaken")  # the emulated board's customer, who puts it in again
    station.chip.run_until(lambda: station.world.page, 1)
    station.chip.after_step = None


def test_ctrl_c_gives_a_repl_without_the_watchdog_and_reading_forms_does_not_leak(station):
    code = """
import gc
from firmware.overlay import Overlay
from firmware.setup import example_form
def cycle():
    example_form("folded")
    Overlay().release()
    return gc.mem_free()
print(cycle(), cycle(), cycle())
"""
    free = [int(word) for word in station.chip.execute(code).split()]
    assert min(free) > RESERVE_BYTES and free[1] - free[2] < 1024
    assert not station.chip.mcu.watchdog.timer.enable


def test_the_client_names_a_board_that_was_left_at_the_repl(station):
    station.chip.execute("pass")
    station.chip.send(b"\x02")
    with (
        Server(station, 0) as url,
        Client(url) as client,
        pytest.raises(TimeoutError, match="is at the MicroPython REPL"),
    ):
        client.status()
