"""The manual's commands against emulated boards, with the real mpremote. Only the port's name is changed."""

import contextlib
import json
import os
import re
import select
import subprocess
import sys
import zipfile

import pytest
from PIL import Image

from host_sim import build, files
from host_sim.build import uf2
from host_sim.emulator.server import Server
from host_sim.emulator.stack import LEAST_FREE_BYTES, StackWatch
from host_sim.emulator.station import EmulatedStation
from host_sim.world.paper.card import Card
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import book, drawn, font_of, short_form
from tests.support.manual import (
    BANK,
    STANDARD,
    blocks,
    client_example,
    installed,
    recipe,
    run,
    save,
    save_a_bank_s_pages,
    written,
)

pytestmark = pytest.mark.board


def at(port, words):
    return [re.sub(r"/dev/(ttyACM0|pts/3)", port, word) for word in words]


def test_a_first_install_onto_bare_micropython_then_data_and_an_update(tmp_path):
    station = EmulatedStation(files.board_document(files.DEFAULT_BOARD), short_form(), serve=False, files={})
    form, font = tmp_path / "mine.json", tmp_path / "gothic.json"
    form.write_bytes(json.dumps(short_form(full=True).document, indent=1).replace("\n", "\r\n").encode("utf-16"))
    font.write_text(font_of(PrintHead()).dumps(), "utf-8")
    with (server := Server(station, 0)):
        port = server.terminal.path
        flash = at(port, written("docs/start.md", "make flash"))
        said = run(flash, tmp_path)
        assert "for board tcd1103" in said and "not the one to build" in said and "tcd1208" in said
        said = run([*written("docs/pages.md", "passbook install"), font.name, "--port", port], tmp_path)
        assert "warning: the board does not see 29.6 to" in said
        for command in ("passbook backup", "passbook restore"):
            run([*written("docs/host-link.md", command), "--port", port], tmp_path)
        older = "import os; os.remove('firmware/checkup/textplot.mpy'); open('firmware/core.mpy', 'w').close()"
        run(["mpremote", "connect", port, "exec", older + "; open('page.pgm', 'w').close()"], tmp_path)
        mpremote, *copy = written("docs/bench.md", "mpremote cp")
        run([mpremote, "connect", port, *copy], tmp_path)
        run(flash, tmp_path)
    assert {"data/form.json", "data/font-gothic.json"} < set(zipfile.ZipFile(tmp_path / "station.zip").namelist())
    assert (tmp_path / "page.pgm").exists()
    station.chip.read_until(b"bench.help()", 9)
    code = """
import os
from firmware import bench, xfs
setup = bench._Session().setup
print(list(setup.problems), setup.station.document.form.check_size, xfs.ERRORS["jam"])
print("page.pgm" in os.listdir(), "core.mpy" in os.listdir("firmware"))
"""
    assert station.chip.execute(code) == "['calibration'] True mediaJammed\nFalse False\n"


@pytest.mark.soak
def test_the_image_is_the_one_that_the_other_tests_boot(tmp_path):
    words = written("docs/start.md", "make image")
    run(words, tmp_path)
    image = (tmp_path / "out/passbook.uf2").read_bytes()
    assert image == uf2.merge(build.board_files(files.board_document(words[2].removeprefix("BOARD="))))


@contextlib.contextmanager
def emulated_board(words, folder):
    """Gives its URL and its terminal."""
    assert "--fast" not in words  # that has no terminal, and the line that names it would never come
    with subprocess.Popen(
        [*installed(words), "--port", "0"], cwd=folder, stdout=subprocess.PIPE, encoding="utf-8"
    ) as board:
        try:
            said = "".join(board.stdout.readline() for _ in range(3))
            yield re.search(r"socket://\S+", said)[0], re.search(r"/dev/[\w/]+", said)[0]
        finally:
            board.terminate()


@contextlib.contextmanager
def repl(terminal):
    """Gives a function that types a line into the manual's `mpremote … repl`, and returns the answer."""
    own, theirs = os.openpty()

    def until(marker):
        seen = b""
        while marker not in seen:
            assert select.select([own], [], [], 900)[0], seen
            seen += os.read(own, 4096)
        return seen.decode()

    def ask(line):
        os.write(own, line.encode() + b"\r")
        return until(b"\n>>> ")

    words = installed(at(terminal, written("docs/bench.md", "mpremote connect")))
    with subprocess.Popen(words, stdin=theirs, stdout=theirs, stderr=theirs) as mpremote:
        try:
            until(b"to exit this shell")
            os.write(own, b"print(6 * 7)\r")
            until(b"42\r\n>>> ")
            yield ask
        finally:
            mpremote.terminate()
    os.close(own)
    os.close(theirs)


@pytest.mark.soak
def test_mpremote_s_repl_on_the_emulated_board(tmp_path):
    with emulated_board(written("docs/bench.md", "passbook board --bench"), tmp_path) as (_, port), repl(port) as ask:
        ask("from firmware import bench")
        assert "check(printer=True)" in ask("bench.help()") and "'entry': True" in ask("bench.show()")


@pytest.mark.soak
def test_the_checklist_on_the_emulated_board(tmp_path):
    with emulated_board(written("docs/bench.md", "passbook board --bench"), tmp_path) as (_, port), repl(port) as ask:
        ask("from firmware import bench")
        assert "0 failed, and 0 were not made" in ask("bench.check()")


@pytest.mark.soak
@pytest.mark.parametrize("own_scan", [False, True])
def test_the_client_example_on_the_emulated_board(own_scan, tmp_path):
    save(book(STANDARD, 20).scan(0, 125), tmp_path / "page.png")
    words = written("docs/bench.md", "passbook board --book") if own_scan else recipe(["make", "board"])[-1]
    with emulated_board(words, tmp_path) as (url, _):
        before = Image.open(tmp_path / "after.png").tobytes() if own_scan else b""
        waits = "\n    station.transact('26-12-21', request_id='next')"  # for the book to be taken, drawn and put back
        assert run([sys.executable, "-c", client_example(url) + waits * own_scan], tmp_path) == "True 0\n"
        assert not own_scan or Image.open(tmp_path / "after.png").tobytes() != before


@pytest.mark.soak
def test_from_a_scan_to_a_served_visit_on_the_emulated_board(tmp_path):
    save_a_bank_s_pages(tmp_path)
    run(written("docs/start.md", "passbook form"), tmp_path)
    words = written("docs/start.md", "passbook board")
    words.remove("--fast")
    with emulated_board(words, tmp_path) as (url, _):
        assert run([sys.executable, "-c", client_example(url)], tmp_path) == "True 0\n"


@pytest.mark.soak
def test_every_step_of_on_a_pico_runs_on_the_board_to_build(tmp_path):
    board = files.with_simulated_printer(files.board_document("tcd1208"))
    (tmp_path / "mybank.json").write_text(json.dumps(BANK.document), "utf-8")
    station = EmulatedStation(board, BANK, serve=False)
    stack = StackWatch(station.chip)
    station.chip.read_until(b"bench.help()", 9)
    station.chip.execute("import os\nfor name in os.listdir('data'): os.remove('data/' + name)\n")
    station.chip.send(b"\x02")
    with Server(station, 0) as url:
        run([*written("docs/start.md", "passbook install"), "--port", url], tmp_path)
    station.chip.reset()
    station.chip.read_until(b"bench.help()", 9)
    papers = {"the card": Card(), "a blank page": drawn("ruled", 0, form=BANK)}
    papers["a spare book, open at a blank page"] = drawn("ruled", 0, 1, form=BANK)
    said = ""
    for block in blocks("docs/start.md", "python")[1:]:
        for line in block.splitlines():
            if wanted := line.partition("# put in ")[2]:
                station.take()
                station.insert(papers[wanted]) if wanted != "a white sheet" else station.world.insert_white_sheet()
                station.refresh()
            said += station.chip.execute(line or "pass", 300)
        station.chip.soft_reset()
    assert "0 failed, and 0 were not made" in said and "are kept" in said and "head 1: dark" in said
    station.take()
    station.pins["bench"].set_input_value(True)
    station.chip.output.clear()
    station.chip.reset()
    ready = station.wait_for("event", "ready", 20)
    assert (ready["problems"], ready["warnings"], ready["design"]) == ([], [], True)
    station.insert(drawn("ruled", 4, form=BANK))
    with Server(station, 0) as url:
        assert run([sys.executable, "-c", client_example(url)], tmp_path) == "True 0\n"
    print(stack.least_free())
    assert not any(line.overprint for line in station.world.printed) and stack.least_free() >= LEAST_FREE_BYTES
