"""Real mpremote and the install commands, against a board with an older, incomplete firmware."""

import json
import subprocess
import sys
import zipfile

import pytest
from helpers import font_of, passbook, short_form

from host_sim import build, files
from host_sim.emulator.server import Server
from host_sim.emulator.station import EmulatedStation
from host_sim.printhead import PrintHead

pytestmark = pytest.mark.board


def test_flash_install_back_up_restore_and_drive_the_bench(tmp_path, capsys):
    document = files.board_document("tsl1402r")
    old = build.board_files(document) | {"firmware/xfs.mpy": b"old", "main.py": b"pass"}
    del old["firmware/drivers/clock.mpy"]
    station = EmulatedStation(document, short_form(), serve=False, files=old)
    form, font, saved = tmp_path / "form.json", tmp_path / "gothic.json", tmp_path / "saved.zip"
    form.write_bytes(json.dumps(short_form(full=True).document, indent=1).replace("\n", "\r\n").encode("utf-16"))
    font.write_text(font_of(PrintHead()).dumps())
    with Server(station, 0) as url:
        port = ("--port", url)
        assert passbook(capsys, "install", form, font, *port)[1] == {"installed": ["font-gothic", "form"]}
        assert passbook(capsys, "backup", saved, *port)[1] == {"saved": ["calibration", "font-gothic", "form"]}
        assert passbook(capsys, "restore", saved, *port)[0] == 0
        assert passbook(capsys, "flash", *port)[1]["board"] == "tsl1402r"
    assert "data/calibration.json" in zipfile.ZipFile(saved).namelist()
    station.chip.read_until(b"bench.help()", 6)

    station.world.insert_white_sheet()
    station.refresh()
    code = "from firmware import bench; print(bench._Session().setup.problems); bench.line(); print(bench.show())"
    with (server := Server(station, 0)):
        command = [sys.executable, "-m", "mpremote", "connect", server.terminal.path, "resume", "exec", code]
        out = subprocess.run(command, check=True, capture_output=True, text=True, timeout=300).stdout
    assert out.startswith("{}") and "min " in out and "'entry': True" in out  # no problems: the calibration stayed
