"""From the source to a board. docs/build.md explains the method.

1. `sources` lists the modules, and `folding` writes named numbers into their text.
2. `compiler` makes an .mpy file of each, which `mpy` reads, and `tighten/` shortens its machine code.
3. `freezer` lays out for flash those that a board needs in service, with what `interpreter` finds in MicroPython.
4. `assembly` gathers that, the other modules, the data and the `starters`.
5. `uf2` makes one image of them all. `update` puts them on a running board instead, through `remote`.
"""

from importlib import import_module
from typing import Any

from host_sim.build.assembly import PROOF_WEIGHTS, SAVINGS, board_files, module_path, shipped_data
from host_sim.build.compiler import compile_module, compile_text

__all__ = ["PROOF_WEIGHTS", "SAVINGS", "board_files", "compile_module", "compile_text", "module_path", "shipped_data"]


def linked() -> Any:
    """Only for old callers: the source that a board runs, by module, and an empty file of messages."""
    return import_module("host_sim.old.linked_build").linked()


def __getattr__(name: str) -> Any:
    """Only for old callers: the rest of what this package offered of the linker."""
    if name not in ("data_files", "laid_out"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("host_sim.old.linked_build"), name)
