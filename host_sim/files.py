"""Boards, forms, fonts and settings on the host, read by the firmware's own parsers."""

import os
import tempfile
from pathlib import Path
from typing import Any

import firmware
from firmware.config.board import Board
from firmware.config.storage import unseal
from firmware.errors import ConfigError
from firmware.inspect.font import Font, font_from
from firmware.inspect.form import Form
from firmware.inspect.settings import PRESETS, Settings, settings_with
from firmware.setup import EXAMPLE_FORMS, example_form

FIRMWARE = Path(firmware.__file__).parent
BOARDS = FIRMWARE.parent / "boards"
DEFAULT_BOARD = "tcd1103"  # of `make flash`
LEADING_BOARD = "tcd1208"  # the one to build, which the simulation uses unless it is told another
MAX_BYTES = 1 << 18


def read_document(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: cannot read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise ConfigError(f"{path}: too large for a station file (over {MAX_BYTES >> 10} KiB)")
    return unseal(data, str(path))


def write_file(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            Path(folder, "new").write_bytes(data)
            os.replace(Path(folder, "new"), path)
    except OSError as error:
        raise ConfigError(f"{path}: cannot write: {error.strerror}") from None


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.json"))


def board_document(name: str) -> Any:
    """A shipped board by name, or a board file."""
    path = BOARDS / f"{name}.json" if name in board_names() else Path(name)
    if not path.exists():
        raise ConfigError(f"{name}: no such board or file; the boards are {', '.join(board_names())}")
    document = read_document(path)
    Board(document, str(path))
    return document


def with_simulated_printer(board: Any, **keys: object) -> Any:
    """A board's document, told the simulated printer's speed. By default a board waits for the slowest there is."""
    return board | {"printer": board["printer"] | {"cps": 160, "start_ms": 100} | keys}


def load_board(name: str) -> Board:
    return Board(board_document(name), name)


def load_form(name: str) -> Form:
    return example_form(name) if name in EXAMPLE_FORMS else Form(read_document(Path(name)), name)


def widened(form: Form, width_mm: float) -> Form:
    """A book of another width. What the first head does not see keeps its distance from the right edge."""
    document = form.with_design(None)
    for entry in [*document.get("fields", []), *document.get("columns", [])]:
        if entry.get("head"):
            entry["window"]["left_mm"] += width_mm - form.width_mm
    document["size"]["width_mm"] = width_mm
    return Form(document, form.name)


def load_font(path: Path) -> Font:
    return font_from(read_document(path), str(path))


def form_font(form_name: str, font_name: str, where: str) -> Path:
    """A form's font is the file of that name beside the form."""
    folder = Path(form_name).parent
    for name in (f"{font_name}.json", f"font-{font_name}.json", f"{font_name}.font", font_name):
        if (folder / name).is_file() and folder / name != Path(form_name):
            return folder / name
    raise ConfigError(f"{where}: font: {font_name} is missing; expected {folder / font_name}.json")


def load_settings(name: str) -> Settings:
    return settings_with(preset=name) if name in PRESETS else Settings(read_document(Path(name)), name)
