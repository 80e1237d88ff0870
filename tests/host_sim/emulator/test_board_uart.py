"""A board whose host is on a UART, and does the printing."""

import pytest

from firmware.host.link import MAX_LINE
from host_sim.client import Client
from host_sim.emulator.server import Server
from host_sim.emulator.station import EmulatedStation
from host_sim.world.printer.head import PrintHead
from tests.support.board import value
from tests.support.helpers import board_document, book, short_form

pytestmark = pytest.mark.board
ROOM = MAX_LINE + 256


@pytest.fixture(scope="module")
def station():
    changes = {"printer": {"mode": "host"}, "host": {"link": "uart", "baud": 921600}}
    station = EmulatedStation(board_document("tsl1402r-wide") | changes, short_form())
    assert station.wait_for("event", "ready")["problems"] == []
    return station


def test_a_visit_that_the_host_prints(station):
    def print_text(row, text):
        station.world.print_line(text)
        return True

    lines = ["2026/12/20 SALARY 250,000", "B/F BALANCE"]
    station.world.head = PrintHead(pcs=0.35)  # it needs no second pass
    station.insert(book(station.form, seed=5))  # no fold's shadow crosses its rows
    with Server(station, 0, True) as url, Client(url, timeout_s=300, print_text=print_text) as client:
        result = client.transact(lines=lines, request_id="visit")
    assert [(line["row"], line["grade"]) for line in result["lines"]] == [(2, "faint"), (3, "faint")]
    assert [(line.text, line.overprint) for line in station.world.printed] == [(text, False) for text in lines]


def at_the_next_write_to_flash(station, data, commands=(b"\x20",)):
    """The chip is then in its boot ROM, with interrupts masked. 0x20 erases, and 0x02 programs."""
    ssi = station.chip.mcu.ssi
    apply = ssi._apply_command

    def send_as_it_begins():
        if ssi._tx_buffer[:1] in commands:
            station.write(data)
            ssi._apply_command = apply
        apply()

    ssi._apply_command = send_as_it_begins


def test_messages_that_come_during_a_save_are_answered(station):
    messages = b'{"id": 2, "cmd": "status"'.ljust(1100) + b'}\n{"id": 3, "cmd": "printed", "request": 5}\n'
    at_the_next_write_to_flash(station, messages, (b"\x20", b"\x02"))
    station.send({"id": 1, "cmd": "reset", "new_ribbon": True})
    assert [station.wait_for("id", n).get("error") for n in (1, 2, 3)] == [None, None, "sequenceInvalid"]


def during_an_erase(station, count):
    at_the_next_write_to_flash(station, b"A" * count)
    station.chip.execute("with open('/x', 'wb') as f: f.write(bytes(3000))\ntime.sleep_ms(30)")


def test_dma_keeps_the_longest_message_through_an_erase_and_marks_what_had_no_room(station):
    station.chip.execute("import json, time\nfrom firmware.drivers.rig import rig\nport = rig().port")
    assert station.dma_idle()
    drain = "n, tail = 0, [0, 0]\nwhile (b := port.read()) >= 0: n += 1; tail[0] = tail[1]; tail[1] = b"
    station.chip.execute(drain)
    during_an_erase(station, ROOM + 100)
    assert value(station, "[n, tail]", drain) == [ROOM + 2, [0xFF, 10]]


def test_the_emulator_shows_that_micropython_s_own_receiver_loses_bytes(station):
    station.chip.execute("port.close()\nfrom machine import UART, Pin\nu = UART(0, tx=Pin(0), rx=Pin(1), rxbuf=4096)")
    during_an_erase(station, 4000)
    assert 0 < value(station, "u.any()") < 2000
