"""`passbook form`: from one scan to a form that works."""

import numpy as np
import pytest
from PIL import Image

from firmware.inspect.form import Form
from host_sim import files
from host_sim.scans.bed import Placement
from host_sim.scans.form_maker.draft import Given, draft_form
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.page import Page
from host_sim.world.paper.statement_pages import Recipe, whole_book
from tests.support.helpers import SAMPLES, drawn, passbook, rng
from tests.support.scanner import on_a_bed, picture


def shaped(width_mm, length_mm, pitch_mm, *blocks, **more):
    rows = {"pitch_mm": pitch_mm, "blocks": [{"count": count, "top_mm": top_mm} for count, top_mm in blocks]}
    return Form({"size": {"width_mm": width_mm, "length_mm": length_mm}, "rows": rows, **more}, "")


SMALL = shaped(105, 78, 4.233, (12, 17.3))
BLOCKS = shaped(140, 120, 5.08, (7, 18), (8, 68.4))
SPREAD = shaped(190, 90, 6.35, (9, 20.5), fold={"direction": "along", "at_mm": 95})


def scan_of(form, feature, last_row):
    page = whole_book(form, draw_design(form, (feature,), rng(3)), Recipe(last_row), rng(5)).page
    page.shift_mm = (0, 0)
    return page.scan(0, form.width_mm).resampled(25.4 / 200, 25.4 / 200)


def made(capsys, tmp_path, image, *flags):
    image.save(tmp_path / "page.png", dpi=(200, 200), compress_level=1)
    return passbook(capsys, "form", tmp_path / "page.png", "--out", tmp_path / "mine.json", *flags)


def same_rows(found, form):
    return found.grid.tops == pytest.approx(form.grid.tops, abs=0.3)


@pytest.mark.parametrize(
    ("form", "feature", "last_row", "source"),
    [
        (SMALL, "ruled", 0, "ruled lines"),
        (SMALL, "dotted_rules", 5, "ruled lines"),
        (SMALL, "row_numbers", 0, "row numbers"),
        (SMALL, "plain", 9, "entries"),
        (BLOCKS, "ruled", 9, "ruled lines"),
        (BLOCKS, "bands", 0, "bands"),
        (SPREAD, "ruled", 4, "ruled lines"),
    ],
)
def test_rows_are_found_by_whatever_shows_them(form, feature, last_row, source):
    draft = draft_form(scan_of(form, feature, last_row), "mine", Given())
    found = Form(draft.document, "")
    assert same_rows(found, form) and draft.source == source and bool(draft.used_rows) == bool(last_row)
    assert (found.width_mm, found.length_mm) == pytest.approx((form.width_mm, form.length_mm), abs=0.3)
    assert found.grid.spine == (form.grid.spine and pytest.approx(form.grid.spine, abs=0.5))
    assert draft.heading_mm[1] == pytest.approx(form.grid.tops[0], abs=0.3)


@pytest.mark.parametrize(("degrees", "level", "turn"), [(4, 0.05, 0), (-7, 0.98, 180), (1, 0.5, 90)])
def test_the_page_may_lie_anywhere_on_the_bed_and_any_way_up(degrees, level, turn, tmp_path, capsys):
    scan = on_a_bed(scan_of(SMALL, "ruled", 5), Placement(15, 20, degrees), level, 0.3, 200, (140, 120))
    status, report = made(capsys, tmp_path, picture(scan, 200).rotate(turn, expand=True))
    assert status == 0 and same_rows(files.load_form(str(tmp_path / "mine.json")), SMALL)
    assert report["size"] == pytest.approx({"width_mm": 105, "length_mm": 78}, abs=0.5) and report["design"] is None


def test_a_blank_page_s_design_is_learnt_and_its_rows_are_drawn(tmp_path, capsys):
    blank, used = (picture(scan_of(SMALL, "row_numbers", last_row), 200) for last_row in (0, 7))
    status, report = made(capsys, tmp_path, blank, "--picture", tmp_path / "rows.png")
    assert status == 0 and report["design"]["too_busy"] == [] and report["measured"] and report["assumed"]
    assert np.ptp(np.asarray(Image.open(tmp_path / "rows.png").convert("RGB")), axis=2).mean() > 5  # in colour
    used.save(tmp_path / "used.png", dpi=(200, 200))
    assert passbook(capsys, "locate", tmp_path / "used.png", "--form", tmp_path / "mine.json")[1]["next_row"] == 8


def test_without_rows_nothing_is_written_until_the_flags_give_them(tmp_path, capsys):
    bare = picture(Page(105, 78).scan(0, 105), 200)
    status, error = made(capsys, tmp_path, bare, "--picture", tmp_path / "rows.png")
    assert status == 2 and "found no rows" in error and [path.name for path in tmp_path.iterdir()] == ["page.png"]
    flags = ("--rows", 12, "--top-mm", 17.3, "--pitch-mm", 4.233, "--cpi", 15, "--left-mm", 8, "--fold", "along")
    report = made(capsys, tmp_path, bare, *flags)[1]
    assert same_rows(files.load_form(str(tmp_path / "mine.json")), SMALL) and len(report["given"]) >= 5
    assert (report["print"], report["fold"]["direction"]) == ({"left_mm": 8, "cpi": 15}, "along")


def test_the_scan_is_never_written_over(tmp_path, capsys):
    picture(drawn("ruled").scan(0, 125)).save(path := tmp_path / "page.png", dpi=(300, 300))
    assert "would overwrite the image" in passbook(capsys, "form", path, "--out", path)[1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sparbuch-blank", "sparbuch"])
def test_the_handwritten_passbook_needs_no_figure(name, tmp_path, capsys):
    pages, out = SAMPLES / "real-pages", tmp_path / "mine.json"
    if not pages.exists():
        pytest.skip("no real-pages; set PASSBOOK_SAMPLES")
    assert passbook(capsys, "form", pages / f"{name}.png", "--out", out)[0] == 0
    assert same_rows(files.load_form(str(out)), files.load_form(str(pages / "sparbuch.json")))
    # On the used page, the tails of row 11's letters hang past the middle of row 12.
    for page, next_row in (("sparbuch", 13), ("sparbuch-lone-amount", 7), ("sparbuch-blank", None)):
        assert passbook(capsys, "locate", pages / f"{page}.png", "--form", out)[1]["next_row"] == next_row
