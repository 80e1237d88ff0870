"""The right book: `expect_last`, and the last entry as `inspect` reads it."""

import json
from pathlib import Path

import pytest

from firmware import bench
from host_sim import client, files
from host_sim.scans import images
from host_sim.scans.page import page_in
from host_sim.trials import owners
from host_sim.world.paper.page import scanned_page
from host_sim.world.printer.head import PrintHead
from host_sim.world.printer.typefaces import FACES
from host_sim.world.simulation import Simulation
from tests.support.cable import Cable
from tests.support.helpers import DATE, SAMPLES, WIDE, drawn, passbook, rng, simulation

LAST = "26-12-19 ATM CASH      200.00     1,164.50"


def page_with(text=LAST, head=None, left_mm=9.3):
    page = drawn("ruled", 2)
    page.entries.append((head or PrintHead()).strike(text, left_mm, WIDE.grid.centre_mm(3), rng()))
    return page


def untaught(board="tcd1208"):
    return Simulation(simulation(board=board).world.board, WIDE)


@pytest.mark.parametrize("cpi", [10, 12, 17])
@pytest.mark.parametrize("face", FACES)
def test_the_right_book_is_served_and_one_digit_tells_another(face, cpi):
    sim, page = untaught(), page_with(head=PrintHead(face, cpi))
    refused = sim.serve(page, DATE, expect_last=LAST.replace("1,164", "1,184"))
    assert (refused["error"], refused["fault"], refused["printed"]) == ("mediaInvalid", "wrong_book", False)
    assert not sim.world.printed and refused["remaining"] == 1
    result = sim.serve(page, DATE, expect_last=" ".join(LAST.split()))
    assert result["row"] == 4 and result["passed"]


@pytest.mark.parametrize("other", ["11,164.50", "164.50", "1,164.5", "1,146.50"])
def test_a_digit_more_or_less_or_swapped_is_not_the_same_book(other):
    result = untaught().serve(page_with(), DATE, expect_last=LAST.replace("1,164.50", other))
    assert result["fault"] in ("wrong_book", "unknown_book") and result["printed"] is False


@pytest.mark.parametrize(
    ("higher_mm", "pcs"), [(0, 0.8), (0.4, 0.35), (0.4, 0.8), (0.8, 0.35), (0.8, 0.8), (1.1, 0.35)]
)
def test_a_speck_does_not_stand_in_for_a_minus(higher_mm, pcs):
    """But for a black one at its very height, which is as wide as a 24-pin head's minus."""
    page, dot = page_with(), " " * LAST.index(" 200.00") + "."
    page.entries.append(PrintHead(pcs=pcs).strike(dot, 9.3, WIDE.grid.centre_mm(3) - higher_mm, rng()))
    result = untaught().serve(page, DATE, expect_last=LAST.replace(" 200.00", "-200.00"))
    assert result.get("fault") in ("wrong_book", "unknown_book") and result["printed"] is False


@pytest.mark.parametrize("low_mm", [0, 0.3, 0.6])
@pytest.mark.parametrize("cpi", [15, 17])
def test_a_short_minus_between_dashed_rules_is_not_overlooked(cpi, low_mm):
    page, text = drawn("dotted_rules", 2), LAST.replace(" 1,164.50", "-32,288")
    page.entries.append(PrintHead("24pin", cpi, 0.68).strike(text, 6, WIDE.grid.centre_mm(3) + low_mm, rng()))
    result = untaught().serve(page, DATE, expect_last=text.replace("-32", " 32"))
    assert (result.get("fault"), result["printed"]) == ("wrong_book", False)


@pytest.mark.parametrize(
    "page", [drawn("ruled", entry="handwritten"), drawn("ruled", entry="ditto"), drawn(last_row=0)]
)
def test_a_book_that_cannot_be_told_has_a_fault_of_its_own(page):
    sim = untaught()
    result = sim.serve(page, DATE, expect_last=LAST, allow_blank=True)
    assert (result["error"], result["fault"]) == ("mediaRejected", "unknown_book") and not sim.world.printed


@pytest.mark.parametrize("expected", [7, [], [7], ["1"] * 5, "a\nb", "9" * 121])
def test_a_bad_expect_last_is_refused_before_anything_moves(expected):
    sim = untaught()
    assert "expect_last" in sim.serve(page_with(), DATE, expect_last=expected)["detail"]
    assert not any(message.get("event") == "mediaInserted" for message in sim.messages)


def test_inspect_gives_the_whole_line_and_nothing_stores_it():
    sim, page = untaught(), page_with(left_mm=6)
    sim.world.insert(page)
    assert sim.ask("inspect")["line"] == LAST
    assert sim.serve(page, DATE, expect_last=LAST)["line"] == LAST
    stored = json.dumps([sim.storage.load(path.stem) for path in Path(sim._flash.name).glob("*.json")])
    assert "visit" in stored and not any(word in stored for word in ("1,164", "ATM", "26-12-19"))


def test_three_heads_compare_what_they_see_and_say_what_that_was():
    sim, page = untaught("tsl1402r-wide"), page_with(left_mm=6)
    assert sim.serve(page, DATE, expect_last=LAST.replace("26-12-19", "26-12-17"))["fault"] == "wrong_book"
    result = sim.serve(page, DATE, expect_last=LAST)
    assert result["passed"] and result["compared"] == [[0, 8]] and result["line"].startswith("26-12-19")


def test_the_client_and_the_bench_take_it(monkeypatch):
    sim, other = untaught(), LAST.replace("200.00", "500.00")
    monkeypatch.setattr(client.serial, "serial_for_url", lambda *_, **__: Cable(sim))
    sim.world.insert(page_with())
    with pytest.raises(client.StationError, match="wrong_book"):
        client.Client("port").transact(DATE, request_id="a", expect_last=other)
    bench.attach(sim.setup)
    for expected, fault in ((other, "wrong_book"), (LAST, None)):
        sim.world.take()
        sim.world.insert(page_with())
        assert bench.transact(DATE, expect_last=expected).get("fault") == fault
    assert len(sim.world.printed) == 1


@pytest.mark.slow
def test_a_small_qualification(capsys):
    status, summary = passbook(capsys, "qualify", "--expect-last", "--books", 2, "--seed", 1)
    assert (status, summary["right_served"], summary["other_served"]) == (0, 2, 0)


@pytest.mark.parametrize("low_mm", [-1.1, 1.2, 1.7])
def test_an_entry_that_was_put_high_or_low_is_found_and_compared(low_mm):
    sim, page = untaught(), drawn("ruled", 2)
    page.entries.append(PrintHead().strike(LAST, 9.3, WIDE.grid.centre_mm(3) + low_mm, rng()))
    assert sim.serve(page, DATE, expect_last=LAST.replace("1,164", "1,184"))["printed"] is False
    assert sim.serve(page, DATE, expect_last=LAST)["compared"][-1] == [34, 42] and len(sim.world.printed) == 1


@pytest.mark.parametrize("later", ['"', "7", "17.00"])
def test_the_entry_before_a_slight_one_is_not_taken_for_the_last(later):
    sim, page = untaught(), page_with()
    page.entries.append(PrintHead().strike(later, 50, WIDE.grid.centre_mm(4), rng()))
    assert sim.serve(page, DATE, expect_last=LAST)["fault"] in ("wrong_book", "unknown_book") and not sim.world.printed


@pytest.mark.slow
@pytest.mark.parametrize("index", [23, 84, 149, 532], ids=["number", "watermark", "dotted", "askew"])
def test_a_row_number_a_dotted_rule_or_skew_does_not_change_a_digit(index):
    offer = owners.offer(736013, index)
    assert offer.right_served and not offer.other_served


COLUMNS = "26-12-19 GIRO      {:>10}{:>10}{:>12}"


@pytest.mark.slow
@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize(
    "other",
    [
        (" 68.18", "", "1,164.50Cr"),
        ("+68.18", "", "1,164.50Cr"),
        ("-68.18", "", "1,164.50Dr"),
        ("-681.8", "", "1,164.50Cr"),
        ("", "-68.18", "1,164.50Cr"),
    ],
    ids=["no sign", "another sign", "Dr", "the point", "the column"],
)
def test_a_sign_a_point_or_a_column_tells_another_book(face, other):
    texts = COLUMNS.format("-68.18", "", "1,164.50Cr"), COLUMNS.format(*other)
    for own, others in (texts, texts[::-1]):
        sim, page = untaught(), page_with(own, PrintHead(face), 6)
        assert sim.serve(page, DATE, expect_last=others)["fault"] == "wrong_book"
        assert sim.serve(page, DATE, expect_last=own)["row"] == 4


def test_the_marks_between_thousands_and_in_a_date_need_not_agree():
    assert untaught().serve(page_with(), DATE, expect_last="26/12/19 ATM CASH 200.00 1164.50")["row"] == 4


def test_an_entry_that_wraps_is_compared_by_all_its_rows():
    sim, page, rest = untaught(), page_with(left_mm=6), "         HIGH STREET BRANCH"
    page.entries.append(PrintHead().strike(rest, 6, WIDE.grid.centre_mm(4), rng()))
    assert sim.serve(page, DATE, expect_last=[LAST.replace("1,164", "1,184"), rest])["fault"] == "wrong_book"
    assert sim.serve(page, DATE, expect_last=[rest])["fault"] == "unknown_book"
    result = sim.serve(page, DATE, expect_last=[LAST, rest])
    assert (result["row"], result["compared"][-1]) == (5, [34, 42])
    assert sim.serve(page, DATE, expect_last=[LAST, rest])["fault"] == "wrong_book"  # it has one more entry now


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_kanji_are_never_taken_for_figures(seed):
    if not (SAMPLES / "faults").exists():
        pytest.skip("no faults folder; set PASSBOOK_SAMPLES")
    form, last = (
        files.load_form(str(SAMPLES / "faults/kanji-book.json")),
        "08-04-25 給与" + " " * 23 + "¥250,000     ¥1,499,567",
    )
    sim = Simulation(files.load_board("tcd1208"), form, None, seed)
    page = scanned_page(page_in(images.load(SAMPLES / "faults/kanji-book.jpg", None), form, "book"))
    assert sim.serve(page, DATE, expect_last=last.replace("499", "489"))["fault"] == "wrong_book"
    assert sim.serve(page, DATE, expect_last=last)["passed"]
