"""Imports run one way. Those within functions, and those that only the type checker sees, count too."""

import ast
from graphlib import TopologicalSorter

import pytest

from firmware.config.board import Board
from firmware.old import MOVED
from host_sim import files
from host_sim.build.sources import in_service
from tests.support.helpers import ROOT

OLD = "Only for old callers"
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_bytes())
    for package in ("firmware", "host_sim")
    for path in (ROOT / package).rglob("*.py")
}
# Each may import only those before it. `host_sim/__init__.py` says what they are.
HOST_PARTS = (
    "files client updating compiled scans world fitting simulated build emulator benchmarks pictures trials cli old"
)


def imported_by(module):
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            inner = {f"{node.module}.{alias.name}" for alias in node.names}
            found |= {name if name in TREES else node.module for name in inner}
    return found


IMPORTS = {module: imported_by(module) for module in TREES}


def within(name, *packages):
    return (name + ".").startswith(tuple(package + "." for package in packages))


def imports_of(package):
    return {(module, name) for module, names in IMPORTS.items() if within(module, package) for name in names}


def is_old(node):
    return (ast.get_docstring(node) or "").startswith(OLD)


def test_no_module_imports_itself_by_way_of_others():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= set(TREES)  # it raises an error that names the cycle


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("firmware", "host_sim numpy"),
        ("firmware.config", "firmware.mechanism firmware.book firmware.three_heads firmware.transaction"),
        ("firmware.mechanism", "firmware.book firmware.three_heads firmware.transaction firmware.host"),
        ("firmware.book", "firmware.transaction firmware.host"),
        ("firmware.book.line", "firmware.three_heads"),
        ("firmware.three_heads", "firmware.book.line firmware.inspect.picture firmware.transaction firmware.host"),
        ("firmware.transaction", "firmware.station firmware.setup firmware.host.service firmware.three_heads"),
        ("firmware.printing", "firmware.transaction firmware.station"),
        ("host_sim.scans.replay", "host_sim.scans.sweep host_sim.scans.crops"),
        ("host_sim", "tests"),
    ],
)
def test_a_lower_layer_does_not_import_a_higher(package, forbidden):
    assert imports_of(package)
    assert not {pair for pair in imports_of(package) if within(pair[1], *forbidden.split())}


def test_inspection_is_pure_logic():
    used = {name for _, name in imports_of("firmware.inspect") if not within(name, "firmware.inspect")}
    assert {name for name in used if within(name, "firmware", "time")} == {
        "firmware.errors",
        "firmware.schema",
        "firmware.viper",
    }


def test_only_the_drivers_import_the_chip():
    users = {module for module, name in imports_of("firmware") if name in ("machine", "rp2")}
    assert users and all(within(module, "firmware.drivers") for module in users)


def test_the_host_s_parts_keep_their_order():
    parts = [f"host_sim.{part}" for part in HOST_PARTS.split()]
    assert all(within(module, *parts) for module in TREES if module.startswith("host_sim."))
    for number, part in enumerate(parts):
        assert not {pair for pair in imports_of(part) if within(pair[1], *parts[number + 1 :])}


def test_the_source_uses_only_present_names():
    old = {module for module, tree in TREES.items() if is_old(tree)}
    used = {(module, name) for module in TREES.keys() - old for name in IMPORTS[module]}
    assert {pair for pair in used if within(pair[1], "firmware", "host_sim") and pair[1] not in TREES.keys() - old} == {
        ("host_sim", "host_sim.old"),
        ("firmware", "firmware.old"),
        ("firmware.main", "firmware.old"),
    }


@pytest.mark.parametrize("board", files.board_names())
def test_a_board_freezes_only_what_it_needs_in_service(board):
    frozen = set(in_service(Board(files.board_document(board), board)))
    assert {name for name in frozen if is_old(TREES[name])} == {"firmware.old"}  # the table alone
    assert not {name for name in frozen if within(name, "firmware.bench", "firmware.checkup", "firmware.inspect.teach")}
    assert "firmware.drivers.host_uart" not in frozen
    own, other = ("firmware.book.line", "firmware.three_heads")[:: 1 if board == "tcd1208" else -1]
    assert {name for name in frozen if within(name, own)} and not {name for name in frozen if within(name, other)}


def test_the_table_of_moved_modules_leads_to_modules_that_exist():
    assert {present for _, present in MOVED} <= TREES.keys() and not {earlier for earlier, _ in MOVED} & TREES.keys()
