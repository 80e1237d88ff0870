"""Just enough of the .mpy format, version 6, to replace the code of viper functions, and to set line numbers."""

import io
from collections.abc import Callable, Sequence

_BYTECODE, _VIPER = 0, 2
_TEXTS, _NUMBERS, _TUPLE = (5, 6), (7, 8, 9), 10  # kinds of constant; the others have no contents
_RELOCATED = 0x70  # scope flags of code from C, which has data of its own


def _number(value: int) -> bytes:
    out = [value & 127]
    while value := value >> 7:
        out.insert(0, value & 127 | 128)
    return bytes(out)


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


def with_viper(module: bytes, change: Callable[[bytes], bytes]) -> bytes:
    return _edited(module, change, None)


def with_lines(module: bytes, lines: Sequence[int]) -> bytes:
    """`lines` has one for each function that the module's own code makes. Those within a function get its line."""
    return _edited(module, lambda code: code, lines)


def _edited(module: bytes, change: Callable[[bytes], bytes], lines: Sequence[int] | None) -> bytes:
    file = io.BytesIO(module)

    def number() -> int:
        value, byte = 0, 128
        while byte & 128:
            byte = file.read(1)[0]
            value = value << 7 | byte & 127
        return value

    def skip_constant() -> None:
        kind = file.read(1)[0]
        if kind == _TUPLE:
            for _ in range(number()):
                skip_constant()
        elif kind in _TEXTS + _NUMBERS:
            file.read(number() + (kind in _TEXTS))

    def function(line: int, inner: Sequence[int] | None = None) -> bytes:
        head = number()
        code, flags = file.read(head >> 3), b""
        if head & 3 != _BYTECODE:
            scope = number()
            if head & 3 != _VIPER or scope & _RELOCATED:
                raise ValueError("only bytecode and viper are expected")
            code, flags = change(code), _number(scope)
        else:
            code = _at_line(code, line)
        children = number() if head & 4 else 0
        if inner is not None and len(inner) != children:
            raise ValueError(f"the module makes {children} functions, not {len(inner)}")
        listed = _number(children) + b"".join(map(function, inner or [line] * children)) if head & 4 else b""
        return _number(len(code) << 3 | head & 7) + code + flags + listed

    if file.read(4)[:2] != b"M\x06":
        raise ValueError("not an .mpy file of version 6")
    names, constants = number(), number()
    for _ in range(names):
        length = number()
        file.read(0 if length & 1 else length // 2 + 1)  # an odd one is the number of a built-in name
    for _ in range(constants):
        skip_constant()
    out = module[: file.tell()] + function(1, lines)
    if file.read():
        raise ValueError("the .mpy file goes on after its code")
    return out
