"""A quadrature encoder, counted by PIO on both edges of phase A.

DMA copies each new count to a word of RAM. The CPU and the line capture read that word, so
neither can catch the state machine in the middle of an update.
"""

import rp2
from machine import Pin
from uctypes import addressof

from firmware.drivers import dma
from firmware.viper import const, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rp2.asm_pio import in_, invert, jmp, label, mov, pin, wait, x, x_dec

START = const(1 << 22)  # far from zero, so that counts stay positive small integers

_PIO1_RXF0 = 0x50300020
_DREQ_PIO1_RX0 = const(12)


@rp2.asm_pio(autopush=True)
def _quadrature() -> None:
    # A leads B going in. PIO cannot add, so a step up is invert, subtract, invert.
    wait(1, pin, 0)
    jmp(pin, "down")
    mov(x, invert(x))
    jmp(x_dec, "up")
    label("up")
    mov(x, invert(x))
    jmp("rose")
    label("down")
    jmp(x_dec, "rose")
    label("rose")
    in_(x, 32)
    wait(0, pin, 0)
    jmp(pin, "up_again")
    jmp(x_dec, "fell")
    jmp("fell")
    label("up_again")
    mov(x, invert(x))
    jmp(x_dec, "invert")
    label("invert")
    mov(x, invert(x))
    label("fell")
    in_(x, 32)


def _program() -> "Any":
    return _quadrature


class Encoder:
    def __init__(self, a: int, b: int) -> None:
        self._a = Pin(a, Pin.IN, Pin.PULL_UP)
        self._b = Pin(b, Pin.IN, Pin.PULL_UP)
        self._machine = rp2.StateMachine(4, _program(), freq=12_500_000, in_base=self._a, jmp_pin=self._b)
        self._dma = dma.claim()
        self._count = table(1)
        self._count[0] = START
        self.address = addressof(self._count)
        self._tracking = False

    def track(self, on: bool) -> None:
        if on == self._tracking:
            return
        machine = self._machine
        machine.active(0)
        dma.halt([self._dma.channel])
        self._tracking = on
        if on:
            for _ in range(machine.rx_fifo()):
                machine.get()
            machine.restart()
            if not START // 2 < self._count[0] < 2 * START:
                self._count[0] = START  # every book leaves a few counts behind
            # The program begins by waiting for A to rise, and counts that at once if it is high.
            machine.put(self._count[0] + (0, -1, 0, 1)[self.phases()])
            machine.exec(0x8080)  # pull noblock
            machine.exec(0xA027)  # mov x, osr
            control = self._dma.pack_ctrl(inc_read=False, inc_write=False, treq_sel=_DREQ_PIO1_RX0)
            self._dma.config(read=_PIO1_RXF0, write=self._count, count=dma.ENDLESS, ctrl=control, trigger=True)
            machine.active(1)

    def count(self) -> int:
        return self._count[0]

    def phases(self) -> int:
        return self._a.value() | self._b.value() << 1
