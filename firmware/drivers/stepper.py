"""A STEP/DIR/EN stepper driver (EN is active low). PIO times the steps, a burst at a time.

The CPU can queue four bursts. For a whole move, one DMA channel feeds them, and another counts those that are done.
"""

import rp2
from machine import Pin

from firmware.drivers import dma
from firmware.viper import const, ptr32, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rp2.asm_pio import block, jmp, label, mov, noblock, osr, out, pull, push, x, x_dec, y, y_dec

_FIXED_US = const(6)  # of each period, outside the delay loop
_PIO1_TXF1 = 0x50300014
_PIO1_RXF1 = 0x50300024
_DREQ_PIO1_TX1 = const(9)
_DREQ_PIO1_RX1 = const(13)


@rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
def _bursts() -> None:
    # A word is steps - 1 (12 bits) under a delay. One word comes back for each finished burst.
    pull(block).side(0)
    out(y, 12).side(0)
    label("step")
    mov(x, osr).side(1)[3]
    label("delay")
    jmp(x_dec, "delay").side(0)
    jmp(y_dec, "step").side(0)
    push(noblock).side(0)


def _program() -> "Any":
    return _bursts


class Stepper:
    def __init__(self, step: int, direction: int, enable: int) -> None:
        self._disable = Pin(enable, Pin.OUT, value=1)
        self._direction = Pin(direction, Pin.OUT, value=0)
        self._machine = rp2.StateMachine(5, _program(), freq=1_000_000, sideset_base=Pin(step))
        self._pending = 0
        self._feeder, self._counter, self._sink = dma.claim(), dma.claim(), table(1)
        self._feeding = self._feeder.pack_ctrl(inc_write=False, treq_sel=_DREQ_PIO1_TX1)
        self._counting = self._counter.pack_ctrl(inc_read=False, inc_write=False, treq_sel=_DREQ_PIO1_RX1)
        self._following = False

    def enable(self, on: bool) -> None:
        self._disable.value(not on)
        machine = self._machine
        machine.active(on)
        if not on:
            if self._following:
                dma.halt([self._feeder.channel, self._counter.channel])
                self._following = False
            for _ in range(machine.tx_fifo()):
                machine.exec(0x8080)  # pull noblock
            self.pending()
            self._pending = 0
            machine.restart()

    def direction(self, inwards: bool) -> None:
        self._direction.value(inwards)

    def queue(self, steps: int, period_us: int) -> None:
        self._pending += 1
        self._machine.put((period_us - _FIXED_US) << 12 | steps - 1)

    def follow(self, bursts: ptr32, count: int) -> None:
        for n in range(count):
            bursts[n] = ((bursts[n] & 0xFFFF) - _FIXED_US) << 12 | (bursts[n] >> 16) - 1
        self._following = True
        self._counter.config(read=_PIO1_RXF1, write=self._sink, count=count, ctrl=self._counting, trigger=True)
        self._feeder.config(read=bursts, write=_PIO1_TXF1, count=count, ctrl=self._feeding, trigger=True)

    def pending(self) -> int:
        if self._following:
            left: int = self._counter.count
            self._following = left > 0
            return left
        while self._machine.rx_fifo():
            self._machine.get()
            self._pending -= 1
        return self._pending
