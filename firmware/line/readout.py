"""Plans the lines of a CCD that sees the whole book: a window at the ADC's rate, and the rest at the sensor's.

This is the two-rate readout of JPS623473B2. The counts match the PIO programs in `drivers/sensor_programs.py`.
"""

import math

from firmware.readout import ADC_US, PROFILES, SHIELDED, SWEEP, SYSTEM_HZ, Plan, Readout
from firmware.schema import Section
from firmware.viper import const

STRIDE = const(9)  # elements from one sample of the sweep to the next

_FAST = const(8)  # ticks, for an element that is only shifted out
_SLOW = const(36)  # and for one of a window
_GATE = const(24)  # for the shift pulse, and reading the counts
_FIRST_SHIELDED = const(20)  # elements 13 to 36 are


class LineReadout(Readout):
    def __init__(self, s: Section) -> None:
        self.name = s.choice("profile", tuple(PROFILES))
        self.profile = profile = PROFILES[self.name]
        self.samples, self.stride, self.first_element = 256, 1, 0
        self.light_raises = s.flag("light_raises", True)
        self.inverted_drive = s.flag("inverted_drive", False)
        self.two_rate = s.flag("two_rate", True)
        self.constant_period = True
        self._ticks_per_clock = 2 * _FAST
        wanted_hz = s.integer("clock_hz", profile.min_hz, profile.max_hz)
        s.close()
        self.divider = math.ceil(SYSTEM_HZ / (wanted_hz * self._ticks_per_clock) - 0.0001)
        self.sample_us = _SLOW * self.divider * 1e6 / SYSTEM_HZ
        assert self.sample_us >= ADC_US
        self.full_line_us = self.plan(0, self.samples).line_us

    def plan(
        self, first: int, samples: int, constant_period: "bool | None" = None, slowed: int = 0, longer: float = 0
    ) -> Plan:
        """Every window takes as long, so that one calibration serves them all. `longer` may be up to 0.8."""
        profile, divider = self.profile, self.divider + slowed
        element, stride = _FIRST_SHIELDED if first == SHIELDED else profile.lead + first, 1
        if first == SWEEP:
            element, stride = profile.lead + STRIDE // 2, STRIDE
        elements = profile.lead + profile.active + profile.tail
        # The sampler counts in fours of ticks. A line has an even number of elements, so that it ends on a high clock.
        if not self.two_rate:
            elements = int(elements * (1 + longer) / 2) * 2
            ticks, word, wait, pace = _SLOW * elements, elements - 1, element * _SLOW // 4, stride * _SLOW // 4
        elif first == SWEEP:
            elements = int(elements * (1 + longer) / 2) * 2
            ticks, word, wait, pace = _FAST * elements, elements - 1, 2 * element - 1, stride * _FAST // 4
        else:
            period = (_FAST * elements + (_SLOW - _FAST) * self.samples) * (1 + longer)
            after = int((period - _SLOW * samples) / _FAST + samples) // 2 * 2 - samples - element
            ticks = _FAST * (element + after) + _SLOW * samples
            word, wait, pace = element - 1 | samples - 1 << 12 | after - 1 << 20, 2 * element + 1, _SLOW // 4
        return Plan(
            first, samples, (word, wait, samples - 1, pace - 3), (ticks + _GATE) * divider * 1e6 / SYSTEM_HZ, divider
        )
