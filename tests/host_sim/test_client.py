"""The client against a simulated station, on a cable that is not clean."""

import pytest

from firmware.host.link import MAX_LINE
from host_sim import client
from host_sim.client import Client, NotServing, StationError
from tests.support.cable import Cable
from tests.support.helpers import DATE, book, simulation


@pytest.fixture
def cable(monkeypatch):
    cable = Cable(simulation())
    monkeypatch.setattr(client.serial, "serial_for_url", lambda *_, **__: cable)
    return cable


@pytest.mark.parametrize("stray", [b"AT", b"AT\rATE0\r~\x00x\xf0~", b'{"id": 1, "cmd": "tran'])
def test_stray_bytes_cost_no_call(cable, stray):
    station = Client("port")
    cable.sim.world.insert(book(cable.sim.form))
    for call in (station.status, lambda: station.transact(DATE, request_id="a"), station.status):
        cable.write(stray)
        cable.from_station += b"\xfe\x00"
        assert call()["ok"]
    assert len(cable.sim.world.printed) == 1


def test_its_own_unreadable_line_is_an_error_and_the_next_call_works(cable):
    station = Client("port")
    with pytest.raises(StationError, match="longer than"):
        station.request("form", form={"name": "x" * MAX_LINE})
    assert station.status()["phase"] == "idle"


def test_a_halted_station_says_why(cable):
    cable.from_station += b'{"event": "halted", "detail": "/board.json: missing"}\r\n'
    with pytest.raises(NotServing, match=r"board\.json: missing"):
        Client("port").status()
