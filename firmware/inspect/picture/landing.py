"""Follows how far the book has slipped under its encoder, and where the print head puts a line.

A wheel that loses a little one way adds up an error over a visit. Each picture begins over the foot of the line above,
so two pictures of a row show how far the count has drifted between them.
"""

from firmware.inspect.picture.grey import WHITE
from firmware.viper import const

_REACH = const(7)  # lines of 0.1 mm, each way
SWEEP_REACH = const(16)  # the same since the sweep, which is less than half of the way from one rule to the next
_OVER = const(3)  # and so many make an edge. With fewer, a sharp rule looks different in each pass.
_UNIQUE = const(4)  # by which any other place must fit worse; set on the qualification's security patterns
STEEPEST = 0.005  # the most that a wheel is taken to lose; a sudden move is followed, but not taken for its habit
# Measured on simulated pictures: one drift is right to about 0.012 mm, and a line's middle to 0.05.
NOISE_MM = 0.015
SWEEP_NOISE_MM = 0.07  # and one since the sweep, whose lines are 0.2 mm apart
_SWEEP_LAG_UM = const(50)  # by which those lines lie lower than their places, on average
_ON_TARGET_MM = 0.15
_FURTHEST_MM = 0.8  # that the print head is taken to lie from its place
_PLAIN = const(40)  # 256ths of a code in the mean of a line: an edge with less says nothing


class Outline:
    """The mean light of each line of a pass, from the top down, and where on the page each was taken."""

    def __init__(self, places_um: "list[int]", lights: "list[int]") -> None:
        self.places_um = places_um
        self.lights = lights  # in 256ths of a code

    def light_at(self, top_mm: float, lines: int) -> int:
        """The mean of so many lines from there. It is 0 if the pass does not have them."""
        top_um = int(1000 * top_mm)
        first = len([um for um in self.places_um if um < top_um])
        return sum(self.lights[first : first + lines]) // lines if 0 < first <= len(self.lights) - lines else 0

    def lowered(self, mm: float) -> "Outline":
        um = int(1000 * mm)
        return Outline([place + um for place in self.places_um], self.lights)

    def between(self, top_um: int, count: int) -> "list[int]":
        """At each 0.1 mm from there, the change of the light over the next few. Beyond the pass there is none."""
        places, lights, at, found = self.places_um, self.lights, 1, []
        for um in range(top_um, top_um + 100 * (count + _OVER), 100):
            while at < len(places) - 1 and places[at] < um:
                at += 1
            step = max(1, places[at] - places[at - 1])
            found.append(
                lights[at - 1] + (lights[at] - lights[at - 1]) * max(0, min(step, um - places[at - 1])) // step
            )
        return [found[n + _OVER] - found[n] for n in range(count)]


def swept_outline(profile: bytearray, from_mm: float, span: int, top_mm: float, bottom_mm: float) -> Outline:
    """Part of the sweep's profile, which goes up the page in steps of 0.2 mm. `span` is its dark to its white."""
    steps = range(
        min(len(profile) - 1, int(5 * (from_mm - top_mm)) + 1), max(-1, int(5 * (from_mm - bottom_mm)) - 1), -1
    )
    lights = [-256 * WHITE * profile[n] // span for n in steps]
    return Outline([int(1000 * from_mm) + _SWEEP_LAG_UM - 200 * n for n in steps], lights)


def drift_mm(earlier: Outline, later: Outline, end_mm: float, reach: int = _REACH) -> "float | None":
    """How much lower the paper above `end_mm` seems to lie in the later pass. None if it shows nothing to go by."""
    if min(len(earlier.lights), len(later.lights)) < 2:
        return None
    top_um = max(earlier.places_um[0], later.places_um[0]) + 100
    count = (int(1000 * end_mm) - top_um) // 100
    if count <= _REACH:
        return None
    wanted, seen = earlier.between(top_um, count), later.between(top_um - 100 * reach, count + 2 * reach)
    misfits = []
    for shift in range(2 * reach + 1):
        misfits.append(sum([(wanted[n] - seen[n + shift] >> 3) ** 2 for n in range(count)]))
    best = misfits.index(min(misfits))
    steepest = max([abs(change) for change in wanted])
    if steepest < 8 * _PLAIN or not 0 < best < 2 * reach or 3 * misfits[best] > sum([(v >> 3) ** 2 for v in wanted]):
        return None
    for other in range(1, 2 * reach):  # a pattern that repeats fits in more than one place
        if other != best and misfits[other] <= min(misfits[other - 1], misfits[other + 1], _UNIQUE * misfits[best]):
            return None
    before, here, after = misfits[best - 1 : best + 2]
    return (best - reach + (before - after) / max(1, 2 * (before + after - 2 * here))) / 10


class Landing:
    """The corrections of one visit, in mm down the page."""

    def __init__(self) -> None:
        self.aim_mm = 0.0  # for the print head alone
        self._aim_before_mm = 0.0
        self.drift_mm = self._variance = 0.0
        self._rates: list[float] = []  # of each drift, against the travel in which it came about
        self._watched_mm = 0.0  # that travel, in all

    def add_drift(self, drift_mm: float, travel_mm: float, noise_mm: float = NOISE_MM) -> None:
        """`travel_mm` is how far the book went one way between the two pictures."""
        self.drift_mm += drift_mm
        self._watched_mm += travel_mm
        self._variance += noise_mm * noise_mm
        self._rates.append(drift_mm / travel_mm)

    def add_line(self, lower_mm: float) -> None:
        """A line has landed so far below where it was meant to."""
        self._aim_before_mm = self.aim_mm
        if abs(lower_mm) > _ON_TARGET_MM:
            self.aim_mm = max(-_FURTHEST_MM, min(_FURTHEST_MM, self.aim_mm - lower_mm))

    def aim_within(self, spare_mm: float) -> float:
        """For a row with so much paper to spare above. One low line may be a mishap, which the next will not repeat."""
        return max(self.aim_mm, self._aim_before_mm - spare_mm)

    def slip_mm(self, inwards_mm: float, outwards_mm: float) -> float:
        """What was seen, and the same rate over the rest of the book's travel, once that stands out of the noise."""
        count = len(self._rates)
        if not count:
            return 0
        rate = sorted([0, self.drift_mm / self._watched_mm, sorted(self._rates)[count // 2]])[1]
        rate = max(0, min(STEEPEST, abs(rate)) - self._variance**0.5 / self._watched_mm) * (1 if rate > 0 else -1)
        unwatched_mm = (inwards_mm if rate > 0 else outwards_mm) - self._watched_mm
        return float(self.drift_mm + rate * max(0, unwatched_mm))
