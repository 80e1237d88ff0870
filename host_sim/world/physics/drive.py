"""What moves the book: a stepper with inertia, and nips and wheels that act only where they touch."""

import cmath
import math
from collections.abc import Callable, Sequence

import numpy as np

from firmware.config.board import Track

_POLE_MM = 0.8  # four full steps: the rotor is as content there as here
_STICTION_MM = 0.005  # ringing smaller than this stops
_FRICTION_MM_S2 = 10_000


def contacts(places_mm: Sequence[float], track: Track) -> Sequence[float]:
    """A board file that gives no places gets them close together, as far as the firmware takes them to reach."""
    return places_mm or [*np.arange(track.entry_mm - 2, track.last_hold_mm, 10).tolist(), track.last_hold_mm]


def touches(places_mm: Sequence[float], lead_mm: float, length_mm: float) -> bool:
    return any(0 <= lead_mm - place <= length_mm for place in places_mm)


class Rotor:
    """A mass on the magnetic spring of its windings. The frequency and damping are assumed, for a belt and rollers."""

    def __init__(self, turn: Callable[[float], None]) -> None:
        self._turn = turn
        self.ring_hz = 100.0
        self.damping = 0.1
        self.powered = False
        self._swing = 0j  # its real part is the rotor's lead over the field, in mm
        self._field_mm_s = 0.0
        self._adrift_mm = self._coast_mm_s = 0.0  # while it has no power

    @property
    def moving(self) -> bool:
        return bool(self._swing or self._coast_mm_s)

    def _root(self) -> complex:
        return math.tau * self.ring_hz * complex(-self.damping, math.sqrt(1 - self.damping**2))

    def _disturb(self, lead_mm: float, mm_s: float) -> None:
        root = self._root()
        self._swing += complex(lead_mm, (root.real * lead_mm - mm_s) / root.imag)

    def power(self, on: bool) -> None:
        """Power snaps it to the nearest pole. Without, it coasts."""
        if on and not self.powered:
            self._disturb(math.remainder(self._adrift_mm, _POLE_MM), self._coast_mm_s)
            self._adrift_mm = self._coast_mm_s = 0.0
        elif self.powered and not on:
            self._adrift_mm, self._coast_mm_s = self._swing.real, self._field_mm_s + (self._root() * self._swing).real
            self._swing, self._field_mm_s = 0j, 0.0
        self.powered = on

    def push(self, distance_mm: float) -> None:
        """A person has turned it, with a book."""
        self._adrift_mm += distance_mm * (not self.powered)

    def step(self, distance_mm: float) -> None:
        """The field jumps."""
        self._disturb(-distance_mm, 0)

    def run(self, seconds: float, field_mm_s: float = 0.0) -> None:
        if not self.powered:
            self._coast(seconds)
        elif field_mm_s or self._field_mm_s or self._swing:
            self._disturb(0, self._field_mm_s - field_mm_s)
            self._field_mm_s = field_mm_s
            before = self._swing.real
            self._swing *= cmath.exp(self._root() * seconds)
            lead_mm = self._swing.real
            if abs(self._swing) < _STICTION_MM:
                self._swing, lead_mm = 0j, 0.0
            elif abs(lead_mm) > _POLE_MM / 2:  # it has fallen out of step
                self._disturb(math.remainder(lead_mm, _POLE_MM) - lead_mm, 0)
            self._turn(field_mm_s * seconds + lead_mm - before)

    def _coast(self, seconds: float) -> None:
        if before := self._coast_mm_s:
            seconds = min(seconds, abs(before) / _FRICTION_MM_S2)
            self._coast_mm_s = round(before - math.copysign(_FRICTION_MM_S2 * seconds, before), 6)
            distance_mm = (before + self._coast_mm_s) / 2 * seconds
            self._adrift_mm += distance_mm
            self._turn(distance_mm)
