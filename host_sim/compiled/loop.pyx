# cython: boundscheck=False, cdivision=True
"""Stands in for rp2040py's run loop, which makes four Python-level calls for each instruction."""

from time import monotonic

from libc.math cimport ceil
from rp2040py.native._cortex_m0_core cimport CortexM0Core
from rp2040py.native._pio cimport RPPIO
from rp2040py.native._rp2040 cimport RP2040, Burst, run_burst
from rp2040py.native._simulation_clock cimport SimulationClock

cdef double CYCLE_NS = 8
cdef double TURN_S = 0.005
cdef long long LONGEST_BURST = 512  # cycles


cdef inline int advance(RPPIO pio, long long cycles) except -1:
    if not pio.stopped:
        pio.cycle_fp += cycles << 8
        if pio.cycle_fp >= pio.next_due_fp:
            pio._run_due()
    return 0


cdef inline long long until_due(RPPIO pio, long long most) noexcept:
    """The cycles until one of its state machines is, or else `most`."""
    if pio.stopped or pio.next_due_fp - pio.cycle_fp >= most << 8:
        return most
    return (pio.next_due_fp - pio.cycle_fp + 255) >> 8


cdef inline long long burst(CortexM0Core core, Burst *state, long long limit) noexcept:
    """The cycles that `burst.h` ran. They are 0 if the next instruction is one for the library."""
    state.n, state.z, state.c, state.v, state.masked = core.n, core.z, core.c, core.v, core.pm
    state.quiet = not (
        core.pending_interrupts & core.enabled_interrupts
        or core.pending_nmi or core.pending_pend_sv or core.pending_svcall or core.pending_systick
    )
    cdef long long cycles = run_burst(state, limit)
    core.n, core.z, core.c, core.v, core.pm = state.n, state.z, state.c, state.v, state.masked
    core.cycles += cycles + 8 * state.divisions
    state.divisions = 0
    return cycles


cdef Burst *state_of(RP2040 chip):
    cdef Burst *state = &chip.burst
    state.r, state.rom = &chip.core.registers[0], <unsigned char *>&chip._bootrom[0]
    state.ram, state.flash = &chip._sram[0], &chip._flash[0]
    state.ram_bytes, state.flash_bytes, state.rom_bytes = chip.ram_byte_size, chip.flash_byte_size, chip.bootrom_byte_size
    return state


def execute_in_burst(RP2040 chip):
    """One instruction, for tests. Returns its cycles, or 0."""
    return burst(chip.core, state_of(chip), 1)


def execute_batch(simulator, tick_batch):
    """Run for TURN_S of the host's time, or until an alarm stops the simulator. Ticks are never batched."""
    cdef RP2040 chip = simulator.rp2040
    cdef CortexM0Core core = chip.core
    cdef SimulationClock clock = chip.clock
    cdef RPPIO first = chip.pio[0], second = chip.pio[1]
    cdef Burst *state = state_of(chip)
    cdef double passed_ns, end_s = monotonic() + TURN_S
    cdef long long cycles, limit, longest = getattr(simulator, "longest_burst", LONGEST_BURST)
    cdef bint rang = True
    cdef int _
    while not chip.run_pin_low and monotonic() < end_s:
        for _ in range(512):
            if rang and simulator.stopped:
                return
            limit = until_due(first, until_due(second, longest))
            if clock._next_alarm is not None and clock._next_alarm.nanos - clock._nanos_counter < limit * CYCLE_NS:
                limit = <long long>ceil((clock._next_alarm.nanos - clock._nanos_counter) / CYCLE_NS)
            if state.stalled_cycles:
                # The core waits for its flash cache. PIO and DMA do not, so they get their turns meanwhile.
                cycles = max(1, min(limit, state.stalled_cycles))
                state.stalled_cycles -= cycles
                passed_ns = cycles * CYCLE_NS
            elif core.waiting:
                passed_ns = clock.nanos_to_next_alarm
                cycles = max(1, <long long>(passed_ns / CYCLE_NS))
            else:
                cycles = burst(core, state, limit) if longest and not core.interrupts_updated else 0
                if not cycles:
                    cycles = core.execute_instruction()
                passed_ns = cycles * CYCLE_NS
            rang = clock._next_alarm is not None and clock._next_alarm.nanos <= clock._nanos_counter + passed_ns
            if rang or core.waiting:
                clock.tick(passed_ns)
            else:
                clock._nanos_counter += passed_ns
            advance(first, cycles)
            advance(second, cycles)
