"""What remains only for programs that were written against a release does what it did."""

import pytest

from firmware.book.sight import seen_between
from firmware.devices import ENTRY
from firmware.errors import Fault
from firmware.host.service import Service
from firmware.old.line.survey import LineSurvey
from firmware.station import Observer, Request
from firmware.transaction import media, recovery
from firmware.transaction.lesson import learn_book
from firmware.transaction.steps import Transaction
from tests.support.helpers import DATE, WIDE, book, drawn, short_form, simulation


def with_a_book_inside():
    sim = simulation()
    sim.world.insert(book(sim.form))
    assert media.poll(sim.station) == ENTRY and sim.station.media == "entering"
    sim.station.devices.wake()
    sim.station.feeder.take_in()
    assert sim.world.place_mm > 0
    return sim


@pytest.mark.parametrize("give_back", [media.present, media.back_out])
def test_a_book_is_given_back(give_back):
    sim = with_a_book_inside()
    give_back(sim.station)
    assert sim.station.presented and sim.world.place_mm < 0


def test_the_waits():
    station = simulation().station
    media.wait(station, lambda: True, 10, "printer", "never")
    with pytest.raises(Fault, match="too late"):
        media.wait(station, lambda: False, 10, "printer", "too late")
    station.line_ms = 50
    media.await_head(station)
    assert station.line_ms == 0


def test_a_blind_head_is_found_behind_a_refusal():
    sim = with_a_book_inside()
    recovery.prove_sight(sim.station, sim.station.document)
    sim.world.faults = {"lamp_out"}
    assert recovery.hand_back(sim.station, sim.station.document, Fault("blank", "no entry")).name == "lamp"
    assert sim.station.presented


def test_a_transaction_is_made_from_a_station():
    sim = simulation()
    station = sim.station
    station.observer = Observer()
    sim.world.insert(book(sim.form))
    result = Transaction(station, station.document, Request(DATE)).run()
    assert (result["row"], result["passed"], station.phase, len(station.account.records)) == (2, True, "idle", 1)


def test_a_book_is_learnt_in_one_call():
    sim = simulation(WIDE, "tcd1103-wide")
    sim.world.insert(drawn("ruled", 0))
    assert learn_book(sim.setup, Request())["ok"] and "design" in sim.storage.load("form")


def test_a_subclass_s_idle_is_called_between_books():
    sim, calls = simulation(), []

    class Counting(Service):
        def idle(self):
            calls.append(self.station.phase)
            super().idle()

    sim.service = Counting(sim.setup, sim.hardware.link)
    assert sim.ask("status")["ok"] and set(calls) == {"idle"}


def test_the_characters_between_two_places():
    assert seen_between(short_form(), "0123456789", 10, 17) == (2, "234")


def test_the_survey_that_went_a_window_at_a_time_still_serves_a_book():
    sim = simulation(WIDE, "tcd1208")
    sim.station.document.survey = LineSurvey
    sim.world.garble = lambda text: text.replace("164", "184")
    reply = sim.serve(drawn(), [DATE + " 1,250.00", DATE + " 1,164.00"])
    assert [(line["passed"], line["causes"]) for line in reply["lines"]] == [(True, []), (False, ["wrong_text"])]
    assert not any(line.overprint for line in sim.world.printed)
