"""The TSL1402R board at its REPL: kernels, capture, encoder, motor and bench."""

import json
from itertools import pairwise

import numpy as np
import pytest

from firmware.inspect.settings import Settings
from firmware.station import PHASES
from firmware.three_heads.row import inspect_row
from host_sim.emulator.chip import BoardError
from host_sim.emulator.sensors import with_erratum
from host_sim.scans import replay
from host_sim.scans.images import Scan
from host_sim.world.paper.page import slip
from host_sim.world.printer.head import PrintHead
from tests.support.board import at_the_repl, check_ramp, times, trace, value
from tests.support.helpers import DATE, book, rng, scored, short_form

pytestmark = pytest.mark.board


@pytest.fixture(scope="module")
def booted():
    return at_the_repl("tsl1402r", short_form())


@pytest.fixture
def station(booted):
    booted.world.faults.clear()
    booted.swap_encoder = False
    booted.insert(book(booted.form))
    booted.chip.execute("st.presented = False")
    return booted


def test_armv6m_kernels_equal_the_reference(station):
    lines = rng(1).integers(0, 256, (10, 20)).repeat(rng(2).integers(2, 7, 10), axis=0)[:24]
    lines[:2] = 230
    code = "from firmware.inspect import reference, settings\n"
    code += f"lines = [bytes(line) for line in {lines.tolist()}]\ns = settings.settings_with(ignore_rules=False)"
    assert value(station, "reference.compare(s, lines, bytearray(range(20)), bytearray(range(215, 235)))", code) == ""
    station.chip.execute("del lines, reference")


@pytest.mark.parametrize("fine", [0, 1])
def test_the_network_scores_as_under_cpython(station, fine):
    picture = (rng(3).random((64, 16)) ** 9 * 110 + 17).astype(np.uint8)
    code = f"""
from firmware.inspect.page import network, picture
from firmware.passes import BookPasses
eye = picture.Eye(0, 0, {0.1 if fine else 0.6}, bytes([9] * 16), bytes([220] * 16), (0, 999))
net = network.Network(4, st.work.shared, BookPasses(st.document).weights)
net.score(eye, bytearray({picture.reshape(64, -1, 4).transpose(1, 0, 2).tobytes()!r}))
"""
    scores = value(station, "[[net.at(step, n) for n in range(4)] for step in range(net.steps)]", code)
    assert scores == scored(picture, np.full(16, 9), np.full(16, 220), fine)
    station.chip.execute("del net, eye, network, picture")


def test_the_sensor_is_clocked_as_its_datasheet_asks(station):
    clock, si, _ = trace(station)
    assert min(b[0] - a[0] for a, b in pairwise(clock)) >= 50
    lines = list(pairwise(times(si, True)))
    assert len(lines) >= 2
    for start, next_start in lines:
        rises = times(clock, True, start, next_start)
        (fall,) = times(si, False, start, next_start)
        assert len(rises) == 257
        assert rises[0] - start >= 20 and rises[0] < fall < rises[1]
        assert next_start - rises[-1] >= 20_000
        assert abs(next_start - start - 1000 * station.board.readout.full_line_us) < 100


def test_windows_change_between_passes_and_leftovers_are_cleared(station):
    junk = "from machine import mem32\nmem32[0x4004E000] = 4\nmem32[0x4004E000] = 4"
    check_ramp(station, [(0, 256), (100, 64), (192, 64), (0, 256)], junk)


def test_a_lost_conversion_is_not_silent(station):
    code = "from machine import mem32\nd.sensor.start(0, st.scanner.plan, st.work.shared)\n"
    adc = station.chip.mcu.adc
    convert, calls = adc.on_adc_read, []

    def drop_one(channel):
        calls.append(1)
        adc.busy = False
        if len(calls) != 300:
            adc.busy = True
            convert(channel)

    adc.on_adc_read = drop_one
    assert value(station, "d.sensor.stop()", code + "while d.sensor.written() < 3: pass") is False
    adc.on_adc_read = convert


@pytest.mark.parametrize("code", [32, 96, 160, 224])
def test_overwide_adc_codes_do_not_change_a_verdict(code):
    """Paper, then ink, is swept across each of erratum E11's codes, through the emulator's ADC model."""
    table = np.array([with_erratum(level) >> 4 for level in range(4096)], np.uint8)
    scan = slip(DATE, PrintHead(pcs=0.36).strike(DATE, 1, 3, rng())).scan()

    class ThroughTheAdc(replay.Replay):
        def lines(self, first, count):
            levels = replay.DARK + (super().lines(first, count) - replay.DARK) * self.gain
            return table[np.clip(levels * 16 + 8, 0, 4095).astype(int)]

    for paper in [level for level in (code - 1, code, code + 1, (code - 10) / 0.6 + 10) if 60 < level < 250] or [64]:
        played = ThroughTheAdc(Scan(scan.grey, 0.05, 0.05), Settings())
        played.gain = (paper - replay.DARK) / 215
        verdict = inspect_row(played.work, lambda pcs, played=played: played.show_row(3, pcs), None, None)
        assert (verdict.grade, verdict.causes) == ("faint", ["worn_ribbon"])


def test_the_encoder_count_never_jumps(station):
    """Edges come at every offset from the reads, both ways, with the count crossing a power of two."""
    reader = """
d.wake()
st.transport.settle()
d.rest()
__import__("machine").mem32[d.encoder.address] = 1 << 22
d.wake()
seen, n, t = [1 << 22] * 400, 1, time.ticks_ms()  # a list that grew would make the reader miss counts
print("go")
while time.ticks_ms() - t < 120:
    count = d.encoder.count()
    if count != seen[n - 1]:
        seen[n] = count
        n += 1
d.rest()
print(json.dumps([count - (1 << 22) for count in seen[:n]]))
"""
    station.world.place_mm = 0
    station.world.creep = 0
    station.chip.begin(reader)
    station.chip.read_until(b"go")
    expected = [0]
    for n, sign in enumerate([1, 1, -1, -1, -1, -1, 1, 1] * 10):
        station.turn(sign / 40)
        expected.append(expected[-1] + sign)
        station.chip.run(400e-6 + n * 8e-9)
    assert json.loads(station.chip.finish()) == expected


def test_it_stops_within_a_tenth_of_a_millimetre_from_either_side_with_ramps(station):
    station.world.creep = 0.015
    steps = []
    remove = station.pins["step"].add_listener(lambda *_: steps.append(station.chip.seconds))
    station.chip.execute("d.wake()\nst.transport.settle()")
    station.chip.execute(f"st.transport.set_place(d.encoder.count(), {station.world.place_mm})")
    for place in (17.31, 4.02, 4.5):
        station.chip.execute(f"st.transport.move_to({place})")
        assert station.world.place_mm == pytest.approx(place, abs=0.1)
    remove()
    station.chip.execute("d.rest()")
    station.world.creep = 0.003
    mm_s = 1 / 40 / np.diff(steps[::2])
    first_move = mm_s[: np.argmax(mm_s < 10)]
    assert len(first_move) > 1150 and mm_s[0] < 40 and 300 < mm_s.max() < 335
    assert np.abs(np.diff(first_move)).max() < 45


@pytest.mark.parametrize("fault", ["encoder_a", "encoder_b", "swapped"])
def test_a_bad_encoder_stops_the_motor(station, fault):
    station.world.faults.add(fault)
    station.swap_encoder = fault == "swapped"
    station.refresh()
    with pytest.raises(BoardError, match="Fault: encoder"):
        station.chip.execute("d.wake()\nst.transport.start(20, 60)\nst.transport.finish()")
    assert not station.motor_on and station.world.place_mm < -9
    station.chip.execute("d.rest()")


def test_a_stalled_cpu_is_an_overrun_and_the_pass_is_repeated(station):
    code = """
class Slow:
    def __init__(self):
        self.bands = 0
    def feed(self, band):
        self.bands += 1
        t = time.ticks_ms()
        while self.bands == 2 and time.ticks_ms() - t < 45:
            pass
        return False
slow, before = Slow(), st.scanner.overruns
d.wake()
st.transport.settle()
st.transport.set_place(d.encoder.count(), 0)
st.scanner.select(0, 0, 256)
st.scanner.scan(slow, 0.2, 2.2, 0.05)
d.rest()
"""
    assert value(station, "[slow.bands, st.scanner.overruns - before]", code) == [5, 1]


@pytest.mark.parametrize("phase", PHASES)
def test_ctrl_c_leaves_the_motor_off_and_dma_idle(station, phase):
    station.world.head = PrintHead(pcs=0.35)  # it needs no second pass
    station.insert(book(station.form, 3 if phase == "eject" else 2))  # a full page gets there soonest
    if phase == "entry":
        station.take()
    printed = len(station.world.printed)
    station.chip.execute("from firmware import bench\nbench.show()\nst.observer.phase = print")
    station.chip.begin(f"bench.transact({DATE!r})")
    station.chip.read_until(phase.encode(), 6)
    station.chip.run(0.03)
    assert phase == "entry" or (station.motor_on and not station.dma_idle())
    station.chip.send(b"\x03")
    with pytest.raises(BoardError, match="KeyboardInterrupt"):
        station.chip.finish(1)
    assert not station.motor_on and station.dma_idle() and not station.world.smeared_mm
    assert len(station.world.printed) == printed or phase in ("print", "grade")


def test_an_eager_collector_does_not_move_the_datum(station):
    station.take()
    station.insert(book(short_form()))
    feed = "import gc\nd.wake()\ngc.threshold(256)\nst.feeder.take_in()\ngc.threshold(12288)\nst.transport.settle()"
    assert value(station, "st.transport.place()", feed) == pytest.approx(station.world.place_mm, abs=0.15)
    station.chip.execute("st.feeder.present()\nd.rest()")
