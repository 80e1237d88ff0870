"""Whole pages: what counts as an entry, what does not, and what a board cannot see."""

from functools import cache

import numpy as np
import pytest

from firmware.inspect.grid import Grid
from firmware.inspect.settings import Settings
from host_sim import files
from host_sim.scans import crops, images, replay, sweep
from host_sim.scans.images import Scan
from host_sim.world.paper.drawn_designs import dotted
from host_sim.world.paper.statement_pages import ENTRIES
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import DATE, SAMPLES, WIDE, drawn, simulation
from tests.support.samples import listed

STANDARD, BOARD = files.load_form("standard"), files.load_board("tsl1402r-wide")


def served(page, board="tsl1402r-wide"):
    sim = simulation(WIDE, board)
    result = sim.serve(page, DATE)
    assert not any(line.overprint for line in sim.world.printed)
    return result


@pytest.mark.parametrize("board", ["tsl1402r-wide", "tcd1103-wide"])
@pytest.mark.parametrize("entry", ENTRIES)
def test_every_kind_of_entry_is_followed(entry, board):
    assert served(drawn("ruled", entry=entry), board)["row"] == 4


@pytest.mark.parametrize("ribbon", ["faded", "spent"])
@pytest.mark.parametrize("entry", ["whole", "no_date", "balance"])
def test_a_pale_entry_is_followed(entry, ribbon):
    assert served(drawn(entry=entry, ribbon=ribbon))["row"] == 4


@pytest.mark.parametrize("feature", ["security_pattern", "watermark", "date_boxes", "dotted_rules"])
@pytest.mark.parametrize(("entry", "ribbon"), [("whole", "spent"), ("dashes", "faded"), ("ditto", "fresh")])
def test_a_slight_entry_is_followed_on_a_design(entry, ribbon, feature):
    assert served(drawn(feature, entry=entry, ribbon=ribbon))["row"] == 4


def test_date_boxes_are_not_graded_in_place_of_print_that_is_too_pale():
    sim = simulation(WIDE, "tsl1402r-wide")
    sim.world.head = PrintHead(pcs=0.06)
    page = drawn()
    page.design_ink += [dotted(x + 6j, x + 32j, 0.6, 0.6, 0.7, 0.15) for x in (12.3, 18.6)]
    result = sim.serve(page, DATE)
    assert (result["grade"], result["causes"]) == ("illegible", ["worn_ribbon"]) and result["pcs"] < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("blemish", ["show_through", "strong_show_through", "crease", "specks"])
def test_a_blemish_costs_no_row(blemish):
    rows = [served(drawn(seed=seed, blemishes=(blemish,))).get("row") for seed in range(2, 8)]
    assert rows == [4] * 6


@pytest.mark.parametrize("row", [4, 5])
def test_ink_from_a_page_that_folds_across_is_refused(row):
    page, y_mm = drawn(), WIDE.grid.centre_mm(row)
    dots = PrintHead(pcs=0.35).strike("23-05-67", WIDE.print_left_mm, y_mm, np.random.default_rng(0))
    dots.y[:] = 2 * y_mm - dots.y
    page.other_ink.append(dots)
    result = served(page)
    assert (result["fault"], result["detail"]) == ("unreadable", "mirrored ink from the facing page")


def test_a_narrow_board_searches_with_every_head_and_says_what_it_cannot_see():
    assert served(drawn(entry="balance"), "tsl1402r")["row"] == 4
    assert simulation(WIDE, "tsl1402r").ask("status")["unseen_mm"] == [[3, 4], [29.6, 60], [85.6, 96], [121.6, 122]]
    assert simulation(WIDE, "tsl1402r-wide").ask("status")["unseen_mm"] == []


@cache
def learnt_from(name):
    return sweep.learn_design(images.load(SAMPLES / "whole-pages" / name, None), STANDARD, BOARD, Settings())


@pytest.mark.slow
@pytest.mark.parametrize("sample", listed("whole-pages/manifest.tsv"))
def test_sample_pages_are_placed_when_learnt_and_never_overprinted(sample):
    scan, last_row = images.load(SAMPLES / "whole-pages" / sample["file"], None), int(sample["last_row"])
    passes = sweep.ImagePasses.of_page(scan, STANDARD, sweep.heads_for(STANDARD, BOARD), Settings(), None)
    unlearnt = passes.locate(STANDARD.grid)[0]
    assert unlearnt.status in ("unreadable", "full") or unlearnt.next_row == last_row + 1
    learnt = passes.locate(STANDARD.grid, learnt_from(sample["blank"]))[0]
    assert learnt.next_row == last_row + 1 or (sample["may_refuse"], learnt.status) == ("yes", "unreadable")


@pytest.mark.slow
@pytest.mark.parametrize("sample", listed("more-print/columns.tsv"))
def test_real_columns_cut_short_after_each_row(sample):
    scan = images.load(SAMPLES / "more-print" / sample["file"], float(sample["dpi"]))
    top_mm, pitch_mm, last_row = float(sample["top_mm"]), float(sample["pitch_mm"]), int(sample["last_row"])
    whole = crops.locate(scan, Settings(), Grid(int(sample["rows"]), top_mm, pitch_mm), None)[0]
    assert whole.last_row == last_row or whole.status == {0: "blank", int(sample["rows"]): "full"}[last_row]
    empty = {"col_passbook_spread.png": (11, 12), "col_taxi_067.png": (7,)}.get(sample["file"], ())
    for row in set(range(1, last_row + 1)) - set(empty):
        kept = scan.grey[: round((top_mm + row * pitch_mm) / scan.y_mm)]
        paper = np.tile(replay.bare_paper(kept[-int(4 / scan.y_mm) :]), (int(3 * pitch_mm / scan.y_mm), 1))
        cut = Scan(np.vstack([kept, paper]), scan.x_mm, scan.y_mm)
        assert crops.locate(cut, Settings(), Grid(row + 2, top_mm, pitch_mm), None)[0].last_row == row
