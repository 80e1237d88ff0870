"""Each sensor's electrical figures, and the front end and clock drive that the manual draws for it."""

import math
from dataclasses import dataclass

CODE_V = 3.3 / 256
DARK_PER_SUPPLY = 0.15  # volts of a CCD's dark level for each volt of its supply
RIPPLE_V = {False: 0.115, True: 0.031}  # peak to peak on the Pico's 3V3, by the level of GP23

_AMPLIFIERS = {"OPA2350": (38e6, 22e6), "OPA354": (100e6, 110e6)}  # gain times bandwidth in Hz, and V/s
_CABLE_PF = 40  # assumed, for each head's 30 cm of ribbon
_TRACE_H, _DRIVER_OHMS = 50e-9, 10  # assumed, for 5 cm from a 74ACT86 to the sensor
_LATENCY_NS = (110, 140)  # assumed, from PIO's push through DMA to the start of a conversion
_BUFFER_PF, _BUFFER_MA = 5, 25  # a 74HC04's input, and its output


@dataclass(frozen=True)
class Chip:
    supply_v: float
    supply_error_v: float
    dark_v: tuple[float, float]  # from part to part
    saturation_v: tuple[float, float]  # least and typical
    clock_pf: float
    gate_pf: float
    shift_pf: float
    settle_ns: float  # that the readout leaves between an element's appearing and its conversion
    element_um: tuple[float, float] = (1, 1)  # its pitch, and its height along the travel
    dark_per_supply: float = DARK_PER_SUPPLY
    volts_per_lux_s: float = 0  # its sensitivity, if that is known


@dataclass(frozen=True)
class Trimmer:
    """A potentiometer between two resistors, across a shunt reference."""

    reference_v: float
    top: float
    track: float
    bottom: float

    def range_v(self) -> tuple[float, float]:
        step = self.reference_v / (self.top + self.track + self.bottom)
        return step * self.bottom, step * (self.bottom + self.track)


@dataclass(frozen=True)
class FrontEnd:
    chip: Chip
    inverts: bool
    feedback: float  # ohms
    ground: float  # the resistor from the inverting input to the signal, the trimmer or ground
    filter: tuple[float, float]  # ohms and farads, before the ADC
    white: int  # the mean code of the white sheet above dark, that the lamp is set to give
    trimmer: Trimmer | None = None
    trimmed_to: int = 0  # the dark code
    lift: tuple[float, float] | None = None  # without a trimmer: ohms from the sensor, and from 3V3
    amplifier: str = "OPA2350"
    series: tuple[float, float, float] = (0, 0, 0)  # ohms between the buffer and the clock, the gate and SH

    @property
    def gain(self) -> float:
        stage = self.feedback / self.ground + (not self.inverts)
        return stage * self.lift[1] / sum(self.lift) if self.lift else stage

    def dark_code(self, dark_v: float | None = None) -> float:
        """Like every code here, it rises with light, whichever way the voltage goes."""
        if not self.lift:
            return self.trimmed_to
        dark_v = sum(self.chip.dark_v) / 2 if dark_v is None else dark_v
        return self.gain * (dark_v + 3.3 * self.lift[0] / self.lift[1]) / CODE_V

    def trim_v(self, dark_v: float) -> float:
        """What the trimmer must give, for a CCD with this dark level."""
        ratio = self.feedback / self.ground
        if self.inverts:
            return (self.trimmed_to * CODE_V + ratio * dark_v) / (1 + ratio)
        return ((1 + ratio) * dark_v - (255 - self.trimmed_to) * CODE_V) / ratio

    def drift(self, supply_error_v: float) -> float:
        """Codes. More supply raises a CCD's output, which looks like less light."""
        return -self.chip.dark_per_supply * supply_error_v * self.gain / CODE_V if self.trimmer else 0.0

    def settle_ns(self, codes: float) -> float:
        """For a step of so many codes to come within one: slewing, then the amplifier's pole and the filter's."""
        bandwidth_hz, slew_v_s = _AMPLIFIERS[self.amplifier]
        pole_s = math.hypot((1 + self.feedback / self.ground) / math.tau / bandwidth_hz, math.prod(self.filter))
        return 1e9 * (codes * CODE_V / slew_v_s + pole_s * math.log(codes))


# The TCD1103's dark level, least saturation and ICG's load are assumed from its sibling, the TCD1254.
_TCD1103 = Chip(3.3, 0.1, (1.5, 3.0), (0.7, 1.0), 10, 50, 150, 256, (5.5, 64))
_TCD1304 = Chip(5.0, 0.25, (1.65, 3.65), (0.45, 0.6), 10, 250, 600, 512, (8, 200))
_TSL1402R = Chip(3.3, 0.1, (0.0, 0.2), (2.4, 2.7), 5, 5, 0, 456, (63.5, 55.5))
# The sensitivity and the typical saturation are read from the graphs of one part in Toshiba's notes, and the least is
# assumed to be two thirds of that. It has a regulator of its own, good to 1%. Its output is valid 50 ns after an edge,
# which the buffer delays by up to 30, and the sweep converts at least 238 ns after the edge.
_TCD1208 = Chip(5.0, 0.05, (3.0, 4.0), (1.65, 2.5), 300, 30, 200, 158, (14, 14), 0.4, 100)

FRONT_ENDS = {
    "TCD1103": FrontEnd(_TCD1103, True, 4640, 1000, (100, 100e-12), 200, Trimmer(3.0, 750, 2000, 1800), 15),
    "TCD1208": FrontEnd(
        _TCD1208,
        True,
        2000,
        1000,
        (47, 100e-12),
        200,
        Trimmer(4.096, 1500, 1000, 2400),
        15,
        None,
        "OPA354",
        (15, 68, 22),
    ),
    "TCD1304": FrontEnd(_TCD1304, False, 6490, 1000, (1000, 47e-12), 165, Trimmer(4.096, 470, 5000, 2700), 30),
    "TSL1402R": FrontEnd(_TSL1402R, False, 1200, 3000, (100, 470e-12), 200, lift=(1000, 47000)),
}


def _undershoot_v(chip: Chip, load_pf: float, ohms: float) -> float:
    """How far an input rings below ground, behind that series resistor."""
    damping = (ohms + _DRIVER_OHMS) / 2 * math.sqrt(load_pf * 1e-12 / _TRACE_H)
    return chip.supply_v * math.exp(-math.pi * damping / math.sqrt(1 - damping**2)) if damping < 1 else 0.0


def _paper_lux(design: FrontEnd, line_us: float) -> float:
    """The light on the paper that makes white. At f/5.6 the sensor gets 0.42% of it."""
    volts = design.white * CODE_V / design.gain
    return volts / design.chip.volts_per_lux_s / (line_us * 1e-6) / 0.0042 if design.chip.volts_per_lux_s else 2000


def clocks_arrive(chip: Chip, clock_hz: float, heads: int, pad_ma: float, buffered: bool) -> bool:
    """Are the edges quick enough, at the rated currents? The gate must change within the clock's high time."""

    def edge_ns(load_pf: float) -> float:
        at_pad = heads * (_CABLE_PF + (_BUFFER_PF if buffered else load_pf)) * 3.3 / pad_ma
        return max(at_pad, load_pf * chip.supply_v / _BUFFER_MA * buffered)

    period_ns = 1e9 / clock_hz
    shifts = not chip.shift_pf or 7 * period_ns - edge_ns(chip.shift_pf) >= 1000
    return shifts and edge_ns(chip.clock_pf) <= period_ns / 4 and edge_ns(chip.gate_pf) <= period_ns / 2
