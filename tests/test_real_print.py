"""Figures on real impact print. The crops are not ours to ship, so these skip where they are absent."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, rng

from firmware.inspect.grid import Grid
from firmware.inspect.settings import Settings
from host_sim import images, replay
from host_sim.paper import Page
from host_sim.printhead import PrintHead

FOLDER = Path(os.environ.get("PASSBOOK_REAL_PRINT", ROOT.parent / "shared" / "real-print"))
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="no real-print folder; set PASSBOOK_REAL_PRINT")


@pytest.fixture(scope="module")
def crops():
    with (FOLDER / "manifest.tsv").open() as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    return [row | {"scan": images.load(FOLDER / row["file"], float(row["dpi"]))} for row in rows]


def test_each_crop_as_the_last_row_of_a_page(crops):
    grid, accepted = Grid(6, 5, 5.08), 0
    for crop in crops:
        page = Page(
            25.8, 40, entries=[PrintHead().strike("08-04-01", 2, grid.centre_mm(row), rng()) for row in (1, 2, 3)]
        )
        scan, ink = page.scan(), crop["scan"].resampled(0.05, 0.05).grey
        top = round(grid.centre_mm(4) / 0.05 - len(ink) / 2)
        scan.grey[top : top + len(ink), : ink.shape[1]] *= ink / np.percentile(ink, 70)
        finding = replay.locate(scan, Settings(), grid, None)[0]
        assert finding.next_row == 5 or finding.status == "unreadable", crop["file"]
        accepted += finding.status == "ok"
    print(f"accepted {accepted} of {len(crops)}")
    assert accepted >= 0.7 * len(crops)


@pytest.mark.slow
def test_printer_a_read_with_a_font_taught_from_its_other_crops(crops):
    crops = [crop for crop in crops if crop["printer"] == "A"]
    right = []
    for crop in crops:
        font = replay.teach([(c["file"], c["scan"], c["text"]) for c in crops if c is not crop], Settings())
        text = replay.inspect(crop["scan"], Settings(), font, None)[0].text
        right += [text[at : at + 1] == char for at, char in enumerate(crop["text"]) if char in font.chars]
    print(f"read {sum(right)} of {len(right)}")
    assert np.mean(right) >= 0.95
