"""Shared by the tests on the emulated RP2040."""

import json
from itertools import pairwise

from rp2040py.gpio_pin import GPIOPinState

from host_sim import build
from host_sim.emulator.station import EmulatedStation
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import DATE, board_document, book, font_of, simulation

SAME = ("ok", "printed", "page", "cells", "last_row", "row", "grade", "causes", "text", "matches_expected", "lines")
START = "from firmware.drivers.rig import rig\nimport json, time\nst = rig().setup.station\nd = st.devices\n"


def at_the_repl(board, form, extra=None):
    document = board_document(board)
    installed = build.board_files(document) | (extra or {})
    del installed["main.py"]
    station = EmulatedStation(document, form, font_of(PrintHead()), files=installed)
    station.chip.execute(START)
    return station


def value(station, expression, setup=""):
    return json.loads(station.chip.execute(f"{setup}\nprint(json.dumps({expression}))", 12))


def check_like_cpython(result, station, board, page, text=DATE):
    printer = board_document(board, protocol="escp", code_page=station.board.printer.code_page)["printer"]
    sim = simulation(station.form, board, printer=printer)
    sim.world.head = station.world.head
    expected = sim.serve(page, text)
    assert expected["ok"]
    assert {key: result.get(key) for key in SAME} == {key: expected.get(key) for key in SAME}
    for printed, line, wanted in zip(station.world.printed, result["lines"], sim.world.printed, strict=True):
        assert not printed.overprint and abs(printed.y_mm - station.form.grid.centre_mm(line["row"])) < 0.2
        assert printed.text == wanted.text
    assert not station.motor_on and not station.world.smeared_mm and (station.dma_idle() or station.board.host_on_uart)


def transact_like_cpython(station, board):
    # Pale print needs no second pass, which keeps the slow sensors' tests short.
    station.world.head = PrintHead(pcs=0.35)
    text = "26/12/20"  # this head's pale dashes are at the filter's limit, where the lines' timing decides what is left
    station.insert(book(station.form, 2))
    result = value(station, f"st.run(Request({text!r}))", "from firmware.station import Request")
    check_like_cpython(result, station, board, book(station.form, 2), text)


def trace(station):
    """Edges as the sensor sees them, as (ns, level, PIO ticks), over three lines while the CPU is kept busy."""
    station.chip.begin(
        "d.sensor.start(0, st.board.readout.plan(0, 256), st.work.shared)\n"
        "while d.sensor.written() < 5: [0] * 9\nd.sensor.stop()"
    )
    mcu, readout = station.chip.mcu, station.board.readout
    high = GPIOPinState.LOW if readout.inverted_drive else GPIOPinState.HIGH
    edges, conversions, convert = {}, [], mcu.adc.on_adc_read
    mcu.adc.on_adc_read = lambda channel: (conversions.append(mcu.clock.nanos), convert(channel))
    station.chip.run_until(lambda: conversions, 1)
    removers, machine = [], mcu.pio[0].machines[readout.profile.ccd]
    for name in ("sensor_clock", "sensor_gate", "sensor_shift"):
        edges[name] = seen = []
        if name in station.pins:
            listener = station.pins[name].add_listener
            removers.append(
                listener(lambda state, _, seen=seen: seen.append((mcu.clock.nanos, state is high, machine.cycles)))
            )
    station.chip.run(3.2 * readout.full_line_us / 1e6)
    for remove in removers:
        remove()
    mcu.adc.on_adc_read = convert
    station.chip.finish()
    assert min(b - a for a, b in pairwise(conversions)) > 2000
    return edges["sensor_clock"], edges["sensor_gate"], edges["sensor_shift"]


def times(edges, level, after=0, before=float("inf")):
    return [at for at, high, _ in edges if high == level and after < at < before]


def check_ccd_timing(station):
    clock, icg, sh = trace(station)
    profile = station.board.readout.profile
    rises = times(clock, True)
    periods = [b - a for a, b in pairwise(rises)]
    mean = sum(periods) / len(periods)
    assert 0.8 <= 1000 / mean <= 4
    # The emulator steps PIO only between CPU instructions, so constancy is checked in PIO's own ticks.
    assert {b - a for a, b in pairwise(ticks for _, high, ticks in clock if not high)} == {4}
    assert len({b - a for a, b in pairwise(ticks for _, high, ticks in icg if not high)}) == 1
    assert len({b[2] - a[2] for a, b in pairwise(sh) if a[1]}) == 1
    lines = list(pairwise(times(icg, False)))
    assert len(lines) >= 2
    for fall, next_fall in lines:
        (sh_rise,), (sh_fall,), (rise,) = (
            times(e, level, fall, next_fall) for e, level in ((sh, True), (sh, False), (icg, True))
        )
        assert 100 <= sh_rise - fall <= 1000
        assert sh_fall - sh_rise >= 1000 and rise - sh_fall >= 1000
        assert max(times(clock, True, before=rise)) > max(times(clock, False, before=rise + 1))
        assert (
            len(times(clock, True, rise, next_fall)) + 1
            >= (profile.lead + profile.active + profile.tail) * profile.clocks
        )
        assert abs((next_fall - fall) / 1000 / station.board.readout.full_line_us - 1) < 0.001


def check_ramp(station, windows, setup=""):
    """Each capture is stopped in mid-line. Sample 0 of the next must still be the window's first element."""
    readout = station.board.readout
    station.sensor.pattern = lambda element: (element - readout.first_element) // readout.stride % 256
    for first, samples in windows:
        code = f"{setup}\nd.sensor.start(0, st.board.readout.plan({first}, {samples}, False), st.work.shared)\n"
        code += "while d.sensor.written() < 2: pass\nt = time.ticks_us()\nwhile time.ticks_us() - t < 60: pass"
        in_step, data = value(station, f"[d.sensor.stop(), list(st.work.shared[:{2 * samples}])]", code)
        codes = data if readout.light_raises else [255 - code for code in data]
        wanted = [(first + n % samples) % 256 for n in range(2 * samples)]
        # Erratum E11 is modelled, and moves four codes by one.
        assert in_step and all(
            a == b or (b % 64 in (31, 32) and abs(a - b) == 1) for a, b in zip(codes, wanted, strict=True)
        )
    station.sensor.pattern = None
