"""Reading with no teaching, and with the text known. The network was fitted to none of the faces here."""

import json
import re
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from firmware.inspect.font import font_from
from firmware.inspect.settings import Settings, settings_with
from firmware.three_heads.row import grade_stored
from host_sim.fitting.canvas import smooth_noise
from host_sim.fitting.strokes import spaced, strokes_of
from host_sim.scans import crops, replay
from host_sim.scans.images import Scan
from host_sim.world.paper.dated_pages import random_date
from host_sim.world.paper.drawn_designs import dotted
from host_sim.world.paper.page import slip
from host_sim.world.printer.head import CONDITIONS, Impression, PrintHead, in_condition
from host_sim.world.printer.typefaces import FACES
from tests.support.helpers import DATE, SAMPLES, font_of, full_font_of, noisy, passbook, printed, rng

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
YEAR = "2,0 0,4|1.5,2.2 8,2.2|2,5.5 7,5.5|2,5.5 2,9|0,9 8,9|4.8,2.2 4.8,12"


def inspect(scan, font=None, expected=None, settings=None):
    return crops.inspect(scan, settings or Settings(), font, expected)[0]


def struck(text, head, change):
    dots = head.strike(text, 1, 3, rng())
    page = slip(text, dots, 0)
    page.entries[:] = change(page.entries[0])
    return noisy(page.scan())


def typeset(text, face):
    font = ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", face + ".ttf"), 70)
    image = Image.new("L", (int(font.getlength(text)) + 80, 180), 235)
    ImageDraw.Draw(image).text((40, 115), text, 50, font, "ls")
    return noisy(Scan(np.asarray(image, np.float32) / 255, 0.05, 0.05))


def amount(random):
    return f"*{random.integers(1000, 99999):,}.{random.integers(100):02}"


def named_month(random):
    return f"{random.integers(1, 32):02}{random.choice(MONTHS)}{random.integers(100):02}"


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "least"), [(random_date, 0.95), (named_month, 0.8), (amount, 0.85)])
def test_good_print_is_read_or_doubted_and_hardly_ever_misread(kind, least):
    right, wrong = [], []
    for seed in range(120):
        text, head = kind(rng(seed)), PrintHead(list(FACES)[seed % 3], (10, 12, 15, 17)[seed % 4])
        verdict = inspect(printed(text, head, seed))
        right.append(verdict.text == text)
        wrong.append(verdict.text != text and "?" not in verdict.text)
        assert (verdict.grade == "clear") == ("?" not in verdict.text), (text, verdict.text, verdict.causes)
    print(f"{kind.__name__}: {sum(right)} exact, {sum(wrong)} wrong without a ?")
    assert np.mean(right) >= least and np.mean(wrong) <= 0.02


@pytest.mark.slow
def test_drawn_faults_get_their_grades_with_no_font():
    right = []
    for seed in range(24):
        head, text = PrintHead(list(FACES)[seed % 3], (10, 12, 15, 17)[seed % 4]), random_date(rng(seed))
        for condition, (grade, cause) in CONDITIONS.items():
            verdict = inspect(printed(text, in_condition(head, condition, rng(seed)), seed))
            right.append((verdict.grade, verdict.causes) == (grade, [cause] if cause else []))
    assert np.mean(right) >= 0.97


@pytest.mark.parametrize("text", ["20DEC26", "01OCT26", "30NOV00", "*1,250.00", "ATM 17:05", "B/F  1,000", "DEPOT"])
@pytest.mark.parametrize("face", ["DejaVuSansMono", "cmtt10"])
def test_capitals_and_marks_need_no_teaching(text, face):
    verdict = inspect(typeset(text, face))
    assert re.fullmatch(re.escape(verdict.text).replace(r"\?", "."), text)
    assert (verdict.grade == "clear") == (verdict.text == text)
    assert (verdict.text, verdict.grade) == (text, "clear")


@pytest.mark.parametrize("face", FACES)
def test_narrow_tall_print(face):
    scan = printed("0719:08", PrintHead(face, 15))
    assert inspect(Scan(scan.grey, scan.x_mm * 15 / 18, scan.y_mm * 1.3)).text == "0719:08"


def test_a_line_that_takes_the_network_several_runs():
    text = "26-12-20 1234567890 9876543210  24-08-13 55,000.75"
    assert inspect(printed(text, PrintHead("9pin"))).text == text


@pytest.mark.parametrize("settings", [{"sample_mm": 0.04}, {"sample_mm": 0.13}, {"line_mm": 0.08}])
@pytest.mark.parametrize("face", ["9pin", "24pin"])
def test_other_optics(settings, face):
    assert inspect(printed(DATE, PrintHead(face)), settings=settings_with(**settings)).text == DATE


@pytest.mark.parametrize("taught", [False, True])
@pytest.mark.parametrize("face", FACES)
def test_a_character_that_nothing_knows_is_no_digit_and_does_not_pass(face, taught, tmp_path, capsys):
    x, y = np.concatenate([spaced(points * (0.33, 0.22), 0.2) for points, _ in strokes_of(YEAR)]).T
    head, font = PrintHead(face), tmp_path / "font.json"

    def with_ideograph(dots):
        return [dots, Impression(x + dots.x.min() + 8.9, y + dots.y.min() - 0.2, np.full(len(x), 0.7), 0.25)]

    struck("2017  08", head, with_ideograph).save(tmp_path / "row.png")
    font.write_text(font_of(head).dumps(), "utf-8")
    status, report = passbook(capsys, "inspect", tmp_path / "row.png", *["--font", font] * taught)
    assert report["text"].replace(" ", "") in ("2017?08", "2017??08")
    assert (status, report["grade"]) == (1, "poor")


@pytest.mark.parametrize("pcs", [0.17, 0.22, 0.3])
@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("font", [lambda _: None, font_of])
def test_a_pale_first_digit_is_not_dropped(face, pcs, font):
    def paled(dots):
        return [replace(dots, pcs=np.where(dots.x < dots.x.min() + 1.8, pcs, dots.pcs))]

    scan = struck("2017-05-03", PrintHead(face, pcs=0.4), paled)
    assert inspect(scan, font(PrintHead(face))).text in ("2017-05-03", "?017-05-03")


@pytest.mark.parametrize("face", FACES)
def test_a_stray_mark_does_not_make_a_1_match_a_7(face):
    def marked(dots):
        x = np.array([x for x in np.arange(0, 7, 0.1) if x % 1.6 < 1.1]) + dots.x.min()
        return [dots, Impression(x, np.full(len(x), dots.y.min() - 0.3), np.full(len(x), 0.8), 0.3)]

    scan = struck("2017-09-08", PrintHead(face), marked)
    assert inspect(scan).text in ("2017-09-08", "20?7-09-08")
    assert not inspect(scan, None, "2077-09-08").matches_expected


@pytest.mark.slow
@pytest.mark.parametrize("font", [lambda _: None, font_of, full_font_of])
@pytest.mark.parametrize("face", FACES)
def test_knowing_the_text_never_makes_a_wrong_digit_match(face, font):
    head, text = PrintHead(face), "0123456789"
    for condition in ("good", "worn", "blur", "dead_pin"):
        played = replay.Replay(printed(text, in_condition(head, condition, rng(2))), Settings())
        played.show_row(played.find_string())
        assert condition != "good" or grade_stored(played.work, font(head), text).passed()
        for at, digit in enumerate(text):
            for wrong in set(text) - {digit}:
                verdict = grade_stored(played.work, font(head), text[:at] + wrong + text[at + 1 :])
                assert not verdict.matches_expected, (condition, digit, wrong)


def shared_font(_):
    path = SAMPLES / "faults" / "font-94-glyphs.json"
    return (
        font_from(json.loads(path.read_text("utf-8")), path.name)
        if path.exists()
        else pytest.skip("set PASSBOOK_SAMPLES")
    )


@pytest.mark.parametrize("font", [full_font_of, shared_font])
@pytest.mark.parametrize(
    "text", ["26 Jan 2026", "ATM 200.00", "Oil 100", "WITHDRAW 10", "Salary", "Interest", "Balance b/f"]
)
def test_look_alikes_in_a_large_font_do_not_fail_known_text(text, font):
    assert inspect(printed(text), font(PrintHead()), text).passed()


@pytest.mark.parametrize("font", [lambda _: None, font_of, full_font_of])
@pytest.mark.parametrize(("text", "sent"), [("20DEC26", "20FEB26"), ("20JUN26", "20JUL26"), ("20DEC26", "200EC26")])
def test_another_word_does_not_match(text, sent, font):
    scan, font = printed(text), font(PrintHead())
    assert inspect(scan, font, text).passed() and not inspect(scan, font, sent).matches_expected


def test_a_letter_that_was_never_taught_is_not_read_as_a_taught_digit():
    assert inspect(printed("20DEC26 B8"), font_of(PrintHead())).text == "20DEC26 B8"


def test_small_dark_dots_are_no_worn_ribbon():
    verdict = inspect(struck(DATE, PrintHead("9pin-draft", 10, 0.85), lambda dots: [replace(dots, dot_mm=0.24)]))
    assert (verdict.text, verdict.grade) == (DATE, "clear")


@pytest.mark.parametrize("face", FACES)
def test_mottled_paper_is_not_blamed_on_the_printer(face):
    scan = printed(DATE, PrintHead(face))
    scan.grey[:] *= 1 - 0.13 * np.clip(smooth_noise(scan.grey.shape, (8, 8), rng()) * 0.7 + 0.8, 0, 2)
    verdict = inspect(scan)
    assert not verdict.causes and (verdict.text == DATE or verdict.grade != "clear")


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("face", FACES)
def test_a_dotted_rule_beside_the_print_is_no_dead_pin(face, side):
    def ruled(dots):
        y = dots.y.mean() + side * 1.85
        return [dots, dotted(y * 1j, 24 + y * 1j, 0.4, 0.45, 0.35, 0.3)]

    verdict = inspect(struck("12DEC26", PrintHead(face), ruled))
    assert (verdict.text, verdict.grade) == ("12DEC26", "clear")


def test_what_the_window_s_edge_cuts_does_not_fail_known_text():
    scan = printed("3" + DATE)
    first = np.flatnonzero(scan.grey.min(0) < 0.5)[0]
    scan = Scan(scan.grey[:, first + round(0.5 / scan.x_mm) :], scan.x_mm, scan.y_mm)
    assert inspect(scan, None, DATE).passed()


@pytest.mark.parametrize("gap_mm", [0.25, 0.3, 0.35, 0.4])
def test_the_gap_to_a_sloping_rule_is_no_dead_pin(gap_mm):
    def ruled(dots):
        y = dots.y.max() + 0.25 + gap_mm
        return [dots, dotted(y * 1j, 24 + (y + 0.6) * 1j, 1, 0, 0.8, 0.3)]

    assert inspect(struck(DATE, PrintHead(), ruled), font_of(PrintHead()), DATE).passed()
