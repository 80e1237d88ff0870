"""The track as built: nips and wheels that have places, and a motor that rings."""

import pytest

from firmware import bench
from firmware.config.board import Board
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.mechanism.transport import Transport
from host_sim import files
from host_sim.world.paper.card import Card
from tests.support.helpers import DATE, board_document, book, changed, drawn, short_form, simulation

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


def with_far_head(head_mm, form):
    places = [-17, -7, 16, head_mm + 6]
    track = {"print_head_past_mm": head_mm, "nips_mm": places, "wheels_mm": places}
    return simulation(form, "tcd1208", transport=board_document("tcd1208")["transport"] | track)


@pytest.mark.parametrize(
    ("head_mm", "name", "last_row"), [(40, "standard", 9), (50, "standard", 0), (50, "blocks", 20)]
)
def test_a_print_head_far_from_the_line_of_sight_prints_from_the_first_row_to_the_last(head_mm, name, last_row):
    form = files.load_form(name)
    form = Form({key: value for key, value in form.document.items() if key != "fields"}, name)
    sim, page = with_far_head(head_mm, form), drawn("ruled", last_row, form=form)
    sim.world.insert(page)
    reply = sim.ask("transact", lines=[f"26-12-2{n} FEE      1,25{n}.00" for n in range(4)], allow_blank=True)
    assert [(line["row"], line["passed"]) for line in reply["lines"]] == [(last_row + n, True) for n in (1, 2, 3, 4)]
    assert not any(line.overprint for line in sim.world.printed) and not sim.world.smeared_mm and sim.world.place_mm < 0


def test_the_checklist_finds_a_print_head_50_mm_away():
    sim = with_far_head(50, None)
    bench.attach(sim.setup)
    sim.world.insert(Card())
    result = bench.check()
    assert result["passed"] and result["board"]["transport"]["print_head_past_mm"] == pytest.approx(50, abs=0.25)


def test_a_far_print_head_needs_a_nip_beyond_it():
    track = board_document("tcd1208")["transport"] | {"print_head_past_mm": 40}
    sim = simulation(None, "tcd1208", transport=track)
    assert "nips_mm: would lose the book past the sensor" in str(sim.ask("status")["problems"])
