"""From the source to a board: `firmware_files` makes the files, and `uf2` or `remote` puts them on it.

On the way, `linker/` lays the source out for the board's heap, and `tighten/` shortens its machine code.
"""

from host_sim.build.firmware_files import (
    PROOF_WEIGHTS,
    SAVINGS,
    board_files,
    compile_module,
    compile_text,
    data_files,
    laid_out,
    linked,
    module_path,
)

__all__ = [
    "PROOF_WEIGHTS",
    "SAVINGS",
    "board_files",
    "compile_module",
    "compile_text",
    "data_files",
    "laid_out",
    "linked",
    "module_path",
]
