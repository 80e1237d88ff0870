"""The model of the flash's cache, and the firmware's passes with it switched on."""

import struct

import pytest
from rp2040py.boards import build_rp2040

from host_sim import files
from host_sim.benchmarks import benchmark
from host_sim.emulator.chip import Chip
from host_sim.emulator.flash_cache import MISS_CYCLES, model_flash_cache

pytestmark = pytest.mark.skipif(not hasattr(build_rp2040("pico"), "misses"), reason="the model needs a C compiler")
FLASH, WAY = 0x10000000, 8192


def cached_chip():
    chip = Chip(b"")
    model_flash_cache(chip)
    return chip


def test_it_has_two_ways_of_lines_of_eight_bytes_and_a_flush_empties_it():
    mcu = cached_chip().mcu

    def misses(*offsets):
        before = mcu.misses
        for offset in offsets:
            mcu.read_uint32(FLASH + offset)
        return mcu.misses - before

    assert (misses(0, 4), misses(8), misses(WAY, 0, WAY)) == (1, 1, 1)
    assert (misses(2 * WAY), misses(WAY), misses(0)) == (1, 0, 1)  # the one that was used longer ago made way
    mcu.write_uint32(0x14000004, 1)
    assert misses(0, 8) == 2


def test_each_miss_holds_up_the_core():
    def instructions_run(chip):
        chip.mcu.flash[:0x10000] = struct.pack("<H", 0x3001) * 0x8000  # each adds 1 to r0, in one cycle
        chip.mcu.core.registers[0] = 0
        alarm = chip.mcu.clock.create_alarm(chip._simulator.stop)
        alarm.schedule(8 * 6400)
        chip.step()
        return chip.mcu.core.registers[0]

    assert instructions_run(Chip(b"")) == 6400
    assert instructions_run(cached_chip()) == pytest.approx(4 * 6400 / (4 + MISS_CYCLES), abs=4)


@pytest.mark.board
@pytest.mark.soak
@pytest.mark.parametrize("board", ["tsl1402r-wide", "tcd1103-wide"])
def test_no_scan_line_is_dropped_at_the_full_rate(board):
    station = benchmark.start(board, files.load_form("standard"), flash_cache=True)
    figures = benchmark.rate(station, 256, benchmark.LINES) | benchmark.call(station, "loop()")
    if board == "tsl1402r-wide":
        figures |= benchmark.call(station, f"kernels({benchmark.TEXT!r})")
    print(board, figures)
    assert (figures["dropped_lines"], figures["scan_alloc_bytes"]) == (0, 0) and station.chip.mcu.misses > 100_000
