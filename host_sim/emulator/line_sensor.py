"""The TCD1208 at the chip's pins, after the timing in Toshiba's application notes.

It puts out an element at each edge of its clock. That stays until RS, and the next adds to it unless RS has come.
"""

from typing import Any

import numpy as np
from rp2040py.gpio_pin import GPIOPinState

from firmware.config.readout import SYSTEM_HZ
from host_sim.emulator.chip import Chip
from host_sim.emulator.sensors import SensorModel, converted, edge_counter
from host_sim.world import World

_SHIELDED = slice(13, 37)


class LineSensorModel(SensorModel):
    def __init__(self, chip: Chip, world: World) -> None:
        super().__init__(chip, world)
        profile = self._readout.profile
        self._elements = profile.lead + profile.active + profile.tail
        self._resets = edge_counter(chip.mcu.gpio[world.board.pins["sensor_gate"]])
        self._timing = chip.mcu.pio[0].machines[1]
        self._first_reset = self._shifted_tick = 0
        self._lit_ticks = self._lamp_tick = 0  # in this line so far, and when that was last worked out
        self._lamp_on = False
        self._lit = 0.0  # the share of the last line for which it was
        self._shift_pin = chip.mcu.gpio[world.board.pins["sensor_shift"]]
        self._spoilt = False  # the last line was cut short, or SH came with the clock low

    def _listen(self, pins: dict[str, int]) -> None:
        self._mcu.gpio[pins["sensor_shift"]].add_listener(self._on_shift)
        self._mcu.gpio[pins["lamp"]].add_listener(lambda state, _: self._on_lamp(state is GPIOPinState.HIGH))

    def _on_lamp(self, on: bool) -> None:
        self._lit_ticks += (self._timing.cycles - self._lamp_tick) * self._lamp_on
        self._lamp_tick, self._lamp_on = self._timing.cycles, on

    def _on_shift(self, state: Any, before: Any) -> None:
        if before is self._high:
            self._end_line()
        self._shift_pin.set_input_value(state is GPIOPinState.HIGH)  # the emulator's pads do not read themselves

    def _end_line(self) -> None:
        world, readout, ticks = self._world, self._readout, self._timing.cycles - self._shifted_tick
        self._on_lamp(self._lamp_on)
        lit, self._lit_ticks = min(1.0, self._lit_ticks / max(1, ticks)), 0
        self._spoilt = self._edges() - self._first_edge < self._elements or self._clock_pin.value is not self._high
        self._first_edge, self._first_reset, self._shifted_tick = self._edges(), self._resets(), self._timing.cycles
        # The emulator's PIO all but stands still while the CPU sleeps, so its ticks are the truer time.
        exposure = ticks * self._timing.clock_div_int * 1e6 / SYSTEM_HZ / readout.full_line_us
        from_mm, self._exposed_from = self._exposed_from[1], (0, world.place_mm, 0, 0)
        world.imager.pad_ma = (2, 4, 8, 12)[self._clock_pin.drive_strength]
        self._lit = lit
        world.end_exposure(exposure, exposure * readout.full_line_us / 1e6, lit)
        smear_mm = (world.place_mm - from_mm) * (lit or 1)
        self._held = (world.place_mm - smear_mm / 2, exposure, min(1.0, abs(smear_mm)))
        self._values = {}

    def _line(self, channel: int) -> list[int]:
        profile, imager = self._readout.profile, self._world.imager
        codes = np.full(self._elements + 1, int(imager.dark_level()))
        active = codes[profile.lead : profile.lead + profile.active]
        if self.pattern:
            active[:] = [self.pattern(element) for element in range(profile.active)]
        else:
            active[:] = self._world.line(0, *self._held, lit=self._lit)
        codes[_SHIELDED] = imager.shielded(len(codes[_SHIELDED]))
        return converted(np.full_like(codes, 255) if self._spoilt else codes, self._readout.light_raises)

    def _element(self) -> int:
        """Outside the line, or once RS has cleared the output, it is as good as dark."""
        element = self._edges() - self._first_edge - 1
        return element if self._resets() - self._first_reset == 2 * element else -1
