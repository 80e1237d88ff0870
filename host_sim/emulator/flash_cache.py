"""A model of the cache through which the RP2040 reads its flash. The emulator as installed reads flash at no cost.

The cache has 16 KB, in two ways, with lines of 8 bytes. A miss fetches a line over four wires at half the system
clock: 6 clocks for the address, 2 for the mode, 4 idle and 16 for the data. That is 56 cycles, and the model adds 4 for
the bus. It replaces the way that was used longer ago. `compiled/burst.h` has the part that runs for each read.
"""

from typing import Any

from firmware.errors import ConfigError
from host_sim.emulator.chip import Chip

MISS_CYCLES = 60
_FLUSH = 4  # the offset of that register, which the boot ROM writes after each erase and each page


def model_flash_cache(chip: Chip) -> None:
    """From now on, each miss holds up the core. `chip.mcu.misses` counts them."""
    mcu: Any = chip.mcu
    if not hasattr(mcu, "empty_cache"):
        raise ConfigError(
            "the flash cache's model needs the rebuilt emulator: run `python -m host_sim.compiled.emulator`"
        )
    control = mcu.xip_ctrl
    write = control.write_uint32

    def write_and_flush(offset: int, value: int) -> None:
        write(offset, value)
        if offset == _FLUSH and value & 1:
            mcu.empty_cache(MISS_CYCLES)

    control.write_uint32 = write_and_flush
    mcu.empty_cache(MISS_CYCLES)
