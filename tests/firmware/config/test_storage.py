import builtins
import errno
import os
from pathlib import Path

import pytest
from littlefs import LittleFS
from littlefs.context import UserContext

from firmware.config import storage
from firmware.errors import ConfigError
from firmware.transaction.ledger import KEPT
from host_sim import build, files
from host_sim.build import uf2
from tests.support.helpers import DATE, book, simulation

REAL = {"open": open, "stat": os.stat, "mkdir": os.mkdir, "replace": os.replace}


class Flash(UserContext):
    """The Pico's littlefs. Can remember its contents after, and halfway through, each operation."""

    def __init__(self, blocks, image=None):
        super().__init__(4096 * blocks)
        self.buffer[:] = image or b"\xff" * len(self.buffer)
        self.erases, self.states = [0] * blocks, None
        self.fs = LittleFS(
            self,
            block_size=4096,
            block_count=blocks,
            prog_size=256,
            read_size=32,
            cache_size=1024,
            block_cycles=100,
            mount=False,
        )
        if image is None:
            self.fs.format()
        self.fs.mount()

    def _note(self):
        if self.states is not None:
            self.states.append(bytes(self.buffer))

    def prog(self, cfg, block, off, data):
        super().prog(cfg, block, off, data[: len(data) // 2])
        self._note()
        super().prog(cfg, block, off, data)
        self._note()
        return 0

    def erase(self, cfg, block):
        self.erases[block] += 1
        super().erase(cfg, block)
        self._note()
        return 0

    def install(self, built):
        for name, data in built.items():
            self.fs.makedirs(f"/{name}".rpartition("/")[0] or "/data", exist_ok=True)
            with self.fs.open(name, "wb") as file:
                file.write(data)

    def storage(self, monkeypatch):
        """With this flash under /data."""

        def stat(path):
            if path.strip("/") not in self.fs.listdir("/"):
                raise OSError(errno.ENOENT)

        def divert(owner, name, ours):
            real = REAL[name]
            monkeypatch.setattr(
                owner, name, lambda path, *a, **k: (ours if str(path).startswith(storage.ROOT) else real)(path, *a, **k)
            )

        divert(builtins, "open", self.fs.open)
        for name, ours in (("stat", stat), ("mkdir", self.fs.mkdir), ("replace", self.fs.rename)):
            divert(os, name, ours)
        return storage.Storage()


@pytest.mark.parametrize("size", [20, 900, 9000])
def test_a_power_cut_at_every_step_leaves_the_old_or_the_new(monkeypatch, size):
    flash = Flash(24)
    flash.storage(monkeypatch).save("form", {"n": 0, "text": "x" * size})
    for n in range(1, 9):  # enough to make littlefs compact its directory
        flash.states = []
        flash.storage(monkeypatch).save("form", {"n": n, "text": "x" * size})
        found = [Flash(24, state).storage(monkeypatch).load("form") for state in flash.states]
        assert {document["n"] for document in found} == {n - 1, n}
        assert all(document["text"] == "x" * size for document in found)


LEAST_FREE = 70  # sectors, that a build leaves
SET_UP = 20  # that a full font, a design and a calibration take of those


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lines", "books", "lasts"), [pytest.param(1, 1200, 1_000_000, marks=pytest.mark.soak), (10, 200, 300_000)]
)
def test_flash_wear_on_the_sectors_that_a_build_leaves(monkeypatch, lines, books, lasts):
    sim, saves, flash = simulation(files.load_form("standard")), [], Flash(352)
    sim.storage.save = lambda name, document: saves.append((name, document))
    assert sim.serve(book(sim.form, 9), [DATE + " SALARY"] * lines, id="x" * 32)["remaining"] == 0
    flash.install({"firmware/all": bytes((352 - LEAST_FREE + SET_UP - 5) * 4096)})  # folders and pointers take 5
    assert 352 - flash.fs.used_block_count == LEAST_FREE - SET_UP
    store = flash.storage(monkeypatch)
    flash.erases = [0] * 352
    for n in range(books):
        for name, document in saves:
            store.save(name.replace("-0", f"-{n % KEPT}"), document)
    used = [count for count in flash.erases if count]
    visits = 100_000 * len(used) * books / sum(used)
    print(f"{sum(used) / books:.1f} erases a visit over {len(used)} sectors: {visits:.0f} visits to 100,000 each")
    assert len(saves) == lines + 2 and visits > lasts


@pytest.mark.board
@pytest.mark.parametrize("board", ["tcd1208", "tcd1103"])
def test_the_build_leaves_flash_for_a_station_s_data_and_for_more_code(board):
    flash, built = Flash(352), build.board_files(files.board_document(board))
    spare = uf2.FROZEN_BYTES - len(built.pop(uf2.FROZEN))
    flash.install(built)
    free = 352 - flash.fs.used_block_count
    print(board, free, "sectors free;", spare, "bytes free for frozen code")
    # Two full fonts, a design and a calibration take 28, and the visits 16.
    # On tcd1208 the bench is frozen too.
    assert free >= LEAST_FREE >= 28 + KEPT + 1 and spare >= (10 if board == "tcd1208" else 60) * 1024


def test_damage_is_noticed(tmp_path):
    store = storage.Storage(str(tmp_path))
    store.save("form", {"top_mm": 20})
    path = Path(store.path("form"))
    path.write_bytes(path.read_bytes().replace(b"20", b"28", 1))
    with pytest.raises(ConfigError, match="checksum"):
        store.load("form")


@pytest.mark.parametrize("name", ["form", "calibration", "settings", "font-printer"])
def test_a_damaged_setup_file_stops_service_and_is_not_replaced_by_a_default(name):
    sim = simulation()
    Path(sim.storage.path(name)).write_bytes(b"{")
    sim.boot()
    result = sim.serve(book(sim.form), DATE)
    assert result["fault"] == "setup" and name in result["detail"] and not sim.world.printed


def test_a_damaged_history_is_kept_aside_and_service_goes_on():
    sim = simulation()
    Path(sim.storage.path("health")).write_bytes(b"junk")
    sim.boot()
    assert sim.serve(book(sim.form), DATE)["ok"]
    assert Path(sim.storage.path("health") + ".bad").read_bytes() == b"junk"
    assert "health.json" in sim.ask("status")["warnings"][0]


def test_nothing_is_saved_while_the_book_moves_and_no_entry_is_stored():
    sim, saves = simulation(), []
    save = sim.storage.save
    sim.storage.save = lambda *arguments: (saves.append(sim.hardware.motor.pending()), save(*arguments))
    assert sim.serve(book(sim.form), DATE)["text"] == DATE
    assert saves == [0, 0, 0]
    assert not any(DATE.encode() in path.read_bytes() for path in Path(sim.storage.root).iterdir())


def test_with_a_full_flash_nothing_is_printed():
    sim = simulation()

    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    sim.storage.save = full
    result = sim.serve(book(sim.form), DATE)
    assert (result["fault"], result["printed"], sim.world.printed) == ("storage", False, [])


def test_a_visit_is_saved_where_rename_will_not_replace_a_file(monkeypatch):
    def as_on_windows(source, target):
        if Path(target).exists():
            raise FileExistsError(target)
        os.replace(source, target)

    monkeypatch.setattr(os, "rename", as_on_windows)
    sim = simulation()
    assert sim.serve(book(sim.form), [DATE, DATE])["passed"] and len(sim.world.printed) == 2
