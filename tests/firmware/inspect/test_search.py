from dataclasses import replace

import numpy as np
import pytest

from firmware.config.budget import PICTURE_BYTES
from firmware.inspect.grid import Grid
from firmware.inspect.settings import Settings
from host_sim.scans import crops
from host_sim.scans.images import Scan
from host_sim.world.paper.dated_pages import random_book
from host_sim.world.paper.page import Page, Patch
from host_sim.world.printer.head import PrintHead
from host_sim.world.printer.typefaces import FACES
from tests.support.helpers import DATE, noisy, rng

GRID = Grid(6, 8, 4.23)


def locate(page, grid=GRID):
    return crops.locate(noisy(page.scan(0, 25.6)), Settings(), grid, None)[0]


def page_with(rows, head=None, shift=0.0, text=DATE, grid=GRID):
    page = Page(25.6, grid.bottom_mm() + 5)
    for row in rows:
        page.entries.append(
            (head or PrintHead()).strike(text, 2, grid.centre_mm(row) + shift * (row == rows[-1]), rng(row))
        )
    return page


@pytest.mark.slow
def test_drawn_pages_are_right_or_refused():
    right = costly = 0
    for seed in range(100):
        grid = Grid(8, 8, (4.23, 5.08)[seed % 2])
        book = random_book(rng(seed), grid, (25.6, grid.bottom_mm() + 5))
        finding = locate(book.page, grid)
        right += finding.status != "unreadable" or book.may_refuse
        if finding.status != "unreadable" and finding.last_row != (book.last_row if book.status == "ok" else None):
            # The facing page's ink costs a row if it reads no way up, since print in another script does not either.
            assert book.kind == "transfer" and (finding.last_row or 8) == book.last_row + 1
            costly += 1
        elif finding.status != "unreadable":
            assert finding.status == book.status
    assert right >= 95 and costly <= 1


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("cpi", [10, 12, 15, 17])
def test_built_in_models_accept_every_face_and_pitch(face, cpi):
    assert locate(page_with([1, 2], PrintHead(face, cpi), text="13/07:5.4")).next_row == 3


def test_blank_and_full_pages_are_told_apart():
    heading = page_with([])
    heading.other_ink.append(PrintHead().strike("DATE", 5, 6.3, rng()))
    assert locate(heading).status == "blank"
    assert locate(page_with([5, 6])).status == "full"


@pytest.mark.parametrize("skew", [-2, 0, 2])
@pytest.mark.parametrize("shift", np.linspace(-0.5, 0.5, 9))
def test_a_row_that_straddles_two_is_never_overprinted(shift, skew):
    page = page_with([1, 3], PrintHead("9pin"), shift * GRID.pitch_mm)
    page.skew_degrees = skew
    finding = locate(page)
    if abs(shift) < 0.2:
        assert finding.next_row == 4
    elif finding.status == "ok":
        assert GRID.centre_mm(finding.next_row) - 1.25 > page.entries[-1].y.max() + 0.17
    else:
        assert finding.status == "unreadable"


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("pcs", [0.14, 0.17, 0.2, 0.25])
def test_a_faded_last_row_is_found_or_refused(face, pcs):
    page = page_with([1, 2])
    page.entries += page_with([3], PrintHead(face, pcs=pcs)).entries
    finding = locate(page)
    assert finding.next_row == 4 or finding.status == "unreadable"


@pytest.mark.parametrize("text", ["08-04-01", "13/07/2017", "7-2-27", "08.10.28"])
@pytest.mark.parametrize("face", FACES)
def test_a_mirrored_transfer_is_not_taken_for_an_entry(text, face):
    page = page_with([1, 2])
    page.other_ink.append(PrintHead(face, pcs=0.33).strike(text, 2, GRID.centre_mm(5), rng()).mirrored())
    assert locate(page).next_row in (3, None)


@pytest.mark.parametrize("pcs", [0.15, 0.4, 0.85])
@pytest.mark.parametrize(
    "streak", [(8, 0, 8.4, 40), (6, 19, 8, 31), (0, 26, 26, 26.5), (3, 25, 20, 27.5), (9, 25, 9.3, 27.6)]
)
def test_streaks_give_the_same_row_or_a_refusal(streak, pcs):
    page = page_with([1, 2])
    page.patches.append(Patch(*streak, pcs, 0.05))
    finding = locate(page)
    assert finding.next_row == 3 or finding.status == "unreadable"


def test_rows_run_together_by_ruled_lines_are_not_taken_for_rules():
    page = page_with([1, 2, 3, 4], replace(PrintHead(), blur_mm=0.08), text="00000000")
    page.patches += [Patch(0, y - 0.7, 26, y + 0.7, 0.5) for y in GRID.tops]
    finding = locate(page)
    assert finding.next_row == 5 or finding.status == "unreadable"


@pytest.mark.parametrize("rows", [slice(None), slice(400, 470)])
def test_black_is_never_blank(rows):
    grey = np.full((800, 512), 0.9, np.float32)
    grey[rows] = 0.02
    assert crops.locate(Scan(grey, 0.05, 0.05), Settings(), GRID, None)[0].status == "unreadable"


def test_the_fold_is_stepped_over():
    grid = Grid(6, 8, 4.23, fold=(18, 23))
    assert locate(page_with([1, 2]), grid).next_row == 5


def test_a_page_ten_times_as_long_takes_no_more_memory():
    sizes = []
    for rows in (6, 60):
        grid = Grid(rows, 8, 4.23)
        finding, played = crops.locate(page_with([1], grid=grid).scan(), Settings(), grid, None)
        assert finding.next_row == 2
        sizes.append(len(played.work.path.planes) + len(played.work.shared))
    assert sizes == [16384 + PICTURE_BYTES] * 2
