"""Image sensors at the chip's pins: they count clock edges, and the ADC sees the element they reach."""

from collections.abc import Callable
from typing import Any

import numpy as np
from rp2040py.gpio_pin import GPIOPinState

from host_sim.emulator.chip import Chip
from host_sim.world import World

_WIDE_CODES = (512, 1536, 2560, 3584)  # erratum E11
_WIDE_BY = 10  # in 12-bit steps


def with_erratum(value: int) -> int:
    """A 12-bit conversion in which each of four codes swallows its neighbours."""
    return next((code for code in _WIDE_CODES if abs(value - code) <= _WIDE_BY), value)


_CONVERTED = np.array([with_erratum(code * 16 + 8) for code in range(256)])


class SensorModel:
    def __init__(self, chip: Chip, world: World) -> None:
        self._mcu = mcu = chip.mcu
        self._world = world
        self._readout = readout = world.board.readout
        self._high = GPIOPinState.LOW if readout.inverted_drive else GPIOPinState.HIGH
        self._heads = {head.adc: index for index, head in enumerate(world.board.heads)}
        self._per_element, self._lead = readout.profile.clocks, readout.profile.lead
        self._adc = mcu.adc
        self._clocks = 0
        self._gate = False
        self._exposed_from = (0.0, 0.0)  # time and place
        self._held = (0.0, 1.0, 0.0)  # the place, exposure and smear of the line being read out
        self._values: dict[int, list[int]] = {}  # that line's conversions, by channel and element
        self.pattern: Callable[[int], int] | None = None  # an element's code, in place of the book
        pins = world.board.pins
        mcu.gpio[pins["sensor_clock"]].add_listener(self._on_clock)
        mcu.gpio[pins["sensor_gate"]].add_listener(self._on_gate)
        if readout.profile.ccd:
            mcu.gpio[pins["sensor_shift"]].add_listener(self._on_shift)
        mcu.adc.on_adc_read = self._convert

    def _on_clock(self, state: Any, _: Any) -> None:
        if state is self._high:
            self._clocks += 1
            if self._gate:  # SI
                self._clocks = 0
                self._hold()

    def _on_gate(self, state: Any, _: Any) -> None:
        if not self._readout.profile.ccd:
            self._gate = state is self._high
        elif state is self._high:  # ICG
            self._clocks = 0

    def _on_shift(self, state: Any, _: Any) -> None:
        if state is not self._high:
            self._hold()

    def _hold(self) -> None:
        now = (self._mcu.clock.nanos / 1000, self._world.place_mm)
        before, self._exposed_from = self._exposed_from, now
        exposure = min(3.0, (now[0] - before[0]) / self._readout.full_line_us)
        self._held = ((before[1] + now[1]) / 2, exposure, min(1.0, abs(now[1] - before[1])))
        self._values = {}

    def _line(self, channel: int) -> list[int]:
        """What the ADC would give for each element, and last for anything beyond them."""
        readout = self._readout
        codes = np.zeros(readout.profile.active + 1, int)
        if self.pattern:
            codes[:-1] = [self.pattern(element) for element in range(readout.profile.active)]
        else:
            seen = np.repeat(self._world.line(self._heads[channel], *self._held), readout.stride)
            seen = seen[: readout.profile.active - readout.first_element]
            codes[readout.first_element : readout.first_element + len(seen)] = seen
        return list(_CONVERTED[codes if readout.light_raises else 255 - codes].tolist())

    def _convert(self, channel: int) -> None:
        """Latch the input now: the emulator would read it at the end of the conversion."""
        values = self._values.get(channel) or self._values.setdefault(channel, self._line(channel))
        element = self._clocks // self._per_element - self._lead
        adc = self._adc
        adc.channel_values[channel] = values[element if 0 <= element < len(values) else -1]
        adc.current_channel = channel
        adc.sample_alarm.schedule(2000)
