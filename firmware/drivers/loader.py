"""Runs the firmware from flash, where the build has laid it out. It is installed as /loader.mpy.

boot.py calls `attach`, and the first import of `firmware` calls `run`. Both rest on the private layouts of
MicroPython 1.28.0, which docs/build.md lists. It imports nothing of the firmware.
"""

import gc
import struct
import sys
from array import array
from binascii import crc32

from machine import mem32
from micropython import const
from uctypes import addressof, bytearray_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FLASH = const(0x10000000)
_NEWEST_POOL = const(44)  # bytes from the interpreter's pointer to its newest pool of names, on to `sys.modules`
# Offsets in a pool, which begins with the address of the one before.
_COUNT = const(12)
_LENGTHS = const(20)
_TEXTS = const(24)
_GLOBALS = const(4)  # the offset in a module of its table of names

problem = "boot.py has not started the loader; run `passbook flash`"  # empty once all is well
serving = False  # main.py sets it during its import, so that the bench and the old names take no heap meanwhile
_modules: "Any" = None
_in_service = 0  # so many of them; the rest are the bench's
_replaced: "Any" = None


def attach(image_bytes: int, image_crc: int, code_start: int, code_bytes: int, code_crc: int, index: int) -> None:
    """Make the frozen code's names the interpreter's own, or else set `problem`.

    This runs before USB is up, where a crash would need the BOOTSEL button. So its one write follows every check.
    """
    global problem, _modules, _in_service, _replaced
    if _modules:
        return
    if crc32(bytearray_at(_FLASH, image_bytes)) != image_crc:
        problem = "this is not the MicroPython that the firmware was built for; `passbook flash` names the right one"
        return
    if crc32(bytearray_at(code_start, code_bytes)) != code_crc:
        problem = "the firmware's code in flash is damaged; run `passbook flash`"
        return
    own_pool, early_pool, frozen_pool, modules, in_service = _object_at(index)
    pointer = id(sys.modules) - _NEWEST_POOL
    if _names_since(own_pool, mem32[pointer]) != _names_since(own_pool, early_pool):
        problem = "boot.py has been changed, and must be as it was installed; run `passbook flash`"
        return
    # The interpreter goes on adding to the text of the pools in the heap, so the collector must still find them.
    _replaced = array("I", [mem32[pointer]])
    mem32[pointer] = frozen_pool
    problem, _modules, _in_service = "", modules, in_service


def _names_since(old_pool: int, pool: int) -> "list[Any]":
    """Those of a pool and of the pools before it, back to the old one. The newest comes first."""
    names = []
    while pool != old_pool:
        lengths = bytearray_at(mem32[pool + _LENGTHS], mem32[pool + _COUNT])
        for number in range(len(lengths) - 1, -1, -1):
            names.append(bytearray_at(mem32[pool + _TEXTS + 4 * number], lengths[number]))
        pool = mem32[pool]
    return names


def _object_at(address: int) -> "Any":
    return struct.unpack("O", struct.pack("I", address))[0]


def _made_of(kind: type, *fields: int) -> "Any":
    """An object of a type that Python code cannot call."""
    words = array("I", (id(kind),) + fields)
    return _object_at(addressof(words))


def run(bench: bool = False, only: "Any" = ()) -> None:
    """Run the frozen modules. Each comes after those that it imports, since nested imports would fill the stack."""
    if problem:
        raise ImportError(problem)
    code_type = type(compile("", "", "exec"))
    for number, (name, package, leaf, file, folder, names, constants, children, bytecode) in enumerate(_modules):
        if number == _in_service and not bench:
            return
        if only and name not in only:
            continue
        if name not in sys.modules:
            if number % 8 == 7:
                gc.collect()  # so that what stays is packed at the bottom of the heap
            scope = {"__name__": name}
            if file:
                scope["__file__"] = file
            if folder:
                scope["__path__"] = folder
            module = _made_of(type(sys), id(scope), names, constants)
            body = _made_of(type(run), id(module), children, bytecode)
            exec(_made_of(code_type, id(body)), scope)
            # A table that has grown has room to spare. One that is made for its keys has none.
            fitted: Any = dict.fromkeys(scope)
            fitted.update(scope)
            mem32[id(module) + _GLOBALS] = id(fitted)
            sys.modules[name] = module
        setattr(sys.modules[package], leaf, sys.modules[name])
