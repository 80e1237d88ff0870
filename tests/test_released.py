"""What each release stored and offered. `released/` has its files, and `names.txt` its names with their arguments."""

import importlib
import inspect
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from firmware.config.storage import unseal
from firmware.inspect.font import font_from
from host_sim import files
from host_sim.build import remote
from host_sim.scans import images
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.statement_pages import Recipe, whole_book
from host_sim.world.simulation import Simulation
from tests.support.helpers import DATE, book, passbook, rng

RELEASES = sorted(Path(__file__).with_name("released").iterdir())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def stored(release, name):
    return unseal((release / "data" / f"{name}.json").read_bytes(), name)


def facts(release):
    """The board and form that stored its data, the books served, and one id with the lines that it printed."""
    return json.loads((release / "facts.json").read_bytes())


def station_on(release):
    board = files.load_board(str(release / f"boards/{facts(release)['board']}.json"))
    sim = Simulation(board, files.load_form(facts(release)["form"]))
    shutil.copytree(release / "data", sim.storage.root, dirs_exist_ok=True)
    sim.boot()
    return sim


def test_every_name_and_argument_is_still_there(release):
    """`emulator/test_board_start.py` looks for them on the board."""
    for line in (release / "names.txt").read_text("utf-8").splitlines():
        module, name, *arguments = line.split()
        if not module.startswith(("firmware.drivers", "firmware.main")):  # those import the board's own modules
            thing = importlib.import_module(module)
            for part in name.split("."):
                thing = getattr(thing, part)
            if arguments and callable(thing):
                named = [p.name for p in inspect.signature(thing).parameters.values() if p.kind != p.VAR_POSITIONAL]
                assert named[: len(arguments)] == arguments, line


def test_a_board_s_data_opens_whole(release):
    sim = station_on(release)
    status, document = sim.ask("status"), sim.station.document
    assert (status["problems"], status["warnings"], status["books"]) == ([], [], facts(release)["books"])
    assert sim.ask("history")["history"] == stored(release, "health")
    assert document.form.document == stored(release, "form")
    font, kept = document.font(document.form.date), font_from(stored(release, "font-printer"), "font")
    assert (font.chars, font.models, font.dumps()) == (kept.chars, kept.models, kept.dumps())
    whites = "".join(entry["white"] for entry in stored(release, "calibration")["heads"])
    assert "".join(shading.white.hex() for shading in sim.station.scanner.shading) == whites
    for path in (release / "data").iterdir():
        assert Path(sim.storage.root, path.name).read_bytes() == path.read_bytes()


def test_the_released_messages_get_the_released_replies(release):
    sim = station_on(release)
    page = book(sim.form, 22)
    again = sim.serve(page, facts(release)["lines"], id=facts(release)["id"])
    assert (again["duplicate"], again["printed"], sim.world.printed) == (True, True, [])
    assert again["row"] == {"ba2c4de": 5, "ce7a2e6": 4, "7f21056": 6}[release.name]
    printed = sim.serve(page, DATE, page=7, allow_blank=False, wait_ms=100)
    assert (printed["row"], printed["passed"]) == (23, True)
    keys = "printed page cells length_mm width_mm last_row row passed grade grades causes pcs text matches_expected"
    assert set(keys.split()) <= set(printed)
    sim.world.take()
    sim.settle()
    sim.world.insert(page)
    assert sim.ask("inspect", page=7)["text"] == DATE
    keys = (
        "protocol board form phase media toner lamp rows_left pcs head_faults problems warnings overruns capabilities"
    )
    for command, arguments in (("status", {}), ("eject", {}), ("reset", {"new_ribbon": True})):
        assert set(keys.split()) <= set(sim.ask(command, **arguments))
    assert sim.ask("form", example="standard")["form"] == "standard"
    assert sim.ask("form", form=stored(release, "form"))["form"] == facts(release)["form"]
    assert sim.ask("printed", request="x", success=True)["code"] == -128


def test_its_boards_backup_and_capture_open(release, tmp_path, capsys):
    for path in (release / "boards").iterdir():
        assert files.load_board(str(path)).name == path.stem
    saved = remote.read_backup(release / "backup.zip")
    with zipfile.ZipFile(release / "backup.zip") as archive:
        assert saved == {Path(name).stem: archive.read(name) for name in archive.namelist() if "data/" in name}
    assert passbook(capsys, "history", release / "backup.zip")[1]["books"] == unseal(saved["health"], "")["books"]
    scan = images.load(release / "capture.pgm", None)
    assert (scan.x_mm, scan.y_mm, scan.grey.shape[1]) == (0.1, 0.05, 256)
    font, form = release / "data/font-printer.json", release / "data/form.json"
    status, report = passbook(capsys, "inspect", release / "capture.pgm", "--font", font)
    assert status < 2 and "?" not in report["text"] and len(report["text"]) > 5, json.dumps(report)
    page = book(files.load_form(str(form)), 22)
    page.scan(x_mm=0.1).save(tmp_path / "page.png")
    assert passbook(capsys, "locate", tmp_path / "page.png", "--form", form)[1]["next_row"] == 23


def test_a_stored_design_goes_on_being_discounted(release):
    sim = station_on(release)
    if sim.ask("status")["design"]:
        design = draw_design(sim.form, ("ruled", "row_numbers"), rng(2))  # with the numbers on the right, as it has
        reply = sim.serve(whole_book(sim.form, design, Recipe(20), rng()).page, DATE)
        assert (reply["design"], reply["row"], reply["passed"]) == ("discounted", 21, True)
    assert sim.ask("status")["design"] == ("design" in stored(release, "form"))


def test_its_other_forms_open_whole(release):
    for path in [release / "data/form.json", *release.glob("form-*.json")]:
        assert files.load_form(str(path)).document == unseal(path.read_bytes(), path.name)
