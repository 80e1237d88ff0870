"""What board `tcd1208` gains by seeing a line whole: each of these went wrong while it saw one in pieces."""

from dataclasses import replace

import pytest

from firmware.inspect.form import Form
from firmware.inspect.picture import grading
from firmware.inspect.picture.ink import SLICES, Stretch
from firmware.inspect.picture.pins import Dip
from firmware.inspect.settings import Settings, settings_with
from firmware.mechanism.scanner import Scanner
from host_sim import files
from host_sim.scans import images
from host_sim.world.paper.drawn_designs import dotted
from host_sim.world.paper.page import Patch
from host_sim.world.paper.statement_pages import statement_line
from host_sim.world.printer.head import PrintHead
from host_sim.world.printer.typefaces import FACES
from host_sim.world.simulation import Simulation
from tests.firmware.book.test_whole_line import LINE, page_of, served
from tests.support.helpers import DATE, SAMPLES, WIDE, changed, drawn, rng, simulation
from tests.support.real_lines import serve_real
from tests.support.samples import listed

PITCH_MM = WIDE.print_pitch_mm


@pytest.fixture
def passes(monkeypatch):
    """For each pass, how many lines had been printed by then. A test sets its `world`."""

    class Counted(list):
        world = None

    counted, scan = Counted(), Scanner.scan
    monkeypatch.setattr(Scanner, "scan", lambda *given: (counted.append(len(counted.world.printed)), scan(*given))[1])
    return counted


@pytest.mark.slow
@pytest.mark.parametrize(("width_mm", "each"), [(125, 2), (130, 2), (140, 4), (205, 4)])
def test_a_line_takes_one_picture_to_prove_and_one_to_check_and_a_visit_one_fine_look(width_mm, each, passes):
    form = files.widened(WIDE, width_mm)
    sim = simulation(form, "tcd1208")
    passes.world = sim.world
    assert sim.serve(page_of(("ruled",), 1, form), [statement_line(form, rng(n)) for n in range(4)])["passed"]
    # The last two rows are proved together, once the second line is printed.
    assert [passes.count(printed) for printed in (1, 2, 3, 4)] == [each + 1, each * 3 // 2, each // 2, each // 2]


def test_a_set_up_that_is_short_of_memory_takes_narrower_pictures_and_serves_the_same(passes):
    form = files.widened(WIDE, 150)
    sim = simulation(form, "tcd1208", host={"link": "uart"})
    sim.storage.save("settings", settings_with(line_mm=0.04).document)
    sim.boot()
    passes.world = sim.world
    reply = sim.serve(page_of(("ruled",), 1, form), [LINE] * 3)
    assert (reply["row"], reply["passed"], passes.count(2), sim.ask("status")["warnings"]) == (2, True, 4, [])


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize(("pcs", "grade"), [(0.4, "faint"), (0.3, "faint"), (0.12, "illegible")])
def test_a_ribbon_that_fades_over_the_balance_alone_is_worn(face, pcs, grade):
    reply, sim = served(drawn("ruled"), LINE, head=PrintHead(face, fade=(40 * PITCH_MM, pcs)))
    assert (reply["grade"], reply["causes"], reply["passed"]) == (grade, ["worn_ribbon"], False)
    assert sim.ask("status")["toner"] == ("low" if grade == "faint" else "out")
    assert grade == "illegible" or (reply["matches_expected"], reply["text"]) == (True, LINE)


@pytest.mark.parametrize("place", [0, 14, 27, 47])
def test_every_character_is_graded(place):
    sim = simulation(WIDE, "tcd1208")
    page, strike = drawn("ruled"), sim.world.print_line

    def with_one_pale(text, cpi=None):
        strike(text[:place] + " " + text[place + 1 :])
        sim.world.head = PrintHead(pcs=0.33)
        strike(" " * place + text[place])

    sim.world.printer = type(sim.world.printer)(sim.world.board.printer, with_one_pale, lambda _: None)
    sim.boot()
    assert not sim.serve(page, LINE)["passed"]


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("char", "-=*")
def test_a_good_line_of_dashes_is_clear(face, char):
    reply, sim = served(drawn("ruled"), char * 52, head=PrintHead(face, pcs=0.72))
    assert (reply["grade"], reply["passed"], sim.ask("status")["toner"] == "low") == ("clear", True, False)


def misaligned(form, text, scale=1.0, off_mm=0.0, printed=None):
    sim = simulation(form, "tcd1208")
    sim.world.sight.scale = scale
    sim.world.print_left_mm += off_mm
    sim.world.garble = lambda sent: printed or sent
    return sim.serve(page_of(("ruled",), 2, form), text)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.99, 0.9925, 1.0075, 1.01])
def test_a_wide_book_s_line_is_found_at_its_own_scale(scale):
    form = files.widened(WIDE, 205)
    text = statement_line(form, rng(1))
    assert misaligned(form, text, scale)["passed"]
    wrong = text[:-2] + str((int(text[-2]) + 1) % 10) + text[-1]
    assert misaligned(form, text, scale, printed=wrong)["causes"] == ["wrong_text"]


@pytest.mark.parametrize("text", [LINE, DATE, "1,164.50".rjust(50), "paid in full, with thanks"])
@pytest.mark.parametrize("off_mm", [-1.55, -0.8, 1.55])
def test_a_line_off_its_margin_passes(text, off_mm):
    reply = misaligned(WIDE, text, off_mm=off_mm)
    assert (reply["passed"], reply["causes"]) == (True, [])


@pytest.mark.parametrize("text", [LINE, DATE, "11111111"])
@pytest.mark.parametrize("places", [-1, 0.95, 1, 2])
def test_a_line_that_has_moved_further_does_not_pass_and_the_head_is_not_blamed(text, places):
    reply = misaligned(WIDE, text, off_mm=places * PITCH_MM)
    assert (reply["passed"], reply["causes"]) == (False, ["wrong_text"])


@pytest.mark.parametrize(
    "printed", [LINE + "   88", LINE[:39] + "-" + LINE[40:], LINE + "-", LINE[:20] + "." + LINE[21:]]
)
def test_new_ink_where_none_was_sent_fails_the_line(printed):
    assert misaligned(WIDE, LINE, printed=printed)["causes"] == ["wrong_text"]


def test_a_speck_does_not_stand_in_for_a_lost_point():
    def with_a_speck():
        page = page_of(("plain",), 2)
        page.skew_degrees = 0
        page.other_ink.append(PrintHead().strike(".".rjust(46), 6, WIDE.grid.centre_mm(3), rng()))
        return page

    reply = served(with_a_speck(), LINE, printed=LINE.replace(".", " "))[0]
    assert (reply["row"], reply["causes"]) == (3, ["wrong_text"])


def test_a_line_that_runs_to_the_page_s_edge_is_read_to_its_end():
    text = DATE + "1,164.50".rjust(48)
    assert WIDE.width_mm - WIDE.character_mm(len(text)) < 1
    assert misaligned(WIDE, text)["passed"] and not misaligned(WIDE, text, printed=text[:-1] + "8")["passed"]


@pytest.mark.slow
@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("pcs", [0.25, 0.35])
def test_a_pale_last_entry_gains_nothing_at_the_page_s_edge(face, pcs):
    form, text = files.widened(WIDE, 140), "26-12-19 FEE".ljust(50) + "1,250.00"
    page = page_of(("plain",), 1, form)
    page.entries.append(PrintHead(face, pcs=pcs).strike(text, 6, form.grid.centre_mm(2), rng()))
    sim = simulation(form, "tcd1208")
    sim.world.insert(page)
    assert sim.ask("inspect")["line"].split()[-1] == "1,250.00"
    assert sim.serve(page, DATE, expect_last=text)["row"] == 3


@pytest.mark.parametrize("last_row", [3, 4, 5])
@pytest.mark.parametrize("at_mm", [3.6, 3.8, 4.23, 0.5])
def test_dashed_rules_cost_none_of_the_last_rows(last_row, at_mm):
    page = page_of(("plain",), last_row)
    page.skew_degrees, page.shift_mm = 0, (0, 0)
    page.design_ink += [
        dotted(3 + 1j * (y + at_mm), 122 + 1j * (y + at_mm), 0.6, 1.0, 0.4, 0.15) for y in WIDE.grid.tops
    ]
    assert served(page)[0].get("row") == last_row + 1


def test_dashes_that_close_a_statement_in_the_last_free_row_are_no_rule():
    page = page_of(("plain",), 5)
    page.entries.append(PrintHead("24pin", 17, 0.25).strike("-" * 70, 6, WIDE.grid.centre_mm(6) + 0.6, rng()))
    assert served(page)[0]["fault"] == "full"


@pytest.mark.slow
@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("rule_pcs", [0.3, 0.7])
def test_a_ditto_on_an_upright_rule_is_followed(face, rule_pcs):
    for cpi, aside_mm in ((17, -0.2), (17, 0), (17, 0.25), (12, -0.4), (12, 0.1), (15, 0.3)):
        page = page_of(("plain",), 2)
        page.skew_degrees = 0
        dots = PrintHead(face, cpi, 0.25).strike('"', 70, WIDE.grid.centre_mm(3), rng())
        page.entries.append(dots)
        x = dots.x.mean() + aside_mm
        page.patches.append(Patch(x - 0.12, 2, x + 0.12, 34, rule_pcs))
        assert served(page)[0]["row"] == 4, (cpi, aside_mm)


@pytest.mark.slow
@pytest.mark.parametrize("low_mm", [1.1, 1.4, 1.7])
def test_a_spent_entry_that_was_put_low_and_struck_out_is_followed(low_mm):
    for seed in range(3):
        page, y_mm = page_of(("plain",), 2, seed=seed), WIDE.grid.centre_mm(3) + low_mm
        page.entries.append(replace(PrintHead("9pin", pcs=0.09).strike(LINE, 6, y_mm, rng()), dot_mm=0.16))
        page.entries.append(dotted(5 + 1j * (y_mm + 0.2), 119 + 1j * (y_mm - 0.1), 1, 0, 0.6, 0.3))
        assert served(page)[0]["row"] > 3


def long_visit(feature, **world):
    """How far each of twelve lines lands below its row's middle."""
    form = files.load_form("standard")
    sim, page = simulation(form, "tcd1208"), page_of((feature,), 3, form)
    page.skew_degrees = 0
    vars(sim.world).update(world)
    reply = sim.serve(page, [LINE] * 12)
    assert reply["passed"] and [line["row"] for line in reply["lines"]] == list(range(4, 16))
    assert not any(line.overprint for line in sim.world.printed)
    return [line.y_mm - form.grid.centre_mm(4 + n) for n, line in enumerate(sim.world.printed)]


@pytest.mark.slow
@pytest.mark.parametrize("feature", ["plain", "ruled"])
@pytest.mark.parametrize(("loss", "within_mm"), [((0, 0), 0.2), ((0.003, 0), 0.5), ((0, 0.003), 0.5)])
def test_twelve_lines_stay_in_their_rows_though_the_wheel_slips_one_way(feature, loss, within_mm):
    landed = long_visit(feature, wheel_loss=loss)
    # The first line has all the slip of the sweep, and nothing has been seen to land yet.
    assert abs(landed[0]) < within_mm + 0.15 * any(loss) and max(map(abs, landed[1:])) < within_mm
    assert abs(landed[-1]) < 0.25


@pytest.mark.slow
@pytest.mark.parametrize("off_mm", [-0.45, 0.45])
def test_a_print_head_that_lies_off_its_place_is_allowed_for_after_one_line(off_mm):
    board = files.board_document("tcd1208")
    landed = long_visit(
        "plain", board=files.Board(changed(board, ("transport", "print_head_past_mm"), 10 + off_mm), "")
    )
    assert landed[0] == pytest.approx(off_mm, abs=0.12) and max(map(abs, landed[1:])) < 0.3


def test_the_published_preset_finds_the_row_and_the_whole_line_is_checked():
    sim = simulation(WIDE, "tcd1208")
    sim.storage.save("settings", settings_with(preset="published", sample_mm=0.1, min_ink_mm=1.0).document)
    sim.boot()
    page = page_of(("plain",), 0)
    page.patches.clear()
    page.entries.append(PrintHead().strike(DATE, 6, WIDE.grid.centre_mm(2), rng()))
    sim.world.garble = lambda text: text.replace("164", "184") if "CASH" in text else text
    lines = sim.serve(page, [LINE.replace("CASH", "CARD"), LINE])["lines"]
    assert [(line["row"], line["causes"]) for line in lines] == [(3, []), (4, ["wrong_text"])]


@pytest.mark.parametrize(("fewest", "causes"), [(4, ["blur"]), (7, [])])
def test_slight_blur_is_found_unless_a_third_of_the_characters_are_sharp(fewest, causes):
    stretches = [Stretch([]) for _ in range(3)]
    for stretch, tall, stroke_mm in zip(stretches, (7, fewest, 6), (0.86, 0.66, 0.76), strict=True):
        stretch.chars, stretch.contrasts, stretch.slices = (
            "8" * tall,
            bytearray([180] * tall),
            bytearray([180] * SLICES),
        )
        stretch.tall, stretch.planes, stretch.strokes_mm = tall, [1.0] * 4, (stroke_mm, 0.62)
    assert grading.grade(stretches, Settings().levels).causes == causes


@pytest.mark.parametrize(("gap_mm", "causes"), [(32.8, ["dead_pin"]), (33.9, [])])
def test_short_words_show_a_dead_pin_that_a_watermark_hides_in_a_long_one(gap_mm, causes):
    stretches = [Stretch([]) for _ in range(3)]
    dips = Dip(32.9, True, True), Dip(gap_mm, True, True), Dip(32.8, False, True)
    for stretch, tall, dip in zip(stretches, (5, 2, 6), dips, strict=True):
        stretch.chars, stretch.contrasts = "8" * tall, bytearray([200] * tall)
        stretch.tall, stretch.planes, stretch.slices, stretch.dip = tall, [1.0] * 4, bytearray([200] * SLICES), dip
    assert grading.grade(stretches, Settings().levels).causes == causes


def test_a_visit_s_first_clear_line_gets_a_fine_look_which_a_soft_lens_needs(monkeypatch):
    sim = Simulation(files.load_board("tcd1208"), Form(WIDE.document, ""))
    sim.world.head, sim.world.blur_mm = PrintHead(dead_pin=8), (0, 0.1)
    assert sim.serve(drawn("ruled"), LINE)["causes"] == ["dead_pin"]


@pytest.mark.slow
@pytest.mark.parametrize("sample", listed("real-print/manifest.tsv"))
def test_real_print_as_a_fresh_line_has_no_fault_of_the_head(sample):
    reply = serve_real(images.load(SAMPLES / "real-print" / sample["file"], float(sample["dpi"])), sample["text"])
    assert not reply or not set(reply["causes"]) - {"worn_ribbon"}
    if sample["file"] == "sroie_039.png":  # its first 0 has lost dots, and looks more like a 6
        assert (reply["text"], reply["grade"]) == ("3?/03/2018", "faint")
    else:
        assert not reply or reply["matches_expected"]


def test_two_real_lines():
    if not (SAMPLES / "faults").exists():
        pytest.skip("no faults folder; set PASSBOOK_SAMPLES")
    sound = serve_real(
        images.load(SAMPLES / "faults/line-sound-head.png", None), "SR               28.30     6       1.70"
    )
    assert (sound["causes"], sound["passed"]) == ([], True)
    scan, text = images.load(SAMPLES / "faults/line-minus.png", None), "31.01.26 TRANSFER   -675.40    -9,082.13"
    assert serve_real(scan, text)["passed"]
    assert serve_real(scan, text, text.replace("-9", " 9"))["causes"] == ["wrong_text"]


@pytest.mark.parametrize("off_mm", [0, 1.0, 1.7])
def test_dashes_that_close_a_statement_are_followed_among_dashed_rules(off_mm):
    page = page_of(("plain",), 2)
    page.skew_degrees, page.shift_mm = 0, (0, 0)
    page.design_ink += [dotted(3 + 1j * (y + 3.8), 122 + 1j * (y + 3.8), 0.6, 1.0, 0.3, 0.15) for y in WIDE.grid.tops]
    page.entries.append(PrintHead("24pin", 17).strike("-" * 70, 6, WIDE.grid.centre_mm(3) + off_mm, rng()))
    assert served(page)[0]["row"] > 3
