"""Just enough of the .mpy format, version 6, to replace the code of viper functions."""

import io
from collections.abc import Callable

_BYTECODE, _VIPER = 0, 2
_TEXTS, _NUMBERS, _TUPLE = (5, 6), (7, 8, 9), 10  # kinds of constant; the others have no contents
_RELOCATED = 0x70  # scope flags of code from C, which has data of its own


def _number(value: int) -> bytes:
    out = [value & 127]
    while value := value >> 7:
        out.insert(0, value & 127 | 128)
    return bytes(out)


def with_viper(module: bytes, change: Callable[[bytes], bytes]) -> bytes:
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

    def function() -> bytes:
        head = number()
        code, flags = file.read(head >> 3), b""
        if head & 3 != _BYTECODE:
            scope = number()
            if head & 3 != _VIPER or scope & _RELOCATED:
                raise ValueError("only bytecode and viper are expected")
            code, flags = change(code), _number(scope)
        children = number() if head & 4 else 0
        listed = _number(children) + b"".join(function() for _ in range(children)) if head & 4 else b""
        return _number(len(code) << 3 | head & 7) + code + flags + listed

    if file.read(4)[:2] != b"M\x06":
        raise ValueError("not an .mpy file of version 6")
    names, constants = number(), number()
    for _ in range(names):
        length = number()
        file.read(0 if length & 1 else length // 2 + 1)  # an odd one is the number of a built-in name
    for _ in range(constants):
        skip_constant()
    out = module[: file.tell()] + function()
    if file.read():
        raise ValueError("the .mpy file goes on after its code")
    return out
