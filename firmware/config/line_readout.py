"""Plans the lines of a CCD that sees the whole book: a window at the ADC's rate, and the rest at the sensor's.

A wide window makes a longer line, which would saturate the sensor. So the lamp is then off for the extra time.
This is the two-rate readout of JPS623473B2. The counts match the PIO programs in `drivers/sensor_programs.py`.
"""

import math

from firmware.config.readout import ADC_US, PROFILES, SHIELDED, SWEEP, SYSTEM_HZ, Plan, Readout
from firmware.schema import Section
from firmware.viper import const

STRIDE = const(9)  # elements from one sample of the sweep to the next

_FAST = const(8)  # ticks, for an element that is only shifted out
_SLOW = const(36)  # and for one of a window
_GATE = const(24)  # for the shift pulse, and reading the counts
_WIDE_SLOTS = const(8)  # lines in the ring, of a window that is wider than a line path's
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
        """Every window is exposed as long, so that one calibration serves them all. `longer` may be up to 0.8."""
        profile, divider = self.profile, self.divider + slowed
        element, stride = _FIRST_SHIELDED if first == SHIELDED else profile.lead + first, 1
        if first == SWEEP:
            element, stride = profile.lead + STRIDE // 2, STRIDE
        elements, unlit = profile.lead + profile.active + profile.tail, 0
        # The sampler counts in fours of ticks. A line has an even number of elements, so that it ends on a high clock.
        if not self.two_rate:
            elements = int(elements * (1 + longer) / 2) * 2
            ticks, word, wait, pace = _SLOW * elements, elements - 1, element * _SLOW // 4, stride * _SLOW // 4
        elif first == SWEEP:
            elements = int(elements * (1 + longer) / 2) * 2
            ticks, word, wait, pace = _FAST * elements, elements - 1 << 20, 2 * element - 1, stride * _FAST // 4
        else:
            # The word has room for the elements after the slow ones only in eights, and one more. So those before
            # come in eights too, and the slow ones begin up to seven early.
            elements = (elements + 7) // 8 * 8
            slow = (max(samples, self.samples) + 7) // 8 * 8 + 7
            before = min(element // 8 * 8, elements - 1 - slow)
            after = elements - before - slow
            usual = _FAST * elements + (_SLOW - _FAST) * (self.samples + 7)
            unlit = (_SLOW - _FAST) * (slow - self.samples - 7)
            slow += int(usual * longer / _SLOW / 2) * 2
            ticks, word = _FAST * (before + after) + _SLOW * slow, before - 1 << 20 | slow - 1 << 9 | after >> 3
            wait, pace = 2 * before + 1 + (element - before) * _SLOW // 4, _SLOW // 4
        line_us = (ticks + _GATE) * divider * 1e6 / SYSTEM_HZ
        plan = Plan(first, samples, (word, wait, samples - 1, pace - 3), line_us, divider)
        if samples > self.samples:
            plan.slots, plan.unlit_ticks, plan.lit = _WIDE_SLOTS, unlit, 1 - unlit / (ticks + _GATE)
        return plan
