"""The files that go on a board: each firmware module compiled for the RP2040, and its data."""

import json
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from firmware.errors import ConfigError
from host_sim.files import FIRMWARE


def compile_module(source: Path) -> bytes:
    """Every byte of it will live in the heap, so line numbers, asserts and typing-only blocks are left out."""
    with tempfile.TemporaryDirectory() as folder:
        copy, out = Path(folder, source.name), Path(folder, "out.mpy")
        copy.write_text(source.read_text().replace("\nif TYPE_CHECKING:", "\nif False:"))
        process = mpy_cross.run(
            "-march=armv6m", "-O3", "-s", source.name, "-o", str(out), str(copy), stderr=subprocess.PIPE
        )
        error = process.communicate()[1]
        if process.returncode:
            raise ConfigError(f"{source}: mpy-cross failed: {' '.join(error.decode().split())}")
        return out.read_bytes()


@cache
def _firmware() -> dict[str, bytes]:
    files = {}
    for path in sorted(FIRMWARE.rglob("*")):
        name = path.relative_to(FIRMWARE.parent).as_posix()
        if path.suffix == ".json":
            files[name] = path.read_bytes()
        elif path.suffix == ".py" and name != "firmware/main.py":
            files[name.removesuffix(".py") + ".mpy"] = compile_module(path)
    return files


def board_files(board: object) -> dict[str, bytes]:
    """By their paths on the board. main.py comes last, so that a partial install does not start."""
    return {**_firmware(), "board.json": json.dumps(board).encode(), "main.py": (FIRMWARE / "main.py").read_bytes()}
