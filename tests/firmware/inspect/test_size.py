import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from firmware.inspect.settings import Settings
from firmware.inspect.size import SizeGauge
from host_sim.scans import measure
from host_sim.scans.images import Scan
from host_sim.scans.replay import Replay
from tests.support.helpers import rng

BED, PAPER = 128, 0


def length_of(darks):
    """In lines, for scans of 128 samples with this many dark in each."""
    darks = [*darks, *[BED] * (-len(darks) % 8)]
    replay = Replay(Scan(np.ones((8, 128), np.float32), 1, 1), Settings(), pitch=(1, 1))
    gauge = SizeGauge(*replay.calibration(), 1, 1, False)
    replay.play(gauge, np.array([[15] * dark + [220] * (128 - dark) for dark in darks], np.uint8))
    return gauge.result(0, 0, 1).length_mm


def test_more_than_100_dark_samples_of_128_is_bed():
    assert length_of([101] * 4 + [100] * 20 + [101] * 4) == 20
    assert length_of([101] * 28) is None


@pytest.mark.parametrize("at", range(2, 34))
def test_one_noisy_scan_makes_no_edge(at):
    darks = [BED] * 8 + [PAPER] * 20 + [BED] * 8
    darks[at] = BED - darks[at]
    assert abs(length_of(darks) - 20) <= (0 if min(abs(at - 7.5), abs(at - 27.5)) > 2 else 2)


def on_bed(width=60, length=80, notch=None, degrees=0, seed=0):
    grey = np.full((1000, 800), 0.07, np.float32)
    sheet = grey[80 : 80 + round(length * 10), 100 : 100 + round(width * 10)]
    sheet[:] = 0.85
    sheet[200:230, 30:-30] = sheet[400:404] = sheet[500:650:10, 20:-20:3] = 0.08  # a bar, a rule right across, print
    grey[30:36, 300:306] = grey[500:506, 20:26] = 0.9  # specks on the bed
    if notch:
        sheet[notch] = 0.07
    grey = np.asarray(Image.fromarray(grey).rotate(degrees, Image.Resampling.BILINEAR, fillcolor=0.07))
    return Scan(grey + rng(seed).normal(0, 0.03, grey.shape).astype(np.float32), 0.1, 0.1)


@settings(max_examples=12)
@given(st.floats(-0.6, 0.6), st.floats(-0.6, 0.6), st.floats(-2, 2), st.integers(0, 99))
def test_size_is_measured_through_print_noise_and_skew(wider, longer, degrees, seed):
    size = measure.size(on_bed(60 + wider, 80 + longer, None, degrees, seed), 60, 80, 1)
    assert size.status == "ok"
    assert (size.width_mm, size.length_mm) == pytest.approx((60 + wider, 80 + longer), abs=0.3)


@pytest.mark.parametrize("sides", [(62, 80), (58, 80), (60, 82), (60, 78)])
def test_two_millimetres_off_is_caught(sides):
    assert measure.size(on_bed(*sides), 60, 80, 1).status == "wrong_size"


@pytest.mark.parametrize("notch", [np.s_[300:330, :20], np.s_[600:615, -40:], np.s_[:120, :100], np.s_[300:340, :550]])
def test_a_notch_is_a_tear(notch):
    assert measure.size(on_bed(notch=notch), 60, 80, 1).status == "torn"


def test_an_empty_bed_has_no_size():
    report = measure.size(Scan(np.full((400, 400), 0.05, np.float32), 0.1, 0.1), 60, 80, 1).report()
    assert (report["status"], report["width_mm"], report["length_mm"]) == ("wrong_size", None, None)
