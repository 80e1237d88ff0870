"""What a head gives over the white of the card: its levels, its noise and where it saturates."""

from firmware.checkup.report import Halt, Report
from firmware.config.calibration import MIN_SPAN
from firmware.config.readout import SWEEP
from firmware.mechanism.optics import RAIL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.station import Station

DARK_CODES = (5, 40)
WHITE_CODES = (150, 240)
_NOISE_CODES = 2.0  # RMS; level 4 is about 20 codes below paper
_STRAY_CODES = 6
_DIMMEST = 0.55  # of the brightest sample
_SPECK_SAMPLES = 12
_SWEEPS = 16
_SWEEP_PERCENT = 12  # noise of 2 codes RMS makes 6
_OVEREXPOSED = (4, 1.8)  # the second is as long as a line across the whole book can be made


def _median(line: bytearray) -> int:
    return sorted(line)[len(line) // 2]


def check_light(station: "Station", report: Report, head: int, first: int = 0) -> "tuple[bytearray, bytearray]":
    """Returns the dark and white lines of its window from `first`."""
    scanner, readout = station.scanner, station.board.readout
    station.devices.sensor.lamp(False)
    scanner.look(head, 5)  # any overflow is swept out
    dark = scanner.look(head, 3, 0, first)
    station.devices.sensor.lamp(True)
    scanner.look(head)
    white = scanner.look(head, 3, 0, first)
    if _median(white) < _median(dark) - _STRAY_CODES:
        report.sensor["light_raises"] = not readout.light_raises
        report.require("white level", False, "head %d: light lowers it" % head, "light_raises is wrong for this stage")
    _check_dark(station, report, head, dark, white)
    _check_white(station, report, head, dark, white)

    one, other = scanner.look(head, 0, 0, first), scanner.look(head, 0, 0, first)
    noise = (sum([(a - b) ** 2 for a, b in zip(one, other)]) / 2 / len(one)) ** 0.5
    cause = "ripple on 3V3 or the lamp's supply, a ground shared with the motor, or a board without GP23's regulator"
    report.judge("supply noise", noise <= _NOISE_CODES, "head %d: %.1f codes RMS" % (head, noise), cause)

    overexposed = _OVEREXPOSED[station.board.whole_line]
    floor, top = _median(dark), _median(scanner.look(head, 2, overexposed - 1, first))
    scanner.look(head, 5)
    linear = top - floor > 0.9 * overexposed * (_median(white) - floor)
    found = "not reached" if linear else "the ADC clips first" if top >= RAIL else "at code %d" % top
    cause = "the gain is too low: raise it %.1f times, and dim the lamp" % (1.1 * (255 - floor) / max(1, top - floor))
    report.judge("saturation", linear or top >= RAIL, "head %d: %s" % (head, found), cause)
    return dark, white


def _check_sweep(station: "Station", report: Report, first: int, levels: "tuple[bytearray, bytearray]") -> None:
    """Its conversions must start between an edge of the fast clock and RS. Those of a window have far longer."""
    from firmware.config.line_readout import STRIDE

    scanner, readout, (dark, white) = station.scanner, station.board.readout, levels
    exposure = readout.plan(SWEEP, 1, None, scanner.slowed).line_us / readout.plan(0, 1, None, scanner.slowed).line_us
    elements = [x for x in range(len(white)) if (first + x) % STRIDE == STRIDE // 2]
    shares = []
    for _ in range(_SWEEPS):
        line = scanner.look(1, 0)
        shares += [100 * (line[(first + x) // STRIDE] - dark[x]) // max(1, white[x] - dark[x]) for x in elements]
    least, most = min(shares) / exposure, max(shares) / exposure
    found = "its samples are %d to %d%% of a window's" % (least, most)
    cause = "they start too near RS, or before the amplifier settles: check U1, U2 and RS's resistor, or lower clock_hz"
    report.judge("sweep", least >= 100 - _SWEEP_PERCENT and most <= 100 + _SWEEP_PERCENT, found, cause)


def _check_dark(station: "Station", report: Report, head: int, dark: bytearray, white: bytearray) -> None:
    level, ccd = _median(dark), station.board.readout.profile.ccd
    unlit = level - station.scanner.shielded(head) if ccd else 0
    stray, lit = unlit > _STRAY_CODES, _median(white) - level
    cause = "the trimmer is off, or the head is unplugged" if ccd else "stray light, or the head is unplugged"
    if stray and lit > _STRAY_CODES:
        cause = "stray light from the room, %d%% of the lamp's: close the light shield" % (100 * unlit / lit)
    elif stray:
        cause = "a lamp that does not switch off, or stray light with no light shield"
    elif level < DARK_CODES[0] and not ccd:
        cause = "the stage's lifting resistor is missing"
    found = "head %d: %d to %d" % (head, min(dark), max(dark))
    report.judge("dark level", DARK_CODES[0] <= level <= DARK_CODES[1] and not stray, found, cause)


def _check_white(station: "Station", report: Report, head: int, dark: bytearray, white: bytearray) -> None:
    spans = [w - d for d, w in zip(dark, white)]
    widest, readout = max(spans), station.board.readout
    dim = [i for i, span in enumerate(spans) if span < _DIMMEST * widest]
    if widest < MIN_SPAN // 2:
        cause = "no light, or no clocks: the lamp, a lens cap, the head's cable, its 74HC04, or inverted_drive"
    elif not readout.profile.ccd and dim == list(range(128 - readout.first_element, len(spans))):
        cause = "the second half is dead: join SO1 to SI2, and AO1 to AO2"
    elif max(white) > WHITE_CODES[1]:
        cause = "too bright: dim the lamp"
    elif max(white) < WHITE_CODES[0]:
        cause = "too dim: more light, a wider aperture, or more gain"
    elif len(dim) > _SPECK_SAMPLES:
        cause = "samples %d to %d are dim: aim the lamp, and see that the card covers the head" % (dim[0], dim[-1])
    else:
        cause = "dust at samples %d to %d" % (dim[0], dim[-1]) if dim else ""
    report.judge("white level", not cause, "head %d: %d to %d" % (head, min(white), max(white)), cause)
    if _median(bytearray([max(0, span) for span in spans])) < MIN_SPAN or len(dim) > _SPECK_SAMPLES:
        raise Halt
