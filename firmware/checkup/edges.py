"""Finds the edges between black and white, along a line or along the travel."""

_LOW = 0.25  # of white
_HIGH = 0.75


class Edges:
    """Each is found as its place, and the distance that it takes from a quarter of white to three quarters."""

    def __init__(self) -> None:
        self.found: list[tuple[float, float]] = []
        self.starts_white = False
        self._side = 0
        self._place = self._level = self._left = 0.0

    def see(self, level: float, place: float) -> None:
        side = 1 if level >= _HIGH else -1 if level <= _LOW else 0
        if not self._side:
            self._side, self.starts_white = side, side > 0
        elif side != self._side:
            near, far = (_HIGH, _LOW) if self._side > 0 else (_LOW, _HIGH)
            if (self._level - near) * self._side >= 0:
                self._left = self._passed(near, level, place)
            if side:
                reached = self._passed(far, level, place)
                self.found.append(((self._left + reached) / 2, abs(reached - self._left)))
                self._side = side
        self._level, self._place = level, place

    def _passed(self, limit: float, level: float, place: float) -> float:
        return self._place + (place - self._place) * (limit - self._level) / (level - self._level)

    def black(self, shortest: float) -> "list[tuple[float, float]]":
        """The black stretches that have white on both sides, as their start and end."""
        places = [place for place, _ in self.found[0 if self.starts_white else 1 :]]
        return [(a, b) for a, b in zip(places[::2], places[1::2]) if b - a >= shortest]
