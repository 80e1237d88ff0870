import importlib
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest
from PIL import ExifTags, Image

from firmware.transaction.health import Health
from host_sim import files
from host_sim.cli import _GROUPS, main
from host_sim.cli.common import Parser
from host_sim.compiled.kernels import use_compiled
from host_sim.world.paper.page import Patch
from tests.support.helpers import DATE, book, changed, graded_row, passbook, printed

STANDARD = files.load_form("standard")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("images")
    printed(DATE).save(folder / "row.png")
    printed("0123456789-").save(folder / "digits.png")
    page = book(STANDARD, 19, page=23)
    page.scan(x_mm=0.1).save(folder / "page.png")
    page.scan(4, 25.6).save(folder / "column.png")
    page.holes.append(Patch(121, 60, 130, 66, 1))
    page.scan(bed_mm=6, x_mm=0.2).save(folder / "torn.png")
    return folder


def is_picture(path):
    with Image.open(path) as image:
        return image.format == "PNG" and np.asarray(image.convert("L")).std() > 10


def test_teach_then_inspect(folder, tmp_path, capsys):
    font, picture = tmp_path / "font.json", tmp_path / "why.png"
    assert passbook(capsys, "teach", "--out", font, folder / "digits.png", "0123456789-")[0] == 0
    status, report = passbook(
        capsys, "inspect", folder / "row.png", "--font", font, "--expect", DATE, "--picture", picture
    )
    assert (status, report["grade"], report["causes"], report["text"], report["matches_expected"]) == (
        0,
        "clear",
        [],
        DATE,
        True,
    )
    assert report["pcs"] == pytest.approx(0.85, abs=0.06) and is_picture(picture)
    status, report = passbook(capsys, "inspect", folder / "row.png", "--font", font, "--expect", "26-12-28")
    assert (status, report["grade"], report["matches_expected"]) == (1, "clear", False)
    assert passbook(capsys, "inspect", folder / "row.png")[1]["matches_expected"] is None


def test_a_failed_teach_leaves_the_old_font(folder, tmp_path, capsys):
    font = tmp_path / "font.json"
    font.write_text("old", "utf-8")
    assert "row.png" in passbook(capsys, "teach", "--out", font, folder / "row.png", "12")[1]
    assert font.read_text("utf-8") == "old"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (
            "locate column.png --rows 24 --top-mm 20.48 --pitch-mm 4.23",
            0,
            {"status": "ok", "last_row": 19, "next_row": 20},
        ),
        ("locate column.png --form standard --rows 19", 1, {"status": "full", "last_row": None, "next_row": None}),
        ("locate page.png --form standard", 0, {"next_row": 20}),
        ("marks page.png --form standard", 0, {"status": "ok", "cells": [0, 1, 2, 4]}),
        ("marks row.png", 1, {"status": "alarm", "cells": []}),
        ("page page.png --form standard", 0, {"page": 23}),
        ("page page.png --form standard --expect 24", 1, {"status": "wrong_page"}),
        ("size torn.png --form standard", 1, {"status": "torn"}),
        ("size torn.png --width-mm 125 --length-mm 128 --tolerance-mm 5", 0, {"status": "ok"}),
    ],
)
def test_image_commands_and_their_pictures(folder, tmp_path, capsys, monkeypatch, arguments, status, expected):
    monkeypatch.chdir(folder)
    found = passbook(capsys, *arguments.split(), "--picture", tmp_path / "p.png")
    assert (found[0], {key: found[1][key] for key in expected}) == (status, expected)
    assert is_picture(tmp_path / "p.png")


def turned(image):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    return image.resize((image.width, image.height // 2), Image.Resampling.BOX).rotate(90, expand=True), {
        "exif": exif,
        "dpi": (254, 508),
    }


def ink_on_nothing(image):
    out = Image.new("LA", image.size)
    out.putalpha(image.point(lambda v: 255 - v))
    return out, {}


WAYS = {
    "rgb.bmp": lambda image: (image.convert("RGB"), {}),
    "cmyk.tif": lambda image: (image.convert("CMYK"), {}),
    "cmyk.jpg": lambda image: (image.convert("CMYK"), {"quality": 95}),
    "palette.png": lambda image: (image.convert("RGB").quantize(64), {}),
    "alpha.png": ink_on_nothing,
    "deep.png": lambda image: (Image.fromarray(np.asarray(image).astype(np.uint16) * 257), {}),
    "deep.tif": lambda image: (Image.fromarray(np.asarray(image).astype(np.uint16) * 257), {"compression": "tiff_lzw"}),
    "uneven.png": lambda image: (
        image.resize((image.width // 2, image.height), Image.Resampling.BOX),
        {"dpi": (254, 508)},
    ),
    "turned.jpg": lambda image: (turned(image)[0], turned(image)[1] | {"quality": 95}),
    "turned.tif": turned,
    "通帳 $(x) 'é'.PNG": lambda image: (image, {}),
}


@pytest.mark.parametrize("name", WAYS)
def test_images_as_people_save_them(folder, tmp_path, capsys, name):
    image, options = WAYS[name](Image.open(folder / "row.png"))
    image.save(tmp_path / name, **{"dpi": (508, 508), **options})
    misnamed = (tmp_path / name).rename(tmp_path / f"{name}.dat")
    clean, saved = (passbook(capsys, "inspect", path)[1] for path in (folder / "row.png", misnamed))
    assert (saved["text"], saved["grade"]) == (clean["text"], clean["grade"]) == (DATE, "clear")
    assert saved["pcs"] == pytest.approx(clean["pcs"], abs=0.03)


def png_header(width, height):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
        + chunk(b"IDAT", b"")
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("inspect absent.png", "No such file"),
        ("inspect .", "directory"),
        ("inspect cut.png", "damaged"),
        ("inspect text.png", "damaged, or not a PNG"),
        ("inspect bare.png", "no resolution"),
        ("inspect bare.jpg", "no resolution"),
        ("inspect bare.tif", "no resolution"),
        ("inspect large.png --dpi 600", "too large"),
        ("inspect vast.png --dpi 600", "too large"),
        ("inspect row.png --dpi 0", "--dpi"),
        ("inspect row.png --dpi nan", "--dpi"),
        ("inspect row.png --font text.png", "not valid JSON"),
        ("inspect row.png --picture absent/p.png", "cannot write"),
        ("locate row.png", "--rows"),
        ("locate row.png --form standard", "image is 6.0 mm tall"),
        ("locate row.png --form gothic.form", "fields entry 6: font: gothic is missing"),
        ("teach --out f.json row.png", "followed by its text"),
        ("restore text.png --port none", "not a passbook backup"),
        ("install gothic.form --port absent", "cannot talk to the board"),
    ],
)
def test_what_cannot_be_inspected_is_named_in_one_line(folder, tmp_path, capsys, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    whole = (folder / "row.png").read_bytes()
    form = json.dumps(changed(STANDARD.document, ("fields", 5, "font"), "gothic")).encode("utf-16")
    contents = {"row.png": whole, "cut.png": whole[:900], "text.png": b"hello", "gothic.form": form}
    for name, data in (contents | {"large.png": png_header(8000, 8000), "vast.png": png_header(90000, 90000)}).items():
        (tmp_path / name).write_bytes(data)
    for kind in ("png", "jpg", "tif"):
        Image.new("L", (200, 50), 230).save(f"bare.{kind}")
    status, error = passbook(capsys, *arguments.split())
    assert status == 2 and cause in error


@pytest.mark.slow
def test_the_demo(tmp_path, capsys):
    status, report = passbook(capsys, "demo", "--picture", tmp_path / "demo.png")
    assert (status, report["overprints"]) == (0, 0)
    assert {scene.get("grade") for scene in report["scenes"]} == {"clear", "faint", "poor", "illegible", None}
    assert len(report["scenes"][0]["lines"]) == 4 and is_picture(tmp_path / "demo.png")


@pytest.mark.slow
def test_qualify_reports_its_keys_and_replays_a_book(tmp_path, capsys):
    status, report = passbook(capsys, "qualify", "--books", 2, "--seed", 3)
    assert (status, report["books"]) == (0, 2)
    assert [report[key] for key in ("overprints", "wrong_row", "refused_good", "bad_graded_clear")] == [0] * 4
    assert passbook(capsys, "qualify", "--seed", 3, "--replay", 1, "--picture", tmp_path / "b.png")[1]["books"] == 1
    assert is_picture(tmp_path / "b.png")


def test_history_is_plotted_from_a_backup(tmp_path, capsys):
    health = Health()
    for n in range(300):
        health.record(graded_row(0.85 - n / 2000))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("backup.json", '{"format": "passbook-backup", "version": 1}')
        archive.writestr("data/health.json", json.dumps(health.document()))
    status, report = passbook(capsys, "history", tmp_path / "b.zip", "--picture", tmp_path / "h.png")
    assert (status, report["rows_left"]) == (0, pytest.approx(220, abs=10))
    assert is_picture(tmp_path / "h.png")


def test_help_names_every_command(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    text = capsys.readouterr().out
    assert all(name in text for name in ("demo", "teach", "inspect", "locate", "marks", "size", "bench", "qualify"))


def test_an_image_command_runs_compiled_kernels_and_loads_no_other_command(tmp_path):
    Image.new("L", (400, 100), 230).save(tmp_path / "paper.png", dpi=(300, 300))
    script = """
import sys
from firmware import viper
from host_sim.cli import main
plain = viper.fill
main(["inspect", "paper.png", "--dpi", "300"])
unwanted = {"matplotlib", "cv2", "tqdm", "serial", "rp2040py", "mpy_cross", "host_sim.world.simulation"}
print(viper.fill is not plain, sorted(unwanted & set(sys.modules)))
"""
    said = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, encoding="utf-8").stdout
    assert said.splitlines()[-1] == f"{use_compiled()} []"


@pytest.mark.parametrize("group", ["simulate", "form", "image"])
def test_a_group_s_commands_are_those_listed_for_it(group):
    commands = Parser().add_subparsers()
    importlib.import_module(f"host_sim.cli.{group}").add_commands(commands)
    assert set(commands.choices) == set(_GROUPS[group])
