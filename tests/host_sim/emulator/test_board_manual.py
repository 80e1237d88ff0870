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
from host_sim.emulator.station import EmulatedStation
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import book, font_of, short_form
from tests.support.manual import (
    STANDARD,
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
        assert "for board tcd1103" in run(flash, tmp_path)
        said = run([*written("docs/pages.md", "passbook install"), font.name, "--port", port], tmp_path)
        assert "warning: the board does not see 29.6 to" in said
        for command in ("passbook backup", "passbook restore"):
            run([*written("docs/host-link.md", command), "--port", port], tmp_path)
        older = "import os; os.remove('firmware/drivers/clock.mpy'); open('firmware/xfs.mpy', 'w').close()"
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
from firmware.drivers import clock
setup = bench._Session().setup
print(list(setup.problems), setup.station.document.form.check_size, xfs.ERRORS["jam"], "page.pgm" in os.listdir())
"""
    assert station.chip.execute(code) == "['calibration'] True mediaJammed False\n"


@pytest.mark.soak
def test_the_image_is_the_one_that_the_other_tests_boot(tmp_path):
    words = written("docs/start.md", "make image")
    run(words, tmp_path)
    image = (tmp_path / "out/passbook.uf2").read_bytes()
    assert image == uf2.merge(build.board_files(files.board_document(words[2].removeprefix("BOARD="))))


@contextlib.contextmanager
def emulated_board(words, folder):
    """Gives its URL and its terminal."""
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
    words = (
        written("docs/bench.md", "passbook board --book")
        if own_scan
        else recipe(written("docs/start.md", "make board"))[-1]
    )
    with emulated_board(words, tmp_path) as (url, _):
        before = Image.open(tmp_path / "after.png").tobytes() if own_scan else b""
        waits = "\n    station.transact('26-12-21', request_id='next')"  # for the book to be taken, drawn and put back
        assert run([sys.executable, "-c", client_example(url) + waits * own_scan], tmp_path) == "clear 0\n"
        assert not own_scan or Image.open(tmp_path / "after.png").tobytes() != before


@pytest.mark.soak
def test_from_a_scan_to_a_served_visit_on_the_emulated_board(tmp_path):
    save_a_bank_s_pages(tmp_path)
    run(written("docs/start.md", "passbook form"), tmp_path)
    with emulated_board(written("docs/start.md", "passbook board"), tmp_path) as (url, _):
        assert run([sys.executable, "-c", client_example(url)], tmp_path) == "clear 0\n"
