"""The files that go on a board: the firmware, linked and compiled for the RP2040, and its data."""

import json
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from firmware.board import Board
from firmware.errors import ConfigError
from firmware.fonts.tables import table_of, table_path
from firmware.inspect.font import builtin_path
from firmware.memory import MESSAGES
from firmware.memory.layout import (
    ONLY_WITH_THE_WHOLE_LINE,
    ONLY_WITH_THREE_HEADS,
    PARTS,
    PASSING,
    WHOLE_LINE,
    resident_for,
)
from firmware.storage import seal
from host_sim.build.linker import REWRITES, Linked, lay_out, trace
from host_sim.build.tighten import tighten
from host_sim.build.tighten.mpy import with_lines
from host_sim.files import FIRMWARE

_ENTRY = "firmware.main"
PROOF_WEIGHTS = ("firmware/inspect/line/print.bin", "firmware/inspect/page/weights.bin")  # whole line; three heads
SAVINGS = ("parts", "short kernels", "line numbers", *REWRITES)


def compile_text(text: str, name: str, tight: bool = True) -> bytes:
    """Every byte of it will live in the heap, so line numbers and asserts are left out."""
    return _compiled(text, name, tight, False)


@cache
def _compiled(text: str, name: str, tight: bool, lines: bool) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        copy, out = Path(folder, "in.py"), Path(folder, "out.mpy")
        copy.write_bytes(text.encode())
        level = "-O2" if lines else "-O3"
        process = mpy_cross.run("-march=armv6m", level, "-s", name, "-o", str(out), str(copy), stderr=subprocess.PIPE)
        error = process.communicate()[1]
        if process.returncode:
            raise ConfigError(f"{name}: mpy-cross failed: {' '.join(error.decode().split())}")
        return tighten(out.read_bytes()) if tight else out.read_bytes()


def compile_module(source: Path) -> bytes:
    """One module as it is written, without its typing-only blocks."""
    return compile_text(source.read_text(encoding="utf-8").replace("\nif TYPE_CHECKING:", "\nif False:"), source.name)


@cache
def laid_out(resident: tuple[str, ...] = (), without: tuple[str, ...] = ()) -> Linked:
    """For a board that imports the `resident` modules. `without` names savings to leave out, to measure them."""
    unused = ONLY_WITH_THREE_HEADS if WHOLE_LINE in resident else ONLY_WITH_THE_WHOLE_LINE
    return lay_out(FIRMWARE, _ENTRY, () if "parts" in without else PARTS, PASSING, resident, without, unused)


def linked() -> tuple[dict[str, str], bytes]:
    """The source that the default board runs, by module, and its messages."""
    return laid_out((), ()).modules, laid_out((), ()).messages


def data_files(program: Linked) -> dict[str, bytes]:
    """What the linked source reads, by its path on the board."""
    data = [path for path in FIRMWARE.rglob("*") if path.suffix in (".json", ".bin")]
    files = dict(sorted((path.relative_to(FIRMWARE.parent).as_posix(), path.read_bytes()) for path in data))
    files[table_path("firmware/inspect/builtin.json")] = seal(b"".join(table_of(builtin_path())))
    files[MESSAGES.lstrip("/")] = program.messages
    return files


def module_path(module: str) -> str:
    """On the board, without its suffix."""
    path = module.replace(".", "/")
    return path + "/__init__" * (FIRMWARE.parent / path).is_dir()


@cache
def _firmware(resident: tuple[str, ...], without: tuple[str, ...]) -> dict[str, bytes]:
    program = laid_out(resident, without)
    files = data_files(program)
    for module, text in program.modules.items():
        if module != _ENTRY:
            lines = "line numbers" in without
            code = _compiled(text, trace.file_name(module), "short kernels" not in without, lines)
            files[module_path(module) + ".mpy"] = code if lines else with_lines(code, trace.marks(program, module))
    return files


def board_files(board: object, without: tuple[str, ...] = ()) -> dict[str, bytes]:
    """By their paths on the board. main.py comes last, so that a partial install does not start."""
    resident = resident_for(Board(board, "board")) if board else ()
    main = laid_out(resident, without).modules[_ENTRY].encode()
    # Each kind of board gets its own network for the proof. So a build cannot be used for the wrong kind.
    other = PROOF_WEIGHTS[WHOLE_LINE in resident]
    files = {path: data for path, data in _firmware(resident, without).items() if path != other}
    return {**files, "board.json": json.dumps(board).encode(), "main.py": main}
