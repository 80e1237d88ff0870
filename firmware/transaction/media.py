"""Where the book is by the switches, in XFS's terms, and handing it to the customer."""

from firmware.devices import DATUM, ENTRY, TOP
from firmware.errors import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.station import Station

READY_MS = 2000  # for the printer to become ready


def poll(station: "Station") -> int:
    covered = station.feeder.covered()
    if not covered:
        if station.presented:
            station.observer.event("mediaTaken", {})
        station.presented = False
        station.media = "notPresent"
    else:
        station.media = "jammed" if covered & (DATUM | TOP) else "entering"
    return covered


def present(station: "Station") -> None:
    station.feeder.present()
    _presented(station)


def until(station: "Station", done: "Callable[[], bool]", limit_ms: int) -> bool:
    """Answer the host meanwhile. False if the time runs out."""
    clock = station.devices.clock
    began = clock.now()
    while not done():
        if clock.since(began) > limit_ms:
            return False
        station.observer.idle()
        clock.tick()
    return True


def wait(station: "Station", done: "Callable[[], bool]", limit_ms: int, fault: str, detail: str) -> None:
    """Only for programs that call it. The board would read `detail` from flash for every wait."""
    if not until(station, done, limit_ms):
        raise Fault(fault, detail)


def await_head(station: "Station") -> None:
    """Nothing may move until a printer that may have a line has been ready for as long as that line takes."""
    printer, clock = station.devices.printer, station.devices.clock
    began = steady = clock.now()
    while station.line_ms:
        if not printer.ready():
            steady = clock.now()
            if clock.since(began) > READY_MS:
                printer.cancel()
                raise Fault("printer", "the printer may still have a line, so nothing will move until it is on line")
        elif clock.since(steady) > station.line_ms:
            station.line_ms = 0
        clock.tick()


def back_out(station: "Station") -> None:
    await_head(station)
    try:
        station.devices.rest()
        station.devices.wake()
        station.feeder.back_out()
    finally:
        station.devices.rest()
    _presented(station)


def _presented(station: "Station") -> None:
    station.presented = True
    if poll(station) == ENTRY:
        station.observer.event("mediaPresented", {})
