"""The names that let one viper kernel run as Thumb code, as x64 code and as plain CPython.

A kernel gives the same bits on all three if it keeps to these rules:

- Mask after `>>`, `<<` and `*` wherever bit 31 can be set. Thumb wraps and sign-extends; the
  others do neither.
- Store nothing negative: x64 loads a `ptr32` unsigned.
- Write `0 - x` and `x ^ mask`. MicroPython 1.28.0 miscompiles `-x` and `~x`.
- Build constants above 2**30 from smaller ones, or they become heap objects.
- Check divisors, and keep indices in range. Viper checks neither.
- Write `int(NAME)` for another module's constant, which is an object to viper. The build folds it.
- Move a pointer only forwards, as `p = ptr32(uint(p) + bytes)`.
- Only a kernel may index what `words` or `halves` gives. MicroPython's other code would reach single bytes.
- Keep a `ptr32` on a multiple of four bytes, and a `ptr16` on one of two. The chip faults otherwise.

Viper keeps only the first two arguments in registers, so the hottest values come first. For the chip, the build
gives registers to whatever an inner loop uses most. A constant index then costs 2 cycles, and a computed one 3 or more.
"""

import sys
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    import micropython as micropython
    from micropython import const as const

    ptr32 = array[int]  # the nearest type that can be indexed, and called for a cast

    def uint(pointer: Any) -> Any: ...

    ptr8 = Any  # bytes or bytearray
    ptr16 = ptr32

    def words(buffer: bytearray | memoryview) -> ptr32: ...
    def halves(buffer: bytes | bytearray | memoryview) -> ptr16: ...

elif sys.implementation.name == "micropython":
    import micropython
    from micropython import const

    ptr8 = ptr16 = ptr32 = uint = None

    def words(buffer: bytearray) -> bytearray:
        """A `ptr32` argument for `buffer`. Only kernels may index it."""
        return buffer

    halves = words  # the same for `ptr16`

else:

    def ptr32(pointer: memoryview) -> memoryview:
        return pointer

    ptr8 = ptr16 = ptr32

    class uint:
        __slots__ = ("_view",)

        def __init__(self, pointer: memoryview) -> None:
            self._view = memoryview(pointer)

        def __add__(self, size: int) -> memoryview:
            if size % self._view.itemsize:
                raise ValueError("unaligned pointer")
            return self._view[size // self._view.itemsize :]

    class micropython:
        viper = staticmethod(lambda function: function)

    def const(value: int) -> int:
        return value

    def words(buffer: bytearray | memoryview) -> memoryview:
        return memoryview(buffer).cast("I")

    def halves(buffer: bytes | bytearray | memoryview) -> memoryview:
        return memoryview(buffer).cast("H")


@micropython.viper
def fill(target: ptr32, count: int, value: int) -> int:
    i = 0
    while i < count:
        target[i] = value
        i += 1
    return 0


def table(count: int) -> "array[int]":
    """`count` zeroed 32-bit words, in one allocation."""
    out = array("I", range(count))
    fill(out, count, 0)
    return out
