"""The lamp. It is lit steadily, but during a wide capture PIO puts it out for the first part of each line."""

import rp2
from machine import Pin, mem32

from firmware.config.board import Board
from firmware.config.readout import SYSTEM_HZ
from firmware.drivers import sensor_programs
from firmware.viper import const

_GPIO0_CTRL = 0x40014004
_BY_CPU = const(5)  # the pin's function
_BY_PIO1 = const(7)
_PIO1_SM2_CLKDIV = 0x503000F8


class Lamp:
    def __init__(self, board: Board) -> None:
        number = board.pins["lamp"]
        self._control = _GPIO0_CTRL + 8 * number
        self._strobing = self._on = False
        if board.whole_line and board.readout.two_rate:
            shift = Pin(board.pins["sensor_shift"])
            program, hz = sensor_programs.strobe, SYSTEM_HZ // board.readout.divider
            self._machine = rp2.StateMachine(6, program, freq=hz, in_base=shift, sideset_base=Pin(number))
        self._pin = Pin(number, Pin.OUT, value=0)

    def light(self, on: bool) -> None:
        self.steady()
        self._on = on
        self._pin.value(on)

    def strobe(self, unlit_ticks: int, divider: int) -> None:
        """From the next line on, if it is lit."""
        if self._on:
            machine = self._machine
            mem32[_PIO1_SM2_CLKDIV] = divider << 16
            machine.restart()
            machine.put(unlit_ticks // 8 - 1)
            machine.exec(0x9080)  # pull noblock, side 1
            machine.exec(0xB027)  # mov x, osr, side 1
            machine.active(1)
            mem32[self._control] = _BY_PIO1
            self._strobing = True

    def steady(self) -> None:
        if self._strobing:
            mem32[self._control] = _BY_CPU
            self._machine.active(0)
            self._strobing = False
