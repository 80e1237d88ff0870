"""Sensor profiles, and the planner that turns a window into clock counts (JPS623473B2).

The counts match the PIO programs in `drivers/sensor_programs.py` tick for tick.
"""

import math

from firmware.schema import Section

SYSTEM_HZ = 125_000_000
ADC_US = 2.1  # a conversion takes 2.0, and a start that comes during one is lost
SLOTS = 64  # lines in the capture ring
SHIELDED = -1  # as a plan's first sample: a CCD's shielded elements, in place of a window
SHIELDED_SAMPLES = 3
SWEEP = -2  # as a plan's first sample: every few elements of a sensor that sees the whole line
WHOLE_LINE = ("TCD1208",)  # the profiles that do


class Profile:
    def __init__(
        self, ccd: bool, lead: int, active: int, tail: int, clocks: int, min_hz: int, max_hz: int, settle_lines: int
    ) -> None:
        self.ccd = ccd  # a CCD's clock must not change; a CMOS array holds its pixels, so its may
        self.lead = lead
        self.active = active
        self.tail = tail
        self.clocks = clocks  # for each element
        self.min_hz = min_hz
        self.max_hz = max_hz
        self.settle_lines = settle_lines  # discarded after each start


# A CCD's slowest clock here is 1 MHz: SH follows ICG by 3/4 of a clock, and may by at most 1000 ns.
PROFILES = {
    "TCD1103": Profile(True, 32, 1500, 14, 2, 1_000_000, 4_000_000, 3),
    "TCD1304": Profile(True, 32, 3648, 14, 4, 1_000_000, 4_000_000, 3),
    # It has an element for each edge. A window's take 4.5 times as long, and no clock may be under 0.15 MHz.
    "TCD1208": Profile(True, 40, 2160, 12, 1, 870_000, 1_000_000, 3),
    "TSL1402R": Profile(False, 0, 256, 0, 1, 250_000, 8_000_000, 2),
}

_SLOW_TICKS = 22  # for a converted CMOS pixel; a skipped one takes 2
_CMOS_FIXED_TICKS = 14
_CMOS_REST_US = 20.2  # between the last clock and the next start
_CCD_GATE_CLOCKS = 16
_FIRST_SHIELDED = 17  # elements 16 to 28 are
_SHIELDED_STRIDE = 5


def fast_periods(elements: int, window: int, slow_ratio: float) -> float:
    """A line's length in fast clocks, when a converted element takes `slow_ratio` of them."""
    return elements - window + window * slow_ratio


def clocks_for(line_us: float, elements: int, window: int, slow_ratio: float) -> "tuple[float, float]":
    """The fast and slow clocks, in Hz, that give a line this period."""
    fast_hz = fast_periods(elements, window, slow_ratio) / line_us * 1e6
    return fast_hz, fast_hz / slow_ratio


class Plan:
    """One window's readout. `counts` are the four words that the PIO program reads each line."""

    slots = SLOTS  # lines in the ring
    unlit_ticks = 0  # at the start of each line, for which the lamp is off
    lit = 1.0  # the share of the line that this leaves

    def __init__(
        self, first: int, samples: int, counts: "tuple[int, int, int, int]", line_us: float, divider: int = 0
    ) -> None:
        self.first = first
        self.samples = samples
        self.counts = counts
        self.line_us = line_us
        self.divider = divider  # of PIO's clock; 0 for the board's own


class Readout:
    """A board's sensor section."""

    two_rate = False  # a CCD's clock changes within a line

    def __init__(self, s: Section) -> None:
        self.name = s.choice("profile", tuple(PROFILES))
        self.profile = profile = PROFILES[self.name]
        self.samples = s.integer("samples", 16, 256, 256)
        self.stride = s.integer("stride", 1, 64) if profile.ccd else 1
        self.first_element = s.integer("first_element", 0, profile.active, 0)
        self.light_raises = s.flag("light_raises", True)  # at the ADC, after the front end
        self.inverted_drive = s.flag("inverted_drive", False)
        self.constant_period = s.flag("constant_period", True)
        wanted_hz = s.integer("clock_hz", profile.min_hz, profile.max_hz)
        s.close()
        self._ticks_per_clock = 4 if profile.ccd else 2
        self.divider = math.ceil(SYSTEM_HZ / (wanted_hz * self._ticks_per_clock) - 0.0001)
        if self.samples % 4:
            raise s.fail("samples", "must be a multiple of 4")
        if self.first_element + self.samples * self.stride > profile.active:
            raise s.fail("samples", "the last one lies beyond the sensor's %d elements" % profile.active)
        ticks = 4 * profile.clocks * self.stride if profile.ccd else _SLOW_TICKS
        self.sample_us = sample_us = ticks * self.divider * 1e6 / SYSTEM_HZ
        if sample_us < ADC_US or (profile.ccd and profile.clocks * self.stride < 4):
            raise s.fail(
                "clock_hz", "impossible rate: a sample every %.2f us, but the ADC needs %g" % (sample_us, ADC_US)
            )
        self.full_line_us = self.plan(0, self.samples).line_us

    def plan(
        self, first: int, samples: int, constant_period: "bool | None" = None, slowed: int = 0, longer: float = 0
    ) -> Plan:
        """`slowed` is added to the clock's divider. `longer` lengthens the exposure by that share of itself."""
        profile, stride, divider = self.profile, self.stride, self.divider + slowed
        tick_us = divider * 1e6 / SYSTEM_HZ
        element = profile.lead + self.first_element + first * stride
        if first == SHIELDED:
            element, stride = _FIRST_SHIELDED, _SHIELDED_STRIDE
        if profile.ccd:
            clocks = (profile.lead + profile.active + profile.tail) * profile.clocks + _CCD_GATE_CLOCKS
            clocks += int(clocks * longer)
            before = element * profile.clocks + (profile.clocks - 1) // 2 - 1
            counts = (clocks - _CCD_GATE_CLOCKS - 2, before, samples - 1, stride * profile.clocks - 3)
            return Plan(first, samples, counts, clocks * 4 * tick_us, divider)
        rest = math.ceil(_CMOS_REST_US / tick_us)
        if self.constant_period if constant_period is None else constant_period:
            rest += (self.samples - samples) * (_SLOW_TICKS - 2)
        ticks = 2 * fast_periods(profile.active, samples, _SLOW_TICKS / 2) + _CMOS_FIXED_TICKS + rest
        more = int(ticks * longer)
        counts = (element, samples - 1, profile.active - element - samples, rest + more)
        return Plan(first, samples, counts, (ticks + more) * tick_us, divider)

    def clock_hz(self, slowed: int = 0) -> int:
        return math.ceil(SYSTEM_HZ / self._ticks_per_clock / (self.divider + slowed))

    def exposure(self, plan: Plan) -> int:
        """Against the full line that calibration used, in 256ths."""
        return int(256 * plan.line_us * plan.lit / self.full_line_us + 0.5)
