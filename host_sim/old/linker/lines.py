"""Only for old callers: puts the linker's marks in the place of a compiled module's line numbers."""

from collections.abc import Sequence
from dataclasses import replace

from host_sim.build.mpy import BYTECODE, Function, read_module
from host_sim.build.tighten import with_viper as with_viper


def _at_line(code: bytes, line: int) -> bytes:
    """Bytecode that was compiled without line numbers, with all of it said to be at that line."""
    if line == 1:
        return code
    if line > 2048:
        raise ValueError("one entry of a line table cannot reach so far")
    at = next(n for n, byte in enumerate(code) if byte < 128) + 1  # past the signature
    end = next(n for n in range(at, len(code)) if code[n] < 128) + 1
    # The sizes of the function's names and of its cells, with their bits interleaved: CIIIIIIC for each byte.
    names = sum((byte >> 1 & 63) << 6 * n for n, byte in enumerate(code[at:end]))
    cells = sum((byte & 1) << n for n, byte in enumerate(code[at:end]))
    count = max(1, -(-(names + 2).bit_length() // 6), cells.bit_length())
    sizes = bytes(128 * (n < count - 1) | (names + 2 >> 6 * n & 63) << 1 | cells >> n & 1 for n in range(count))
    entry = bytes([128 | (line - 1) >> 4 & 0x70, (line - 1) & 255])
    return code[:at] + sizes + code[end : end + names] + entry + code[end + names :]


def _marked(function: Function, line: int) -> Function:
    return function.changed(lambda inner: _at_line(inner.code, line) if inner.kind == BYTECODE else inner.code)


def with_lines(module: bytes, lines: Sequence[int]) -> bytes:
    """`lines` has one for each function that the module's own code makes. Those within a function get its line."""
    read = read_module(module)
    if len(lines) != len(read.body.children):
        raise ValueError(f"the module makes {len(read.body.children)} functions, not {len(lines)}")
    return read.with_body(replace(read.body, children=tuple(map(_marked, read.body.children, lines))))
