"""Image sensors at the chip's pins: they count clock edges, and the ADC sees the element they reach."""

from collections.abc import Callable
from typing import Any

import numpy as np
from rp2040py.gpio_pin import GPIOPinState

from firmware.config.readout import SYSTEM_HZ
from host_sim.emulator.chip import Chip
from host_sim.world import World

_WIDE_CODES = (512, 1536, 2560, 3584)  # erratum E11
_WIDE_BY = 10  # in 12-bit steps
_SHIELDED = slice(16, 29)  # of a CCD's elements
_PAD_MA = (2, 4, 8, 12)


def with_erratum(value: int) -> int:
    """A 12-bit conversion in which each of four codes swallows its neighbours."""
    return next((code for code in _WIDE_CODES if abs(value - code) <= _WIDE_BY), value)


_CONVERTED = np.array([with_erratum(code * 16 + 8) for code in range(256)])


def converted(codes: np.ndarray, light_raises: bool) -> list[int]:
    """What the ADC makes of 8-bit codes that rise with light."""
    return list(_CONVERTED[codes if light_raises else 255 - codes].tolist())


def edge_counter(pin: Any) -> Callable[[], int]:
    """The rebuilt emulator counts a pin's edges itself, which spares millions of calls a second."""
    if hasattr(pin, "edges"):
        return lambda: pin.edges
    count = [0]
    pin.add_listener(lambda *_: count.__setitem__(0, count[0] + 1))
    return lambda: count[0]


class SensorModel:
    def __init__(self, chip: Chip, world: World) -> None:
        self._mcu = mcu = chip.mcu
        self._world = world
        self._readout = readout = world.board.readout
        self._high = GPIOPinState.LOW if readout.inverted_drive else GPIOPinState.HIGH
        self._heads = {head.adc: index for index, head in enumerate(world.board.heads)}
        self._edges_per_element = 2 * readout.profile.clocks
        self._adc = mcu.adc
        pins = world.board.pins
        self._clock_pin = mcu.gpio[pins["sensor_clock"]]
        self._edges = edge_counter(self._clock_pin)
        self._first_edge = 0  # the rise that puts out the line's first element
        self._sampler = mcu.pio[0].machines[0]
        self._first_tick = 0
        # The emulator as installed lets two state machines drift apart, as real ones cannot.
        self._drifts = readout.profile.ccd and not hasattr(self._clock_pin, "edges")
        self._exposed_from = (0.0, 0.0, 0, 0)  # time, place, clock edges, and the times that PIO had fallen behind
        self._held = (0.0, 1.0, 0.0)  # the place, exposure and smear of the line being read out
        self._values: dict[int, list[int]] = {}  # that line's conversions, by channel and element
        self.pattern: Callable[[int], int] | None = None  # an element's code, in place of the book
        self.conversions = 0
        self._listen(pins)
        mcu.adc.on_adc_read = self._convert

    def _listen(self, pins: dict[str, int]) -> None:
        self._mcu.gpio[pins["sensor_gate"]].add_listener(self._on_gate)
        if self._readout.profile.ccd:
            self._mcu.gpio[pins["sensor_shift"]].add_listener(self._on_shift)

    def _on_gate(self, state: Any, _: Any) -> None:
        clock_high = self._clock_pin.value is self._high
        if self._readout.profile.ccd:
            if state is self._high:  # ICG
                self._first_edge = self._edges() - (not clock_high)
                self._first_tick = self._sampler.cycles
        elif state is self._high:  # SI, which the next rise takes
            self._first_edge = self._edges() + 1 + clock_high
        elif self._edges() >= self._first_edge:
            self._hold()

    def _on_shift(self, state: Any, before: Any) -> None:
        if before is self._high:
            self._hold()

    def _hold(self) -> None:
        world, readout = self._world, self._readout
        now = (self._mcu.clock.nanos / 1000, world.place_mm, self._edges(), self._mcu.pio[0].backlog_drops)
        before, self._exposed_from = self._exposed_from, now
        period_us = now[0] - before[0]
        if readout.profile.ccd and now[3] > before[3] + 2 and now[2] - before[2] > 1000:
            # The emulator's PIO all but stands still while the CPU sleeps, so its clocks are the truer time.
            period_us = (now[2] - before[2]) * 2e6 * readout.divider / SYSTEM_HZ
        exposure = period_us / readout.full_line_us
        world.imager.pad_ma = _PAD_MA[self._clock_pin.drive_strength]
        world.end_exposure(exposure, period_us / 1e6)
        self._held = ((before[1] + now[1]) / 2, exposure, min(1.0, abs(now[1] - before[1])))
        self._values = {}

    def _line(self, channel: int) -> list[int]:
        """What the ADC would give for each element, and last for anything beyond them."""
        readout, profile = self._readout, self._readout.profile
        codes = np.zeros(profile.lead + profile.active + 1, int)
        active = codes[profile.lead : -1]
        if self.pattern:
            active[:] = [self.pattern(element) for element in range(profile.active)]
        else:
            seen = np.repeat(self._world.line(self._heads[channel], *self._held), readout.stride)
            seen = seen[: profile.active - readout.first_element]
            active[readout.first_element : readout.first_element + len(seen)] = seen
        if profile.ccd:
            codes[_SHIELDED] = self._world.imager.shielded(len(codes[_SHIELDED]))
        return converted(codes, readout.light_raises)

    def _element(self) -> int:
        """The number of the one that is being put out."""
        edges = (self._sampler.cycles - self._first_tick + 1) // 2 if self._drifts else self._edges() - self._first_edge
        return int(edges // self._edges_per_element)

    def _convert(self, channel: int) -> None:
        """Latch the input now: the emulator would read it at the end of the conversion."""
        values = self._values.get(channel) or self._values.setdefault(channel, self._line(channel))
        element, adc = self._element(), self._adc
        adc.channel_values[channel] = values[element if 0 <= element < len(values) else -1]
        adc.current_channel = channel
        self.conversions += 1
        adc.sample_alarm.schedule(1000 * self._world.imager.conversion_us)
