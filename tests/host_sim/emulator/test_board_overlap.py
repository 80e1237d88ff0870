"""On the emulated board, where the CPU's work takes time: the motor and the printer go on beside it."""

import pytest

from firmware.config.budget import RESERVE_BYTES
from host_sim.benchmarks.timeline import Recorder
from host_sim.benchmarks.watched import WatchedStation
from host_sim.emulator.stack import LEAST_FREE_BYTES
from tests.firmware.book.test_whole_line import page_of
from tests.firmware.transaction.test_overlap import FORM, LINES, check_accounts
from tests.support.board import at_the_repl, value

pytestmark = pytest.mark.board


def test_a_short_move_needs_no_cpu_and_a_jam_in_it_is_found_and_a_brief_busy_is_remembered():
    station = at_the_repl("tsl1402r", FORM)
    station.insert(page_of(("plain",), 0, FORM))
    station.chip.execute("d.wake()\nst.feeder.take_in()\nst.transport.move_to(10)\nt = st.transport")
    away = "t.set_off({})\nbegan = time.ticks_ms()\nwhile time.ticks_ms() - began < 250: pass\n"
    assert value(station, "[t.place(), d.motor.pending(), t.rested()]", away.format(22)) == [
        pytest.approx(22, abs=0.1),
        0,
        True,
    ]
    station.chip.execute("t.arrive()\nt.set_off(8)\nd.rest()\nt.arrive(False)\nd.wake()\nt.settle()\nt.move_to(20)")
    station.world.fail("jam")
    caught = "try:\n t.arrive()\nexcept Exception as error:\n name = error.name\nd.rest()"
    assert value(station, "name", away.format(12) + caught) == "jam" and station.dma_idle()
    station.chip.execute("port = d.printer._port\nport.was_busy()")
    for busy in (True, False):
        station.pins["printer_busy"].set_input_value(busy)
    assert value(station, "[port.busy(), port.was_busy(), port.was_busy()]") == [False, True, False]


@pytest.mark.soak
@pytest.mark.parametrize("mishap", ["jam", "power cut"])
def test_a_line_whose_verdict_is_not_in_is_accounted_for(mishap):
    station = WatchedStation("tcd1208", FORM)
    world, request = station.world, {"id": "visit", "cmd": "transact", "lines": LINES}
    station.insert(page_of(("ruled",), 1, FORM))
    station.heap.begin()
    recorder = Recorder(station)
    station.send(request)
    station.chip.run_until(lambda: len(world.printed) == 2 and world.printer.printing, 30)
    if mishap == "jam":
        world.fail("jam")
    else:
        station.chip.run(0.2)
        assert station.heap.end() >= RESERVE_BYTES
        timeline = recorder.close()
        head = timeline.spans["printer"][-1]
        assert timeline.busy_s("cpu", within=head) > 0.15 and not timeline.busy_s("motor", within=head)
        station.restart()
        station.send(request)
    reply = station.wait_for("id", "visit", 30)
    check_accounts(reply, world)
    assert reply["fault"] == {"jam": "jam", "power cut": "interrupted"}[mishap]
    grade = "clear" if mishap == "jam" else None
    assert [(line["printed"], line["grade"]) for line in reply["lines"]] == [
        (True, "clear"),
        (True, grade),
        (None, None),
    ]
    assert not any(line.overprint for line in world.printed) and not world.smeared_mm
    assert station.stack.least_free() >= LEAST_FREE_BYTES
