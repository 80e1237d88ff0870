from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware.inspect.form import MarkGeometry
from firmware.inspect.marks import MarkReader, decode
from firmware.inspect.settings import Settings
from host_sim.scans import measure
from host_sim.scans.images import Scan
from host_sim.scans.replay import Replay
from host_sim.world.paper.dated_pages import mark_spans
from tests.support.helpers import rng

PUBLISHED = MarkGeometry()
EXAMPLE = [5, 10, 18, 24]


def published_row(widths=(24,) * 5, starts=(0, 160, 320, 480, 640), noise=()):
    """The patent's example, sample for sample."""
    light = np.full(760, 1000)
    cells = [(160 * (cell // 8) + 32 + 16 * (cell % 8), 8) for cell in EXAMPLE]
    for start, width in [*zip(starts, widths, strict=True), *cells, *noise]:
        light[50 + start : 50 + start + width] = 150
    return decode(array("I", light), 0.125, PUBLISHED)


def test_the_published_example():
    assert (PUBLISHED.period_mm * 8, PUBLISHED.cells * (PUBLISHED.references - 1)) == (160, 32)
    assert published_row().report() == {"status": "ok", "cells": EXAMPLE, "reason": ""}


@pytest.mark.parametrize("which", range(5))
@pytest.mark.parametrize(("width", "cells"), [(19, []), (20, EXAMPLE), (28, EXAMPLE), (29, [])])
def test_reference_widths(which, width, cells):
    row = published_row(widths=[width if n == which else 24 for n in range(5)])
    assert (row.cells, bool(row.alarm)) == (cells, not cells)


@pytest.mark.parametrize(
    ("change", "alarm"),
    [
        ({"starts": (0, 160, 312, 480, 640)}, "off its period"),
        ({"starts": (0, 160, 320, 480, 652)}, "off its period"),
        ({"starts": (0, 160, 320, 480), "widths": (24,) * 4}, "found 4 references"),
        ({"noise": [(-40, 24)]}, "found 6 references"),
        ({"noise": [(230, 34)]}, "blot"),
    ],
)
def test_an_alarm_returns_no_cells(change, alarm):
    row = published_row(**change)
    assert alarm in row.alarm
    assert row.cells == []


def test_noise_of_another_width_beside_the_row_is_ignored():
    assert published_row(noise=[(-45, 19), (675, 29)]).cells == EXAMPLE


def drawn(cells, scale, seed, noise):
    x = (np.arange(1900) + 0.5) * 0.05 - 3 - rng(seed).random()
    dark = np.any([(x > start) & (x < end) for start, end in mark_spans(PUBLISHED, sorted(cells), scale)], axis=0)
    line = np.where(dark, 0.25, 0.9) * np.linspace(1, 0.75, len(x))
    return Scan((line + rng(seed).normal(0, noise, (60, len(x)))).astype(np.float32), 0.05, 0.05)


ROWS = st.sets(st.integers(0, 31)), st.floats(0.97, 1.03), st.integers(0, 999), st.floats(0, 0.12)


@given(*ROWS)
def test_along_the_travel_with_scale_error_and_noise(cells, scale, seed, noise):
    assert measure.marks(drawn(cells, scale, seed, noise), PUBLISHED)[0].report()["cells"] == sorted(cells)


@given(*ROWS)
def test_across_a_wide_head_with_scale_error_and_noise(cells, scale, seed, noise):
    replay = Replay(drawn(cells, scale, seed, noise), Settings(), pitch=(0.125, 0.125))
    reader = MarkReader(*replay.calibration(), 0, replay.samples, 0)
    replay.play(reader, replay.lines(20, 16))
    row = decode(reader.light(), 0.125, PUBLISHED)
    assert (row.alarm, row.cells) == ("", sorted(cells))


def test_bare_paper_is_an_alarm():
    assert measure.marks(Scan(np.full((60, 1900), 0.9, np.float32), 0.05, 0.05), PUBLISHED)[0].alarm == "no marks"
