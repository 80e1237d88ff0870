"""Pages of the kinds that the qualification has found `tcd1208` to misplace or misgrade."""

from dataclasses import replace

import pytest

from host_sim import files
from host_sim.world.paper.drawn_designs import dotted, draw_design
from host_sim.world.paper.page import Patch
from host_sim.world.paper.statement_pages import Recipe, whole_book
from host_sim.world.printer.head import PrintHead
from tests.firmware.book.test_whole_line import LINE, page_of, served
from tests.support.helpers import WIDE, drawn, rng, simulation

STANDARD = files.load_form("standard")


def spent(text, y_mm, pcs=0.082, cpi=12):
    return replace(PrintHead("9pin", cpi, pcs).strike(text, 6, y_mm, rng()), dot_mm=0.16)


@pytest.mark.parametrize("low_mm", [0.5, 0.9, 1.3])
@pytest.mark.parametrize("feature", ["plain", "dotted_rules"])
def test_a_line_keeps_clear_of_a_spent_entry_that_lies_low_and_slopes_down(feature, low_mm):
    page = page_of((feature,), 2)
    page.skew_degrees = 0.55
    page.entries.append(spent(LINE, WIDE.grid.centre_mm(3) + low_mm))
    assert served(page, LINE)[0]["row"] > 3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("cpi", [10, 17])
def test_the_palest_dashes_are_found_by_the_whole_row(seed, cpi):
    page = page_of(("ruled",), 2, seed=seed)
    page.entries.append(spent("-" * int(4.3 * cpi), WIDE.grid.centre_mm(3), cpi=cpi))
    assert served(page)[0]["row"] > 3


@pytest.mark.parametrize("aside_mm", [0.7, 0.9, 1.2])
def test_a_thin_pale_1_beside_a_rule_is_followed(aside_mm):
    page = page_of(("bands", "date_boxes"), 2)
    page.shift_mm = (0, 0)
    page.patches.append(Patch(49.9, 0, 50.1, 38, 0.6))
    page.entries.append(PrintHead(cpi=15, pcs=0.26).strike("1", 49.15 + aside_mm, WIDE.grid.centre_mm(3), rng()))
    assert served(page)[0]["row"] > 3


@pytest.mark.slow
@pytest.mark.parametrize("last_row", [0, 3, 12])
@pytest.mark.parametrize("loss", [(0.003, 0), (0, 0.003)])
def test_a_page_with_only_a_frame_is_followed_though_the_wheel_slips(last_row, loss):
    sim = simulation(STANDARD, "tcd1208")
    sim.world.wheel_loss = loss
    page = whole_book(STANDARD, draw_design(STANDARD, ("plain",), rng()), Recipe(last_row, trim_mm=1.4), rng(2)).page
    assert sim.serve(page, LINE, allow_blank=True)["row"] == last_row + 1
    assert sim.world.printed[0].y_mm - STANDARD.grid.centre_mm(last_row + 1) == pytest.approx(1.4, abs=0.65)


def test_a_balance_that_stands_alone_on_a_page_that_slopes_costs_no_row():
    page = page_of(("ruled",), 2)
    page.skew_degrees = 0.59
    page.entries.append(PrintHead().strike(" " * 45 + "9,708.42", 6, WIDE.grid.centre_mm(3) + 0.3, rng()))
    assert served(page, LINE)[0]["row"] == 4


@pytest.mark.slow
@pytest.mark.parametrize("number", [39, 49, 90, 68])
def test_a_page_number_is_read_by_the_network_where_the_models_are_close(number):
    for seed in range(3):
        page = whole_book(STANDARD, draw_design(STANDARD, ("plain",), rng()), Recipe(1), rng(seed), number).page
        sim = simulation(STANDARD, "tcd1208")
        sim.world.insert(page)
        assert sim.ask("inspect", page=number)["page"] == number


@pytest.mark.parametrize("rule_mm", [-1.9, 1.1, 1.9])
@pytest.mark.parametrize(
    ("head", "cause"),
    [
        (PrintHead("9pin", dead_pin=5), "dead_pin"),
        (PrintHead("9pin", pcs=0.33, band=(0.3, 0.6, 0.8)), "ribbon_overlap"),
    ],
    ids=["dead pin", "overlap"],
)
def test_a_dotted_rule_by_the_print_hides_no_fault(head, cause, rule_mm):
    page, y_mm = drawn("plain", 1), WIDE.grid.centre_mm(2) + rule_mm
    page.skew_degrees, page.shift_mm = 0.3, (0, 0)
    page.design_ink += [
        dotted(3 + 1j * (y_mm + 4.23 * n), 122 + 1j * (y_mm + 4.23 * n), 0.4, 0.45, 0.65, 0.2) for n in range(5)
    ]
    assert cause in served(page, LINE, head=head)[0]["causes"]
