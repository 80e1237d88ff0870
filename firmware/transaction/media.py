"""Where the book is by the switches, in XFS's terms, and handing it to the customer."""

from firmware.devices import DATUM, ENTRY, TOP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.station import Station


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


def back_out(station: "Station") -> None:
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
