import pytest

from host_sim.world.physics.circuits import RIPPLE_V
from tests.support.board import START, at_the_repl, check_ccd_timing, check_ramp, transact_like_cpython
from tests.support.helpers import short_form

pytestmark = pytest.mark.board


@pytest.fixture(scope="module", params=["tcd1103", "tcd1304"])
def station(request):
    return at_the_repl(request.param, short_form())


def check_clocked_at_rest(station):
    clock, shift = [], []
    removers = [
        station.pins[name].add_listener(lambda *_, seen=seen: seen.append(1))
        for name, seen in (("sensor_clock", clock), ("sensor_shift", shift))
    ]
    line_us = station.board.readout.full_line_us
    station.chip.execute(f"t = time.ticks_us()\nwhile time.ticks_us() - t < {2 * line_us:.0f}: pass")
    for remove in removers:
        remove()
    assert len(clock) > 15 * line_us and len(shift) >= 4 and station.dma_idle()


def test_it_is_read_out_from_start_up_by_strong_pads_on_a_quiet_supply(station):
    check_clocked_at_rest(station)
    assert (station.world.imager.pad_ma, station.world.imager.ripple_v) == (12, RIPPLE_V[True])


def test_every_edge_meets_the_datasheet_with_the_cpu_busy(station):
    check_ccd_timing(station)


def test_windows_change_between_passes_and_start_clean(station):
    check_ramp(station, [(0, 256), (100, 64), (0, 256)])


def test_it_is_read_out_between_passes_too(station):
    check_clocked_at_rest(station)


@pytest.mark.parametrize("station", ["tcd1103", pytest.param("tcd1304", marks=pytest.mark.soak)], indirect=True)
def test_a_transaction_ends_as_under_cpython(station):
    transact_like_cpython(station, station.board.name)


@pytest.mark.parametrize("station", ["tcd1103"], indirect=True)
def test_a_soft_reset_with_everything_running_gives_the_same_scan_as_from_cold(station):
    station.chip.execute("d.wake()\nd.sensor.start(0, st.board.readout.plan(8, 100), st.work.shared)")
    assert station.motor_on and not station.dma_idle()
    station.chip.soft_reset()
    station.chip.execute(START)
    assert not station.motor_on and station.dma_idle()
    check_ramp(station, [(0, 256)])
