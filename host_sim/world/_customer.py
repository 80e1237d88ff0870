"""A customer who never tires of putting the book in again."""

from collections.abc import Callable, Iterable
from typing import Protocol

from firmware.devices import ENTRY
from host_sim.world.hardware import PUT_IN_MM, World
from host_sim.world.paper.page import Page

_TAKE_S = 0.15  # of the station's time, before a returned book is taken
_AWAY_S = 0.8  # and put back. The station does not look at its switches while it saves a visit.
_FULL = b'"free_rows": 0'


class _Station(Protocol):
    @property
    def world(self) -> World: ...
    @property
    def seconds(self) -> float: ...
    @property
    def motor_on(self) -> bool: ...
    def insert(self, page: Page, /) -> None: ...
    def take(self) -> None: ...


class Customer:
    """Takes the book each time it is handed back, as it is at every start too, and puts it in again."""

    def __init__(self, station: _Station, later_pages: Iterable[Page] = ()) -> None:
        """Once the station has said that a page has no free row, the book is turned to the next of `later_pages`."""
        assert station.world.page
        self._station = station
        self.page = station.world.page
        self._later = iter(later_pages)
        self._moved = self._full = False
        self._since_s = 0.0
        self._heard = b""
        self.on_return: Callable[[], None] = lambda: None

    def hear(self, data: bytes) -> None:
        """What the station says to its host."""
        self._heard = self._heard[1 - len(_FULL) :] + data
        self._full |= _FULL in self._heard

    def __call__(self) -> None:
        station = self._station
        world, now = station.world, station.seconds
        if station.motor_on or world.switches() & ~ENTRY:
            self._moved |= world.page is not None and world.place_mm != world.board.track.entry_mm + PUT_IN_MM
            self._since_s = now
        elif self._moved and now - self._since_s > (_TAKE_S if world.page else _AWAY_S):
            self._since_s = now
            if world.page:
                station.take()
                self.on_return()
            else:
                self.page = next(self._later, self.page) if self._full else self.page
                station.insert(self.page)
                self._moved = self._full = False
