"""The C stack of the emulated chip, which lies directly above the heap and would grow into it."""

import numpy as np

from host_sim.emulator.chip import Chip

LEAST_FREE_BYTES = 1024  # that must stay untouched
_BOTTOM, _BYTES = 0x40000, 8192  # within the RAM
_PAINT = 0xA5C3A5C3


class StackWatch:
    """Paints the stack before the chip starts. Whatever then runs leaves its mark, an interrupt too."""

    def __init__(self, chip: Chip) -> None:
        self._words = np.frombuffer(chip.mcu.sram, np.uint32)[_BOTTOM // 4 : (_BOTTOM + _BYTES) // 4]
        self._words[:] = _PAINT

    def least_free(self) -> int:
        """Since the start. It is 0 if the stack has overflowed."""
        return 4 * int(np.argmax(self._words != _PAINT))
