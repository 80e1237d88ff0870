"""Every fault, at the start of every phase and a little way into it."""

import pytest

from firmware.host.xfs import ERRORS
from firmware.station import PHASES
from host_sim import files
from host_sim.world import FAULTS
from tests.support.helpers import DATE, book, short_form, simulation

DEADLINE_S = 10
FORM = short_form(full=True)

# The names that each fault may be reported under.
NAMES = {
    "jam": {"jam"},
    "slip": {"slip"},
    "pulled": {"pulled", "no_book"},
    "second_book": {"second_book", "switch", "not_taken"},
    "entry_stuck": {"second_book", "switch", "not_taken"},
    "datum_stuck": {"switch"},
    "top_stuck": {"switch"},
    "datum_dead": {"switch", "pulled"},
    "encoder_a": {"encoder"},
    "encoder_b": {"encoder"},
    "lamp_out": {"lamp"},
    "lamp_fading": {"lamp"},
    "unplugged": {"sensor"},
    "saturated": {"saturated"},
    "dust": {"dust"},
    "printer_silent": {"printer"},
    "printer_busy": {"printer"},
}


class Reset(BaseException):
    pass


def inject(sim, phase, ticks, action):
    """Act once, `ticks` turns into a phase, or as it ends if it is shorter."""
    state = {"ticks": 0, "at": None}

    def on_tick():
        if state["at"] is None and sim.station.phase in PHASES[PHASES.index(phase) :]:
            state["ticks"] += 1
            if state["ticks"] > ticks or sim.station.phase != phase:
                state["at"] = sim.hardware.clock.seconds
                action()

    sim.hardware.clock.on_tick = on_tick
    return state


def check_safe(sim):
    assert not sim.hardware.motor.enabled and not sim.hardware.sensor.plan
    assert len(sim.world.printed) <= 1 and not sim.world.smeared_mm
    for line in sim.world.printed:
        assert not line.overprint
        assert line.y_mm == pytest.approx(FORM.grid.centre_mm(2), abs=0.3)


def check_the_next_book_works(sim):
    sim.world.faults.clear()
    assert sim.ask("reset")["ok"]
    result = sim.serve(book(FORM, 2), DATE)
    assert (result["row"], result["grade"]) == (3, "clear")


@pytest.mark.slow
@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_ends_in_time_with_a_name_and_no_doubtful_print(fault, phase):
    sim = simulation(FORM)
    state = inject(sim, phase, 25 * ((FAULTS.index(fault) + PHASES.index(phase)) % 2), lambda: sim.world.fail(fault))
    result = sim.serve(book(FORM), DATE, wait_ms=1000)
    assert sim.hardware.clock.seconds - state["at"] < DEADLINE_S
    check_safe(sim)
    assert result["printed"] in (None, bool(sim.world.printed))
    if result["ok"]:
        # It came too late to matter to this book, so it must stop the next one.
        assert result["grade"] == "clear"
        sim.world.printed.clear()
        result = (
            sim.serve(book(FORM), DATE, wait_ms=1000)
            if fault != "pulled"
            else sim.ask("transact", text=DATE, wait_ms=0)
        )
        check_safe(sim)
    assert result["fault"] in NAMES[fault] and result["error"] == ERRORS[result["fault"]]
    check_the_next_book_works(sim)


@pytest.mark.parametrize("fault", ["lamp_out", "unplugged", "saturated"])
@pytest.mark.parametrize("ticks", [5, 30])
def test_a_blind_sensor_is_never_a_blank_page(fault, ticks):
    sim = simulation()
    inject(sim, "survey", ticks, lambda: sim.world.fail(fault))
    result = sim.serve(book(sim.form), DATE, allow_blank=True)
    assert result["fault"] in NAMES[fault] and not sim.world.printed


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize("ticks", [0, 25])
def test_after_a_reset_the_book_comes_back_and_a_repeat_prints_at_most_once(phase, ticks):
    sim, page = simulation(FORM), book(FORM)

    def reset():
        sim.hardware.devices.rest = lambda: None  # nothing runs after the power has gone
        raise Reset

    inject(sim, phase, ticks, reset)
    with pytest.raises(Reset):
        sim.serve(page, DATE, id="entry")
    printed = len(sim.world.printed) + sim.world.printer.printing
    sim.boot()
    assert sim.world.switches() <= 1 and sim.world.place_mm < 0 and len(sim.world.printed) == printed
    result = sim.serve(page, DATE, id="entry")
    assert len(sim.world.printed) == 1
    assert (result.get("duplicate", False), result["printed"]) == ((True, None) if printed else (False, True))
    check_safe(sim)


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize("printer", ["uart", "host"])
def test_the_host_goes_away(phase, printer):
    sim = simulation(FORM, printer={"mode": printer})
    state = inject(
        sim,
        phase if printer == "uart" else min(phase, "position", key=PHASES.index),
        0,
        lambda: setattr(sim.hardware.port, "host_reads", False),
    )
    sim.world.insert(book(FORM))
    sim.send({"id": "entry", "cmd": "transact", "text": DATE})
    sim.settle()
    assert sim.hardware.clock.seconds - state["at"] < DEADLINE_S
    check_safe(sim)
    assert sim.station.media == "entering"
    sim.hardware.port.host_reads = True
    late = sim.settle()
    assert not any(message.get("event") == "printNow" for message in late)
    assert late[-1].get("fault") == (None if printer == "uart" else "host")


def test_a_book_that_moves_under_the_head_is_not_printed():
    sim = simulation(FORM)
    sim.world.faults.add("printer_busy")

    def nudge():
        sim.world.step(-1)
        sim.world.faults.clear()

    inject(sim, "print", 20, nudge)
    result = sim.serve(book(FORM), DATE)
    assert (result["fault"], result["printed"], sim.world.printed) == ("pulled", False, [])


def test_a_book_deep_inside_comes_back_after_a_reset():
    form = files.load_form("folded")
    sim = simulation(form)
    sim.world.insert(book(form))
    sim.world.place_mm = 180
    sim.boot()
    assert sim.world.place_mm < 0 and sim.ask("status")["media"] == "entering"
