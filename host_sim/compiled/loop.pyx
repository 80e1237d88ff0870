"""Stands in for rp2040py's run loop, which makes four Python-level calls for each instruction."""

from time import monotonic

from rp2040py.native._cortex_m0_core cimport CortexM0Core
from rp2040py.native._pio cimport RPPIO
from rp2040py.native._rp2040 cimport RP2040
from rp2040py.native._simulation_clock cimport SimulationClock

cdef double CYCLE_NS = 8
cdef double TURN_S = 0.005


cdef inline int advance(RPPIO pio, long long cycles) except -1:
    if not pio.stopped:
        pio.cycle_fp += cycles << 8
        if pio.cycle_fp >= pio.next_due_fp:
            pio._run_due()
    return 0


def execute_batch(simulator, tick_batch):
    """Run for TURN_S of the host's time, or until an alarm stops the simulator. Ticks are never batched."""
    cdef RP2040 chip = simulator.rp2040
    cdef CortexM0Core core = chip.core
    cdef SimulationClock clock = chip.clock
    cdef RPPIO first = chip.pio[0], second = chip.pio[1]
    cdef double passed_ns, end_s = monotonic() + TURN_S
    cdef long long cycles
    cdef bint rang = True
    cdef int _
    while not chip.run_pin_low and monotonic() < end_s:
        for _ in range(2048):
            if rang and simulator.stopped:
                return
            if chip.stalled_cycles:
                # The core waits for its flash cache. PIO and DMA do not, so they get each of those cycles in turn.
                chip.stalled_cycles -= 1
                cycles, passed_ns = 1, CYCLE_NS
            elif core.waiting:
                passed_ns = clock.nanos_to_next_alarm
                cycles = max(1, <long long>(passed_ns / CYCLE_NS))
            else:
                cycles = core.execute_instruction()
                passed_ns = cycles * CYCLE_NS
            rang = clock._next_alarm is not None and clock._next_alarm.nanos <= clock._nanos_counter + passed_ns
            if rang or core.waiting:
                clock.tick(passed_ns)
            else:
                clock._nanos_counter += passed_ns
            advance(first, cycles)
            advance(second, cycles)
