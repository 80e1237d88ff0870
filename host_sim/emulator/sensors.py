"""Image sensors at the chip's pins: they count clock edges, and the ADC sees the element they reach."""

from collections.abc import Callable
from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from host_sim.emulator.chip import Chip
from host_sim.world import World

_WIDE_CODES = (512, 1536, 2560, 3584)  # erratum E11
_WIDE_BY = 10  # in 12-bit steps


def with_erratum(value: int) -> int:
    """A 12-bit conversion in which each of four codes swallows its neighbours."""
    return next((code for code in _WIDE_CODES if abs(value - code) <= _WIDE_BY), value)


_CONVERTED = [with_erratum(value) for value in range(4096)]


class SensorModel:
    def __init__(self, chip: Chip, world: World) -> None:
        self._mcu = mcu = chip.mcu
        self._world = world
        self._readout = readout = world.board.readout
        self._high = GPIOPinState.LOW if readout.inverted_drive else GPIOPinState.HIGH
        self._heads = {head.adc: index for index, head in enumerate(world.board.heads)}
        self._clocks = 0
        self._gate = False
        self._exposed_from = (0.0, 0.0)  # time and place
        self._held = (0.0, 1.0, 0.0)  # the place, exposure and smear of the line being read out
        self._codes: dict[int, list[int]] = {}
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
        self._codes = {}

    def _convert(self, channel: int) -> None:
        """Latch the input now: the emulator would read it at the end of the conversion."""
        readout = self._readout
        element = self._clocks // readout.profile.clocks - readout.profile.lead
        if self.pattern:
            code = self.pattern(element)
        else:
            if channel not in self._codes:
                self._codes[channel] = self._world.line(self._heads[channel], *self._held).tolist()
            sample = (element - readout.first_element) // readout.stride
            code = self._codes[channel][sample] if 0 <= sample < readout.samples else 0
        adc = self._mcu.adc
        adc.channel_values[channel] = _CONVERTED[(code if readout.light_raises else 255 - code) * 16 + 8]
        adc.current_channel = channel
        adc.sample_alarm.schedule(2000)
