"""Takes the slack out of viper's Thumb code, which makes it both shorter and faster.

mpy-cross compiles each operation alone, keeps nearly every variable on the stack, pads every forward jump, and makes a
0 or 1 of each comparison before it tests it. This reads that code back (`thumb`), follows its values (`flow`), removes
what has no effect (`passes`), gives the variables registers (`registers`), and puts the result in its place in the
file. A function with any instruction that it does not know is left as it is.
"""

from collections.abc import Callable
from functools import cache

from host_sim.build.mpy import VIPER, read_module
from host_sim.build.tighten import passes, thumb


@cache
def tighten_code(code: bytes) -> bytes:
    try:
        return thumb.encode(passes.improve(thumb.decode(code)))
    except thumb.Unknown:
        return code


def with_viper(module: bytes, change: Callable[[bytes], bytes]) -> bytes:
    """The same .mpy file, with other code for each viper function."""
    read = read_module(module)
    return read.with_body(read.body.changed(lambda f: change(f.code) if f.kind == VIPER else f.code))


def tighten(module: bytes) -> bytes:
    """The same .mpy file, with each viper function tightened."""
    return with_viper(module, tighten_code)
