"""The track as built: nips and wheels that have places, and a motor that rings."""

import pytest

from firmware.config.board import Board
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.mechanism.transport import Transport
from host_sim import files
from tests.support.helpers import DATE, board_document, book, changed, short_form, simulation

FORM = short_form(full=True)


def with_track(**keys):
    document = board_document("tsl1402r")
    return document | {"transport": document["transport"] | keys}


@pytest.mark.parametrize("place", [-16, -13, 0, 5])
def test_a_single_wheel_loses_the_book_and_such_a_board_file_is_refused(place):
    sim = simulation(FORM)
    sim.world.wheels_mm = [place]
    assert sim.serve(book(FORM), DATE)["fault"] in ("jam", "slip")
    with pytest.raises(ConfigError, match=r"wheels_mm: would lose the book (at the entry|past the sensor)"):
        Board(with_track(wheels_mm=[place]), "mine")


def test_the_rollers_drive_only_a_book_that_they_touch():
    sim = simulation(FORM)
    sim.world.nips_mm = [-7, 16]
    assert sim.serve(book(FORM), DATE)["fault"] == "jam" and sim.world.place_mm == -13


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"nips_mm": [-14, 16]}, "nips_mm: would lose the book at the entry switch; the first must be at -16"),
        ({"nips_mm": [-17, 3]}, "nips_mm: would lose the book past the sensor"),
        ({"wheels_mm": [-17, "16"]}, "wheels_mm.*must hold places"),
    ],
)
def test_a_geometry_that_would_lose_any_book_is_named(keys, named):
    with pytest.raises(ConfigError, match=named):
        Board(with_track(**keys), "mine")


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"nips_mm": [-17, 30]}, "nips_mm: would lose the book between -17 and 30"),
        ({"wheels_mm": [-17, -7, 6]}, "past"),
    ],
)
def test_a_geometry_that_would_lose_this_form_s_book_is_named_and_the_old_form_stays(keys, named):
    sim = simulation(
        Form(changed(files.load_form("standard").document, ("size", "check"), False), ""), **with_track(**keys)
    )
    reply = sim.ask("form", form=FORM.document)
    assert named in reply["detail"] and sim.ask("status")["form"] == "standard"


@pytest.mark.parametrize("guarded", [True, False])
def test_a_book_far_shorter_than_its_form_is_not_driven_out_of_the_last_nip(guarded, monkeypatch):
    if not guarded:
        monkeypatch.setattr(Transport, "_keep_hold", lambda *_: None)
    sim = simulation(files.load_form("standard"), "tsl1402r-wide")
    page = book(Form(changed(FORM.document, ("size", "length_mm"), 80), ""), 0)
    result = sim.serve(page, DATE, allow_blank=True)
    assert not sim.world.printed and (sim.world.place_mm < 0) == guarded
    if guarded:
        assert (result["fault"], result["length_mm"]) == ("short", pytest.approx(80, abs=2))


@pytest.mark.parametrize("settles", [True, False])
def test_a_motor_that_rings_is_waited_for(settles, monkeypatch):
    if not settles:
        monkeypatch.setattr(Transport, "settle", lambda _: None)
    good = 0
    for seed in range(4):
        sim = simulation(FORM, **with_track(accel_mm_s2=8000 if seed else 4000))  # the slowest cannot take more
        sim.world.rotor.ring_hz, sim.world.rotor.damping = 45 + 10 * seed, 0.05
        result = sim.serve(book(FORM, seed=seed), DATE)
        good += result["ok"] and result["grade"] == "clear" and sim.world.smeared_mm < 0.1
    assert (good == 4) == settles


def test_a_book_that_never_keeps_still_is_not_printed_on():
    sim = simulation(FORM)
    sim.world.rotor.damping = 0.0
    result = sim.serve(book(FORM), DATE)
    assert (result["fault"], sim.world.printed) == ("slip", []) and "keep still" in result["detail"]
