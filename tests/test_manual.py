"""Runs what the README and the manual say to type, where no board is needed. `test_board_manual.py` has the rest."""

import json
import re
from pathlib import Path

import pytest

from firmware import bench
from firmware.config.storage import unseal
from firmware.host import xfs
from firmware.inspect.grades import CAUSES, GRADES
from host_sim import client, files
from host_sim.cli import main
from host_sim.scans import images
from host_sim.world.paper.card import Card
from host_sim.world.paper.page import scanned_page
from tests.support.cable import Cable
from tests.support.helpers import ROOT, board_document, book, drawn, printed, simulation
from tests.support.manual import (
    BANK,
    PAGES,
    STANDARD,
    blocks,
    client_example,
    commands,
    recipe,
    save,
    save_a_bank_s_pages,
    written,
)

ON_THE_HOST = tuple(f"passbook {name}" for name in ("teach", "inspect", "form", "learn", "locate", "card"))
ON_A_BOARD = (
    "make flash",
    "make image",
    "make board",
    "make station",
    "passbook install",
    "passbook backup",
    "passbook restore",
    "passbook board",
)
BY_MAKE = ("make check", "make test")


def test_no_command_is_left_untried():
    for page in PAGES:
        for words in commands(page):
            assert " ".join(words).startswith((*ON_THE_HOST, *ON_A_BOARD, *BY_MAKE, "mpremote")), (page, words)
        assert len(blocks(page, "python")) == {"docs/start.md": 4, "docs/kiosk.md": 1}.get(page, 0), page


@pytest.mark.parametrize("page", PAGES)
def test_links_and_make_targets_exist(page):
    text = (ROOT / page).read_text("utf-8")
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
        path = (ROOT / page).parent / target if target else ROOT / page
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if anchor else [""]
        assert path.exists() and anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for command in set(re.findall(r"(?:^|`)(make [\w-]+)", text, re.MULTILINE)):
        assert recipe(command.split())


@pytest.mark.slow
def test_the_commands_for_scans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("a.png", "08-04-01"), ("b.png", "23-05-67"), ("row.png", "08-04-01")):
        save(printed(text, seed=len(name)), name)
    for name, last_row in (("blank.png", 0), ("page.png", 5)):
        save(drawn("ruled", last_row, form=STANDARD).scan(0, 125), name)
    save_a_bank_s_pages(tmp_path)
    sim = simulation(STANDARD)
    bench.attach(sim.setup)
    sim.world.insert(book(STANDARD, 5))
    bench.load()
    bench.capture("page.pgm")
    tried = [words for page in PAGES for words in commands(page) if " ".join(words).startswith(ON_THE_HOST)]
    for words in tried:
        assert main(words[1:]) == 0, words
        for flag in {"--out", "--picture"} & set(words):
            assert Path(words[words.index(flag) + 1]).stat().st_size > 500
    assert len(tried) >= 7


@pytest.mark.slow
def test_the_readme_shows_the_demo_s_own_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("out").mkdir()
    command, *shown = blocks("README.md", "text")[0].splitlines()
    assert main(recipe(command.removeprefix("$ ").split())[-1][1:]) == 0
    assert shown and set(shown) <= set(capsys.readouterr().out.splitlines())
    assert Path("out/demo.png").stat().st_size > 500


@pytest.mark.parametrize("page", PAGES)
def test_the_files_and_modules_that_a_page_names_exist(page):
    text = (ROOT / page).read_text("utf-8")
    sources = [path.as_posix() for top in ("firmware", "host_sim", "tests") for path in (ROOT / top).rglob("*.py*")]
    modules = [name.replace(".", "/") + ".py" for name in re.findall(r"-m (host_sim[\w.]*)", text)]
    for name in re.findall(r"(?<![\w\"/])\w[\w/]*\.pyx?\b", text) + modules:
        assert name == "boot.py" or any(source.endswith("/" + name) for source in sources), name  # the build writes it


def test_the_symptoms_name_real_faults():
    named = re.findall(r"^\| ((?:`\w+`,? ?)+)", (ROOT / "docs/symptoms.md").read_text("utf-8"), re.MULTILINE)
    known = {*xfs.ERRORS, *GRADES, *CAUSES, "halted", "printed"}
    assert len(named) > 10 and set(re.findall(r"\w+", " ".join(named))) <= known


def test_the_client_example(monkeypatch, capsys):
    sim = simulation(STANDARD, files.LEADING_BOARD)
    sim.world.insert(book(STANDARD, 20))
    monkeypatch.setattr(client.serial, "serial_for_url", lambda *_, **__: Cable(sim))
    exec(client_example("port"), {})
    assert capsys.readouterr().out == "True 0\n" and len(sim.world.printed) == 2


def test_from_a_scan_to_a_served_visit(tmp_path, monkeypatch, capsys):
    """With the simulator where the manual has the emulated board. `make soak` uses that too."""
    monkeypatch.chdir(tmp_path)
    save_a_bank_s_pages(tmp_path)
    for command in ("passbook form", "passbook locate"):
        assert main(written("docs/start.md", command)[1:]) == 0
    assert "last row 5, next row 6" in capsys.readouterr().out
    sim = simulation(files.load_form("mybank.json"), "tcd1208")
    sim.world.insert(scanned_page(images.load(Path("used-page.png"), None)))
    monkeypatch.setattr(client.serial, "serial_for_url", lambda *_, **__: Cable(sim))
    exec(client_example("port"), {})
    assert capsys.readouterr().out == "True 0\n"
    assert [line.y_mm for line in sim.world.printed] == pytest.approx([BANK.grid.centre_mm(n) for n in (6, 7)], abs=0.3)


@pytest.mark.slow
def test_the_bring_up_steps(tmp_path):
    """Each step's comment says what is put in before it."""
    sim, board_file = simulation(STANDARD, "tcd1208"), tmp_path / "board.json"
    board_file.write_text(json.dumps(board_document("tcd1208")), "utf-8")
    world, names = sim.world, {}
    put_in = {
        "the card": lambda: world.insert(Card()),
        "a white sheet": world.insert_white_sheet,
        "a blank page": lambda: world.insert(book(STANDARD, kind="blank")),
        "a spare book, open at a blank page": lambda: world.insert(book(STANDARD, kind="blank")),
    }
    for block in blocks("docs/start.md", "python")[1:]:
        bench.attach(sim.setup, str(board_file))  # as Ctrl-D does
        for line in block.splitlines():
            if "# put in " in line:
                put_in[line.split("# put in ")[1]]()
            exec(line, names)
    kept = unseal(board_file.read_bytes(), "board.json")
    assert kept != board_document("tcd1208") and kept["heads"][0]["sample_mm"] == pytest.approx(0.1, abs=0.0003)
    assert len(world.printed) > 2 and not any(line.overprint for line in world.printed)
    assert sim.storage.load("settings")["font"] == "printer" and sim.storage.has("font-printer")
    assert "design" in sim.storage.load("form") and world.place_mm < 0
