"""What the host compiles for speed must do exactly what it stands in for."""

import os
import shutil
import subprocess
import sys
import sysconfig
from array import array
from pathlib import Path

import numpy as np
import pytest
import rp2040py
from hypothesis import given
from hypothesis import strategies as st
from rp2040py.boards import build_rp2040

from firmware import viper
from host_sim.compiled import kernels, toolchain
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import DATE, WIDE, drawn, simulation

needs_compiler = pytest.mark.skipif(not kernels.use_compiled(), reason="no C compiler")
SOURCE = """
@micropython.viper
def mix(p: ptr16, a: int, b: int) -> int:
    q = ptr16(uint(p) + 2)
    while a > LIMIT and not b == 3:
        a >>= 1
        if a & 4 or b < 0:
            continue
        q[a & 3] += 1
    q[b & 7] = a % b * (a // b) + int(a < b or a - 2)
    return (a << (b & 15)) ^ (a and b) | p[1]
"""


@pytest.fixture(scope="module")
def pair():
    names = vars(viper) | {"LIMIT": 9}
    exec(SOURCE, names)
    return names["mix"], kernels.compile_kernels(SOURCE, names)["mix"]


def outcome(kernel, *arguments):
    cells = array("H", range(7))
    try:
        return kernel(cells, *arguments), cells
    except (IndexError, ZeroDivisionError):
        return sys.exception().__class__, cells
    except (ValueError, OverflowError):
        return ValueError, cells


@needs_compiler
@given(st.lists(st.tuples(st.integers(-50, 5000), st.integers(-9, 9)), min_size=10))
def test_a_translated_kernel_gives_the_same_values_and_errors(pair, cases):
    for a, b in cases:
        plain, compiled = (outcome(kernel, a, b) for kernel in pair)
        both_wrong = b & 7 > 5 and {plain[0], compiled[0]} <= {IndexError, ValueError, ZeroDivisionError}
        assert plain == compiled or both_wrong  # with two faults in one statement, either may be named


@needs_compiler
def test_a_kernel_refuses_a_buffer_of_the_wrong_width(pair):
    with pytest.raises(TypeError, match="pointer's size"):
        pair[1](bytearray(16), 1, 1)


@needs_compiler
def test_a_kernel_traps_an_unaligned_pointer(pair):
    with pytest.raises(ValueError, match="unaligned"):
        pair[1](memoryview(bytearray(17))[1:].cast("H"), 1, 1)
    names, source = vars(viper) | {"LIMIT": 9}, SOURCE.replace("uint(p) + 2", "uint(p) + 3")
    exec(source, names)
    for kernel in (names["mix"], kernels.compile_kernels(source, names)["mix"]):
        with pytest.raises(ValueError, match="unaligned"):
            kernel(array("H", range(7)), 1, 1)


@needs_compiler
def test_a_book_ends_the_same_with_the_kernels_run_as_python():
    def serve():
        sim = simulation(WIDE, "tsl1402r-wide")
        sim.world.head = PrintHead(dead_pin=8)
        return sim.serve(drawn("ruled"), DATE)

    compiled, fill = serve(), viper.fill
    with kernels.interpreted():
        assert viper.fill is not fill
        assert serve() == compiled
    assert compiled["causes"] == ["dead_pin"] and viper.fill is fill


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sysconfig.get_config_vars(), "LDSHARED", "no-such-cc -shared")
    with pytest.raises(toolchain.CannotCompile, match="no-such-cc"):
        toolchain.compile_extension(tmp_path / "a.c", tmp_path / "a.so")


@pytest.mark.board
def test_the_rebuilt_emulator_keeps_step_with_the_librarys_python_core(tmp_path):
    code = """
import hashlib
from host_sim.build import uf2
from host_sim.emulator.chip import Chip
chip = Chip(uf2.official_image())
chip.run(0.008)
core = chip.mcu.core
print(core.cycles, chip.mcu.clock.nanos, list(core.registers), hashlib.sha256(bytes(chip.mcu.sram)).hexdigest())
"""
    unbuilt = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(Path(rp2040py.__file__).parent, tmp_path / "rp2040py", ignore=unbuilt)
    rebuilt, python = (
        subprocess.check_output([sys.executable, "-W", "ignore", "-c", code], env=os.environ | changes)
        for changes in ({}, {"PYTHONPATH": str(tmp_path)})
    )
    assert rebuilt == python and int(rebuilt.split()[0]) > 100_000


def test_a_burst_runs_each_instruction_as_the_library_does():
    from rp2040py.native import _simulator

    if not hasattr(_simulator, "execute_in_burst"):
        pytest.skip("the emulator is as installed; it needs a C compiler")
    mcu, random, ram, known = build_rp2040("pico"), np.random.default_rng(0), 0x20000000, 0
    core, memory = mcu.core, random.bytes(4096)
    edges = np.array([0, 1, 31, 32, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])

    def after(run, code, registers, flags):
        mcu.sram[:4096] = memory[:2048] + code + memory[2052:]
        core.registers[:] = registers
        core.n, core.z, core.c, core.v, core.pm = flags
        return run(), list(core.registers), core.n, core.z, core.c, core.v, core.pm, bytes(mcu.sram[:4096])

    halves = [(op, random.choice([random.integers(1 << 16), 0x8010, 0x8810, 0x8F5F])) for op in range(0, 1 << 16, 3)]
    for pair in halves + [(0xF3EF, 0x8310), (0xF382, 0x8810), (0xF3BF, 0x8F5F)]:  # noqa: RUF005
        kinds = random.integers(0, 1 << 32, 16), ram + 4 * random.integers(256, 512, 16), random.integers(0, 40, 16)
        registers = np.choose(random.integers(0, 4, 16), [*kinds, random.choice(edges, 16)]).astype(np.uint32)
        registers[13], registers[15] = ram + 1024, ram + 2048
        state = np.array(pair, "<u2").tobytes(), registers, random.integers(0, 2, 5).tolist()
        quick = after(lambda: _simulator.execute_in_burst(mcu), *state)
        assert quick == after(core.execute_instruction if quick[0] else int, *state), hex(pair[0])
        known += bool(quick[0])
    assert known > 11_000
