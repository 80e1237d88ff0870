"""Takes a book in and hands it back, and holds the three switches against the encoder."""

from firmware.devices import DATUM, ENTRY, TOP, Devices
from firmware.errors import Fault
from firmware.mechanism.transport import MOVING, Transport

DEBOUNCE_MS = 4
_SEEK_MM_S = 90  # slow enough to place the datum within 0.1 mm
_PRESENT_MM = 4  # a returned book keeps this much beyond the entry switch, so the rollers hold it
_LONGEST_MM = 420
_SWITCH_SLACK_MM = 2.5


class Feeder:
    def __init__(self, devices: Devices, transport: Transport) -> None:
        self._switches = devices.switches
        self._encoder = devices.encoder
        self._clock = devices.clock
        self._housekeeper = devices.housekeeper
        self._transport = transport
        self._track = transport.track

    def covered(self) -> int:
        """The switches, once they have held still for DEBOUNCE_MS."""
        clock = self._clock
        began = steady = clock.now()
        state = self._switches.read()
        while clock.since(steady) < DEBOUNCE_MS:
            if clock.since(began) > 25 * DEBOUNCE_MS:
                raise Fault("switch", "a switch does not settle")
            clock.tick()
            now = self._switches.read()
            if now != state:
                state, steady = now, clock.now()
        return state

    def take_in(self) -> None:
        """From the entry switch to the datum switch, which fixes the book's place."""
        transport, track, clock = self._transport, self._track, self._clock
        transport.settle()
        transport.set_place(self._encoder.count(), track.entry_mm)
        transport.move_near(track.datum_mm - 10)
        if self._switches.read() & DATUM and self.covered() & DATUM:
            raise Fault("switch", "the datum switch is covered too soon")
        transport.start(10 + 6, _SEEK_MM_S)
        tripped = since = 0
        try:
            self._housekeeper.scanning(True)  # a collection here would put the datum, and so every line, 1 mm out
            while transport.drive() == MOVING:
                if not self._switches.read() & DATUM:
                    tripped = 0
                elif not tripped:
                    tripped, since = self._encoder.count(), clock.now()
                elif clock.since(since) >= DEBOUNCE_MS:
                    transport.brake()
                clock.tick()
        finally:
            self._housekeeper.scanning(False)
        transport.finish()  # it raises what stopped the move
        if not tripped:
            if not self.covered():
                raise Fault("pulled", "the book was taken back")
            raise Fault("switch", "the book never reached the datum switch")
        transport.set_place(tripped, track.datum_mm)

    def verify(self, length_mm: float, tolerance_mm: float) -> None:
        """Each switch must agree with where the encoder says the book is."""
        covered = self.covered()
        lead = self._transport.place()
        track = self._track
        for bit, name, at in (
            (DATUM, "datum", track.datum_mm),
            (TOP, "top", track.top_mm),
            (ENTRY, "entry", track.entry_mm),
        ):
            if abs(lead - at) < _SWITCH_SLACK_MM or abs(lead - length_mm - at) < _SWITCH_SLACK_MM + tolerance_mm:
                continue
            if bool(covered & bit) != (lead - length_mm < at < lead):
                if not covered:
                    raise Fault("pulled", "the book is gone")
                if bit == ENTRY and covered & ENTRY:
                    raise Fault("second_book", "the entry is covered: a second book, or a stuck switch")
                raise Fault("switch", "the %s switch disagrees with the encoder" % name)

    def park(self, place_mm: float) -> None:
        self._transport.move_near(max(place_mm, self._track.datum_mm + 2 * _SWITCH_SLACK_MM))
        self._transport.settle()

    def rewind(self) -> None:
        """Bring a book that was parked back to where `take_in` begins. Meanwhile the encoder has not been counting."""
        transport, track = self._transport, self._track
        transport.settle()
        self._reverse(_LONGEST_MM, DATUM | TOP)
        if self.covered() != ENTRY:
            raise Fault("jam", "the book that was held does not come back to the datum switch")
        transport.set_place(self._encoder.count(), track.datum_mm - 1)
        transport.move_near(track.entry_mm + _PRESENT_MM + 1)

    def present(self) -> None:
        self._transport.move_near(self._track.entry_mm + _PRESENT_MM)
        covered = self.covered()
        if not covered:
            raise Fault("pulled", "the book is gone")
        if covered != ENTRY:
            raise Fault("switch", "a switch is still covered with the book back at the entry")

    def back_out(self) -> None:
        """Return a book whose place is not known, by the switches alone.

        The last stretch may carry it past the entry switch, where it lies free on the tray.
        """
        if self.covered() & (DATUM | TOP):
            self._reverse(_LONGEST_MM, DATUM | TOP)
        if self.covered() & ENTRY:
            self._reverse(self._track.datum_mm - self._track.entry_mm - 2 * _PRESENT_MM, ENTRY)

    def _reverse(self, distance_mm: float, until_clear: int) -> None:
        transport = self._transport
        transport.start(-distance_mm, 120, watch=False)
        seen = 0
        while transport.poll():
            covered = self._switches.read()
            if not covered & until_clear or seen & ENTRY > covered & ENTRY:
                transport.brake()
            seen |= covered
            self._clock.tick()
