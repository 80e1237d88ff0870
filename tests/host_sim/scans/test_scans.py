"""Files as scanners make them give the clean file's result, or a message that names the cause."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import ExifTags, Image

from host_sim import files
from host_sim.scans import bed, images
from host_sim.scans.images import Scan
from host_sim.scans.page import page_in
from host_sim.world.paper.drawn_designs import FEATURES
from tests.support.helpers import DATE, book, drawn, passbook, printed, rng
from tests.support.scanner import on_a_bed, picture

STANDARD = files.load_form("standard")
SIZE = (STANDARD.width_mm, STANDARD.length_mm)


ROW = picture(printed(DATE))
BLANK = Image.new("L", ROW.size, 230)


def read(capsys, *arguments):
    status, result = passbook(capsys, "inspect", *arguments)
    return result if status == 2 else (result["text"], result["grade"])


def exif(dpi):
    tags = Image.Exif()
    tags.update({ExifTags.Base.XResolution: dpi, ExifTags.Base.YResolution: dpi, ExifTags.Base.ResolutionUnit: 2})
    return tags


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.jpg", {"dpi": (72, 72), "exif": exif(300)}),
        ("a.jpg", {"dpi": (300, 300), "exif": exif(72)}),
        ("a.webp", {"exif": exif(300), "quality": 95}),
        ("a.pdf", {"resolution": 300}),
    ],
)
def test_the_true_resolution_is_found(name, options, tmp_path, capsys):
    ROW.copy().save(tmp_path / name, **options)
    assert read(capsys, tmp_path / name) == (DATE, "clear")


@pytest.mark.parametrize(
    ("name", "options", "named"),
    [
        ("a.png", {"dpi": (72, 72)}, "at the 72 dpi"),
        ("a.tif", {"dpi": (150, 150)}, "at the 150 dpi"),
        ("a.png", {"dpi": (1200, 1200)}, "at the 1200 dpi"),
        ("a.pdf", {"resolution": 72}, "at the 72 dpi"),
        ("a.jpg", {"dpi": (200, 200), "exif": exif(300)}, "both 200 and 300"),
        ("a.webp", {"quality": 95}, "no resolution"),
    ],
)
def test_a_false_tag_is_named_and_dpi_cures_it(name, options, named, tmp_path, capsys):
    ROW.copy().save(tmp_path / name, **options)
    error = read(capsys, tmp_path / name)
    assert named in error and "--dpi" in error
    assert read(capsys, tmp_path / name, "--dpi", 300) == (DATE, "clear")


def test_a_blot_is_not_blamed_on_the_tag(tmp_path, capsys):
    blot = Image.new("L", (300, 200), 230)
    blot.paste(30, (40, 40, 260, 160))
    blot.save(tmp_path / "a.png", dpi=(300, 300))
    assert read(capsys, tmp_path / "a.png")[1] == "illegible"


@pytest.mark.parametrize(("name", "options"), [("a.tif", {"dpi": (300, 300)}), ("a.pdf", {"resolution": 300})])
def test_one_of_several_pages_must_be_chosen(name, options, tmp_path, capsys):
    first, *others = [page.copy() for page in (BLANK, ROW, BLANK)]  # saving leaves a format's options in an image
    first.save(tmp_path / name, save_all=True, append_images=others, **options)
    assert "has 3 pages; choose one with --sheet" in read(capsys, tmp_path / name)
    assert read(capsys, tmp_path / name, "--sheet", 2) == (DATE, "clear")
    assert read(capsys, tmp_path / name, "--sheet", 1)[1] == "illegible"
    assert "no --sheet 4" in read(capsys, tmp_path / name, "--sheet", 4)


def test_a_pdf_s_scan_is_not_resampled(tmp_path):
    dots = Image.fromarray(rng().random((71, 227)) < 0.5)
    dots.save(tmp_path / "a.pdf", resolution=300)
    assert np.array_equal(images.load(tmp_path / "a.pdf", None).grey, np.asarray(dots))


def test_a_pdf_keeps_the_limits(tmp_path, capsys):
    ROW.copy().save(tmp_path / "a.pdf", resolution=300)
    (tmp_path / "cut.pdf").write_bytes((tmp_path / "a.pdf").read_bytes()[:300])
    assert "damaged PDF" in read(capsys, tmp_path / "cut.pdf")
    Image.new("1", (7200, 7200)).save(tmp_path / "big.pdf", resolution=600)
    assert "too large" in read(capsys, tmp_path / "big.pdf")


PAGE = book(STANDARD, 10).scan(0, SIZE[0])
PATTERNED = drawn("security_pattern", 10, form=STANDARD).scan(0, SIZE[0])


@pytest.mark.slow
@settings(max_examples=8)
@given(st.floats(-20, 20), st.floats(0, 1), st.floats(0, 1), st.sampled_from([0.03, 0.5, 0.98]), st.booleans())
def test_a_page_is_found_wherever_it_lies(degrees, right, down, level, patterned):
    reach = SIZE[1] * abs(math.sin(math.radians(degrees)))
    x_mm, y_mm = reach * (degrees > 0) + right * (175 - 125 - reach), reach * (degrees < 0) + down * (190 - 128 - reach)
    at = bed.Placement(x_mm, y_mm, degrees)
    found = bed.find_page(on_a_bed(PATTERNED if patterned else PAGE, at, level, 0.3, 150, (175, 190)), *SIZE)
    for corner in ((0, 0), SIZE):
        assert math.dist(found.point(*corner), at.point(*corner)) < 0.25


@pytest.mark.slow
def test_the_commands_give_the_cropped_page_s_result(tmp_path, capsys):
    path, out = tmp_path / "bed.jpg", tmp_path / "form.json"
    at = bed.Placement(30, 12, 3.5)
    picture(on_a_bed(PAGE, at, 0.05, bed_mm=(165, 160))).save(path, dpi=(300, 300), quality=92)
    assert passbook(capsys, "locate", path, "--form", "standard")[1]["last_row"] == 10
    assert passbook(capsys, "page", path, "--form", "standard")[1]["page"] == 7
    assert passbook(capsys, "marks", path, "--form", "standard")[1]["cells"] == [0, 1, 2]
    blank = drawn("row_numbers", 0, form=STANDARD).scan(0, SIZE[0])
    picture(on_a_bed(blank, at, 0.98, 0.3, bed_mm=(165, 160))).save(path, dpi=(300, 300), quality=92)
    assert passbook(capsys, "learn", path, "--form", "standard", "--out", out)[1]["design"]["like_print"] >= 24
    assert len(json.loads(out.read_text("utf-8"))["design"]["rows"]) == 24


def test_a_bed_without_a_page_of_the_form_s_size_is_refused(tmp_path, capsys):
    small = Scan(PAGE.grey[:2000], PAGE.x_mm, PAGE.y_mm)
    picture(on_a_bed(small, bed.Placement(20, 20, 0), 0.05, dpi=100, bed_mm=(170, 170)), 100).save(tmp_path / "a.png")
    error = passbook(capsys, "locate", tmp_path / "a.png", "--form", "standard", "--dpi", 100)[1]
    assert "found no page of 125 x 128 mm" in error


@pytest.mark.parametrize(("degrees", "named"), [(180, "upside down"), (90, "it clockwise"), (270, "anticlockwise")])
@pytest.mark.parametrize("marked", [True, False])
def test_a_page_that_is_the_wrong_way_up_is_refused(degrees, named, marked, tmp_path, capsys):
    page = picture(PAGE)
    if not marked:  # its dates must tell
        page.paste(int(np.median(page)), (0, 0, page.width, 190))
    page.rotate(degrees, expand=True).save(tmp_path / "a.png", dpi=(300, 300), compress_level=1)
    assert named in passbook(capsys, "locate", tmp_path / "a.png", "--form", "standard")[1]


def test_an_upright_page_is_not_refused_for_its_design_or_show_through():
    for seed, feature in enumerate(FEATURES):
        scan = drawn(feature, seed % 2, seed, STANDARD).scan(0, SIZE[0])
        scan.grey[: round(16 / scan.y_mm)] = np.median(scan.grey)  # no mark row
        assert page_in(scan, STANDARD, feature) is scan
