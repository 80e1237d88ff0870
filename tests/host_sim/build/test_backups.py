"""Restoring a backup: damaged ones, and ones that are older than the board's own record."""

import io
import zipfile
from pathlib import Path

import pytest

from firmware.errors import ConfigError
from host_sim.build import remote
from tests.support.helpers import DATE, book, simulation


class Stored(remote.Remote):
    """A simulated station's flash, in place of a board's."""

    def __init__(self, sim):
        self._storage = sim.storage

    def stored_names(self):
        return sorted(self._storage.names(""))

    def read(self, path):
        return Path(self._storage.root, Path(path).name).read_bytes()

    def store_all(self, files):
        for name, data in files.items():
            Path(self._storage.path(name)).write_bytes(data)


def visit(sim, name):
    return sim.serve(book(sim.form), DATE, id=name).get("duplicate", False)


def backed_up(sim, folder):
    (folder / "backup.zip").write_bytes(remote.backup(Stored(sim))[0])
    return remote.read_backup(folder / "backup.zip")


@pytest.mark.parametrize("own", [[], ["new"], ["old-0", "old-1", "new"]])
def test_a_station_forgets_no_id_that_it_or_its_backup_has_printed(own, tmp_path):
    earlier, sim = simulation(), simulation()
    assert not any([visit(earlier, "old-0"), visit(earlier, "old-1"), *(visit(sim, name) for name in own)])
    remote.restore(Stored(sim), backed_up(earlier, tmp_path))
    sim.boot()
    assert not visit(sim, "later") and all(visit(sim, name) for name in ["old-0", "old-1", *own])
    assert sim.ask("status")["warnings"] == []


def test_any_change_of_one_byte_is_named_or_harmless(tmp_path):
    data, path = io.BytesIO(), tmp_path / "backup.zip"
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("backup.json", '{"format": "passbook-backup", "version": 1}')
        archive.writestr("data/health.json", '{"format": "passbook-health", "version": 1, "books": 41}')
    path.write_bytes(data.getvalue())
    sound, refused = remote.read_backup(path), 0
    for at in range(len(data.getvalue())):
        for flip in (1, 4, 0x80, 0xFF):
            damaged = bytearray(data.getvalue())
            damaged[at] ^= flip
            path.write_bytes(damaged)
            try:
                assert remote.read_backup(path) == sound, (at, flip)
            except ConfigError:
                refused += 1
    assert refused > 500
