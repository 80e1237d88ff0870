"""The files that go on a board: the firmware, linked and compiled for the RP2040, and its data."""

import json
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from firmware.errors import ConfigError
from firmware.fonts.tables import table_of, table_path
from firmware.inspect.font import builtin_path
from firmware.memory import MESSAGES
from firmware.memory.layout import PARTS, PASSING
from firmware.storage import seal
from host_sim.files import FIRMWARE
from host_sim.linker import link
from host_sim.tighten import tighten

_ENTRY = "firmware.main"


def compile_text(text: str, name: str, tight: bool = True) -> bytes:
    """Every byte of it will live in the heap, so line numbers and asserts are left out."""
    with tempfile.TemporaryDirectory() as folder:
        copy, out = Path(folder, "in.py"), Path(folder, "out.mpy")
        copy.write_text(text)
        process = mpy_cross.run("-march=armv6m", "-O3", "-s", name, "-o", str(out), str(copy), stderr=subprocess.PIPE)
        error = process.communicate()[1]
        if process.returncode:
            raise ConfigError(f"{name}: mpy-cross failed: {' '.join(error.decode().split())}")
        return tighten(out.read_bytes()) if tight else out.read_bytes()


def compile_module(source: Path) -> bytes:
    """One module as it is written, without its typing-only blocks."""
    return compile_text(source.read_text().replace("\nif TYPE_CHECKING:", "\nif False:"), source.name)


@cache
def linked() -> tuple[dict[str, str], bytes]:
    """The source that the board runs, by module, and its messages."""
    return link(FIRMWARE, _ENTRY, PARTS, PASSING)


@cache
def _firmware() -> dict[str, bytes]:
    data = [path for path in sorted(FIRMWARE.rglob("*")) if path.suffix in (".json", ".bin")]
    files = {path.relative_to(FIRMWARE.parent).as_posix(): path.read_bytes() for path in data}
    files[table_path("firmware/inspect/builtin.json")] = seal(b"".join(table_of(builtin_path())))
    files[MESSAGES.lstrip("/")] = linked()[1]
    for module, text in linked()[0].items():
        path = module.replace(".", "/")
        if module != _ENTRY:
            path += "/__init__" * (FIRMWARE.parent / path).is_dir()
            files[path + ".mpy"] = compile_text(text, module.rpartition(".")[2] + ".py")
    return files


def board_files(board: object) -> dict[str, bytes]:
    """By their paths on the board. main.py comes last, so that a partial install does not start."""
    return {**_firmware(), "board.json": json.dumps(board).encode(), "main.py": linked()[0][_ENTRY].encode()}
