"""A module that has moved is still there under its earlier name. `test_released.py` checks what each must offer."""

import importlib
import pickle
import subprocess
import sys

import pytest

from host_sim.old import MOVED
from host_sim.world.printer.head import PrintHead


@pytest.mark.parametrize("old", sorted(MOVED.keys() - {"emulator.on_board"}))  # that one runs only on the board
def test_both_names_give_one_module(old):
    module = importlib.import_module(f"host_sim.{old}")
    assert module is importlib.import_module(f"host_sim.{MOVED[old]}")
    assert module.__name__ == module.__spec__.name == f"host_sim.{MOVED[old]}"


def test_each_way_of_importing_in_a_new_process():
    code = """
import host_sim.linker.program, host_sim.emulator.memory
from host_sim import build, replay, world
from host_sim.physics import drive
from host_sim.tighten.mpy import with_lines
print(host_sim.linker.program.__name__, host_sim.emulator.memory.__name__, drive.__name__, with_lines.__module__)
print(build.board_files.__name__, replay.locate.__name__, world.World.__name__)
"""
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split() == [
        "host_sim.old.linker.program",
        "host_sim.benchmarks.watched",
        "host_sim.world.physics.drive",
        "host_sim.old.linker.lines",
        "board_files",
        "locate",
        "World",
    ]


def test_an_old_name_can_be_run():
    """As `python -m` does it, but without running the module's own `main`."""
    code = "import runpy; print(runpy.run_module('host_sim.builtin_font')['PATH'].name)"
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8") == "builtin.json\n"


def test_an_object_that_was_pickled_under_an_old_name_loads():
    stored = pickle.dumps(PrintHead("9pin"), 0).replace(b"host_sim.world.printer.head", b"host_sim.printhead")
    assert b"host_sim.printhead" in stored and pickle.loads(stored) == PrintHead("9pin")


@pytest.mark.parametrize("name", ["host_sim.nothing", "host_sim.physics.nothing", "host_sim.books.nothing"])
def test_a_name_that_never_was_is_an_ordinary_error(name):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(name)
