"""What frozen code must know of the interpreter. It is found in the bytes of the official image.

MicroPython keeps every name once, in a chain of tables that it calls pools, and code refers to a name by its number
along that chain. docs/build.md lists the layouts that are assumed here.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from firmware.errors import ConfigError
from host_sim.build.uf2 import FLASH_START

NONE, FALSE, TRUE = 6, 14, 30  # as values in a word
POOL_HEAD_WORDS = 6  # the pool before; the count of names before; room; length; the hashes; the lengths
_TYPE_OF_TYPES = 73  # its place among the functions that machine code may call
_CONSTANT_TYPES = (str, bytes, tuple, int, float)


@dataclass(frozen=True)
class Interpreter:
    image: bytes  # as it lies in flash
    names: tuple[bytes, ...]  # by number
    last_pool: int  # this and the following are addresses
    functions: int  # the table through which machine code calls it
    types: dict[type, int]


def name_hash(name: bytes) -> int:
    """The one byte of it that a pool keeps. Zero would mean that it has not been worked out."""
    value = 5381 & 255
    for byte in name:
        value = (value * 33 ^ byte) & 255
    return value or 1


class _Words:
    def __init__(self, image: bytes) -> None:
        self.image = image
        self.all = np.frombuffer(image, "<u4")

    def field(self, offset: int) -> NDArray[np.uint32]:
        """For each place at which a structure might begin, its word of that number."""
        return np.roll(self.all, -offset)

    def points_in(self, offset: int) -> NDArray[np.bool_]:
        return (self.field(offset) >= FLASH_START) & (self.field(offset) < FLASH_START + len(self.image))

    def only(self, what: str, fits: NDArray[np.bool_]) -> int:
        if np.count_nonzero(fits) != 1:
            raise ConfigError(f"cannot find {what} in this MicroPython; docs/build.md says what the build assumes")
        return FLASH_START + 4 * int(fits.argmax())

    def at(self, address: int, count: int) -> list[int]:
        return [int(word) for word in self.all[(address - FLASH_START) // 4 :][:count]]

    def bytes_at(self, address: int, count: int) -> bytes:
        return self.image[address - FLASH_START :][:count]


def _names(words: _Words) -> tuple[list[bytes], int]:
    """All of them, and the last pool."""
    looks_like_pool = words.points_in(4) & words.points_in(5) & words.points_in(6) & (words.field(2) == 10)
    names: list[bytes] = []
    pool = 0
    while True:
        follows = looks_like_pool & (words.field(0) == pool) & (words.field(1) & 0x7FFFFFFF == len(names))
        if pool and not follows.any():
            return names, pool
        pool = words.only("the tables of names", follows)
        count, hashes, lengths = words.at(pool, POOL_HEAD_WORDS)[3:]
        texts = words.at(pool + 4 * POOL_HEAD_WORDS, count)
        found = list(map(words.bytes_at, texts, words.bytes_at(lengths, count)))
        if bytes(map(name_hash, found[1:])) != words.bytes_at(hashes, count)[1:]:  # number 0 is no name
            raise ConfigError("this MicroPython hashes its names in another way; see docs/build.md")
        names += found


@cache
def read_interpreter(image: bytes) -> Interpreter:
    words = _Words(image)
    names, pool = _names(words)
    begins = (words.field(0) == NONE) & (words.field(1) == FALSE) & (words.field(2) == TRUE)
    functions = words.only("the table of functions", begins & words.points_in(3) & (words.field(3) & 1 == 1))
    # A type has its flags and its name in one word, and then the place of its first slot, which makes its objects.
    is_type = (words.field(0) == words.at(functions + 4 * _TYPE_OF_TYPES, 1)[0]) & (words.field(2) & 255 == 1)
    types: dict[type, int] = {}
    for kind in _CONSTANT_TYPES:
        named = words.field(1) >> 16 == names.index(kind.__name__.encode())
        types[kind] = words.only(f"the type {kind.__name__}", is_type & named)
    return Interpreter(image, tuple(names), pool, functions, types)
