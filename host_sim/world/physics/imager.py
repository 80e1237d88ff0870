"""The heads, from the light on their elements to the ADC's codes, and the ways to wire them wrongly."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from firmware.config.board import Board
from firmware.config.line_readout import STRIDE
from firmware.config.readout import SWEEP, SYSTEM_HZ
from host_sim.scans.images import Grey
from host_sim.world.physics.circuits import _LATENCY_NS, CODE_V, FRONT_ENDS, RIPPLE_V, _paper_lux, clocks_arrive

SHEET = 0.95  # the reflectance of the calibration sheet

_OWN_NOISE = 1.1  # codes, of the sensor and the ADC
_DARK_FILLS_S = 3.0  # a CCD's wells, in the dark: 2 mV in 10 ms
# Toshiba says that overflow lingers, but not for how long. These two are assumed.
_SWEPT = 0.3  # of it, by each line
_MOST_OVERFLOW = 100  # wells
_PUSH_TICKS, _RESET_TICKS = 2, 6  # after an edge of the sweep's clock; test_board_line.py checks them


class Imager:
    def __init__(self, board: Board, rng: np.random.Generator, faults: Callable[[], set[str]]) -> None:
        self._readout = readout = board.readout
        self._faults = faults
        self._heads = 1 if board.whole_line else len(board.heads)
        self.front_end = design = FRONT_ENDS[readout.name]
        self.gain = design.gain
        self.dark_code = design.dark_code()
        self.saturation_v = design.chip.saturation_v[1]
        self.supply_error_v = 0.0
        self.ripple_v = RIPPLE_V[True]
        self.pad_ma = 12
        self.conversion_us = 2.0  # a start that comes sooner after the last is lost
        self.late_ns = 0.0  # by which conversions start later than is assumed, or RS comes sooner
        self.lamp_lux = _paper_lux(design, readout.full_line_us)
        self._sweep = 1 if board.whole_line else -1
        self.overflow = 0.0  # wells of charge that a CCD has yet to sweep out
        self._noise = rng.standard_normal(1 << 14).astype(np.float32)
        self._noise_at = 0
        # The same sensors whatever the seed, so that one calibration serves.
        optics = np.random.default_rng(1103)
        shape = (self._heads, board.heads[0].samples)
        falloff = 1 - 0.2 * np.linspace(-1, 1, shape[1]) ** 2
        self._dark = list(optics.normal(0, 1.2, shape).astype(np.float32))
        self._white_v = design.white / SHEET * CODE_V / design.gain
        self._response_v = list((self._white_v * falloff * optics.uniform(0.92, 1.08, shape)).astype(np.float32))
        self._exposures = [1.0] * len(board.heads)  # of each head's lines, against a window's
        self._dust = board.heads[0].home + readout.samples // 3
        if board.whole_line:
            self._dark.append(self._dark[0][STRIDE // 2 :: STRIDE])
            self._response_v.append(self._response_v[0][STRIDE // 2 :: STRIDE])
            self._exposures[1] = readout.plan(SWEEP, board.heads[1].samples).line_us / readout.full_line_us
        self._clocked: dict[tuple[int, bool], bool] = {}

    def dark_level(self) -> float:
        drift = self.front_end.drift(self.supply_error_v) * self.gain / self.front_end.gain
        return self.dark_code + drift

    def levels(self, index: int) -> tuple[Grey, Grey]:
        """A head's codes in the dark, and over the white sheet under a new lamp."""
        dark = self._dark[index] + np.float32(self.dark_level())
        return dark, dark + self._response_v[index] * np.float32(SHEET * self._exposures[index] * self.gain / CODE_V)

    def shift(self, light: float, seconds: float = 0.0) -> None:
        """A line has been exposed, to `light` times what a white sheet gives in a normal one."""
        if self._readout.profile.ccd:
            wells = light * self._white_v / self.saturation_v + seconds / _DARK_FILLS_S
            self.overflow = min(_MOST_OVERFLOW, self.overflow * (1 - _SWEPT) + max(0.0, wells - 1))
            self.overflow *= self.overflow > 0.001

    def _is_clocked(self) -> bool:
        key = (self.pad_ma, self._readout.profile.ccd and "no_buffer" not in self._faults())
        if key not in self._clocked:
            self._clocked[key] = clocks_arrive(self.front_end.chip, self._readout.clock_hz(), self._heads, *key)
        return self._clocked[key]

    def line(self, index: int, light: Grey | float, window: slice = slice(None)) -> NDArray[np.uint8]:
        """8-bit codes that rise with light. `light` is that on the `window`."""
        volts, faults = self._response_v[index][window] * light, self._faults()
        first = window.start or 0
        if self.overflow:
            volts += _SWEPT * self.overflow * self.saturation_v
        np.minimum(volts, self.saturation_v * self._is_clocked(), out=volts)
        if self.late_ns and index == self._sweep:  # a conversion that starts after RS finds the output dark
            spare_ns = (_RESET_TICKS - _PUSH_TICKS) * self._readout.divider * 1e9 / SYSTEM_HZ - self.late_ns
            volts *= np.roll(np.linspace(*_LATENCY_NS, len(volts)), self._noise_at) < spare_ns
        if "dust" in faults:
            volts[max(0, self._dust - first) : max(0, self._dust + 3 - first)] *= 0.25
        if faults & {"so1_open", "ao2_open"}:  # the TSL1402R's second section never starts, or is not heard
            volts[max(0, 128 - self._readout.first_element - first) :] = 0
        return self._converted(self._dark[index][window] + volts * np.float32(self.gain / CODE_V))

    def shielded(self, count: int) -> NDArray[np.uint8]:
        return self._converted(np.zeros(count, np.float32))

    def _converted(self, above_dark: Grey) -> NDArray[np.uint8]:
        count = len(above_dark)
        if self._faults() & {"unplugged", "saturated"}:  # a floating input looks like blank paper
            above_dark[:] = (300 if "saturated" in self._faults() else 170) - self.dark_level()
        self._noise_at = (self._noise_at + 7919) % (len(self._noise) - count)
        noise = math.hypot(_OWN_NOISE, self.ripple_v / math.sqrt(12) / CODE_V)
        codes = above_dark + self._noise[self._noise_at : self._noise_at + count] * noise + (self.dark_level() + 0.5)
        return np.asarray(np.minimum(np.maximum(codes, 0), 255), dtype=np.uint8)
