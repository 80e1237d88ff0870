"""Proves that a head can see. A blind sensor gives a flat line, and so does a blank page."""

from firmware.config.calibration import Shading
from firmware.devices import Devices
from firmware.errors import ConfigError, Fault
from firmware.inspect.arithmetic import value_of_rank
from firmware.mechanism.scanner import Scanner
from firmware.mechanism.transport import Transport
from firmware.viper import const, halves, micropython, ptr8

MARGIN_PLACE_MM = 2.0  # in the bare margin at the leading edge
_DIMMEST = 0.3  # of white; dark paper under an old lamp still gives more
_LAMP_MS = 2
_LONGER = 0.25  # of the exposure, to see whether the sensor has room for more light
_UNLIT = 20  # of 128, at most
RAIL = const(250)  # the amplifier's limit, or the ADC's


@micropython.viper
def _normalise(line: ptr8, dark: ptr8, white: ptr8, count: int) -> int:
    """Make 128 of white, in place. Returns how many samples were clipped."""
    clipped = 0
    while count:
        count -= 1
        clipped += int(line[count] >= RAIL)
        v = ((line[count] - dark[count]) << 7) // (white[count] - dark[count])
        if v < 0:
            v = 0
        if v > 255:
            v = 255
        line[count] = v
    return clipped


@micropython.viper
def _unmoved(line: ptr8, longer: ptr8, dark: ptr8, count: int) -> int:
    """How many lit samples a longer exposure has changed by under a sixteenth, short of the rail."""
    found = 0
    while count:
        count -= 1
        light = line[count] - dark[count]
        gained = (longer[count] - line[count]) << 4
        if light >= 32 and longer[count] < RAIL and gained < light and gained > 0 - light:
            found += 1
    return found


class Optics:
    def __init__(self, devices: Devices, scanner: Scanner, transport: Transport, ccd: bool = False) -> None:
        self._devices = devices
        self._scanner = scanner
        self._transport = transport
        self._ccd = ccd

    def _lamp(self, on: bool) -> None:
        self._devices.sensor.lamp(on)
        clock = self._devices.clock
        began = clock.now()
        while clock.since(began) < _LAMP_MS:
            clock.tick()

    def _line(self, head: int, shift: int = 2) -> bytearray:
        return self._normalised(head, self._scanner.look(head, shift))

    def _normalised(self, head: int, line: bytearray) -> bytearray:
        dark, white = self._scanner.levels(head)
        if _normalise(line, dark, white, len(line)) * 4 > len(line):
            raise Fault("saturated", "head %d is saturated" % head)
        return line

    def follow_dark(self) -> None:
        """A CCD's dark level moves with its supply. Move the calibration with it."""
        for head in range(len(self._scanner.shading)):
            self._follow_dark(head)

    def _follow_dark(self, head: int) -> None:
        shading = self._scanner.shading[head]
        level = self._scanner.shielded(head) if self._ccd else shading.shielded
        moved = int(level - shading.shielded)
        if level >= RAIL:
            raise Fault("saturated", "head %d is saturated" % head)
        if moved:
            if min(shading.dark) + moved < 0 or max(shading.white) + moved > 255:
                raise Fault("sensor", "head %d's dark level is off by %d: unplugged, or a bad supply" % (head, moved))
            shading.shielded += moved
            for i in range(len(shading.dark)):
                shading.dark[i] += moved
                shading.white[i] += moved

    def _saturates(self, head: int, line: bytearray, dark: bytearray, first: "int | None" = None) -> bool:
        """Whatever the gain, more exposure must give more signal. Doubt is settled with the book at rest."""
        scanner, count = self._scanner, len(line)
        if _unmoved(line, scanner.look(head, 2, _LONGER, first), dark, count) * 16 < count:
            return False
        self._transport.settle()
        return (
            _unmoved(scanner.look(head, 2, 0, first), scanner.look(head, 2, _LONGER, first), dark, count) * 16 >= count
        )

    def _unlit(self, head: int) -> int:
        line = self._line(head, 0)
        return value_of_rank(halves(line), len(line), len(line) // 2, 1)

    def prove(self, head: int) -> "tuple[float, bytearray]":
        """Over paper, the line must follow the lamp. Returns the paper's level, of white, and the line."""
        self._follow_dark(head)
        self._lamp(False)
        try:
            stray = self._unlit(head)
            if stray > _UNLIT:
                self._scanner.look(head, 5)  # it may be overflow, which outlasts the lamp
                stray = self._unlit(head)
        finally:
            self._lamp(True)
        if stray > _UNLIT:
            raise Fault(
                "sensor", "head %d reads light with the lamp off: unplugged, or stray light past its shield" % head
            )
        lit = self._scanner.look(head)
        if self._saturates(head, lit, self._scanner.levels(head)[0]):
            raise Fault("saturated", "head %d is saturated: dim the lamp, and calibrate again" % head)
        level = value_of_rank(halves(self._normalised(head, lit)), len(lit), len(lit) * 3 // 4, 1) / 128
        if level < _DIMMEST:
            raise Fault("lamp", "head %d sees %d%% of white: lamp out, or sensor unplugged" % (head, 100 * level))
        return level, lit

    def check_margin(self, dust: bool) -> float:
        """`prove` the date head on the bare margin, and look for dust there."""
        if abs(self._transport.place() - MARGIN_PLACE_MM) > 0.5:
            self._transport.move_near(MARGIN_PLACE_MM)
        level, line = self.prove(0)
        limit = int(level * 128 * 0.55)
        if dust and min(line) < limit:
            # A speck on the paper moves on; dust stays on the same elements.
            self._transport.move_near(self._transport.place() + 1.5)
            again = self._line(0)
            stuck = [i for i in range(len(line)) if line[i] < limit and again[i] < limit]
            if stuck:
                raise Fault("dust", "head 0 is dark at samples %d to %d; clean it" % (stuck[0], stuck[-1]))
        return level

    def calibrate(self, head: int, first: int = 0) -> Shading:
        """The window from `first`, with a white sheet under it. That moves 6 mm, so that its grain averages out."""
        self._lamp(False)
        self._scanner.look(head, 5)  # any overflow is swept out
        dark = self._scanner.look(head, 4, 0, first)
        shielded = self._scanner.shielded(head) if self._ccd else None
        self._lamp(True)
        lit = self._scanner.look(head, 2, 0, first)
        if self._saturates(head, lit, dark, first):
            raise ConfigError(
                "head %d: the sensor saturates at code %d; dim the lamp, and raise the gain" % (head, max(lit))
            )
        start = self._transport.place()
        lines = []
        for step in range(5):
            self._transport.move_near(start + 1.5 * step)
            lines.append(self._scanner.look(head, 2, 0, first))
        self._transport.move_near(start)
        return Shading(dark, bytearray([(sum(sorted(levels)[1:4]) + 1) // 3 for levels in zip(*lines)]), shielded)
