"""Only for old callers: `host_sim.build.firmware_files`, from when the build linked the firmware."""

from host_sim.build.assembly import PROOF_WEIGHTS as PROOF_WEIGHTS
from host_sim.build.assembly import SAVINGS as SAVINGS
from host_sim.build.assembly import board_files as board_files
from host_sim.build.assembly import module_path as module_path
from host_sim.build.assembly import shipped_data
from host_sim.build.compiler import compile_module as compile_module
from host_sim.build.compiler import compile_text as compile_text
from host_sim.files import FIRMWARE
from host_sim.old.linker import Linked, lay_out


def laid_out(resident: tuple[str, ...] = (), without: tuple[str, ...] = ()) -> Linked:
    """Every board runs the same source."""
    return lay_out(FIRMWARE, "firmware.main", ())


def linked() -> tuple[dict[str, str], bytes]:
    """The source that a board runs, by module, and its file of messages, which is empty."""
    program = laid_out()
    return program.modules, program.messages


def data_files(program: Linked) -> dict[str, bytes]:
    """What that source reads, by its path on the board."""
    return shipped_data()
