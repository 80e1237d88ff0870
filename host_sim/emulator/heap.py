"""MicroPython's heap, read from outside the emulated chip, so that measuring changes neither its contents nor time."""

import numpy as np
from numpy.typing import NDArray

from host_sim.emulator.chip import BoardError, Chip

BLOCK_BYTES = 16
LEAST_BLOCK_BYTES = 3072  # twice the largest object that a book needs
_RAM = 0x20000000
_COLLECTED_BLOCKS = 64  # freed in one step, which only a collection does
_FREE, _TAIL = 0, 2  # of a block's two bits in the allocation table; the other values start an object


class HeapWatch:
    """Make it once the interpreter has started. After `begin`, it follows the least that was free."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._words = words = np.frombuffer(chip.mcu.sram, np.uint32)
        # The collector's state lists its table, the table's length, two more words at most, and the pool's ends.
        found = [
            (at, ends)
            for ends in (3, 4)
            for at in np.flatnonzero((words[ends + 1 :] - words[ends:-1]) == 64 * words[1:-ends]).tolist()
            if 1000 < words[at + 1] < 5000 and _RAM < words[at] < words[at + ends] < _RAM + 4 * len(words)
        ]
        if len(found) != 1:
            raise BoardError("cannot find MicroPython's heap")
        at, ends = found[0]
        table, length, self._start = int(words[at]) - _RAM, int(words[at + 1]), int(words[at + ends])
        self._table = words.view(np.uint8)[table : table + length]
        self._pool = words[(self._start - _RAM) // 4 :][: 16 * length]
        self._statics = words[:at], words[at + ends + 2 : table // 4]
        self._used = self._states() != _FREE
        self._free_at_least = 0
        self.least_free = 64 * length
        self.least_block = 64 * length  # the largest free block that a collection left, at its smallest

    def _states(self) -> NDArray[np.uint8]:
        return np.asarray((self._table[:, None] >> np.array([0, 2, 4, 6], np.uint8)) & 3, np.uint8).reshape(-1)

    def alive(self) -> NDArray[np.bool_]:
        """For each block, whether a collection now would keep it. Any word that could be a pointer counts as one."""
        states = self._states()
        heads = (states != _FREE) & (states != _TAIL)
        owner = np.maximum.accumulate(np.where(states != _TAIL, np.arange(len(states)), 0))

        def pointers(words: NDArray[np.uint32]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
            offsets = words - np.uint32(self._start)
            places = np.flatnonzero((offsets < BLOCK_BYTES * len(states)) & (offsets % BLOCK_BYTES == 0))
            blocks = (offsets[places] // BLOCK_BYTES).astype(np.intp)
            return places[heads[blocks]], blocks[heads[blocks]]

        core = self._chip.mcu.core
        stack = self._words[(core.sp - _RAM) // 4 :]
        marked = np.zeros(len(states), bool)
        marked[pointers(np.concatenate([*self._statics, stack, np.asarray(core.registers, np.uint32)]))[1]] = True
        places, targets = pointers(self._pool)
        sources = owner[places // 4]
        while (reached := marked[sources] & ~marked[targets]).any():
            marked[targets[reached]] = True
        return marked[owner]

    def free(self) -> tuple[int, int]:
        """The bytes that a collection now would leave free, and the largest block of them."""
        alive = self.alive()
        gaps = np.diff(np.flatnonzero(np.concatenate([[True], alive, [True]]))) - 1
        return BLOCK_BYTES * int(gaps.sum()), BLOCK_BYTES * int(gaps.max())

    def begin(self) -> None:
        self.least_free, self.least_block = self.free()
        self._free_at_least = self.least_free
        self._used = self._states() != _FREE
        self._chip.after_step = self._look

    def end(self) -> int:
        self._chip.after_step = None
        return self.least_free

    def _look(self) -> None:
        used = self._states() != _FREE
        self._free_at_least -= BLOCK_BYTES * int(np.count_nonzero(used & ~self._used))
        if np.count_nonzero(self._used & ~used) > _COLLECTED_BLOCKS:
            self.least_block = min(self.least_block, self.free()[1])
        self._used = used
        if self._free_at_least < self.least_free:  # only then can there be a new worst moment
            self._free_at_least = self.free()[0]
            self.least_free = min(self.least_free, self._free_at_least)
