"""`passbook form`: from one scan to a form that works."""

import numpy as np
import pytest
from PIL import Image

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from host_sim import files
from host_sim.scans.bed import Placement
from host_sim.scans.form_maker.draft import Given, draft_form
from host_sim.scans.page import turned
from host_sim.world.paper.drawn_designs import Pictured, draw_design, lettering
from host_sim.world.paper.page import Page, Patch
from host_sim.world.paper.statement_pages import Recipe, whole_book
from host_sim.world.printer.head import PrintHead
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


@pytest.mark.slow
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


@pytest.mark.slow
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


def typed(lines, page=None, top_mm=14):
    page = page or Page(105, 90)
    page.entries += [PrintHead().strike(text, 7, top_mm + n * 4.233, rng(n)) for n, text in enumerate(lines)]
    return page


ENTRIES = [f"26-12-{10 + n} TRANSFER      1,{237 + 49 * n}.50   9,{874 - 53 * n}.25" for n in range(5)]


@pytest.mark.parametrize(
    "lines",
    [ENTRIES, [*ENTRIES, "-" * 42], [*ENTRIES, "=" * 44], [f"{n + 1}   {text}" for n, text in enumerate(ENTRIES)]],
    ids=["entries", "dashes", "dense", "numbered by the printer"],
)
def test_the_rows_of_a_part_used_page_with_no_lines_go_on_to_its_foot(lines):
    draft = draft_form(typed(lines).scan(0, 105), "mine", Given())
    grid = Form(draft.document, "").grid
    assert grid.centre_mm(1) == pytest.approx(14, abs=0.4) and 77 < grid.bottom_mm() < 85
    assert any("more rows follow the last entry" in note for note in draft.assumed)


def columns_only(framed=True):
    """A title, and the names of the columns in two languages."""
    page = Page(105, 90)
    names = [("Bank of the Valley", 10, 6), *zip(("Datum", "Umsatz", "Saldo"), (12, 45, 80), [11.2] * 3, strict=True)]
    names += zip(("Date", "Amount", "Balance"), (13, 45, 79), [16.4] * 3, strict=True)
    page.layers.append(
        Pictured(0.7 * lettering(shaped(105, 90, 5, (3, 9)), [(x, y, t) for t, x, y in names], 3, 0, 0.03))
    )
    page.patches += [Patch(4, y - 0.1, 101, y + 0.1, 0.6) for y in (8.7, 19.5, 83) if framed]
    page.patches += [Patch(x - 0.1, 8.7, x + 0.1, 83, 0.6) for x in (4, 25.5, 72, 101) if framed]
    return page


@pytest.mark.parametrize("framed", [True, False])
def test_a_heading_in_two_languages_is_no_entry(framed):
    with pytest.raises(ConfigError, match="found no rows"):
        draft_form(columns_only(framed).scan(0, 105), "mine", Given())
    used = draft_form(typed(ENTRIES, columns_only(framed), 21.8).scan(0, 105), "mine", Given())
    assert Form(used.document, "").grid.centre_mm(1) == pytest.approx(21.8, abs=0.4) and used.used_rows[-1] == 5


def test_a_used_page_gives_the_rows_and_a_blank_one_the_design_whichever_way_it_lies(tmp_path, capsys):
    blank = on_a_bed(columns_only().scan(0, 105), Placement(12, 9, 2), 0.05, 0.3, 200, (135, 115))
    picture(blank, 200).rotate(180).save(path := tmp_path / "blank.png", dpi=(200, 200))
    used = picture(typed(ENTRIES, columns_only(), 21.8).scan(0, 105), 200)
    status, report = made(capsys, tmp_path, used, "--blank", path)
    assert status == 0 and report["design"]["too_busy"] == [] and report["rows"]["count"] in (14, 15)
    assert passbook(capsys, "locate", tmp_path / "page.png", "--form", tmp_path / "mine.json")[1]["next_row"] == 6
    status, error = made(capsys, tmp_path, used, "--blank", tmp_path / "page.png")
    assert status == 2 and "page.png: " in error


@pytest.mark.parametrize("turn", [0, 2])
def test_print_that_can_be_read_says_which_way_is_up_whatever_the_layout(turn):
    page = typed([*ENTRIES, "TOTAL        PAID IN        PAID OUT"], top_mm=60)  # at the foot, with names below it
    draft = draft_form(turned(page.scan(0, 105), turn), "mine", Given())
    assert any("turned by 180" in note for note in draft.assumed) == bool(turn)
    assert Form(draft.document, "").grid.centre_mm(1) == pytest.approx(60, abs=0.4)


@pytest.mark.slow
def test_the_faulty_samples_get_their_rows(tmp_path, capsys):
    faults, out = SAMPLES / "faults", tmp_path / "mine.json"
    if not faults.exists():
        pytest.skip("no faults; set PASSBOOK_SAMPLES")
    report = passbook(capsys, "form", faults / "columns-only-blank.jpg", "--pitch-mm", 4.233, "--out", out)[1]
    grid = files.load_form(str(out)).grid
    assert grid.tops[0] == pytest.approx(24.6, abs=0.3) and 172 - 4.233 < grid.bottom_mm() < 172 and report["design"]
    passbook(capsys, "form", faults / "unruled-part-used.png", "--out", out)
    assert passbook(capsys, "locate", faults / "unruled-part-used.png", "--form", out)[1]["next_row"] == 14
