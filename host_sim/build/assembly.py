"""All that goes on a board: the frozen code, the modules that stay files, the data, and the files that start it."""

import json
from functools import cache

from firmware.config.board import Board
from firmware.config.font_tables import table_of, table_path
from firmware.config.storage import seal
from firmware.inspect.font import builtin_path
from host_sim.build import sources, starters, uf2
from host_sim.build.compiler import compile_text
from host_sim.build.folding import Folder
from host_sim.build.freezer import freeze
from host_sim.build.interpreter import read_interpreter
from host_sim.build.mpy import read_module
from host_sim.files import FIRMWARE

PROOF_WEIGHTS = ("firmware/inspect/picture/print.bin", "firmware/three_heads/proof.bin")  # whole line; three heads
SAVINGS = ("short kernels", "folded numbers")  # all that the build changes in the code


def module_path(module: str) -> str:
    """On the board, without its suffix."""
    path = module.replace(".", "/")
    return path + "/__init__" * (FIRMWARE.parent / path).is_dir()


def shipped_data() -> dict[str, bytes]:
    """What the firmware reads, by its path on the board."""
    data = [path for path in FIRMWARE.rglob("*") if path.suffix in (".json", ".bin")]
    files = dict(sorted((path.relative_to(FIRMWARE.parent).as_posix(), path.read_bytes()) for path in data))
    files[table_path("firmware/inspect/builtin.json")] = seal(b"".join(table_of(builtin_path())))
    return files


@cache
def _compiled(without: tuple[str, ...]) -> dict[str, bytes]:
    """Every module, by name."""
    found = sources.firmware_sources()
    folder = Folder(found, "folded numbers" not in without)
    tight = "short kernels" not in without
    return {name: compile_text(folder.folded(source), source.path, tight) for name, source in found.items()}


@cache
def _code(
    image: bytes, in_service: tuple[str, ...], at_the_bench: tuple[str, ...], without: tuple[str, ...]
) -> dict[str, bytes]:
    modules, found = dict(_compiled(without)), sources.firmware_sources()
    loader, package = modules.pop(sources.LOADER), modules[sources.PACKAGE]
    to_freeze = {found[name].path: read_module(modules.pop(name)) for name in in_service + at_the_bench}
    frozen = freeze(read_interpreter(image), to_freeze, starters.early_names(loader), len(at_the_bench))
    files = {found[name].path.removesuffix(".py") + ".mpy": code for name, code in modules.items()}
    boot = starters.boot_file(loader, package, image, frozen)
    return {uf2.FROZEN: frozen.data, **files, starters.LOADER_FILE: loader, "boot.py": boot}


def board_files(board: object, without: tuple[str, ...] = (), image: bytes | None = None) -> dict[str, bytes]:
    """By their paths on the board. The entry `uf2.FROZEN` is no file, but the code for the flash below the files.

    `without` names SAVINGS to leave out, to measure them. `image` is MicroPython as it lies in flash, for a caller
    that has it. main.py comes last, so that a partial install does not start.
    """
    parsed = Board(board, "board") if board else None
    data = shipped_data()
    # Each kind of board gets its own network for the proof. So a build cannot be used for the wrong kind.
    del data[PROOF_WEIGHTS[bool(parsed and parsed.whole_line)]]
    code = _code(image or uf2.official_flash(), sources.in_service(parsed), sources.at_the_bench(parsed), without)
    return {"board.json": json.dumps(board).encode(), **data, **code, "main.py": starters.MAIN}
