"""Where the book is by the switches, in XFS's terms; waiting for people and printers; and handing the book back."""

from firmware.devices import DATUM, ENTRY, TOP, Devices
from firmware.errors import Fault
from firmware.mechanism.feeder import Feeder
from firmware.printing.spec import READY_MS
from firmware.transaction.state import StationState

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Protocol

    from firmware.mechanism.optics import Optics
    from firmware.mechanism.transport import Transport

    class Parts(Protocol):
        """All that a transaction takes from a station."""

        devices: Devices
        handover: "Handover"
        optics: Optics
        transport: Transport


class Handover:
    def __init__(self, state: StationState, devices: Devices, feeder: Feeder) -> None:
        self.state = state
        self.feeder = feeder
        self._devices = devices

    def poll(self) -> int:
        """Bring the state's `media` up to date. Returns the covered switches."""
        state, covered = self.state, self.feeder.covered()
        state.held = state.held and bool(covered & DATUM)
        if state.held:
            state.media = "present"
        elif not covered:
            if state.presented:
                state.observer.event("mediaTaken", {})
            state.presented = False
            state.media = "notPresent"
        else:
            state.media = "jammed" if covered & (DATUM | TOP) else "entering"
        return covered

    def until(self, done: "Callable[[], bool]", limit_ms: int, answering: bool = True) -> bool:
        """Answer the host meanwhile. False if the time runs out."""
        clock = self._devices.clock
        began = clock.now()
        while not done():
            if clock.since(began) > limit_ms:
                return False
            if answering:
                self.state.observer.idle()
            clock.tick()
        return True

    def await_head(self) -> None:
        """Nothing may move until a printer that may have a line has been ready for as long as that line takes."""
        state, printer, clock = self.state, self._devices.printer, self._devices.clock
        began = steady = clock.now()
        while state.line_ms:
            if not printer.ready():
                steady = clock.now()
                if clock.since(began) > READY_MS:
                    printer.cancel()
                    raise Fault("printer", "the printer may still have a line; nothing will move until it is on line")
            elif clock.since(steady) > state.line_ms:
                state.line_ms = 0
            clock.tick()

    def present(self) -> None:
        """Return a book whose place is known."""
        self.feeder.present()
        self._presented()

    def hold(self, place_mm: float) -> None:
        """Keep a book whose place is known. It covers the datum switch there, so that no other can be put in."""
        self.feeder.park(place_mm)
        self.state.held = True
        self.poll()

    def back_out(self) -> None:
        """Return whatever is inside, without trusting its place."""
        self.await_head()
        self.state.held = False
        try:
            self._devices.rest()
            self._devices.wake()
            self.feeder.back_out()
        finally:
            self._devices.rest()
        self._presented()

    def _presented(self) -> None:
        self.state.presented = True
        if self.poll() == ENTRY:
            self.state.observer.event("mediaPresented", {})
