"""Starting from flash on the emulated board: what it leaves free, what imports there, and what the loader refuses."""

import json

import pytest

from firmware.config import budget
from firmware.config.board import Board
from firmware.inspect.settings import settings_with
from host_sim import build, files
from host_sim.benchmarks.watched import WatchedStation
from host_sim.build import starters, uf2
from host_sim.build.trace import explain
from host_sim.emulator.chip import BoardError, Chip
from tests.support.helpers import ROOT, board_document

pytestmark = pytest.mark.board
STANDARD = files.load_form("standard")


@pytest.fixture(scope="module")
def station():
    return WatchedStation("tcd1208", STANDARD)


def test_it_leaves_120_kb_for_the_picture_and_a_book_which_is_what_the_budget_says(station):
    station.chip.run(0.05)  # until it has let go of that message
    free, block = station.heap.free()
    print(free, block, station.chip.seconds)
    assert (station.ready["problems"], station.ready["warnings"]) == ([], [])
    assert free + budget.PICTURE_BYTES >= 120_000 and block + budget.PICTURE_BYTES >= 100_000
    counted = budget.at_rest(Board(board_document("tcd1208"), ""), settings_with(font="printer"), STANDARD)
    assert 0 <= free - (budget.HEAP_BYTES - counted) < 3072


def test_a_traceback_has_the_source_s_own_files_lines_and_names(station):
    with pytest.raises(BoardError) as raised:
        station.chip.execute("from firmware.inspect.grid import Grid\nGrid(3, 0, 1).row_at(None)")
    text = (ROOT / "firmware/inspect/grid.py").read_text("utf-8").splitlines()
    place = f"firmware/inspect/grid.py:{next(n for n, line in enumerate(text, 1) if 'top <= y_mm' in line)}"
    assert list(explain(str(raised.value)))[1:] == [f"{place}: Grid.row_at", f"{place}: Grid.row_at.<listcomp>"]


def test_every_released_name_imports(station):
    station.chip.execute("import firmware.xfs, firmware.line.survey")  # as the service left the REPL
    station.chip.soft_reset()  # all of them together do not fit beside a picture
    wanted = {"firmware.core": {"rig"}}
    for path in (ROOT / "tests/released").glob("*/names.txt"):
        for module, name, *_ in map(str.split, path.read_text("utf-8").splitlines()):
            wanted.setdefault(module, set()).add(name.removesuffix(".__init__"))
    station.chip.execute(
        "def missing(module, names):\n"
        "    for name in names.split():\n"
        "        thing = __import__(module, None, None, True)\n"
        "        for part in name.split('.'):\n"
        "            thing = getattr(thing, part, missing)\n"
        "        if thing is missing: print(module, name)"
    )
    calls = [f"missing({m!r}, {' '.join(sorted(names))!r})" for m, names in wanted.items() if m.startswith("firmware")]
    assert len(calls) > 130
    assert "".join(station.chip.execute("\n".join(calls[at : at + 20])) for at in range(0, len(calls), 20)) == ""


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("name", "spoil", "said"),
    [
        ("MicroPython", None, "not the MicroPython that the firmware was built for"),
        (uf2.FROZEN, lambda code: flipped(code, 99_999), "code in flash is damaged"),
        (uf2.FROZEN, lambda code: b"", "code in flash is damaged"),
        (starters.LOADER_FILE, lambda code: flipped(code, len(code) - 40), "files are damaged"),
        (starters.PACKAGE_FILE, lambda code: code[:-9], "files are damaged"),
        ("boot.py", lambda text: text + b"mine = 1\n", "boot.py has been changed"),
        ("boot.py", lambda text: b"", "files are damaged"),
    ],
)
def test_the_loader_says_what_is_wrong_and_leaves_a_working_repl(name, spoil, said):
    installed = build.board_files(board_document("tcd1208"))
    chip = Chip(uf2.merge(installed | ({name: spoil(installed[name])} if spoil else {})))
    if not spoil:
        at = uf2.official_flash().index(b"v1.28.0") + 4
        chip.mcu.flash[at] = ord("9")
    halted = json.loads(chip.read_until(b"\n", 3))
    assert (halted["event"], halted["fault"]) == ("halted", "setup") and said in halted["detail"]
    assert "passbook flash" in halted["detail"] and chip.execute("fresh = 6 * 7\nprint(fresh)") == "42\n"
    if name != starters.PACKAGE_FILE:
        with pytest.raises(BoardError, match=r"ImportError: .*passbook flash"):
            chip.execute("from firmware import bench")
