"""Lays compiled modules out for flash, in the form that MicroPython's own frozen modules have.

Such code is run where it lies, so its bytecode, kernels, names and constants take none of the heap.
`firmware/drivers/loader.py` takes it up on the board.
"""

import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from firmware.errors import ConfigError
from host_sim.build.interpreter import FALSE, NONE, TRUE, Interpreter, name_hash
from host_sim.build.mpy import ASSEMBLY, BYTECODE, VIPER, Function, Module, Runtime
from host_sim.build.uf2 import FROZEN_BYTES, FROZEN_START

_LONGEST_NAME = 255
_FULL_POOL = 10  # the room that a pool claims. It has more names than that, so the next pool is made in the heap.
_RAW_CODE_KINDS = {BYTECODE: 2, VIPER: 4, ASSEMBLY: 5}
# Indexing a text makes a name of each character. Made in the heap, they would stay there.
_CHARACTERS = [bytes([code]) for code in range(1, 128)]


@dataclass(frozen=True)
class Frozen:
    data: bytes  # for the flash from FROZEN_START on
    index: int  # the address of the tuple from which the loader learns the rest


def _texts_in(constants: Iterable[object]) -> Iterator[bytes]:
    for constant in constants:
        if isinstance(constant, tuple):
            yield from _texts_in(constant)
        elif isinstance(constant, str):
            yield constant.encode()


def _is_generator(bytecode: bytes) -> bool:
    """That flag is in the second byte of its signature, if that has one."""
    return bool(bytecode[0] & 128 and bytecode[1] & 64)


class _Layout:
    """Each method puts something into the flash, unless the same is there already, and returns its address."""

    def __init__(self, interpreter: Interpreter) -> None:
        self.data = bytearray()
        self._interpreter = interpreter
        self._addresses: dict[tuple[bytes, int], int] = {}
        self._numbers = {name: number for number, name in enumerate(interpreter.names) if number}
        self._last_pool, self._name_count = interpreter.last_pool, len(interpreter.names)

    def _put(self, data: bytes, alignment: int = 1) -> int:
        if (data, alignment) not in self._addresses:
            self.data += bytes(-len(self.data) % alignment)
            self._addresses[data, alignment] = FROZEN_START + len(self.data)
            self.data += data
        return self._addresses[data, alignment]

    def _words(self, *words: int) -> int:
        return self._put(struct.pack(f"<{len(words)}I", *words), 4) if words else 0

    def pool(self, wanted: Iterable[bytes], in_order: bool) -> int:
        """Of those names that are new. The interpreter searches a pool that is `in_order` by halving it."""
        names = [name for name in dict.fromkeys(wanted) if name not in self._numbers]
        if not names:
            return self._last_pool
        names = sorted(names) if in_order else names
        texts = [self._put(name + b"\0") for name in names]
        hashes, lengths = self._put(bytes(map(name_hash, names))), self._put(bytes(map(len, names)))
        before = self._name_count | in_order << 31
        room = min(_FULL_POOL, len(names))
        self._last_pool = self._words(self._last_pool, before, room, len(names), hashes, lengths, *texts)
        self._numbers |= {name: number for number, name in enumerate(names, self._name_count)}
        self._name_count += len(names)
        return self._last_pool

    def value(self, value: object) -> int:
        """The word that stands for it. Only for the larger kinds is that an address."""
        types = self._interpreter.types
        match value:
            case None | bool():
                return NONE if value is None else TRUE if value else FALSE
            case Runtime.FUNCTIONS:
                return self._interpreter.functions
            case int() if -(1 << 30) <= value < 1 << 30:
                return (value << 1 | 1) & 0xFFFFFFFF
            case int():
                count = (abs(value).bit_length() + 15) // 16
                digits = self._put(abs(value).to_bytes(2 * count, "little"), 2)
                return self._words(types[int], count << 2 | 2 | (value < 0), count, digits)  # 2: fixed digits
            case float():
                return self._put(struct.pack("<If", types[float], value), 4)
            case tuple():
                return self._words(types[tuple], len(value), *map(self.value, value))
            case str() if value.encode() in self._numbers:
                return self._numbers[value.encode()] << 3 | 2
            case str() | bytes():
                text = value.encode() if isinstance(value, str) else value
                # A kernel may read bytes a word at a time.
                return self._words(types[type(value)], name_hash(text), len(text), self._put(text + b"\0", 4))
        raise ValueError(f"cannot freeze {value!r}")

    def _code(self, function: Function) -> int:
        return self._put(function.code, 1 if function.kind == BYTECODE else 4)

    def _children(self, function: Function) -> int:
        return self._words(*map(self._child, function.children))

    def _child(self, function: Function) -> int:
        """Bytecode that makes no functions stands for itself. Anything else needs a record."""
        if function.kind == BYTECODE and not function.children:
            return self._code(function)
        generator = function.kind == BYTECODE and _is_generator(function.code)
        head = _RAW_CODE_KINDS[function.kind] << 16 | generator << 24
        signature = [function.signature[0] | function.signature[1] << 8] if function.signature else []
        return self._words(head, self._code(function), self._children(function), *signature)

    def module(self, module: Module) -> tuple[int, int, int, int]:
        """Its names, its constants, the functions that its own code makes, and that code."""
        numbers = [name if isinstance(name, int) else self._numbers[name] for name in module.names]
        names = self._put(struct.pack(f"<{len(numbers)}H", *numbers), 2)
        constants = self._words(*map(self.value, module.constants))
        return names, constants, self._children(module.body), self._code(module.body)


def freeze(
    interpreter: Interpreter, modules: Mapping[str, Module], early_names: Sequence[bytes], for_repl: int = 0
) -> Frozen:
    """`modules` go by their sources' paths, in the order in which they are run. The last `for_repl` are the bench's.

    `early_names` are those that the board makes before the loader is done, in their order. They keep their numbers.
    """
    layout, places = _Layout(interpreter), []
    for path, module in modules.items():
        folder = path.removesuffix("/__init__.py") if path.endswith("/__init__.py") else None
        name = (folder or path.removesuffix(".py")).replace("/", ".")
        package, _, leaf = name.rpartition(".")
        # Each entry in a module's table takes the heap, so only one that reads its `__file__` is given that.
        file = "/" + path if b"__file__" in module.names else None
        places.append((name, package, leaf, file, folder and "/" + folder))
    names = [name for module in modules.values() for name in module.names if isinstance(name, bytes)]
    # A text takes ten bytes fewer as a name than as an object.
    texts = _texts_in([*places, *(module.constants for module in modules.values())])
    names += [text for text in texts if len(text) <= _LONGEST_NAME]
    early_pool = layout.pool(early_names, False)
    layout.pool([name for name in names if b"\0" in name], False)  # the halving compares only up to a zero byte
    pools = interpreter.last_pool, early_pool, layout.pool(names + _CHARACTERS, True)
    listed = tuple(place + layout.module(module) for place, module in zip(places, modules.values(), strict=True))
    index = layout.value((*pools, listed, len(listed) - for_repl))
    if len(layout.data) > FROZEN_BYTES:
        raise ConfigError(f"the firmware is {len(layout.data) - FROZEN_BYTES} bytes too large for its place in flash")
    return Frozen(bytes(layout.data), index)
