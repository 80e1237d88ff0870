from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware.errors import Fault
from firmware.inspect import linepath, selftest
from firmware.inspect.font import CELLS, Font, pack
from firmware.inspect.gather import READY, SKIPPED, WAITING, Gather
from firmware.inspect.match import score_grid
from firmware.inspect.reference import compare
from firmware.inspect.settings import settings_with
from firmware.viper import words
from host_sim.pictures import planes_of
from host_sim.scans.images import Scan
from host_sim.scans.replay import Replay
from tests.support.helpers import rng
from tests.support.strategies import cases


@given(cases())
def test_kernels_equal_the_reference(case):
    lines = [bytes(line) for line in case["lines"]]
    assert compare(settings_with(ignore_rules=False), lines, bytearray(case["dark"]), bytearray(case["white"])) == ""


@given(st.integers(0, 1 << 30))
def test_the_match_score_is_the_correlation(seed):
    model, noise = rng(seed).integers(0, 8, (2, CELLS), np.uint8)
    grid = np.where(rng(seed).random(CELLS) < 0.6, model, noise)
    font = Font(["0"], pack([model.tobytes()], 1), 0, 1, 2, 0)
    assert score_grid(grid.tobytes(), font)[0] == pytest.approx(1000 * np.corrcoef(grid, model)[0, 1], abs=6)
    assert score_grid(bytes(CELLS), font) == [0]


def test_the_self_test_catches_a_miscompiled_kernel(monkeypatch):
    selftest.run()
    monkeypatch.setattr(linepath, "_slice", lambda *arguments: 0)
    with pytest.raises(Fault, match="self-test: plane"):
        selftest.run()


class Watcher:
    def __init__(self, work):
        self.work, self.rows, self.counts = work, 0, []
        work.runs.begin()

    def feed(self, band):
        self.work.path.feed(band)
        self.rows += self.work.runs.update()
        self.counts += self.work.runs.counts()
        return False


def play(grey, **settings):
    settings = settings_with(**settings)
    replay = Replay(Scan(grey.astype(np.float32), settings.sample_mm, settings.line_mm), settings)
    replay.begin()
    watcher = Watcher(replay.work)
    replay.play(watcher, replay.lines(len(grey) - 1, len(grey)))
    return watcher


def mark(samples, lines, pcs=0.7, gap=0):
    grey = np.full((96, 256), 0.9)
    grey[30 : 30 + lines, 10 : 10 + 3 * samples : 3] *= 1 - pcs
    grey[42 : 42 + gap] = 0.9
    return grey


def test_the_published_preset_has_the_published_counts():
    settings = settings_with(preset="published")
    assert (settings.samples(10), settings.min_ink, settings.min_run, settings.bridge) == (256, 10, 20, 0)


# The filter takes three lines from every mark, so a run of 20 needs 23 lines of ink.
@pytest.mark.parametrize(("samples", "lines", "rows"), [(10, 23, 1), (9, 23, 0), (10, 22, 0), (11, 24, 1), (9, 50, 0)])
def test_published_boundaries(samples, lines, rows):
    assert play(mark(samples, lines), preset="published").rows == rows


def test_the_published_rule_bridges_no_gap_and_ignores_plane_4():
    assert play(mark(10, 30, gap=1), preset="published").rows == 0
    assert play(mark(10, 30, pcs=0.16), preset="published").rows == 0
    assert play(mark(10, 30, gap=1)).rows == play(mark(10, 30, pcs=0.16)).rows == 1


@pytest.mark.parametrize(("gap", "rows"), [(3, 1), (4, 0)])
def test_gaps_of_six_filtered_lines_are_bridged(gap, rows):
    assert play(mark(10, 30, gap=gap), pale_veto=False, ignore_rules=False).rows == rows


@pytest.mark.parametrize(("lines", "left"), [(3, 0), (4, 1), (12, 9)])
def test_the_filter_takes_three_lines(lines, left):
    assert [count for count in play(mark(7, lines)).counts if count] == [7] * left


@pytest.mark.parametrize("paper", [0.45, 0.7, 0.95])
@pytest.mark.parametrize(
    ("pcs", "planes"), [(0.09, 0), (0.15, 1), (0.23, 2), (0.32, 2), (0.38, 3), (0.47, 3), (0.53, 4)]
)
def test_levels_are_relative_to_the_paper_under_uneven_light(paper, pcs, planes):
    grey = np.ones((96, 256)) * paper * np.linspace(1, 0.8, 256)
    grey[30:70, np.arange(256) % 11 < 3] *= 1 - pcs  # 72 samples of upright strokes
    inked = planes_of(play(grey).work.path).sum(axis=(1, 2)) > 72 * 37 * 0.8
    assert inked.tolist() == [False] * (4 - planes) + [True] * planes


def gathered(positions):
    gather = Gather(4)
    gather.begin(4, 100, 2, False)
    gather.attach(64, 0)
    ring = words(bytearray(2 * line for line in range(len(positions)) for _ in range(4)))
    state = gather.take(ring, array("I", positions), len(positions))
    return state, [word & 127 for word in gather.band]


def test_lines_are_picked_by_position_not_by_time():
    assert gathered([98, 99, 100, 100, 101, 102, 104, 104, 105, 106, 108, 110, 112, 114]) == (
        READY,
        [2, 5, 6, 9, 10, 11, 12, 13],
    )
    assert gathered([100, 100, 100])[0] == WAITING


def test_one_missed_step_is_filled_and_two_are_an_overrun():
    assert gathered([100, 104, 106, 108, 110, 112, 114]) == (READY, [0, 1, 1, 2, 3, 4, 5, 6])
    assert gathered([100, 106])[0] == SKIPPED
