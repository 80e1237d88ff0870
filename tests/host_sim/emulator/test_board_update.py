"""`passbook flash` on emulated boards that hold an earlier release or another MicroPython, or lose their power."""

import io
import json
import pickle
import subprocess
import sys
import tarfile
import zlib

import pytest
from littlefs import LittleFS

from host_sim import build, files
from host_sim.build import starters, uf2
from host_sim.emulator.chip import Chip
from host_sim.emulator.server import Server
from host_sim.emulator.station import EmulatedStation
from tests.support.helpers import ROOT, passbook, short_form

pytestmark = pytest.mark.board
RELEASES = sorted((ROOT / "tests/released").iterdir())


def files_in(flash):
    system = LittleFS(block_size=uf2.SECTOR, block_count=352, prog_size=256, mount=False)
    system.context.buffer[:] = flash[uf2.FILES_START - uf2.FLASH_START :][: 352 * uf2.SECTOR]
    system.mount()
    paths = [f"{folder}/{name}".lstrip("/") for folder, _, names in system.walk("/") for name in names]
    return {path: system.open(path, "rb").read() for path in paths}


def station_with(release, folder):
    """It has that release's own build, and the data that it stored. Gives its board file too."""
    archive = subprocess.run(["git", "archive", release.name], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout lacks the commit {release.name}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
        source.extractall(folder, filter="data")
    name = json.loads((release / "facts.json").read_bytes())["board"]
    board = json.loads((release / f"boards/{name}.json").read_bytes())
    code = (
        f"import pickle, sys; from host_sim import build; pickle.dump(build.board_files({board!r}), sys.stdout.buffer)"
    )
    built = pickle.loads(subprocess.check_output([sys.executable, "-c", code], cwd=folder))
    assert uf2.FROZEN not in built or release.name not in ("ba2c4de", "ce7a2e6", "7f21056")
    data = {f"data/{path.name}": path.read_bytes() for path in (release / "data").iterdir()}
    station = EmulatedStation(board, short_form(), files={})
    for address, payload in uf2.blocks_of(uf2.merge(built | data)).items():
        station.chip.mcu.flash[address - uf2.FLASH_START : address - uf2.FLASH_START + len(payload)] = payload
    return station, board, built, data


def flash(capsys, station):
    """The error, if there is one."""
    with Server(station, 0) as url:
        status, said = passbook(capsys, "flash", "--port", url)
    return said if status else None


def check_updated(station, board, data):
    station.chip.run_until(lambda: b'"ready"' in station.chip.output, 20)
    station.chip.run(0.1)
    ready = json.loads(next(line for line in station.chip.output.splitlines() if b'"ready"' in line))
    assert (ready["problems"], ready["warnings"]) == ([], [])
    found, wanted = files_in(bytes(station.chip.mcu.flash)), build.board_files(board)
    del wanted[uf2.FROZEN]
    assert {path: found[path] for path in found if not path.startswith("data/")} == wanted
    assert data.items() <= found.items()


def test_another_micropython_is_refused_before_anything_changes(capsys):
    station = EmulatedStation(files.board_document("tcd1208"), short_form(), files={})
    image = uf2.official_flash()
    station.chip.mcu.flash[: len(image)] = image.replace(b"v1.28.0", b"v1.29.0")
    station.chip.run_until(lambda: station.chip.connected, 5)  # by then it has made its file system
    before = bytes(station.chip.mcu.flash)
    said = flash(capsys, station)
    assert "runs MicroPython v1.29.0" in said and uf2.IMAGE_URL in said
    assert bytes(station.chip.mcu.flash) == before


@pytest.mark.soak
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_release_in_service_is_updated_without_the_image_at_hand(release, tmp_path, capsys, monkeypatch):
    station, board, _, data = station_with(release, tmp_path)
    station.wait_for("event", "ready", 20)
    with monkeypatch.context() as patch:
        patch.setattr(uf2, "image_path", lambda: tmp_path / "absent")
        patch.setattr(uf2, "official_image", None)
        assert flash(capsys, station) is None
    check_updated(station, board, data)


@pytest.mark.soak
def test_a_power_cut_after_any_erase_leaves_a_repl_and_a_second_update_finishes(tmp_path, capsys):
    station, board, old, data = station_with(ROOT / "tests/released/7f21056", tmp_path)
    station.wait_for("event", "ready", 20)
    ssi, states = station.chip.mcu.ssi, []
    apply = ssi._apply_command

    def apply_and_remember():
        erases = ssi._tx_buffer[:1] == b"\x20"
        apply()
        if erases:
            states.append(zlib.compress(bytes(station.chip.mcu.flash[:0x200000]), 1))

    ssi._apply_command = apply_and_remember
    assert flash(capsys, station) is None
    unfinished = []
    for state in map(zlib.decompress, list(states)):
        found = files_in(state)
        assert data.items() <= found.items()
        if found["main.py"] == starters.UNFINISHED_MAIN:
            chip = Chip(uf2.official_image())
            chip.mcu.flash[: len(state)] = state
            assert b"cut short" in chip.read_until(b"\n", 5) and chip.execute("print(6 * 7)") == "42\n"
            unfinished.append(zlib.compress(state, 1))
        else:
            assert old.items() <= found.items() or found.keys() > build.board_files(board).keys() - {uf2.FROZEN}
    assert len(unfinished) > 50
    for state in map(zlib.decompress, [unfinished[len(unfinished) // 3], unfinished[-1]]):
        again = EmulatedStation(board, short_form(), files={})
        again.chip.mcu.flash[: len(state)] = state
        assert flash(capsys, again) is None
        check_updated(again, board, data)
