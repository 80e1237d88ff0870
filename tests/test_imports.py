"""Imports run one way. Those within functions, and those that only the type checker sees, count too."""

import ast
from graphlib import TopologicalSorter

import pytest

from firmware.board import Board
from firmware.memory.layout import PARTS, resident_for
from host_sim import build, files
from tests.support.helpers import ROOT

OLD = "Only for old callers"
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_bytes())
    for package in ("firmware", "host_sim")
    for path in (ROOT / package).rglob("*.py")
}
# Each may import only those before it. `host_sim/__init__.py` says what they are.
HOST_PARTS = "files client compiled scans world fitting build emulator benchmarks pictures trials cli old"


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
        ("firmware.transaction", "firmware.station firmware.setup firmware.service firmware.bench"),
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
        ("host_sim.build.linker.squeeze", "host_sim.build.linker.retired"),  # which must go on offering it
    }


@pytest.mark.parametrize("board", ["tcd1208", "tcd1103"])
def test_what_remains_for_old_callers_stays_out_of_the_core(board):
    program = build.laid_out(resident_for(Board(files.board_document(board), board)), ())
    core = {f"{found.module}:{found.name}" for found in program.contents["firmware.core"]}
    in_parts = {"firmware." + path for part in PARTS for path in part}
    old, old_methods = set(), set()
    for module, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and (is_old(tree) or is_old(node)):
                old.add(f"{module}:{node.name}")
            elif isinstance(node, ast.ClassDef) and f"{module}:{node.name}" in core:
                methods = [method for method in node.body if isinstance(method, ast.FunctionDef)]
                old_methods |= {f"{module}:{node.name}.{method.name}" for method in methods if is_old(method)}
    assert "firmware.transaction.media:poll" in old and "firmware.transaction.steps:Transaction" in core
    assert not old & core
    assert old_methods and old_methods <= in_parts
