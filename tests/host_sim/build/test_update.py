"""Updating a board that is only a model. `emulator/test_board_update.py` does it through mpremote."""

import contextlib
import copy
import hashlib

import pytest
from littlefs import LittleFS

from firmware.errors import ConfigError
from host_sim.build import PROOF_WEIGHTS, starters, uf2
from host_sim.build.update import install_firmware

MICROPYTHON = b"the official image"
DATA = {"/data/calibration.json": b"kept", "/page.pgm": b"a capture"}
LINKED = {
    "main.py": b"starts the core",
    "board.json": b"old board",
    "firmware/core.mpy": b"core",
    "firmware/messages.txt": b"sentences",
    "firmware/memory/layout.mpy": b"front",
    "firmware/bench.mpy": b"old bench",
    "firmware/forms/standard.json": b"form",
}


def release(number):
    return {
        "board.json": b"board %d" % number,
        "firmware/forms/standard.json": b"form",
        uf2.FROZEN: bytes(uf2.SECTOR) + bytes([number]) * (uf2.SECTOR + number),
        "firmware/bench.mpy": b"bench %d" % number,
        f"firmware/old/only/{number}.mpy": b"module",
        "boot.py": starters.BOOT_HEADING.encode() + bytes([number]),
        "main.py": starters.MAIN,
    }


class PowerCut(Exception):
    pass


class Board:
    """As `Remote` offers it. Its power fails after so many `steps`, and a sector may then be left erased."""

    def __init__(self, installed, micropython=MICROPYTHON, free=99):
        self.flash = bytearray(micropython.ljust(uf2.FILES_START - uf2.FLASH_START, b"\xff"))
        code = installed.get(uf2.FROZEN, b"")
        self.put(uf2.FROZEN_START, code)
        self.files = DATA | {"/" + name: data for name, data in installed.items() if name != uf2.FROZEN}
        self.folders = {path[:n] for path in self.files for n in range(1, len(path)) if path[n] == "/"}
        self.free, self.steps = free, -1
        self.soft_reset()

    def put(self, address, data):
        self.flash[address - uf2.FLASH_START : address - uf2.FLASH_START + len(data)] = data

    def step(self):
        self.steps -= 1
        if self.steps == -1:
            raise PowerCut

    def soft_reset(self):
        self.reads_frozen_names = "/boot.py" in self.files

    def read(self, path):
        return self.files.get(path)

    def lacks(self, files):
        return {path for path, data in files.items() if self.files.get(path) != data}

    def write(self, path, data):
        self.step()
        assert path.rpartition("/")[0] in {"", *self.folders}
        self.files[path] = data

    def make_folder(self, path):
        self.step()
        self.folders.add(path)

    def remove(self, path):
        self.step()
        assert not any(other.startswith(path + "/") for other in [*self.files, *self.folders])
        self.files.pop(path, None)
        self.folders.discard(path)

    def sizes_under(self, folder):
        sizes = dict.fromkeys(self.folders) | {path: len(data) for path, data in self.files.items()}
        return {path: size for path, size in sizes.items() if (path + "/").startswith(folder + "/")}

    def free_sectors(self):
        return self.free

    def version(self):
        return "rp2", "MicroPython v1.29.0"

    def read_flash(self, address, size):
        return bytes(self.flash[address - uf2.FLASH_START :][:size])

    def flash_digests(self, spans):
        return [hashlib.sha256(self.read_flash(*span)).hexdigest() for span in spans]

    def write_sector(self, address, data):
        assert not self.reads_frozen_names and uf2.FROZEN_START <= address < uf2.FILES_START
        self.put(address, b"\xff" * uf2.SECTOR)
        self.step()
        self.put(address, data)

    def holds_just(self, installed):
        code = installed.get(uf2.FROZEN, b"")
        wanted = Board(installed)
        same = (self.files, self.folders) == (wanted.files, wanted.folders)
        return same and self.read_flash(uf2.FROZEN_START, len(code)) == code


@pytest.fixture(autouse=True)
def a_small_image(monkeypatch):
    monkeypatch.setattr(uf2, "FLASH_BYTES", len(MICROPYTHON))
    monkeypatch.setattr(uf2, "FLASH_SHA256", hashlib.sha256(MICROPYTHON).hexdigest())


@pytest.mark.parametrize("before", [{}, LINKED, release(1)], ids=["bare", "linked", "frozen"])
def test_a_power_cut_at_any_step_starts_no_half_release_and_a_second_update_finishes(before):
    whole = Board(before)
    assert sorted(install_firmware(whole, release(2))) == sorted(release(2)) and whole.holds_just(release(2))
    steps = -1 - whole.steps
    assert steps > 9
    for cut in range(steps):
        board = Board(before)
        board.steps = cut
        with pytest.raises(PowerCut):
            list(install_firmware(board, release(2)))
        assert board.holds_just(before) or board.files["/main.py"] == starters.UNFINISHED_MAIN
        assert DATA.items() <= board.files.items()
        board.soft_reset()
        list(install_firmware(board, release(2)))
        assert board.holds_just(release(2))


def test_a_board_that_is_up_to_date_is_left_alone_and_a_damaged_sector_is_mended():
    board = Board(release(1))
    board.steps = 0
    assert len(list(install_firmware(board, release(1)))) == len(release(1))
    board.put(uf2.FROZEN_START + 9, b"?")
    board.steps = -1
    list(install_firmware(board, release(1)))
    assert board.holds_just(release(1))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"micropython": b"the official imagE"}, f"runs MicroPython v1.29.0.*BOOTSEL.*{uf2.IMAGE_URL}"),
        ({"free": 3}, "bytes over the board's free flash"),
    ],
)
def test_another_micropython_or_a_full_flash_is_refused_before_any_change(changes, cause):
    board = Board(LINKED, **changes)
    before = copy.deepcopy(vars(board))
    with pytest.raises(ConfigError, match=cause):
        list(install_firmware(board, release(1)))
    assert vars(board) == before


@pytest.mark.parametrize(("size", "fits"), [(513, True), (512, False)])
def test_old_files_make_room_if_littlefs_gives_each_a_sector(size, fits):
    old = {f"firmware/module{number}.mpy": bytes(size) for number in range(20)}
    system = LittleFS(block_size=uf2.SECTOR, block_count=64, prog_size=256)
    for name, data in old.items():
        with system.open(name.partition("/")[2], "wb") as file:
            file.write(data)
    assert (system.used_block_count > len(old)) == fits
    board = Board(LINKED | old, free=3)
    with contextlib.nullcontext() if fits else pytest.raises(ConfigError, match="free flash"):
        list(install_firmware(board, release(1)))
    assert board.holds_just(release(1)) == fits


def test_a_sector_that_does_not_take_its_data_is_named_and_nothing_starts():
    board = Board(LINKED)
    board.write_sector = lambda address, data: None
    with pytest.raises(ConfigError, match="does not read back"):
        list(install_firmware(board, release(1)))
    assert board.files["/main.py"] == starters.UNFINISHED_MAIN and "/boot.py" not in board.files


def test_a_user_s_own_boot_file_is_kept():
    board = Board(LINKED | {"boot.py": b"mine", "boot-1.old": b"an earlier one"})
    list(install_firmware(board, release(1)))
    assert (board.files["/boot-1.old"], board.files["/boot-2.old"]) == (b"an earlier one", b"mine")


def test_a_caller_s_own_choice_of_files_replaces_only_the_other_sensor_s_weights():
    board = Board({})
    for weights in (*PROOF_WEIGHTS, *PROOF_WEIGHTS):
        wanted = {weights: b"weights", "main.py": b"main"}
        assert list(install_firmware(board, wanted)) == list(wanted)
        assert board.files == DATA | {"/" + weights: b"weights", "/main.py": b"main"}
