"""A STEP/DIR/EN stepper driver (EN is active low). PIO times the steps, a burst at a time."""

import rp2
from machine import Pin

from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rp2.asm_pio import block, jmp, label, mov, noblock, osr, out, pull, push, x, x_dec, y, y_dec

_FIXED_US = const(6)  # of each period, outside the delay loop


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

    def enable(self, on: bool) -> None:
        self._disable.value(not on)
        machine = self._machine
        machine.active(on)
        if not on:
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

    def pending(self) -> int:
        while self._machine.rx_fifo():
            self._machine.get()
            self._pending -= 1
        return self._pending
