"""Viper's code does the same after it is tightened. Both run on the emulator's bare processor."""

import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rp2040py.boards import build_rp2040

from host_sim import build
from host_sim.build.folding import Folder
from host_sim.build.sources import firmware_sources
from host_sim.build.tighten import tighten_code, with_viper
from tests.support.helpers import rng

RAM = 0x20000000
HELPER, TABLE, OBJECT, ARGUMENTS, DATA, CODE, STACK = (RAM + 0x400 * n for n in (0, 1, 2, 3, 4, 8, 64))
MCU = build_rp2040("pico")


def kernels(source):
    found = []
    with_viper(build.compile_text(source, "test.py", tight=False), lambda code: found.append(code) or code)
    return found


def run(code, numbers, data):
    """Its result and the memory. Each of MicroPython's helpers gives back its first argument, and spoils the others."""
    core, memory = MCU.core, MCU.sram
    for address, content in (
        (HELPER, struct.pack("<5H", 0x2111, 0x2222, 0x2333, 0x469C, 0x4770)),
        (TABLE, struct.pack("<I", HELPER + 1) * 128),
        (OBJECT, struct.pack("<5I", 0, OBJECT, 0, OBJECT + 16, TABLE)),
        (ARGUMENTS, struct.pack("<5I", *numbers, DATA, DATA + 64, DATA + 128)),
        (DATA, data),
        (CODE, code),
    ):
        memory[address - RAM : address - RAM + len(content)] = content
    for register, value in enumerate((OBJECT, 5, 0, ARGUMENTS, *range(4, 12))):
        core.registers[register] = value
    core.sp, core.lr, core.pc = STACK, RAM + 0x201, CODE
    for _ in range(200_000):
        if core.pc == RAM + 0x200:
            return core.registers[0], list(core.registers[4:12]), core.sp, bytes(memory[DATA - RAM :][: len(data)])
        core.execute_instruction()
    pytest.fail("it did not return")


def program(seed, length):
    random = rng(seed)

    def pick(words):
        return str(random.choice(words.split()))

    def place():
        return f"{pick('p q r')}[{pick('0 3 15') if random.random() < 0.4 else f'{value(1)} & 15'}]"

    def value(depth):
        kind = random.integers(10 if depth else 3)
        if kind < 3:
            return pick("a b c d e") if kind else pick("0 1 5 8 31 200 255 256 1000 0x01010101 (0-3)")
        if kind == 3:
            return place()
        if kind == 4:
            return f"int({test(depth - 1)})"
        if kind == 9:
            return f"(int({value(depth - 1)}) >> {pick('4 8 24')} & {pick('255 0xFFFFFF 0xFFFFFFF')})"
        if kind == 5:
            return f"(int({value(depth - 1)}) {pick('<< >>')} {pick('0 1 7 31 32 (a&7)')})"
        return f"(int({value(depth - 1)}) {pick('+ - * & | ^ + - //')} {value(depth - 1)})"

    def test(depth):
        return f"{value(depth)} {pick('< <= > >= == !=')} {value(depth)}"

    def block(count, pad):
        for _ in range(count):
            kind = random.integers(8 if len(pad) < 4 else 6)
            if kind < 6:
                yield f"{pad}{place() if kind < 2 else pick('a b c d e')} = {value(3)}"
            elif kind == 6:
                yield f"{pad}if {pick('not_ _').replace('_', ' ')}{value(1)} {pick('and or')} {test(1)}:"
                yield from block(1 + count // 3, pad + " ")
                yield f"{pad}else:"
                yield from block(1, pad + " ")
            else:
                counter = f"n{len(pad)}"
                yield f"{pad}{counter} = 2\n{pad}while {counter}{pick('>0 *1')}:\n{pad} {counter} -= 1"
                yield from block(1 + count // 2, pad + " ")
                yield f"{pad} if {test(1)}:\n{pad}  {pick('break continue')}"

    head = "@micropython.viper\ndef f(a: int, b: int, p: ptr32, q: ptr16, r: ptr8) -> int:\n c = d = e = 9"
    return "\n".join([head, *block(length, " "), " return a + b + c + d + e\n"])


@pytest.mark.slow
@pytest.mark.parametrize("examples", [40, pytest.param(200, marks=pytest.mark.soak)])
def test_a_random_kernel_does_the_same(examples):
    settings(max_examples=examples)(given(st.integers(0, 1 << 30), st.sampled_from([2, 6, 12, 24]))(check_kernel))()


def check_kernel(seed, length):
    (code,) = kernels(program(seed, length))
    tight = tighten_code(code)
    assert len(tight) < len(code)
    for numbers in ((0, 1), rng(seed).integers(0, 1 << 32, 2).tolist()):
        data = rng(seed).bytes(192)
        assert run(tight, numbers, data) == run(code, numbers, data)


@pytest.mark.slow
def test_every_shipped_kernel_is_understood():
    folder, sources = Folder(firmware_sources()), firmware_sources().values()
    codes = [code for source in sources if "@micropython" in source.text for code in kernels(folder.folded(source))]
    assert len(codes) > 40 and all(len(tighten_code(code)) < 0.85 * len(code) for code in codes)


def test_code_that_is_not_understood_is_left_alone():
    (code,) = kernels("@micropython.viper\ndef f(a: int):\n return print(a, [a])\n")
    assert tighten_code(code) == code
