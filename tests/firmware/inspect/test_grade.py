import json
from dataclasses import replace

import numpy as np
import pytest

from firmware.errors import ConfigError
from firmware.inspect.font import font_from, load_builtin
from firmware.inspect.settings import Settings
from host_sim.fitting import builtin_font
from host_sim.scans import crops
from host_sim.scans.images import Scan
from host_sim.world.paper.dated_pages import random_date
from host_sim.world.paper.page import Page
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from host_sim.world.printer.typefaces import FACES
from tests.support.helpers import DATE, font_of, printed, rng


def inspect(scan, font=None, expected=None):
    return crops.inspect(scan, Settings(), font, expected)[0]


@pytest.mark.slow
def test_drawn_faults_get_their_grades_and_causes():
    grades, causes = [], []
    for seed in range(12):
        head = PrintHead(list(FACES)[seed % 3], (10, 12, 15, 17)[seed % 4])
        for condition, (grade, cause) in CONDITIONS.items():
            text = random_date(rng(seed))
            verdict = inspect(printed(text, in_condition(head, condition, rng(seed)), seed), font_of(head), text)
            assert condition == "good" or verdict.grade != "clear", (seed, condition)
            grades.append(verdict.grade == grade)
            causes += [verdict.causes == [cause]] if cause else []
    assert np.mean(grades) >= 0.9
    assert np.mean(causes) >= 0.8


@pytest.mark.parametrize("pin", [0, 6])
def test_a_dead_outer_pin_shows_against_a_taught_font(pin):
    head = PrintHead("9pin")
    assert inspect(printed(DATE, replace(head, dead_pin=pin)), font_of(head), DATE).causes == ["dead_pin"]


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("condition", ["good", "worn", "tilt", "overlap", "blur", "dead_pin"])
def test_one_wrong_digit_never_matches(face, condition):
    head, text = PrintHead(face), "0123456789"
    reading = inspect(printed(text, in_condition(head, condition, rng(1))), font_of(head), text)
    assert reading.matches_expected or condition != "good"
    for at, digit in enumerate(text):
        for wrong in set(text) - {digit}:
            reading.expected = text[:at] + wrong + text[at + 1 :]
            assert not reading.matches_expected


def test_a_digit_that_was_never_taught_is_not_read_as_its_neighbour():
    head = PrintHead("9pin")
    font = crops.teach([("a", printed("0123-45679", head), "0123-45679")], Settings())
    assert inspect(printed("28-08-18", head), font).text == "28-08-18"


@pytest.mark.parametrize("condition", ["good", "worn"])
def test_tint_and_uneven_light_change_neither_grade_nor_pcs(condition):
    scan = printed(DATE, in_condition(PrintHead(), condition, rng()))
    dim = Scan(scan.grey * np.linspace(0.45, 0.7, scan.grey.shape[1], dtype=np.float32), 0.05, 0.05)
    plain, tinted = inspect(scan), inspect(dim)
    assert plain.grade == tinted.grade == CONDITIONS[condition][0]
    assert plain.pcs == pytest.approx(tinted.pcs, abs=0.04)


def test_any_characters_can_be_taught_even_from_faint_print():
    texts = ['CHQ "A\\B" 5%', "pay Fee *#7"]
    font = crops.teach([(text, printed(text, PrintHead(pcs=0.3)), text) for text in texts], Settings())
    font = font_from(json.loads(font.dumps()), "font")
    verdict = inspect(printed("Fee 7% ABC"), font, "Fee 7% ABC")
    assert (verdict.grade, verdict.matches_expected) == ("clear", True)


def test_teaching_with_the_wrong_text_is_refused():
    with pytest.raises(ConfigError, match=r"a\.png: the print has 8 characters but the text '123' has 3"):
        crops.teach([("a.png", printed(DATE), "123")], Settings())


def test_the_string_may_be_anywhere_among_slivers_of_its_neighbours():
    page = Page(60, 22)
    for text, left, y in ((DATE, 31, 15), ("88888888888", 25, -0.3), ("88888888888", 10, 22.2), ("8", 59, 15)):
        page.entries.append(PrintHead("9pin").strike(text, left, y, rng()))
    assert inspect(page.scan()).text == DATE


def test_bare_paper_is_illegible():
    verdict = inspect(Page(20, 6).scan(), None, DATE)
    assert (verdict.grade, verdict.text, verdict.matches_expected) == ("illegible", "", False)


@pytest.mark.slow
def test_the_built_in_font_is_what_its_drawings_make():
    shipped, drawn = load_builtin(), builtin_font.build()
    assert shipped.chars == drawn.chars
    for index in range(len(shipped.chars)):
        assert np.corrcoef(shipped.grid(index), drawn.grid(index))[0, 1] > 0.995
