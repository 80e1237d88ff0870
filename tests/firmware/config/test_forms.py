"""Forms of real books: the least form, blocks of rows, a fold down the length, and a design that lies off its place."""

import json

import pytest

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from host_sim import files
from host_sim.world.paper.page import Page
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import DATE, WIDE, changed, drawn, passbook, rng, simulation

LEAST = {"size": {"width_mm": 125, "length_mm": 44}, "rows": {"count": 6, "top_mm": 7, "pitch_mm": 5.08}}
TWO_BLOCKS = [{"count": 3, "top_mm": 6}, {"count": 3, "top_mm": 28.6}]  # the gap is no whole number of rows
BLOCKS = Form({"size": {"width_mm": 125, "length_mm": 50}, "rows": {"pitch_mm": 5.08, "blocks": TWO_BLOCKS}}, "")
SPINE = Form(LEAST | {"fold": {"direction": "along", "at_mm": 62}}, "")
BOARDS = ["tcd1208", "tsl1402r-wide"]


def errors_of(document):
    with pytest.raises(ConfigError) as error:
        Form(document, "mine.json")
    return str(error.value)


@pytest.mark.parametrize("board", BOARDS)
def test_a_size_and_its_rows_make_a_form_that_serves_and_is_stored_with_its_version(board):
    sim = simulation(board=board)
    assert sim.ask("form", form=LEAST)["ok"]
    assert (sim.storage.load("form")["format"], sim.storage.load("form")["version"]) == ("passbook-form", 2)
    sim.boot()
    result = sim.serve(drawn("ruled", form=Form(LEAST, "")), DATE)
    assert (result["row"], result["passed"]) == (4, True)


def test_all_of_a_form_s_errors_come_in_one_message():
    document = LEAST | {"print": {"cpi": 3}, "colour": "red", "fold": {"direction": "round", "at_mm": 20}}
    message = errors_of(changed(changed(document, ("size", "width_mm"), None), ("rows", "pitch_mm"), "5"))
    assert message.startswith("mine.json: 5 errors: ") and "\n" not in message
    assert all(cause in message for cause in ("width_mm: missing", "pitch_mm", "cpi", "'colour'", "'round'"))


def test_blocks_must_not_overlap():
    blocks = [TWO_BLOCKS[0], {"count": 3, "top_mm": 20}]
    message = errors_of(changed(BLOCKS.document, ("rows", "blocks"), blocks))
    assert "blocks entry 2: top_mm: must lie below the block before it, which ends at 21.24 mm" in message


@pytest.mark.parametrize("board", BOARDS)
def test_a_visit_crosses_the_gap_and_loses_no_row(board):
    sim = simulation(BLOCKS, board)
    result = sim.serve(drawn("ruled", 2, form=BLOCKS), [DATE] * 3)
    assert [(line["row"], line["passed"]) for line in result["lines"]] == [(3, True), (4, True), (5, True)]
    assert [line.y_mm for line in sim.world.printed] == pytest.approx([18.7, 31.14, 36.22], abs=0.3)


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("last_row", [3, 4])
def test_the_last_entry_is_found_on_either_side_of_the_gap(last_row, board):
    assert simulation(BLOCKS, board).serve(drawn("ruled", last_row, form=BLOCKS), DATE)["row"] == last_row + 1


def test_text_on_a_fold_down_the_length_is_refused_before_anything_moves():
    sim, beside = simulation(SPINE, "tcd1208"), DATE.ljust(35) + "1,250.00"
    sim.world.insert(drawn("ruled", form=SPINE))
    place_mm = sim.world.place_mm
    refused = sim.ask("transact", lines=[beside, DATE.ljust(22) + "1,250.00"])
    assert refused["error"] == "invalidData" and "lines entry 2: text: characters 26 to 28" in refused["detail"]
    assert sim.world.place_mm == place_mm and not sim.world.printed
    result = sim.ask("transact", text=beside)
    assert (result["row"], result["passed"]) == (4, True)


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("feature", ["ruled", "dotted_rules", "bands"])
@pytest.mark.parametrize("trim_mm", [-1.5, -0.7, 0.9, 1.5])
def test_a_line_goes_between_the_page_s_own_lines(trim_mm, feature, board):
    sim = simulation(form := Form(LEAST, ""), board)
    result = sim.serve(drawn(feature, form=form, trim_mm=trim_mm), DATE)
    assert (result["row"], result["passed"], result["shift_mm"]) == (4, True, pytest.approx(trim_mm, abs=0.45))
    (line,) = sim.world.printed
    assert line.y_mm == pytest.approx(form.grid.centre_mm(4) + trim_mm, abs=0.45) and not line.overprint


def test_a_page_without_lines_is_taken_as_the_form_has_it():
    page = Page(WIDE.width_mm, WIDE.length_mm)
    page.entries += [PrintHead().strike(DATE, 6, WIDE.grid.centre_mm(row) + 0.3, rng()) for row in (1, 2, 3)]
    assert simulation(WIDE, "tcd1208").serve(page, DATE)["shift_mm"] == 0


@pytest.mark.parametrize("name", ["blocks", "wide"])
def test_the_examples_serve_over_their_gap(name):
    form = files.load_form(name)
    last_row = form.document["rows"]["blocks"][0]["count"]
    sim = simulation(board="tcd1208")
    assert sim.ask("form", example=name)["ok"]
    sim.world.head = PrintHead(cpi=form.cpi)
    result = sim.serve(drawn("ruled", last_row, form=form), DATE)
    assert (result["row"], result["passed"]) == (last_row + 1, True)


def test_locate_says_when_it_fits_a_board_to_the_form(tmp_path, capsys):
    form = Form(changed(LEAST, ("size", "width_mm"), 205), "")
    (tmp_path / "form.json").write_text(json.dumps(form.document), "utf-8")
    drawn("ruled", form=form).scan(0, 205).resampled(0.1, 0.1).save(tmp_path / "page.png")
    command = ("locate", tmp_path / "page.png", "--dpi", 254, "--form", tmp_path / "form.json", "--board")
    assert passbook(capsys, *command, "tcd1208")[1]["warnings"] == []
    warnings = " ".join(passbook(capsys, *command, "tsl1402r-wide")[1]["warnings"])
    assert "stretched" in warnings and "the board does not see" in warnings
