"""Line capture with no work for the CPU: PIO clocks the sensor, and five DMA channels do the rest.

    counts   four words a line, from RAM to the PIO program
    trigger  each word that the program pushes goes to the ADC's control register, starting it
    data     one line from the ADC's FIFO into its slot of the ring, then
    stamp    the encoder count, for the line whose exposure has just ended, then
    reload   the next slot's address, which restarts `data`

None raises an interrupt, so none can outlive its handler. A CCD has a second state machine, which
clocks it from start-up, and between captures too.
"""

import struct

import rp2
from machine import ADC, Pin, mem32
from uctypes import addressof

from firmware.config.board import Board
from firmware.config.readout import SLOTS, SYSTEM_HZ, Plan
from firmware.drivers import dma, sensor_programs
from firmware.drivers.lamp import Lamp
from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADC_CS = 0x4004C000
_ADC_CS_SET = 0x4004E000
_ADC_FCS = 0x4004C008
_ADC_FIFO = 0x4004C00C
_CS_EN = const(1)
_CS_READY = const(1 << 8)
_FCS_EMPTY = const(1 << 8)
_FCS_ERRORS = const(3 << 10)  # UNDER and OVER; write 1 to clear
_FCS_RUN = const(1 << 24 | 1 << 3 | 1 << 1 | 1)  # THRESH 1, DREQ_EN, SHIFT to 8 bits, EN

_PIO0_TXF0 = 0x50200010
_PIO0_RXF0 = 0x50200020
_GPIO0_CTRL_SET = 0x40016004
_INVERT = const(1 << 16 | 1 << 8)  # the pin's output, and its input, by which the lamp follows SH
_PAD0_SET = 0x4001E004
_STRONG_AND_FAST = const(3 << 4 | 1)  # 12 mA
_PIO0_SM0_CLKDIV = 0x502000C8
_PIO0_CTRL_SET = 0x50202000
_DIVIDERS_IN_STEP = const(3 << 8)  # CLKDIV_RESTART, of the first two machines
_SM_BYTES = const(24)

_DREQ_PIO0_TX0 = const(0)
_DREQ_PIO0_RX0 = const(4)
_DREQ_ADC = const(36)


class Capture:
    def __init__(self, board: Board, count_address: int) -> None:
        """`count_address` is the word of RAM where the encoder keeps its count."""
        readout = board.readout
        pins = board.pins
        self._lamp = Lamp(board)
        for head in board.heads:
            ADC(Pin(26 + head.adc))  # switches off the pad's digital input
        self._ccd, self._in_step = readout.profile.ccd, board.whole_line
        clock, gate = Pin(pins["sensor_clock"]), Pin(pins["sensor_gate"])
        bases: Any = {"sideset_base": clock, "set_base": gate}
        if board.whole_line:
            bases = {"out_base": clock, "sideset_base": gate, "set_base": Pin(pins["sensor_shift"])}
        program = sensor_programs.program_for(self._ccd, board.whole_line, readout.two_rate)
        self._machine = self._timing = rp2.StateMachine(
            int(self._ccd), program, freq=SYSTEM_HZ // readout.divider, **bases
        )
        for name in ("sensor_clock", "sensor_gate") + (("sensor_shift",) if self._ccd else ()):
            mem32[_PAD0_SET + 4 * pins[name]] = _STRONG_AND_FAST
            if readout.inverted_drive:
                mem32[_GPIO0_CTRL_SET + 8 * pins[name]] = _INVERT
        self._divider = readout.divider
        self._length = self._usual_length = readout.plan(0, readout.samples).counts[0]
        if self._ccd:
            self._machine = rp2.StateMachine(0, sensor_programs.sampler(), freq=SYSTEM_HZ // readout.divider)
            self._timing.put(self._length)
            self._timing.active(1)
        self._channels = [dma.claim() for _ in range(5)]
        self._numbers = [channel.channel for channel in self._channels]
        self._trigger = self._channels[1]
        self._count_address = count_address
        self._counts = dma.aligned(16)
        self._addresses = dma.aligned(4 * SLOTS)
        self.positions: Any = dma.aligned(4 * SLOTS)
        self._ring = bytearray()
        self._samples = self._ring_bytes = self._slots_for = 0
        self._running = False
        counts, trigger, data, stamp, reload = self._channels
        wrap = 8  # log2 of 4 * SLOTS
        # Packed once, since a pass should start soon.
        self._controls = (
            counts.pack_ctrl(inc_write=False, ring_size=4, treq_sel=_DREQ_PIO0_TX0),
            trigger.pack_ctrl(inc_read=False, inc_write=False, treq_sel=_DREQ_PIO0_RX0, high_pri=True),
            data.pack_ctrl(size=0, inc_read=False, treq_sel=_DREQ_ADC, chain_to=stamp.channel),
            stamp.pack_ctrl(inc_read=False, ring_size=wrap, ring_sel=True, chain_to=reload.channel),
            reload.pack_ctrl(inc_write=False, ring_size=wrap),
        )
        self._quiet_adc()

    def _pace(self, plan: Plan) -> None:
        divider = plan.divider or self._divider
        for machine in range(1 + self._ccd):
            mem32[_PIO0_SM0_CLKDIV + _SM_BYTES * machine] = divider << 16
        if self._in_step:  # or a sample could come up to a tick early. It disturbs a line that is not used.
            mem32[_PIO0_CTRL_SET] = _DIVIDERS_IN_STEP
        if self._ccd:
            self._set_length(plan.counts[0])
        if plan.unlit_ticks:
            self._lamp.strobe(plan.unlit_ticks, divider)

    def _set_length(self, length: int) -> None:
        if length != self._length:
            self._length = length
            self._timing.put(length)  # it takes a word every line

    def lamp(self, on: bool) -> None:
        self._lamp.light(on)

    def _quiet_adc(self) -> None:
        """Leftovers in the FIFO would become the first samples of the next capture."""
        mem32[_ADC_CS] = _CS_EN
        for _ in range(100):
            if mem32[_ADC_CS] & _CS_READY and mem32[_ADC_FCS] & _FCS_EMPTY:
                break
            mem32[_ADC_FIFO]
        mem32[_ADC_FCS] = _FCS_RUN | _FCS_ERRORS

    def start(self, adc: int, plan: Plan, ring: bytearray) -> None:
        self.stop()
        counts, trigger, data, stamp, reload = self._channels
        self._ring = ring  # DMA holds only its address
        self._samples = samples = plan.samples
        self._ring_bytes = plan.slots * samples
        if self._slots_for != addressof(ring) + samples:
            self._slots_for = addressof(ring) + samples
            slots = list(range(addressof(ring), addressof(ring) + self._ring_bytes, samples))
            struct.pack_into("%dI" % SLOTS, self._addresses, 0, *(slots * (SLOTS // plan.slots)))
        struct.pack_into("4I", self._counts, 0, *plan.counts)
        self._quiet_adc()
        mem32[_ADC_CS] = _CS_EN | adc << 12
        feed, control, lines, stamps, reloads = self._controls
        reload.config(
            read=addressof(self._addresses) + 4, write=dma.restart_address(data.channel), count=1, ctrl=reloads
        )
        stamp.config(read=self._count_address, write=addressof(self.positions) + 4, count=1, ctrl=stamps)
        data.config(read=_ADC_FIFO, write=ring, count=samples, ctrl=lines, trigger=True)
        self._running = True
        self._pace(plan)
        self._machine.restart()  # first, or a stalled push would complete as the FIFO drains
        self._empty_fifos()
        self._machine.restart()
        trigger.config(read=_PIO0_RXF0, write=_ADC_CS_SET, count=dma.ENDLESS, ctrl=control, trigger=True)
        counts.config(read=self._counts, write=_PIO0_TXF0, count=dma.ENDLESS, ctrl=feed, trigger=True)
        self._machine.active(1)

    def _empty_fifos(self) -> None:
        machine = self._machine
        for _ in range(machine.tx_fifo()):
            machine.exec(0x6060)  # out null, 32: under autopull, a pull waits for an empty OSR
            machine.exec(0x8080)  # pull noblock
        for _ in range(machine.rx_fifo()):
            machine.get()

    def written(self) -> int:
        # A line is whole once the next one's first conversion has been started.
        started: int = dma.ENDLESS - self._trigger.count
        return (started - 1) // self._samples if started > 0 else 0

    def stop(self) -> bool:
        if not self._running:
            return True
        dma.pause(self._trigger.channel)  # an abort would clear its count
        started = dma.ENDLESS - self._trigger.count
        landed = self._channels[2].write - addressof(self._ring)
        in_step = (started - landed) % self._ring_bytes == 0 and not mem32[_ADC_FCS] & _FCS_ERRORS
        dma.halt(self._numbers)
        self._machine.active(0)
        self._set_length(self._usual_length)
        self._lamp.steady()
        self._running = False
        return in_step
