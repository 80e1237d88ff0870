import pytest
from board import START, at_the_repl, check_ccd_timing, check_ramp, transact_like_cpython
from helpers import short_form

pytestmark = pytest.mark.board


@pytest.fixture(scope="module", params=["tcd1103", "tcd1304"])
def station(request):
    return at_the_repl(request.param, short_form())


def test_every_edge_meets_the_datasheet_with_the_cpu_busy(station):
    check_ccd_timing(station)


def test_windows_change_between_passes_and_start_clean(station):
    check_ramp(station, [(0, 256), (100, 64), (0, 256)])


def test_the_clock_keeps_running_between_passes(station):
    edges = []
    remove = station.pins["sensor_clock"].add_listener(lambda *_: edges.append(1))
    station.chip.execute("t = time.ticks_us()\nwhile time.ticks_us() - t < 1000: pass")
    remove()
    assert len(edges) > 7000 and station.dma_idle()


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
