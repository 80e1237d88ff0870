"""The assembly kernel against its plain twin. It runs on the emulator's bare processor."""

import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rp2040py.boards import build_rp2040

from firmware.inspect import network
from host_sim import build
from host_sim.build.mpy import ASSEMBLY, read_module
from host_sim.files import FIRMWARE
from tests.support.helpers import rng

RAM = 0x20000000
RETURN, CODE, PLAN, SOURCE, OUT, PAGE, STACK = (RAM + 0x400 * n for n in (0, 1, 2, 4, 8, 12, 64))
MCU = build_rp2040("pico")


@pytest.fixture(scope="module")
def code():
    module = read_module(build.compile_module(Path(FIRMWARE, "drivers/convolution.py")))
    return next(child.code for child in module.body.children if child.kind == ASSEMBLY)


def in_thumb(code):
    def kernel(page, source, out, plan):
        core, memory = MCU.core, MCU.sram
        for address, content in ((CODE, code), (PAGE, page), (SOURCE, source), (OUT, out), (PLAN, plan.tobytes())):
            memory[address - RAM : address - RAM + len(content)] = bytes(content)
        for register, value in enumerate((PAGE, SOURCE, OUT, PLAN, *range(4, 12))):
            core.registers[register] = value
        core.sp, core.lr, core.pc = STACK, RETURN + 1, CODE
        for _ in range(300_000):
            if core.pc == RETURN:
                break
            core.execute_instruction()
        assert (core.pc, core.sp, list(core.registers[4:12])) == (RETURN, STACK, list(range(4, 12)))
        out[:] = bytes(memory[OUT - RAM :][: len(out)])

    return kernel


@settings(max_examples=40)
@given(
    seed=st.integers(0, 9999),
    window=st.sampled_from([(1, 1, 1), (3, 1, 1), (2, 2, 1), (3, 2, 2), (2, 1, 2)]),
    size=st.integers(1, 2),
    kind=st.integers(0, 7),
    busy=st.sampled_from([0, 0.1, 0.5, 1]),
)
def test_it_equals_its_twin(code, seed, window, size, kind, busy):
    random, layer, shape = rng(seed), (*window, 32), (5, 3, size)
    inputs = 8 * window[0] * window[1] * size
    count = 16 * inputs // (2 if kind & network.NARROW else 1)
    # Sums about the middle of their range, so that channels come out negative, small and too large.
    biases = (network.EVEN + random.integers(-600, 1200, 16)).astype("<u2").tobytes()
    weights = random.integers(-6, 7, 16 * inputs)
    stored = (weights + network.STORED_OFFSET).astype(np.uint8) if kind & network.NARROW else weights.astype("<i2")
    assert len(stored.tobytes()) == 2 * count
    nibbles = random.integers(1, 16, (2, 60 * size)) * (random.random((2, 60 * size)) < busy)
    source, found = bytearray((nibbles[0] | nibbles[1] << 4).astype(np.uint8).tobytes()), []
    for kernels in ([], [in_thumb(code)]):
        network.tuned[:], out = kernels, memoryview(bytearray(b"\xa5" * 1024))
        try:
            file = io.BytesIO((biases + stored.tobytes()) * 2)
            network.convolve(file, memoryview(source), out, memoryview(bytearray(8192)), layer, shape, kind)
        finally:
            network.tuned.clear()
        found.append(bytes(out))
    assert found[0] == found[1] and found[0] != b"\xa5" * 1024
