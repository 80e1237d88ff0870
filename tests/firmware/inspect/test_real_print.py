"""Figures on real impact print. The crops are not ours to ship, so these skip where they are absent."""

import csv
import itertools
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from firmware.inspect.grid import Grid
from firmware.inspect.settings import Settings
from firmware.three_heads.row import grade_stored
from host_sim.scans import images, replay
from host_sim.scans.crops import grade_shown, inspect, locate, teach
from host_sim.world.paper.page import Page
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import SAMPLES, rng

FOLDER = Path(os.environ.get("PASSBOOK_REAL_PRINT", SAMPLES / "real-print"))
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="no real-print folder; set PASSBOOK_REAL_PRINT")


def listed(path):
    with path.open() as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    return [row | {"scan": images.load(path.parent / row["file"], float(row["dpi"]))} for row in rows]


@pytest.fixture(scope="module")
def crops():
    return listed(FOLDER / "manifest.tsv")


@pytest.fixture(scope="module")
def strings(crops):
    more = SAMPLES / "more-print" / "strings.tsv"
    return crops + listed(more) if more.exists() else pytest.skip("no more-print folder; set PASSBOOK_SAMPLES")


def tally(name, strings, texts):
    """The share of the strings that are not faint which were read exactly, and of all which are wrong unawares."""
    exact = [text == s["text"] for s, text in zip(strings, texts, strict=True) if s["condition"] != "faint"]
    faint = [text == s["text"] for s, text in zip(strings, texts, strict=True) if s["condition"] == "faint"]
    unawares = [text not in ("", s["text"]) and "?" not in text for s, text in zip(strings, texts, strict=True)]
    print(f"{name}: exact {sum(exact)} of {len(exact)}, and {sum(faint)} of {len(faint)} faint;", end=" ")
    print(f"wrong without a ? {sum(unawares)} of {len(unawares)}")
    return np.mean(exact), np.mean(unawares)


def test_untaught_reading(strings):
    verdicts = [inspect(s["scan"], Settings(), None, None)[0] for s in strings]
    exact, unawares = tally("passbook", strings, [verdict.text for verdict in verdicts])
    assert exact >= 0.93 and not unawares
    assert not [s["file"] for s, v in zip(strings, verdicts, strict=True) if v.grade == "clear" and v.text != s["text"]]
    causes = {s["file"]: verdict.causes for s, verdict in zip(strings, verdicts, strict=True)}
    assert causes["taxi_022.png"] == causes["passbook_03.png"] == causes["passbook_20.png"] == []
    assert not any("dead_pin" in found for found in causes.values())


@pytest.mark.slow
def test_no_real_string_matches_with_one_digit_changed(strings):
    for string in strings:
        played, text = replay.Replay(string["scan"], Settings()), string["text"]
        centre_mm = played.find_string()
        played.show_row(centre_mm)
        for at in [at for at, char in enumerate(text) if char.isdigit()]:
            for wrong in set("0123456789") - {text[at]}:
                expected = text[:at] + wrong + text[at + 1 :]
                verdicts = grade_shown(played, centre_mm, None, expected), grade_stored(played.work, None, expected)
                assert not any(verdict.matches_expected for verdict in verdicts), (string["file"], at, wrong)


@pytest.mark.soak
@pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract is not installed")
def test_it_reads_more_of_them_than_tesseract(strings, tmp_path):
    ours = tally("passbook", strings, [inspect(s["scan"], Settings(), None, None)[0].text for s in strings])
    for dpi, allowed in itertools.product((150, 300), ("", "0123456789-/.:")):
        texts = []
        for string in strings:
            grey = string["scan"].resampled(25.4 / dpi, 25.4 / dpi).grey
            padded = np.pad(grey, dpi // 15, constant_values=np.percentile(grey, 75))
            images.Scan(padded, 25.4 / dpi, 25.4 / dpi).save(tmp_path / "crop.png")
            command = [
                "tesseract",
                tmp_path / "crop.png",
                "-",
                "--psm",
                "7",
                "-c",
                f"tessedit_char_whitelist={allowed}",
            ]
            texts.append(
                "".join(subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.split())
            )
        assert tally(f"Tesseract at {dpi} dpi, allowing {allowed or 'anything'}", strings, texts)[0] < ours[0]


def test_each_crop_as_the_last_row_of_a_page(crops):
    grid, accepted = Grid(6, 5, 5.08), 0
    for crop in crops:
        page = Page(
            25.8, 40, entries=[PrintHead().strike("08-04-01", 2, grid.centre_mm(row), rng()) for row in (1, 2, 3)]
        )
        scan, ink = page.scan(), crop["scan"].resampled(0.05, 0.05).grey
        top = round(grid.centre_mm(4) / 0.05 - len(ink) / 2)
        scan.grey[top : top + len(ink), : ink.shape[1]] *= ink / np.percentile(ink, 70)
        finding = locate(scan, Settings(), grid, None)[0]
        assert finding.next_row == 5 or finding.status == "unreadable", crop["file"]
        accepted += finding.status == "ok"
    print(f"accepted {accepted} of {len(crops)}")
    assert accepted >= 0.7 * len(crops)


@pytest.mark.slow
def test_printer_a_read_with_a_font_taught_from_its_other_crops(crops):
    crops = [crop for crop in crops if crop["printer"] == "A"]
    right = []
    for crop in crops:
        font = teach([(c["file"], c["scan"], c["text"]) for c in crops if c is not crop], Settings())
        text = inspect(crop["scan"], Settings(), font, None)[0].text
        right += [text[at : at + 1] == char for at, char in enumerate(crop["text"]) if char in font.chars]
    print(f"read {sum(right)} of {len(right)}")
    assert np.mean(right) >= 0.95
