"""Moves the card without trusting the encoder, the motor's scale or the switches' places, and notes what they do."""

from firmware.devices import DATUM, ENTRY, TOP
from firmware.errors import Fault
from firmware.readout import SLOTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.station import Station

_LINE_MM = 0.04  # of travel, while a head is watched
_WATCH_MM_S = 50
_LONGEST_MM = 420


class Mover:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._devices = station.devices
        self.covered = station.feeder.covered()
        self.tripped: dict[int, int] = {}  # the encoder count at which the leading edge last met each switch
        self.phases_seen = 0  # those of the encoder that have changed
        self.counts_per_mm = station.board.track.counts_per_mm
        self.stretch = 1.0  # the true length of what the motor takes for a millimetre
        self.origin = 0  # the encoder count with the card's 0 under the sensor

    def count(self) -> int:
        return self._devices.encoder.count()

    def move(self, mm: float, mm_s: float, until: "Callable[[], object] | None" = None) -> None:
        devices, transport = self._devices, self._station.transport
        phases = devices.encoder.phases()
        transport.start(mm / self.stretch, mm_s / self.stretch, watch=False)
        while transport.poll():
            covered = devices.switches.read()
            for bit in (ENTRY, DATUM, TOP) if covered != self.covered else ():
                if (covered & ~self.covered if mm > 0 else self.covered & ~covered) & bit:
                    self.tripped[bit] = self.count()
            self.covered = covered
            self.phases_seen |= devices.encoder.phases() ^ phases
            if until and until():
                transport.brake()
            devices.clock.tick()
        transport.settle()

    def place_of(self, count: int) -> float:
        return (count - self.origin) / self.counts_per_mm

    def go_to(self, place_mm: float) -> None:
        for mm_s in (120, 20):
            self.move(place_mm - self.place_of(self.count()), mm_s)

    def watch(
        self, head: int, mm: float, see: "Callable[[int, int], None]", until: "Callable[[], object] | None" = None
    ) -> None:
        """Move slowly, and give `see` each line's offset in the ring and its encoder count."""
        station, sensor = self._station, self._devices.sensor
        plan = station.scanner.select(head, 0, station.board.readout.samples)
        read = [station.board.readout.profile.settle_lines]

        def follow() -> object:
            written = sensor.written()
            for line in range(max(read[0], written - SLOTS // 2), written):
                see(line % SLOTS * plan.samples, sensor.positions[line % SLOTS])
            read[0] = max(read[0], written)
            return until and until()

        sensor.start(station.board.heads[head].adc, plan, station.work.shared)
        self.move(mm, min(_WATCH_MM_S, _LINE_MM * 1e6 / plan.line_us), follow)
        if not sensor.stop():
            raise Fault("overrun", "a conversion was lost; lower clock_hz")

    def hand_back(self) -> bool:
        """Out until the entry switch is clear, which is slow near it, and a little way in again. Did it clear?"""
        self.move(-_LONGEST_MM, 100, lambda: not self.covered & (DATUM | TOP))
        self.move(-_LONGEST_MM / 3, 25, lambda: not self.covered & ENTRY)
        cleared, at = not self.covered & ENTRY, self.tripped.get(ENTRY, 0)
        self.move(4, 25)
        self.tripped[ENTRY] = at  # it may have left the wheel since
        return cleared
