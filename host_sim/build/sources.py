"""The firmware's modules: what each imports, and which of them a board needs in service."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from firmware.config.board import Board
from host_sim.files import FIRMWARE

PACKAGE = "firmware"
LOADER = "firmware.drivers.loader"
_IN_EVERY_SERVICE = ("firmware.old", "firmware.main")
_AT_THE_BENCH = (
    "firmware.bench",
    "firmware.book.line.learning",
    "firmware.transaction._snapshot",
    "firmware.transaction.font_lesson",
)  # The flash has no room for the checklist.
# See `firmware.heap.Borrowed`.
_BORROWED = ("firmware.inspect.selftest", "firmware.transaction.lesson", "firmware.host._forms")
_NOT_FOR_THE_BOARD = ("firmware.old.on_cpython",)


@dataclass(frozen=True)
class Source:
    path: str  # from the project's root, which is also its place on the board
    text: str
    tree: ast.Module


def source_of(path: str, text: str) -> Source:
    return Source(path, text, ast.parse(text, path))


@cache
def firmware_sources() -> dict[str, Source]:
    """By their modules' names."""
    sources = {}
    for file in sorted(FIRMWARE.rglob("*.py")):
        path = file.relative_to(FIRMWARE.parent).as_posix()
        name = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        if name not in _NOT_FOR_THE_BOARD:
            sources[name] = source_of(path, file.read_text(encoding="utf-8"))
    return sources


def _imported_by(name: str) -> Iterator[str]:
    """The modules that must have been run before this one."""
    yield name.rpartition(".")[0]
    for node in firmware_sources()[name].tree.body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def in_import_order(wanted: Iterable[str]) -> list[str]:
    """Those modules and all that they import, each after its own imports. The package itself is left out."""
    order: list[str] = []

    def add(name: str, importers: tuple[str, ...]) -> None:
        if name in importers:
            raise ValueError(f"{name} imports itself, by way of {importers[-1]}")
        if name in firmware_sources() and name not in order and name != PACKAGE:
            for used in _imported_by(name):
                add(used, (*importers, name))
            order.append(name)

    for name in wanted:
        add(name, ())
    return order


def _chosen_by(board: Board) -> Iterator[str]:
    """The modules that the firmware imports only if the board file asks for them."""
    if board.whole_line:
        yield from ("firmware.config.line_readout", "firmware.book.line.inspector")
    else:
        yield "firmware.three_heads.survey"
    if board.host_on_uart:
        yield "firmware.drivers.host_uart"
    if board.host_prints:
        yield "firmware.printing.host"
    elif board.printer.protocol == "escpos":
        yield "firmware.printing.status"
    elif board.printer.protocol == "pulse":
        yield "firmware.printing.pulse"


def at_the_bench(board: Board | None) -> tuple[str, ...]:
    """The modules to freeze too, which are run only for the REPL or for a moment. The heap has no room for them."""
    wanted = _BORROWED + (_AT_THE_BENCH if board and board.whole_line else ())
    return tuple(name for name in in_import_order(wanted) if name not in in_service(board))


def in_service(board: Board | None) -> tuple[str, ...]:
    """The modules to freeze. The others are installed as files, and so a board file that is edited still works."""
    return tuple(in_import_order([*_IN_EVERY_SERVICE, *(_chosen_by(board) if board else ())]))
