"""Lines as banks write them: what is verified, what is graded by its ink, and what is refused."""

from dataclasses import replace

import pytest

from firmware.inspect.form import Form
from firmware.inspect.settings import settings_with
from host_sim.world.paper.page import Patch
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from tests.support.helpers import DATE, WIDE, board_document, book, changed, drawn, rng, simulation

VERIFIED = {
    "26-12-20 ATM WITHDRAWAL *20,000": ["26-12-20", "AT"],
    "2026/12/20 SALARY 250,000": ["2026/12/20"],
    "20DEC26 INTEREST 0.42": ["20DEC26", "INT"],
    "26-12-20  1234567": ["26-12-20", "1"],  # the window's edge cuts the 2
    "B/F BALANCE": ["B/F", "BALANCE"],
    "brought forward": [],
    " " * 46 + "1,250.00": ["1,250.00"],  # under a head that the form does not name
}
UNDATED = [" " * 16 + "REF GIRO WEST", "brought forward", "-" * 50, "*" * 20, " " * 16 + "ﾌﾘｺﾐ ﾔﾏﾀﾞ"]


def wide(form=WIDE):
    return simulation(form, "tsl1402r-wide", printer=board_document("tsl1402r", code_page="katakana")["printer"])


@pytest.mark.parametrize("text", VERIFIED)
def test_what_a_head_sees_whole_and_knows_is_verified(text):
    (line,) = wide().serve(drawn(), text)["lines"]
    assert (line["grade"], line["passed"]) == ("clear", True)
    assert [text[first:end] for first, end in line["verified"]] == VERIFIED[text]
    assert line["matches_expected"] is (True if VERIFIED[text] else None)


def misprinting(sim, change):
    class Misprint(PrintHead):
        def strike(self, text, *arguments):
            return change(lambda other: PrintHead.strike(self, other, *arguments), text)

    sim.world.head = Misprint()
    return sim


@pytest.mark.parametrize(
    "printed", ["20DEC28 FEE", "2 DEC26 FEE", " 20DEC26 FEE", "20D C26 FEE", "20   26", "20MAY26 FEE"]
)
def test_a_wrong_or_missing_character_does_not_pass(printed):
    reply = misprinting(wide(), lambda strike, _: strike(printed)).serve(drawn(), "20DEC26 FEE")
    assert not reply["passed"] and (reply["grade"] != "clear" or not reply["lines"][0]["verified"])


def test_the_ink_of_unknown_characters_counts():
    def pale_letters(strike, text):
        dots = strike(text)
        return replace(dots, pcs=dots.pcs * (1 - 0.6 * (dots.x > 17)))

    reply = misprinting(wide(), pale_letters).serve(drawn(), "12/26 SALARY")
    assert (reply["grade"], reply["matches_expected"]) == ("faint", True)


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("text", ["20DEC26 INTEREST", "B/F BALANCE", "ﾈﾝｷﾝﾎｹﾝ"])
def test_faults_show_in_print_that_is_known_in_part_or_not_at_all(text, condition):
    sim = wide()
    sim.world.head = in_condition(PrintHead(), condition, rng(1))
    reply, (grade, cause) = sim.serve(drawn(), text), CONDITIONS[condition]
    assert (reply["grade"], reply["causes"]) == (grade, [cause] if cause else [])


@pytest.mark.parametrize("text", UNDATED)
@pytest.mark.parametrize(("pcs", "grade"), [(0.8, "clear"), (0.35, "faint")])
def test_an_undated_line_is_graded_and_found_again(text, pcs, grade):
    sim, page = wide(), drawn("ruled", 2)
    sim.world.head = PrintHead(pcs=pcs)
    assert [(line["row"], line["grade"]) for line in sim.serve(page, [text] * 2)["lines"]] == [(3, grade), (4, grade)]
    assert sim.serve(page, DATE)["row"] == 5 and not any(line.overprint for line in sim.world.printed)


def test_dashes_are_as_dark_wherever_they_fall_between_the_sensor_s_lines():
    assert [line["grade"] for line in wide().serve(drawn("ruled", 2), ["-" * 50] * 4)["lines"]] == ["clear"] * 4


@pytest.mark.parametrize("text", ["", '   "', "1", "1      2      3", ". . . . . . . .", "---"])
def test_a_line_too_slight_to_find_again_is_refused(text):
    assert "could not be found again" in wide().ask("transact", text=text)["detail"]


def test_what_can_be_found_again_depends_on_the_heads_and_the_search():
    sim = simulation(WIDE)
    assert "could not be found again" in sim.ask("transact", text=UNDATED[0][1:-4])["detail"]
    assert sim.serve(book(WIDE), " " * 27 + "REF GIRO")["passed"]
    sim.storage.save("settings", settings_with(preset="published", sample_mm=0.1).document)
    sim.boot()
    for text in (" " * 27 + "12345", "BALANCE"):
        assert "could not be found again" in sim.ask("transact", text=text)["detail"]


def test_a_column_s_edge_may_cut_the_text():
    form = Form(changed(WIDE.document, ("columns",), [{"head": 2, "window": {"left_mm": 60, "width_mm": 25.6}}]), "")
    text = "26-12-20 ATM WITHDRAWAL *20,000"
    reply = simulation(form).serve(book(form), text)
    assert reply["grades"] == ["clear"] * 2 and [text[a:b] for a, b in reply["verified"]] == ["26-12-20", "AT", "0,000"]


def test_a_watermark_behind_dark_print_does_not_spoil_its_reading():
    sim, page = wide(), drawn(last_row=1)
    page.patches += [Patch(x, 10.8, x + 1.2, 13.8, 0.16) for x in (9.8, 16.1, 24.5)]
    sim.hardware.clock.on_tick = lambda: sim.station.phase == "print" and stain()
    patches, page.patches = page.patches, page.patches[:-3]

    def stain():
        """Only now, since the proof is not what is being tried."""
        place, page.patches, sim.hardware.clock.on_tick = sim.world.place_mm, patches, None
        sim.world.insert(page)
        sim.world.place_mm = place

    assert sim.serve(page, DATE)["matches_expected"]


@pytest.mark.parametrize("text", ["B/F      1,250.00", "1 2      3"])
def test_the_paper_between_words_is_no_worn_ribbon(text):
    reply = wide().serve(drawn(), text.ljust(20) + "FEE")
    assert reply["passed"] and reply["pcs"] > 0.7
