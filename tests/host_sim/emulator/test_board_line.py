"""Board `tcd1208` on the emulated RP2040: its clocks at the pins, its windows, and a visit on a learnt pattern."""

import json
from itertools import pairwise

import numpy as np
import pytest
from rp2040py.gpio_pin import GPIOPinState

from firmware.config.budget import RESERVE_BYTES
from firmware.config.readout import SWEEP, SYSTEM_HZ
from firmware.inspect.form import Form
from host_sim import build, files
from host_sim.benchmarks.strain import patterned_page, short_standard, strain
from host_sim.benchmarks.timeline import PARTS, Recorder
from host_sim.benchmarks.watched import WatchedStation
from host_sim.emulator.heap import LEAST_BLOCK_BYTES
from host_sim.emulator.stack import LEAST_FREE_BYTES
from host_sim.emulator.station import EmulatedStation
from host_sim.world.paper.page import Page
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from host_sim.world.simulation import Simulation
from tests.support.board import START, check_ramp, value
from tests.support.helpers import board_document, book, drawn, rng, short_form, simulation

pytestmark = pytest.mark.board


@pytest.fixture(scope="module", params=[True, pytest.param(False, marks=pytest.mark.soak)], ids=["two", "one"])
def station(request):
    document = board_document("tcd1208")
    document["sensor"]["two_rate"] = request.param
    installed = build.board_files(document)
    del installed["main.py"]
    station = EmulatedStation(document, short_form(), files=installed)
    if not hasattr(station.pins["sensor_clock"], "edges"):
        pytest.skip("the emulator as installed lets two state machines drift apart; it needs a C compiler")
    station.chip.execute(START)
    return station


def edges_of(station, first, samples):
    """Each pin's edges over three lines, as (ns, level) by PIO's own ticks, and the times of the conversions."""
    plan = f"st.board.readout.plan({first}, {samples})"
    station.chip.begin(
        f"d.sensor.start(0, {plan}, st.work.shared)\nwhile d.sensor.written() < 9: [0] * 9\nd.sensor.stop()"
    )
    mcu, machine = station.chip.mcu, station.chip.mcu.pio[0].machines[1]
    tick_ns, convert, conversions = 1e9 * station.board.readout.divider / SYSTEM_HZ, mcu.adc.on_adc_read, []
    mcu.adc.on_adc_read = lambda channel: (conversions.append(machine.cycles * tick_ns), convert(channel))
    station.chip.run_until(lambda: len(conversions) > 2 * samples, 1)
    edges = {name: [] for name in ("sensor_clock", "sensor_gate", "sensor_shift")}
    raised_reset = [0]

    def note(name, high):
        # The emulator has counted the instruction's delay by now. A jump lowers RS, just after it was raised.
        address = raised_reset[0] + 1 if (name, high) == ("sensor_gate", False) else machine.pc - 1
        raised_reset[0] = address if (name, high) == ("sensor_gate", True) else raised_reset[0]
        delay = mcu.pio[0].instructions[address] >> 8 & 15
        edges[name].append(((machine.cycles - delay) * tick_ns, high))

    removers = [
        station.pins[name].add_listener(lambda state, _, name=name: note(name, state is GPIOPinState.HIGH))
        for name in edges
    ]
    station.chip.run(3.2 * station.board.readout.plan(first, samples).line_us / 1e6)
    for remove in removers:
        remove()
    mcu.adc.on_adc_read = convert
    station.chip.finish()
    return *edges.values(), conversions


@pytest.mark.parametrize(("first", "samples"), [(1000, 256), (7, 64), (60, 1212), (SWEEP, 240)])
def test_every_edge_meets_toshiba_s_timing_with_the_cpu_busy(station, first, samples):
    clock, reset, shift, conversions = edges_of(station, first, samples)
    pulses = [(rise, fall) for (rise, high), (fall, _) in pairwise(shift) if high]
    assert len(pulses) >= 2 and min(np.diff(conversions)) > 2100
    for (rise, fall), (next_rise, _) in pairwise(pulses):
        line = [at for at, _ in clock if rise <= at < next_rise]
        assert fall - rise >= 200 and line[0] > fall and [high for at, high in clock if at < next_rise][-1]
        assert len(line) >= 2212 and 500 <= min(np.diff(line)) <= max(np.diff(line)) <= 3333
        assert len(set(np.diff(line).round())) == 1 or (station.board.readout.two_rate and first != SWEEP)
        rises, falls = (
            np.array([at for at, high in reset if high == level and line[0] < at < line[-1]]) for level in (1, 0)
        )
        assert len(rises) == len(line) - 1 and min(falls - rises) >= 40 and min(line[1:] - falls) >= 10
        assert (next_rise - rise) / 1000 == pytest.approx(
            station.board.readout.plan(first, samples).line_us, rel=0.0005
        )
    plan = station.board.readout.plan(first, samples)
    assert first == SWEEP or plan.line_us * plan.lit == pytest.approx(station.board.readout.full_line_us, rel=0.001)


def test_the_sweep_s_conversions_start_at_least_four_ticks_before_rs(station):
    if not station.board.readout.two_rate:
        pytest.skip("with one rate the sweep is as slow as a window")
    mcu, times = station.chip.mcu, []
    station.chip.begin(
        f"d.sensor.start(0, st.board.readout.plan({SWEEP}, 240), st.work.shared)\n"
        "while d.sensor.written() < 5: [0] * 9\nd.sensor.stop()"
    )
    convert = mcu.adc.on_adc_read
    mcu.adc.on_adc_read = lambda channel: (times.append((mcu.clock.nanos, "adc")), convert(channel))
    note = station.pins["sensor_gate"].add_listener(
        lambda state, _: times.append((mcu.clock.nanos, "rs")) if state is GPIOPinState.HIGH and times else None
    )
    station.chip.run_until(lambda: len(times) > 5000, 1)
    note()
    mcu.adc.on_adc_read = convert
    station.chip.finish()
    gaps = [after - at for (at, name), (after, _) in pairwise(times) if name == "adc"]
    # The emulator wakes a waiting machine at once. The chip does at its next tick, which leaves one fewer.
    assert np.median(gaps) == pytest.approx(5 * 64, abs=24)


def test_any_window_begins_with_its_own_element_and_the_sweep_takes_every_ninth(station):
    check_ramp(station, [(0, 256), (1904, 256), (777, 64), (0, 248)])
    station.sensor.pattern = lambda element: 20 + 100 * (element % 9 == 4) + element // 90
    line = value(station, "list(st.scanner.look(1, 0))")
    assert line == pytest.approx([120 + n // 10 for n in range(240)], abs=1)
    assert value(station, "st.scanner.shielded(0)") == pytest.approx(15, abs=2)
    station.sensor.pattern = None


def test_a_whole_line_is_as_bright_as_a_window_since_the_lamp_is_out_for_its_extra_time(station):
    station.chip.execute(
        """
def middle(first, samples):
    d.sensor.lamp(True)
    plan = st.board.readout.plan(first, samples)
    d.sensor.start(0, plan, st.work.shared)
    while d.sensor.written() < 6: pass
    d.sensor.stop()
    d.sensor.lamp(False)
    at = 3 * samples + 600 - first
    return sum(st.work.shared[at : at + 64]) / 64
"""
    )
    station.insert(Page(125, 60))
    station.world.place_mm = 30
    narrow, wide = value(station, "[middle(500, 256), middle(60, 1212)]")
    station.take()
    assert 100 < narrow < 250 and wide == pytest.approx(narrow, rel=0.01)


@pytest.mark.parametrize("width_mm", [125, pytest.param(205, marks=pytest.mark.soak)])
def test_a_visit_follows_a_lone_pale_amount_on_a_learnt_pattern_and_catches_a_wrong_amount(width_mm):
    form = short_standard(width_mm)
    sim = simulation(form, "tcd1208")
    sim.world.insert(patterned_page(form, 0))
    assert sim.ask("learn")["design"]["too_busy"] == []
    station = WatchedStation("tcd1208", Form(sim.storage.load("form"), "learnt"))
    assert (station.ready["problems"], station.ready["warnings"]) == ([], [])
    page = patterned_page(form, 0)
    page.entries.append(PrintHead(pcs=0.2).strike("17.00", 36, form.grid.centre_mm(1), rng()))
    station.world.garble = lambda text: text.replace("1,164", "1,184")
    recorder = Recorder(station)
    served = station.serve(page, ["26-12-19 FEE".ljust(width_mm * 8 // 20 - 8) + "1,250.00", "26-12-20  *1,164"])
    print(*list(vars(served).values())[1:], station.stack.least_free())
    lines = [(line["row"], line["passed"], line["causes"]) for line in served.reply["lines"]]
    assert lines == [(2, True, []), (3, False, ["wrong_text"])] and served.reply["design"] == "discounted"
    assert not any(line.overprint for line in station.world.printed) and not station.world.smeared_mm
    # A pass runs with the heap locked, so one that allocated would have ended the visit.
    assert served.imports == 0 and served.least_free_bytes >= RESERVE_BYTES
    assert served.least_block_bytes >= LEAST_BLOCK_BYTES
    assert station.stack.least_free() >= LEAST_FREE_BYTES and station.ask("status")["overruns"] == 0
    check_timeline(recorder.close(), served, [len(line.text) for line in station.world.printed])


def test_the_taught_font_catches_a_wrong_letter_that_the_network_lets_pass():
    form, text = short_standard(), "26-12-20 Salary Dec 12.00"
    untaught, station = Simulation(files.load_board("tcd1208"), form), WatchedStation("tcd1208", form)
    untaught.world.garble = station.world.garble = lambda text: text.replace("Dec", "DeC", "20" in text)
    lines = [text.replace("20", "19"), text]
    assert untaught.serve(book(form, 1), lines)["passed"]
    served = station.serve(book(form, 1), lines)
    assert [line["causes"] for line in served.reply["lines"]] == [[], ["wrong_text"]]
    assert served.least_free_bytes >= RESERVE_BYTES and station.stack.least_free() >= LEAST_FREE_BYTES


@pytest.mark.soak
def test_a_design_and_a_font_are_learnt_over_the_link_and_serve_without_a_restart():
    form, text = short_standard(205), "26-12-20 Salary Dec 12.00"
    station = WatchedStation("tcd1208", form)
    for command, keys in (("learn", {}), ("teach", {"characters": "".join(map(chr, range(69, 123)))})):
        station.insert(patterned_page(form, 0))
        station.heap.begin()
        station.write(json.dumps({"id": command, "cmd": command, **keys}).encode() + b"\n")
        reply = station.wait_for("id", command, 60)
        print(command, station.heap.end(), station.heap.least_block, station.heap.free())
        assert reply["ok"] and station.heap.least_free >= RESERVE_BYTES, reply
        station.take()
        station.wait_for("event", "mediaTaken")
    station.world.garble = lambda text: text.replace("20 Salary Dec", "20 Salary DeC")
    served = station.serve(patterned_page(form, 1), [text.replace("20", "19"), text])
    print(*list(vars(served).values())[1:])
    assert [line["causes"] for line in served.reply["lines"]] == [[], ["wrong_text"]]
    assert served.least_free_bytes >= RESERVE_BYTES and station.stack.least_free() >= LEAST_FREE_BYTES


@pytest.mark.soak
def test_the_chip_names_each_fault_of_the_print_and_knows_the_right_book():
    form, text = files.load_form("standard"), "26-12-20 Salary Dec   -1,250.00Cr"
    station, page = WatchedStation("tcd1208", form), drawn("dotted_rules", 15, form=form)
    conditions = ["worn", "tilt", "overlap", "blur", "dead_pin", "good", "good"]
    heads = iter([in_condition(PrintHead(), condition, rng()) for condition in conditions])

    def with_the_next_head(sent):
        station.world.head = next(heads)
        return sent

    station.world.garble = with_the_next_head
    lines = station.serve(page, [*[text] * 5, "-" * 30, text]).reply["lines"]
    assert [(line["grade"], "".join(line["causes"])) for line in lines] == [
        (CONDITIONS[condition][0], CONDITIONS[condition][1] or "") for condition in conditions
    ]
    assert station.serve(page, [text], expect_last=text.replace("Cr", "Dr")).reply["fault"] == "wrong_book"
    assert station.serve(page, [text], expect_last=text, expect_row=2).reply["fault"] == "wrong_row"


def check_timeline(timeline, served, lengths):
    """The simulated printer starts in 80 ms, and prints 160 characters a second. Its cable takes 960."""
    assert timeline.busy_s("printer") == pytest.approx(sum(0.08 + n / 160 + n / 960 for n in lengths), abs=0.05)
    assert all(timeline.busy_s("sensor", "motor", within=span) == 0 for span in timeline.spans["printer"])
    assert timeline.conversions * 2e-6 < timeline.busy_s("sensor") < timeline.busy_s("sensor", "motor")
    # Little is left over: the waits for the motor to settle, the lamp, the switches and the printer's margin.
    assert 0.85 * served.seconds < timeline.busy_s(*PARTS, within=(0, served.seconds)) < served.seconds
    verdicts = [at for at, name in timeline.marks if name == "verdict"]
    assert timeline.first("mediaInserted") < timeline.spans["printer"][0][0] < verdicts[0] < verdicts[1]


@pytest.mark.soak
def test_a_wide_book_and_a_dead_pin_leave_the_reserve_and_the_stack_free():
    served, least_free_stack = strain("tcd1208", 205)
    print(*list(vars(served).values())[1:], least_free_stack)
    assert (served.reply["design"], served.reply["causes"], served.imports) == ("discounted", ["dead_pin"], 0)
    assert served.least_free_bytes >= RESERVE_BYTES and least_free_stack >= LEAST_FREE_BYTES
    assert served.least_block_bytes >= LEAST_BLOCK_BYTES
