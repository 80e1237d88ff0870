"""Puts a build on a running board, in an order that a power cut at any step cannot harm.

From the first change until the last, main.py only says that the update is unfinished, and no boot.py takes up the
frozen code. So half of a release never starts, the REPL always does, and the next update finishes the job.
"""

import hashlib
from collections.abc import Iterator
from itertools import count
from typing import Protocol

from firmware.errors import ConfigError
from host_sim.build import starters, uf2
from host_sim.build.assembly import PROOF_WEIGHTS

_FOLDER = "/firmware"  # all that is in it belongs to the build
_BOOT, _MAIN = "/boot.py", "/main.py"
_SPARE_SECTORS = 4  # for the file system's own records
_INLINE_BYTES = uf2.SECTOR // 8  # littlefs may keep a file of up to this size in its folder's record


class _Board(Protocol):
    """What this needs of `remote.Remote`."""

    def read(self, path: str) -> bytes | None: ...
    def lacks(self, files: dict[str, bytes]) -> set[str]: ...
    def write(self, path: str, data: bytes) -> None: ...
    def make_folder(self, path: str) -> None: ...
    def remove(self, path: str) -> None: ...
    def sizes_under(self, folder: str) -> dict[str, int | None]: ...
    def free_sectors(self) -> int: ...
    def version(self) -> tuple[str, str]: ...
    def flash_digests(self, spans: list[tuple[int, int]]) -> list[str]: ...
    def read_flash(self, address: int, size: int) -> bytes: ...
    def write_sector(self, address: int, data: bytes) -> None: ...
    def soft_reset(self) -> None: ...


def _check_micropython(remote: _Board) -> None:
    platform, version = remote.version()
    if platform != "rp2" or remote.flash_digests([(uf2.FLASH_START, uf2.FLASH_BYTES)]) != [uf2.FLASH_SHA256]:
        raise ConfigError(
            f"the board runs {version}, and the firmware needs exactly {uf2.IMAGE_NAME}; nothing was changed. "
            f"Run `passbook backup`, plug the Pico in with BOOTSEL held, copy {uf2.IMAGE_URL} to it, and flash again"
        )


def checked_micropython(remote: _Board) -> bytes:
    """The board's MicroPython, as it lies in flash. Raises ConfigError unless it is the official image."""
    _check_micropython(remote)
    if uf2.image_path().exists():
        return uf2.official_flash()
    return remote.read_flash(uf2.FLASH_START, uf2.FLASH_BYTES)  # so that an update needs no network


def _wrong_sectors(remote: _Board, code: bytes) -> dict[int, bytes]:
    """Those that do not hold their part of the code, with what they should, by address."""
    parts = {uf2.FROZEN_START + at: code[at : at + uf2.SECTOR] for at in range(0, len(code), uf2.SECTOR)}
    digests = remote.flash_digests([(address, len(part)) for address, part in parts.items()])
    pairs = zip(parts.items(), digests, strict=True)
    return {address: part for (address, part), digest in pairs if hashlib.sha256(part).hexdigest() != digest}


def _sectors(size: int | None) -> int:
    """At most, for a file of that size. None stands for a folder."""
    return 2 if size is None else -(-size // (uf2.SECTOR - 32))


def _freed_sectors(size: int | None) -> int:
    """At least, by removing the same."""
    return 2 if size is None else -(-size // uf2.SECTOR) * (size > _INLINE_BYTES)


def _set_boot_aside(remote: _Board) -> None:
    """A user's own boot.py is kept under another name."""
    boot = remote.read(_BOOT)
    if boot and not boot.startswith(starters.BOOT_HEADING.encode()):
        names = (f"/boot-{number}.old" for number in count(1))
        remote.write(next(name for name in names if remote.read(name) in (None, boot)), boot)
    remote.remove(_BOOT)


def _folders_of(files: dict[str, bytes]) -> list[str]:
    """Each after the one that holds it."""
    return sorted({path[:end] for path in files for end, char in enumerate(path) if char == "/" and end})


def _install_release(remote: _Board, files: dict[str, bytes], code: bytes) -> Iterator[str]:
    folders, present = _folders_of(files), remote.sizes_under(_FOLDER)
    changed, sectors = remote.lacks(files), _wrong_sectors(remote, code)
    stale = [path for path in present if path in changed or not (path in files or path in folders)]
    if changed or sectors or stale:
        wanted = sum(_sectors(len(files[path])) for path in changed) + 2 * len(set(folders) - present.keys())
        freed = sum(_freed_sectors(present[path]) for path in stale)
        if (over := wanted + _SPARE_SECTORS - freed - remote.free_sectors()) > 0:
            raise ConfigError(f"{over * uf2.SECTOR} bytes over the board's free flash; remove a capture or a font")
        remote.write(_MAIN, starters.UNFINISHED_MAIN)
        _set_boot_aside(remote)
        remote.soft_reset()  # until then the interpreter reads its names from the frozen code
        changed |= {_BOOT, _MAIN}
    if "/board.json" in changed:  # at once, so that an update that is run again needs no --board
        remote.write("/board.json", files["/board.json"])
    for path in sorted(stale, reverse=True):
        remote.remove(path)
    for folder in folders:
        if folder not in present:
            remote.make_folder(folder)
    for address, part in sectors.items():
        remote.write_sector(address, part)
    if sectors and _wrong_sectors(remote, code):
        raise ConfigError("the board's flash does not read back as it was written")
    yield uf2.FROZEN
    for path in sorted(files, key=lambda path: (path == _MAIN, path == _BOOT)):
        if path in changed and path != "/board.json":
            remote.write(path, files[path])
        yield path[1:]


def _install_some(remote: _Board, files: dict[str, bytes]) -> Iterator[str]:
    """For a caller's own choice of files, which has no frozen code."""
    for folder in _folders_of(files):
        remote.make_folder(folder)
    changed, weights = remote.lacks(files), {"/" + name for name in PROOF_WEIGHTS}
    if changed:
        remote.remove(_MAIN)
    for path in weights - files.keys() if weights & changed else ():
        remote.remove(path)  # of the kind of sensor that the board had before
    for path, data in files.items():
        if path in changed or (changed and path == _MAIN):
            remote.write(path, data)
        yield path[1:]


def install_firmware(remote: _Board, files: dict[str, bytes]) -> Iterator[str]:
    """Yields each name as it is done. /data, with the calibration, is not touched."""
    paths = {"/" + name: data for name, data in files.items() if name != uf2.FROZEN}
    if uf2.FROZEN in files:
        _check_micropython(remote)  # another's flash may have its own code where this is to go
        yield from _install_release(remote, paths, files[uf2.FROZEN])
    else:
        yield from _install_some(remote, paths)
