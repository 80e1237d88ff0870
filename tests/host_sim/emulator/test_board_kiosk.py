"""A kiosk's messages on the emulated board, whose heap and stack they must leave as they found them."""

import base64
import json

import pytest

from firmware.config.budget import RESERVE_BYTES
from host_sim import files
from host_sim.benchmarks.watched import WatchedStation
from host_sim.emulator.chip import BoardError
from host_sim.emulator.stack import LEAST_FREE_BYTES
from tests.support.helpers import drawn, short_form

pytestmark = [pytest.mark.board, pytest.mark.soak]


def test_a_large_form_comes_in_pieces_and_a_held_book_of_another_is_pictured():
    form = short_form()
    station = WatchedStation("tcd1208", form)
    large = files.load_form("wide").document
    large["design"] = {"format": "passbook-design", "version": 1, "rows": ["." * 172] * 31}
    text = json.dumps(large)
    station.heap.begin()
    for at in range(0, len(text), 2048):
        assert station.ask("form", piece=text[at : at + 2048], at=at, last=at + 2048 >= len(text))["ok"]
    status = station.ask("status")
    assert (status["forms"], status["warnings"], len(status["serial"])) == ([form.name, "wide"], [], 16)
    station.insert(drawn("ruled", 2, form=form))
    reply = station.ask("picture", row=2, form=form.name, hold=True, hold_ms=300)
    greys = [base64.b64decode(message["grey"]) for message in station.messages if "grey" in message]
    assert (reply["held"], reply["free_rows"]) == (True, 1) and sum(map(len, greys)) == 56 * reply["picture"]["width"]
    station.wait_for("event", "mediaPresented")
    assert station.heap.end() >= RESERVE_BYTES and station.stack.least_free() >= LEAST_FREE_BYTES
    assert station.ask("status")["warnings"] == []
    with pytest.raises(BoardError, match="top_mm and a bottom_mm"):
        station.chip.execute(
            "from firmware.checkup.capturefile import check_room\ncheck_room('a.pgm', 3480, 256, 0.05)"
        )
