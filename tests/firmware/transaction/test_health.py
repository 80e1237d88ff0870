import json

import numpy as np
import pytest

from firmware.transaction.health import Health
from host_sim import files
from host_sim.world.printer.head import PrintHead
from host_sim.world.simulation import Simulation
from tests.support.helpers import DATE, book, font_of, graded_row, rng, short_form, simulation


@pytest.mark.parametrize("face", ["24pin", "9pin"])
@pytest.mark.slow
def test_low_comes_before_the_first_faint_row_and_a_new_ribbon_is_noticed(face):
    sim = Simulation(files.load_board("tsl1402r"), short_form(), font_of(PrintHead(face)))
    toners = []
    for pcs in np.arange(0.72, 0.3, -0.015):
        sim.world.head = PrintHead(face, pcs=pcs)
        if sim.serve(book(sim.form), DATE)["grade"] != "clear":
            break
        toners.append(sim.ask("status"))
    assert toners[0]["toner"] == "full" and [status["toner"] for status in toners[-3:]] == ["low"] * 3
    assert toners[-1]["rows_left"] <= 3
    sim.world.head = PrintHead(face)
    for _ in range(3):
        sim.serve(book(sim.form), DATE)
    status = sim.ask("status")
    assert (status["toner"], status["ribbons"], status["ribbon_rows"]) == ("full", 2, 3)


@pytest.mark.slow
def test_a_dim_lamp_and_tinted_paper_are_not_wear():
    sim = simulation()
    for level in [*np.linspace(1, 0.6, 6), *[0.58] * 16]:
        page = book(sim.form)
        page.tint, sim.world.lamp_level = 0.3 + 0.65 * level, level
        assert sim.serve(page, DATE)["grade"] == "clear"
    status = sim.ask("status")
    assert (status["toner"], status["lamp"]) == ("full", "fading")
    assert status["rows_left"] is None or status["rows_left"] > 200


def test_a_spent_ribbon_stops_printing_until_reset():
    sim = simulation()
    sim.world.head = PrintHead(pcs=0.08)
    assert sim.serve(book(sim.form), DATE)["grade"] == "illegible"
    assert sim.serve(book(sim.form), DATE)["error"] == "tonerOut"
    sim.world.head = PrintHead()
    sim.ask("reset")
    assert sim.serve(book(sim.form), DATE)["grade"] == "clear"


def test_a_long_life_is_forecast_in_bounded_memory():
    health, noise = Health(), rng().normal(0, 0.012, 20000)
    for n in range(20000):
        health.record(graded_row(0.85 - 0.26 * n / 40000 + noise[n]))
    assert health.rows_left() == pytest.approx(20000, rel=0.1)
    assert (health.toner, health.ribbons) == ("full", 1)
    assert len(json.dumps(health.document())) < 700
    assert Health(0.5, json.loads(json.dumps(health.document()))).report() == health.report()


@pytest.mark.parametrize("cause", ["dead_pin", "head_tilt"])
def test_a_head_fault_must_recur_and_clears_when_it_stops(cause):
    health, seen = Health(), []
    for bad in [1, 0, 1, 0, 1, *[0] * 8]:
        health.record(
            graded_row(0.5 if bad and cause == "head_tilt" else 0.8, "poor" if bad else "clear", [cause] * bad)
        )
        seen.append(health.head_faults())
    assert (seen[3], seen[4], seen[-1], health.toner) == ([], [cause], [], "full")


def test_a_wrong_line_that_also_shows_a_dead_pin_does_not_stop_the_ribbon():
    health = Health()
    health.record(graded_row(0.8, "illegible", ["dead_pin"]) | {"matches_expected": False})
    assert health.toner == "unknown"
