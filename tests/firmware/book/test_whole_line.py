"""Board `tcd1208` in simulation: the least entry anywhere on the line, room, learnt designs, and lines read back."""

import json
from dataclasses import replace
from functools import cache

import pytest

from firmware.inspect.form import Form
from host_sim import files
from host_sim.world.paper.drawn_designs import dotted, draw_design
from host_sim.world.paper.page import Patch
from host_sim.world.paper.statement_pages import ENTRIES, Recipe, whole_book
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from host_sim.world.printer.misprints import MISPRINTS, misprint
from tests.support.helpers import DATE, ROOT, SAMPLES, WIDE, drawn, passbook, rng, simulation
from tests.support.samples import listed

LINE = "26-12-20 ATM CASH        *20,000        1,164.50"
NUMBERED = ("ruled", "row_numbers", "watermark")


def served(page, text=DATE, form=WIDE, board="tcd1208", head=None, printed=None):
    sim = simulation(form, board)
    sim.world.head = head or sim.world.head
    sim.world.garble = lambda sent: printed or sent
    result = sim.serve(page, text)
    assert not any(line.overprint for line in sim.world.printed)
    return result, sim


def page_of(features, last_row, form=WIDE, seed=2):
    return whole_book(form, draw_design(form, features, rng()), Recipe(last_row), rng(seed)).page


@cache
def learnt(features, board="tcd1208"):
    sim = simulation(WIDE, board)
    sim.world.insert(page_of(features, 0, seed=9))
    assert sim.ask("learn")["ok"]
    return Form(sim.storage.load("form"), "learnt")


@pytest.mark.parametrize("entry", ENTRIES)
def test_every_kind_of_entry_is_followed(entry):
    assert served(drawn("ruled", entry=entry))[0]["row"] == 4


@pytest.mark.slow
@pytest.mark.parametrize("features", [("plain",), ("security_pattern",), NUMBERED])
@pytest.mark.parametrize(("text", "pcs"), [('"', 0.25), ("7", 0.25), ("350", 0.15)])
def test_the_least_entry_is_followed_wherever_it_stands(text, pcs, features):
    for left_mm in (30, 44.5, 66, 87.5, 111):  # some of these straddle two windows
        page = page_of(features, 2)
        page.entries.append(PrintHead("9pin", pcs=pcs).strike(text, left_mm, WIDE.grid.centre_mm(3), rng()))
        assert served(page, form=learnt(features))[0]["row"] == 4, left_mm


@pytest.mark.parametrize("high_mm", [0.6, 1.0, 1.3])
def test_a_ditto_that_stands_high_is_not_taken_for_the_foot_of_the_row_above(high_mm):
    page = page_of(("plain",), 2)
    page.skew_degrees = 0
    page.entries.append(PrintHead("9pin", pcs=0.25).strike('"', 90, WIDE.grid.centre_mm(3) - high_mm, rng()))
    assert served(page)[0]["row"] == 4


@pytest.mark.parametrize("features", [("plain",), ("security_pattern",), NUMBERED])
@pytest.mark.parametrize("off_mm", [-1.1, -0.7, 1.0])
def test_short_dashes_are_not_taken_for_specks_or_a_dotted_rule(off_mm, features):
    page = page_of(features, 2)
    page.entries.append(PrintHead("24pin", 17).strike("-" * 70, 6, WIDE.grid.centre_mm(3) + off_mm, rng()))
    assert served(page, form=learnt(features))[0]["row"] == 4


def test_a_pen_s_stroke_through_a_row_is_no_ruled_line_even_if_what_it_struck_out_has_faded_away():
    page, y_mm = page_of(("plain",), 2), WIDE.grid.centre_mm(3) + 0.5
    page.entries.append(dotted(5 + 1j * y_mm, 119 + 1j * y_mm, 1, 0, 0.6, 0.3))
    assert served(page)[0]["row"] == 4


@pytest.mark.parametrize("skew_degrees", [-0.55, 0.55])
@pytest.mark.parametrize("low_mm", [0.2, 0.5, 0.8])
def test_an_over_inked_head_keeps_clear_of_the_last_entry_s_comma_on_a_skewed_page(low_mm, skew_degrees):
    page = page_of(("plain",), 2)
    page.skew_degrees = skew_degrees
    page.entries.append(PrintHead("24pin").strike(LINE, 6, WIDE.grid.centre_mm(3) + low_mm, rng()))
    assert served(page, LINE, head=in_condition(PrintHead(), "blur", rng(1)))[0]["row"] in (4, 5)


@pytest.mark.parametrize("high_mm", [0.6, 0.9, 1.2])
def test_a_ditto_that_lies_high_on_a_dashed_rule_keeps_its_row(high_mm):
    page = page_of(("dotted_rules",), 2)
    page.entries.append(PrintHead("9pin", pcs=0.3).strike('"', 47, WIDE.grid.centre_mm(3) - high_mm, rng()))
    assert served(page, form=learnt(("dotted_rules",)))[0]["row"] == 4


@pytest.mark.parametrize("skew_degrees", [-0.28, 0.28])
def test_a_balance_that_lies_high_and_askew_under_a_low_design_keeps_its_row(skew_degrees):
    form = files.widened(WIDE, 205)
    page = whole_book(form, draw_design(form, ("ruled",), rng()), Recipe(2, trim_mm=1.4, followed=False), rng(2)).page
    page.skew_degrees = skew_degrees
    page.entries.append(PrintHead().strike("9,708.42", 178, form.grid.centre_mm(3), rng()))
    assert served(page, LINE, form)[0]["row"] == 4


@pytest.mark.slow
@pytest.mark.parametrize("apart_mm", [0.7, 0.9, 1.1, 1.4])
@pytest.mark.parametrize("loss", [(0.003, 0), (0, 0.003)])
def test_a_pattern_that_repeats_is_not_taken_for_a_slip(apart_mm, loss):
    form = files.load_form("blocks")
    design = draw_design(form, ("security_pattern",), rng())
    design = replace(design, layers=tuple(replace(waves, apart_mm=apart_mm) for waves in design.layers))
    sim = simulation(form, "tcd1208")
    sim.world.insert(whole_book(form, design, Recipe(0), rng(9)).page)
    assert sim.ask("learn")["ok"]
    sim.world.wheel_loss = loss
    reply = sim.serve(whole_book(form, design, Recipe(15, "character"), rng(2)).page, LINE)
    assert reply["row"] == 16 and not sim.world.printed[0].overprint


def test_dashes_in_every_row_are_the_books_own_rules():
    page = page_of(("plain",), 1)
    page.skew_degrees = 0
    page.design_ink += [dotted(3 + 1j * (y + 3.8), 122 + 1j * (y + 3.8), 0.6, 1.0, 0.4, 0.15) for y in WIDE.grid.tops]
    assert served(page)[0]["row"] == 2


def test_a_lone_amount_that_stands_very_high_keeps_its_row():
    page = page_of(("plain",), 2)
    page.skew_degrees = 0
    page.entries.append(PrintHead(pcs=0.25).strike("859", 95, WIDE.grid.centre_mm(3) - 2.4, rng()))
    assert served(page)[0]["row"] == 4


@pytest.mark.parametrize("number", ["7", "11", "14", "30"])
def test_a_thin_row_number_costs_no_row(number):
    def numbered(last_row):
        page = page_of(("ruled",), last_row)
        head = PrintHead("24pin", 17, pcs=0.4)
        page.design_ink += [head.strike(number, 119, WIDE.grid.centre_mm(row), rng()) for row in range(1, 7)]
        return page

    sim = simulation(WIDE, "tcd1208")
    sim.world.insert(numbered(0))
    assert sim.ask("learn")["ok"]
    assert served(numbered(2), form=Form(sim.storage.load("form"), "learnt"))[0]["row"] == 3


@pytest.mark.slow
@pytest.mark.parametrize(("left_mm", "pcs"), [(108.0, 0.3), (108.6, 0.55), (109.0, 0.3), (109.6, 0.3), (109.6, 0.55)])
def test_a_figure_too_many_is_not_taken_for_the_row_number_beside_it(left_mm, pcs):
    def numbered(last_row):
        page = page_of(("plain",), last_row)
        page.skew_degrees = 0
        for row in range(1, 7):
            y_mm = WIDE.grid.centre_mm(row)
            page.patches += [Patch(x, y_mm - 1.2, x + 0.2, y_mm + 1.2, pcs) for x in (left_mm, left_mm + 2)]
        return page

    sim = simulation(WIDE, "tcd1208")
    sim.world.insert(numbered(0))
    assert sim.ask("learn")["ok"]
    form = Form(sim.storage.load("form"), "learnt")
    assert served(numbered(2), LINE, form)[0]["passed"]
    assert served(numbered(2), LINE, form, printed=LINE + "2")[0]["causes"] == ["wrong_text"]


@pytest.mark.parametrize("width_mm", [105, 205])
def test_an_entry_at_the_far_side_of_any_book_is_followed(width_mm):
    form = files.widened(WIDE, width_mm)
    page = page_of(("ruled",), 2, form)
    page.entries.append(PrintHead(pcs=0.25).strike("5", width_mm - 7, form.grid.centre_mm(3), rng()))
    result, sim = served(page, form=form)
    assert result["row"] == 4 and sim.ask("status")["unseen_mm"] == []


@pytest.mark.parametrize("board", ["tcd1208", "tsl1402r-wide", "tsl1402r"])
@pytest.mark.parametrize("off_mm", [1.2, 1.45, 1.7])
def test_a_new_line_keeps_clear_of_an_entry_that_was_put_low(off_mm, board):
    result, _ = served(drawn("ruled", off_mm=off_mm), LINE, board=board)
    assert result["row"] == 5 and result["passed"]


@pytest.mark.parametrize("features", [("ruled",), ("security_pattern",), NUMBERED])
def test_a_visit_skips_no_row_of_a_learnt_design(features):
    sim = simulation(learnt(features), "tcd1208")
    sim.world.insert(page_of(features, 1))
    lines = sim.ask("transact", lines=[LINE] * 5)["lines"]
    assert [(line["row"], line["passed"]) for line in lines] == [(row, True) for row in range(2, 7)]
    assert not any(line.overprint for line in sim.world.printed)


@pytest.mark.parametrize("board", ["tsl1402r-wide", "tcd1208"])
def test_a_design_that_three_heads_learnt_serves_both_and_its_numbers_fail_no_line(board):
    features = ("ruled", "row_numbers")
    for last_row in range(1, 5):
        result, _ = served(page_of(features, last_row), LINE, learnt(features, "tsl1402r-wide"), board)
        assert (result["row"], result["passed"]) == (last_row + 1, True)


def test_a_place_that_is_too_busy_is_named_and_its_row_refused():
    def ornament(page):
        page.design_ink.append(PrintHead(pcs=0.3).strike("BANK OF 2026", 50, WIDE.grid.centre_mm(4), rng()))
        return page

    sim = simulation(WIDE, "tcd1208")
    sim.world.insert(ornament(page_of(("ruled",), 0)))
    assert sim.ask("learn")["design"]["too_busy"] == [[4, pytest.approx(50, abs=3), pytest.approx(75, abs=3)]]
    form = Form(sim.storage.load("form"), "learnt")
    result, after = served(ornament(page_of(("ruled",), 3)), form=form)
    assert result["fault"] == "unreadable" and "too busy in row 4" in result["detail"] and not after.world.printed
    assert served(ornament(page_of(("ruled",), 1)), form=form)[0]["row"] == 2


def test_a_good_line_is_verified_from_end_to_end():
    result, _ = served(drawn("ruled"), LINE)
    assert (result["passed"], result["matches_expected"], result["text"]) == (True, True, LINE)
    verified = {n for first, end in result["verified"] for n in range(first, end)}
    assert verified >= {n for n, char in enumerate(LINE) if char in "0123456789.,"}


@pytest.mark.parametrize("kind", sorted(set(MISPRINTS)))
def test_a_wrong_line_fails_and_the_ribbon_is_not_blamed(kind):
    for seed in range(3):
        result, sim = served(drawn("ruled"), LINE, printed=misprint(LINE, kind, rng(seed)))
        assert (result["passed"], result["matches_expected"], result["causes"]) == (False, False, ["wrong_text"])
        assert sim.ask("status")["toner"] != "out"


@pytest.mark.parametrize("board", ["tsl1402r-wide", "tcd1103-wide"])
def test_a_wide_head_sees_that_a_line_is_cut_short_or_has_more(board):
    for printed in (LINE[:12], LINE[:30], LINE[:20] + "88" + LINE[22:]):
        result, sim = served(drawn("ruled"), LINE, board=board, printed=printed)
        assert (result["passed"], result["causes"]) == (False, ["wrong_text"]) and sim.ask("status")["toner"] != "out"
    assert served(drawn("ruled"), LINE, board=board)[0]["passed"]


@pytest.mark.parametrize("condition", list(CONDITIONS)[1:])
def test_each_fault_of_the_print_gets_its_grade_and_cause(condition):
    result, _ = served(drawn(), LINE, head=in_condition(PrintHead(), condition, rng(1)))
    assert (result["grade"], result["causes"]) == (CONDITIONS[condition][0], [CONDITIONS[condition][1]])


@pytest.mark.parametrize("amount", ["*1,164", "*11,711", "*4,117"])
def test_a_comma_is_no_dead_pin_and_hides_none(amount):
    form = Form(WIDE.document | {"columns": [{"head": 1, "window": {"left_mm": 96, "width_mm": 25.6}}]}, "")
    text = amount.rjust(53)
    assert served(drawn(), text, form, "tsl1402r")[0]["causes"] == []
    assert served(drawn(), text, form, "tsl1402r", replace(PrintHead(), dead_pin=8))[0]["causes"] == ["dead_pin"]


def test_a_sensor_with_one_rate_serves_the_same():
    document = json.loads((ROOT / "boards/tcd1208.json").read_text("utf-8"))
    sim = simulation(WIDE, "tcd1208", sensor=document["sensor"] | {"two_rate": False})
    result = sim.serve(drawn("ruled", entry="amount"), LINE)
    assert (result["row"], result["passed"]) == (4, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("sparbuch", ("ok", 13)),  # the tails of row 11's letters hang past the middle of row 12
        ("sparbuch-blank", ("blank", None)),
        ("sparbuch-lone-amount", ("ok", 7)),
        ("sparbuch-spread", ("full", None)),  # a pen stroke cancels its last two rows
        *((name, ("ok", 2)) for name in ("invoice", "invoice-lone-amount", "invoice-chinese")),
        *((name, ("full", None)) for name in ("waves-blank", "waves")),  # their dense pattern has not been learnt
    ],
)
def test_each_real_page_gets_its_row_or_its_own_refusal(name, wanted, capsys):
    page = SAMPLES / "real-pages" / f"{name}.png"
    if not page.exists():
        pytest.skip("no real-pages; set PASSBOOK_SAMPLES")
    found = passbook(capsys, "locate", page, "--form", page.with_suffix(".json"))[1]
    assert (found["status"], found["next_row"]) == wanted


@pytest.mark.slow
@pytest.mark.parametrize("board", ["tcd1208", "tsl1402r-wide"])
def test_dense_guilloche_is_said_to_be_too_busy_and_where(board, tmp_path, capsys):
    pages, out = SAMPLES / "real-pages", tmp_path / "form.json"
    if not pages.exists():
        pytest.skip("no real-pages; set PASSBOOK_SAMPLES")
    learn = ("learn", pages / "waves-blank.png", "--form", pages / "waves.json", "--out", out, "--board", board)
    status, report = passbook(capsys, *learn)
    assert status == 1 and report["design"]["too_busy"]
    assert "too busy" in passbook(capsys, "locate", pages / "waves.png", "--form", out, "--board", board)[1]["reason"]


@pytest.mark.parametrize("sample", listed("real-pages/strings.tsv"))
def test_real_decimal_points_are_read(sample, capsys):
    _, found = passbook(capsys, "inspect", SAMPLES / "real-pages" / sample["file"], "--dpi", sample["dpi"])
    assert found["text"] == sample["text"]


@pytest.mark.slow
@pytest.mark.parametrize("sample", listed("whole-pages/manifest.tsv"))
def test_sample_pages_are_placed_when_learnt(sample, capsys, tmp_path):
    pages, form = SAMPLES / "whole-pages", tmp_path / "form.json"
    assert passbook(capsys, "learn", pages / sample["blank"], "--form", "standard", "--out", form)[0] == 0
    _, found = passbook(capsys, "locate", pages / sample["file"], "--form", form)
    refused = (sample["may_refuse"], found["status"]) == ("yes", "unreadable")
    assert refused or found["next_row"] == int(sample["last_row"]) + 1
