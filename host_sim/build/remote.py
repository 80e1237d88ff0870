"""A board's files and flash over its serial REPL, through mpremote; and backing up and restoring its data."""

import ast
import base64
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import serial
import serial.tools.list_ports
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from firmware.config.calibration import calibration_from
from firmware.config.storage import ROOT, seal, unseal
from firmware.errors import ConfigError
from firmware.inspect.font import font_from
from firmware.inspect.form import Form
from firmware.inspect.settings import Settings
from firmware.schema import is_name, parse
from firmware.transaction.health import Health
from firmware.transaction.journal import checked_visit, slot_name
from firmware.transaction.ledger import KEPT, Ledger
from host_sim.build.uf2 import FILES_START, SECTOR
from host_sim.build.update import install_firmware as install_firmware
from host_sim.files import MAX_BYTES

_MICROPYTHON_USB = (0x2E8A, 0x0005)
_TEMPORARY = "/upload.tmp"
_MANIFEST = b'{"format": "passbook-backup", "version": 1}'
_SPARE_SECTORS = 8 + KEPT  # for the visits and the wear record, which are saved beside their old copies
_PATIENCE_S = 120  # a station finishes its pass before it hears Ctrl-C
_CHUNK_BITS = 12
# mpremote's own copy sends a binary file as three times as much text.
_UNPACK = """
import binascii, deflate, io, os
def unpack(text):
    return deflate.DeflateIO(io.BytesIO(binascii.a2b_base64(text))).read()
"""
_SIZES = """
import os
for folder in folders:
    for name, kind, _, size in os.ilistdir(folder):
        folders += [folder + "/" + name] * (kind == 0x4000)
        print(repr(folder + "/" + name), ":", None if kind == 0x4000 else size, ",")
"""
_FLASH_DIGESTS = """
import binascii, hashlib, uctypes
for span in spans:
    print(binascii.hexlify(hashlib.sha256(uctypes.bytearray_at(*span)).digest()).decode())
"""
_READ_FLASH = """
import binascii, uctypes
for at in range(start, end, 3072):
    print(binascii.b2a_base64(uctypes.bytearray_at(at, min(3072, end - at))).decode(), end="")
"""
_DIGESTS = """
import hashlib
for path in paths:
    try:
        with open(path, "rb") as file:
            digest = hashlib.sha256()
            while data := file.read(1024):
                digest.update(data)
        print(digest.digest().hex())
    except OSError:
        print("-")
"""


def check_stored(name: str, document: Any, source: str) -> None:
    """Raise ConfigError unless the board could load this as the stored file `name`."""
    if name == "calibration":
        calibration_from(document, source, None)
    elif name == "health":
        Health(0.5, document, source)
    elif name.startswith("font-") and is_name(name[5:]):
        font_from(document, source)
    elif name.startswith("form-") and is_name(name[5:]):
        Form(document, source)
    elif name in map(slot_name, range(KEPT)):
        checked_visit(document, source)
    elif name in ("form", "settings", "ledger"):
        {"form": Form, "settings": Settings, "ledger": Ledger}[name](document, source)
    else:
        raise ConfigError(f"{source}: not a file that the station keeps")


def _packed(data: bytes) -> str:
    """An expression that gives the board these bytes."""
    return f"unpack({base64.b64encode(zlib.compress(data, 9, _CHUNK_BITS))!r})"


class Remote:
    def __init__(self, transport: Any) -> None:
        self._transport = transport

    def read(self, path: str) -> bytes | None:
        return bytes(self._transport.fs_readfile(path)) if self._transport.fs_exists(path) else None

    def holds(self, path: str, data: bytes) -> bool:
        return not self.lacks({path: data})

    def lacks(self, files: dict[str, bytes]) -> set[str]:
        """The paths that are missing, or hold something else. It takes one request for them all."""
        digests = self._transport.exec(f"paths = {list(files)!r}\n{_DIGESTS}").decode().split()
        pairs = zip(files.items(), digests, strict=True)
        return {path for (path, data), digest in pairs if hashlib.sha256(data).hexdigest() != digest}

    def write(self, path: str, data: bytes) -> None:
        """Replace a file in one step: a pulled cable leaves the old one."""
        chunks = [data[at : at + (1 << _CHUNK_BITS)] for at in range(0, len(data), 1 << _CHUNK_BITS)]
        steps = [f"upload.write({_packed(chunk)})" for chunk in chunks] or [""]
        steps[0] = f"{_UNPACK}upload = open({_TEMPORARY!r}, 'wb')\n{steps[0]}"
        steps[-1] += f"\nupload.close()\nos.rename({_TEMPORARY!r}, {path!r})"
        try:
            for step in steps:
                self._transport.exec(step)
        except TransportExecError as error:
            said = error.error_output.strip().splitlines()[-1]
            cause = "the board's flash is full" if said.endswith(("28", "ENOSPC")) else said
            raise ConfigError(f"cannot write {path}: {cause}") from None

    def make_folder(self, path: str) -> None:
        if not self._transport.fs_exists(path):
            self._transport.fs_mkdir(path)

    def remove(self, path: str) -> None:
        """A file or an empty folder, if it is there."""
        self._transport.exec(
            f"import os\ntry:\n os.stat({path!r})\nexcept OSError:\n pass\nelse:\n os.remove({path!r})"
        )

    def sizes_under(self, folder: str) -> dict[str, int | None]:
        """By their paths, of all the files within it. A folder's is None, and it is itself among them if it exists."""
        if not self._transport.fs_exists(folder):
            return {}
        listed = self._transport.exec(f"folders = [{folder!r}]\n{_SIZES}").decode()
        return {folder: None, **ast.literal_eval("{" + listed + "}")}

    def free_sectors(self) -> int:
        return int(self._transport.eval("__import__('os').statvfs('/')[3]"))

    def version(self) -> tuple[str, str]:
        """Its platform, and its MicroPython as that calls itself."""
        platform, version = self._transport.eval("(__import__('sys').platform, __import__('sys').version)")
        return platform, version.rpartition("; ")[2]

    def flash_digests(self, spans: list[tuple[int, int]]) -> list[str]:
        """The SHA-256 of each stretch, given by its address and its size."""
        return list(self._transport.exec(f"spans = {spans!r}\n{_FLASH_DIGESTS}").decode().split())

    def read_flash(self, address: int, size: int) -> bytes:
        code = f"start, end = {address}, {address + size}\n{_READ_FLASH}"
        return b"".join(map(base64.b64decode, self._transport.exec(code).split()))

    def write_sector(self, address: int, data: bytes) -> None:
        """MicroPython counts its blocks from the file system's start, and takes a negative number for one below it."""
        block, whole = (address - FILES_START) // SECTOR, data.ljust(SECTOR, b"\xff")
        self._transport.exec(f"{_UNPACK}import rp2\nrp2.Flash().writeblocks({block}, {_packed(whole)})")

    def soft_reset(self) -> None:
        self._transport.enter_raw_repl(soft_reset=True)

    def stored_names(self) -> list[str]:
        entries = self._transport.fs_listdir(ROOT) if self._transport.fs_exists(ROOT) else []
        return sorted(entry.name.removesuffix(".json") for entry in entries if entry.name.endswith(".json"))

    def stored(self, name: str) -> Any:
        data = self.read(f"{ROOT}/{name}.json")
        return None if data is None else unseal(data, f"{ROOT}/{name}.json")

    def store(self, name: str, data: bytes) -> None:
        self.make_folder(ROOT)
        self.write(f"{ROOT}/{name}.json", data)

    def store_all(self, files: dict[str, bytes]) -> None:
        """All of them, or none if the flash is too full. Fonts come before what names them."""
        # The board adds a table for each font, smaller than its file.
        wanted = sum(-(-len(data) // SECTOR) * (1 + name.startswith("font-")) for name, data in files.items())
        entries = self._transport.fs_listdir(ROOT) if self._transport.fs_exists(ROOT) else []
        freed = sum(entry.st_size // SECTOR for entry in entries if entry.name.rpartition(".")[0] in files)
        over = (wanted + _SPARE_SECTORS - self.free_sectors() - freed) * SECTOR
        if over > 0:
            raise ConfigError(f"{over} bytes over the board's free flash; remove a font from {ROOT}")
        for name in sorted(files):
            self.store(name, files[name])


def find_port() -> str:
    ports = [port.device for port in serial.tools.list_ports.comports() if (port.vid, port.pid) == _MICROPYTHON_USB]
    if len(ports) != 1:
        raise ConfigError(f"found {len(ports)} Picos running MicroPython; name one with --port")
    return str(ports[0])


@contextmanager
def connect(port: str | None) -> Iterator[Remote]:
    """Stops the station, and starts it again afterwards."""
    port = port or find_port()
    try:
        transport = SerialTransport(port)
        transport.exec_raw = partial(transport.exec_raw, timeout=_PATIENCE_S)  # an emulated board needs more than 10 s
        try:
            transport.serial.write(b"\r\x03\r\x02")
            transport.read_until(1, b">>> ", timeout=_PATIENCE_S, timeout_overall=_PATIENCE_S)
            transport.enter_raw_repl()
            try:
                yield Remote(transport)
            finally:
                transport.exit_raw_repl()
                transport.serial.write(b"\x04")
                transport.serial.flush()
        finally:
            transport.close()
    except (TransportError, serial.SerialException, OSError) as error:
        busy = "; is another program using the port?" * any(word in str(error) for word in ("access", "disconnected"))
        raise ConfigError(f"{port}: cannot talk to the board: {error}{busy}") from None


def backup(remote: Remote) -> tuple[bytes, list[str]]:
    out = io.BytesIO()
    names = remote.stored_names()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("backup.json", _MANIFEST)
        for name in names:
            archive.writestr(f"data/{name}.json", remote.read(f"{ROOT}/{name}.json") or b"")
    return out.getvalue(), names


def read_backup(path: Path) -> dict[str, bytes]:
    """A backup's files by their stored names, every one of them checked."""
    files = {}
    try:
        with zipfile.ZipFile(path) as archive:
            if any(entry.file_size > MAX_BYTES for entry in archive.infolist()):
                raise ConfigError(f"{path}: holds a file too large for a station")
            # Damage to the list of files can hide some. The archive's last record says how many there are.
            if path.read_bytes().rpartition(b"PK\5\6")[2][6:8] != len(archive.infolist()).to_bytes(2, "little"):
                raise zipfile.BadZipFile
            if parse(archive.read("backup.json"), str(path)) != parse(_MANIFEST, ""):
                raise ConfigError(f"{path}: made by a newer program")
            for entry in archive.namelist():
                if entry != "backup.json" and not entry.endswith("/"):
                    name = entry.removeprefix("data/").removesuffix(".json")
                    files[name] = archive.read(entry)
                    check_stored(name, unseal(files[name], f"{path}: {entry}"), f"{path}: {entry}")
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, UnicodeError):
        raise ConfigError(f"{path}: damaged, or not a passbook backup") from None
    except OSError as error:
        # A damaged archive can name a compression that it does not have, or a place before its own start.
        cause = "damaged, or not a passbook backup" if path.is_file() and not error.filename else error.strerror
        raise ConfigError(f"{path}: cannot read: {cause}") from None
    return files


def _without_forgetting(saved: dict[str, bytes], own: dict[str, Any]) -> dict[str, bytes]:
    """What to restore of a backup, to a board whose record of printed visits is `own`, by the files' names.

    The board keeps all of that. The backup's newest visits fill its free slots, and count as the oldest.
    """
    slots = [slot_name(slot) for slot in range(KEPT)]
    if not own:
        return saved
    files = {name: data for name, data in saved.items() if name not in (*slots, "ledger")}
    known = [document["id"] for name, document in own.items() if name in slots and document]
    visits = [(unseal(data, name), data) for name, data in saved.items() if name in slots]
    newest = sorted([(visit["serial"], data) for visit, data in visits if visit["id"] not in known], reverse=True)
    free = [] if "ledger" in own else [name for name in reversed(slots) if name not in own]  # a ledger fills them all
    for name, (_, data) in zip(free, newest, strict=False):
        text = data.rpartition(b"\n#crc32 ")[0] or data  # its lines stay apart, for the board to read them singly
        files[name] = seal(re.sub(rb'"serial": *\d+', b'"serial": 0', text, count=1))
    return files


def _printed_record(remote: Remote) -> dict[str, Any]:
    """The board's visits, and any ledger. One that is damaged is None."""
    own = {}
    for name in {"ledger", *map(slot_name, range(KEPT))}.intersection(remote.stored_names()):
        try:
            own[name] = remote.stored(name)
            check_stored(name, own[name], name)
        except ConfigError:
            own[name] = None
    return own


def restore(remote: Remote, saved: dict[str, bytes]) -> list[str]:
    """Returns the names of what was put back."""
    files = _without_forgetting(saved, _printed_record(remote))
    remote.store_all(files)
    return sorted(files)
