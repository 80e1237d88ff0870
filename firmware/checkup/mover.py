"""Moves the card without trusting the encoder, the motor's scale or the switches' places, and notes what they do."""

from firmware.config.readout import SLOTS
from firmware.devices import DATUM, ENTRY, TOP
from firmware.errors import Fault
from firmware.mechanism.transport import MOVING
from firmware.viper import micropython, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.station import Station

_LINE_MM = 0.04  # of travel, while a head is watched
_WATCH_MM_S = 50
_LONGEST_MM = 420


@micropython.viper
def _word(words: ptr32, n: int) -> int:
    return words[n]


class Watcher:
    """Its methods are hot. A closure would not do: a call to one with over five variables and arguments allocates."""

    def __init__(self, station: "Station") -> None:
        self.ring = station.work.shared
        self.flip = 0 if station.board.readout.light_raises else 255

    def see(self, offset: int, count: int) -> None:
        """A line is at this offset in the ring, and was taken at this encoder count."""

    def done(self) -> object:
        return False


class Mover:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._devices = station.devices
        self.covered = station.feeder.covered()
        self.tripped = {ENTRY: 0, DATUM: 0, TOP: 0}  # the count at which the leading edge last met each, if it has
        self.phases_seen = 0  # those of the encoder that have changed
        self.counts_per_mm = station.board.track.counts_per_mm
        self.stretch = 1.0  # the true length of what the motor takes for a millimetre
        self._read = 0  # lines
        self.origin = 0  # the encoder count with the card's 0 under the sensor

    def count(self) -> int:
        return self._devices.encoder.count()

    def move(self, mm: float, mm_s: float, until: "Callable[[], object] | None" = None) -> None:
        """`until` must be hot: a collection would starve the motor."""
        transport, housekeeper = self._station.transport, self._devices.housekeeper
        phases = self._devices.encoder.phases()
        transport.start(mm / self.stretch, mm_s / self.stretch, watch=False)
        try:
            housekeeper.scanning(True)
            while transport.drive() == MOVING:
                self._note(mm > 0, phases)
                if until and until():
                    transport.brake()
                self._devices.clock.tick()
        finally:
            housekeeper.scanning(False)
        transport.finish()
        transport.settle()

    def _note(self, inwards: bool, phases: int) -> None:
        covered = self._devices.switches.read()
        met = covered & ~self.covered if inwards else self.covered & ~covered
        for bit in self.tripped if met else ():
            if met & bit:
                self.tripped[bit] = self.count()
        self.covered = covered
        self.phases_seen |= self._devices.encoder.phases() ^ phases

    def place_of(self, count: int) -> float:
        return (count - self.origin) / self.counts_per_mm

    def go_to(self, place_mm: float) -> None:
        for mm_s in (120, 20):
            self.move(place_mm - self.place_of(self.count()), mm_s)

    def watch(self, head: int, mm: float, watcher: Watcher, first: "int | None" = None) -> None:
        """Move slowly, and show the watcher each line of the window from `first`, or of the head's usual one."""
        station, sensor = self._station, self._devices.sensor
        first = station.board.heads[head].home if first is None else first
        plan = station.scanner.select(head, first, station.board.readout.samples)
        self._read = station.board.readout.profile.settle_lines
        sensor.start(station.board.heads[head].adc, plan, station.work.shared)
        self.move(mm, min(_WATCH_MM_S, _LINE_MM * 1e6 / plan.line_us), lambda: self._show(watcher, plan.samples))
        if not sensor.stop():
            raise Fault("overrun", "a conversion was lost; lower clock_hz")

    def _show(self, watcher: Watcher, samples: int) -> object:
        sensor = self._devices.sensor
        written = sensor.written()
        for line in range(max(self._read, written - SLOTS // 2), written):
            watcher.see(line % SLOTS * samples, _word(sensor.positions, line % SLOTS))
        self._read = max(self._read, written)
        return watcher.done()

    def hand_back(self) -> bool:
        """Out until the entry switch is clear, which is slow near it, and a little way in again. Did it clear?"""
        self.move(-_LONGEST_MM, 100, lambda: not self.covered & (DATUM | TOP))
        self.move(-_LONGEST_MM / 3, 25, lambda: not self.covered & ENTRY)
        cleared, at = not self.covered & ENTRY, self.tripped[ENTRY]
        self.move(4, 25)
        self.tripped[ENTRY] = at  # it may have left the wheel since
        return cleared
