"""The .mpy format, version 6, which is what mpy-cross makes of a module: its names, its constants and its code."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum

BYTECODE, VIPER, ASSEMBLY = 0, 2, 3  # the kinds of function that the firmware has
_RELOCATED = 0x70  # scope flags of code from C, which has data of its own


class Runtime(Enum):
    """The constant through which machine code calls the interpreter."""

    FUNCTIONS = 0


@dataclass(frozen=True)
class Function:
    kind: int
    code: bytes
    children: tuple["Function", ...]  # the functions, classes and comprehensions that it makes
    flags: int = 0  # only machine code has them outside itself
    signature: tuple[int, ...] = ()  # of assembly: how many arguments it takes, and its result's type

    def changed(self, change: Callable[["Function"], bytes]) -> "Function":
        """With other code for it, and for every function within it."""
        return replace(self, code=change(self), children=tuple(child.changed(change) for child in self.children))

    def encoded(self) -> bytes:
        data = _number(len(self.code) << 3 | bool(self.children) << 2 | self.kind) + self.code
        if self.kind != BYTECODE:
            data += b"".join(map(_number, (self.flags, *self.signature)))
        if self.children:
            data += _number(len(self.children)) + b"".join(child.encoded() for child in self.children)
        return data


@dataclass(frozen=True)
class Module:
    names: tuple[bytes | int, ...]  # a number stands for one of the names that every MicroPython has
    constants: tuple[object, ...]
    body: Function
    tables: bytes  # the file up to its code

    def with_body(self, body: Function) -> bytes:
        """The file again, with other code."""
        return self.tables + body.encoded()


def _number(value: int) -> bytes:
    """Seven bits to a byte, the highest first. Each byte but the last has its top bit set."""
    out = [value & 127]
    while value := value >> 7:
        out.insert(0, value & 127 | 128)
    return bytes(out)


class _Reader(io.BytesIO):
    def byte(self) -> int:
        if not (data := self.read(1)):
            raise ValueError("the .mpy file ends too soon")
        return data[0]

    def number(self) -> int:
        value, byte = 0, 128
        while byte & 128:
            byte = self.byte()
            value = value << 7 | byte & 127
        return value

    def text(self, length: int) -> bytes:
        data = self.read(length)
        self.byte()  # the zero that ends it
        return data

    def name(self) -> bytes | int:
        size, built_in = divmod(self.number(), 2)
        return size if built_in else self.text(size)

    def constant(self) -> object:
        match self.byte():
            case 0:
                return Runtime.FUNCTIONS
            case 1:
                return None
            case 2 | 3 as kind:
                return kind == 3
            case 5:
                return self.text(self.number()).decode()
            case 6:
                return self.text(self.number())
            case 7:
                return int(self.read(self.number()))
            case 8:
                return float(self.read(self.number()))
            case 10:
                return tuple(self.constant() for _ in range(self.number()))
        raise ValueError("an ellipsis or a complex number is not expected")

    def function(self) -> Function:
        head = self.number()
        kind, code = head & 3, self.read(head >> 3)
        flags = 0 if kind == BYTECODE else self.number()
        if kind not in (BYTECODE, VIPER, ASSEMBLY) or flags & _RELOCATED:
            raise ValueError("only bytecode and viper are expected, or assembly")
        signature = (self.number(), self.number()) if kind == ASSEMBLY else ()
        children = tuple(self.function() for _ in range(self.number() if head & 4 else 0))
        return Function(kind, code, children, flags, signature)


def read_module(data: bytes) -> Module:
    file = _Reader(data)
    if file.read(4)[:2] != b"M\x06":
        raise ValueError("not an .mpy file of version 6")
    name_count, constant_count = file.number(), file.number()
    names = tuple(file.name() for _ in range(name_count))
    constants = tuple(file.constant() for _ in range(constant_count))
    tables = data[: file.tell()]
    body = file.function()
    if file.read():
        raise ValueError("the .mpy file goes on after its code")
    return Module(names, constants, body, tables)
