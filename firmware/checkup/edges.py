"""Finds the edges between black and white, along a line or along the travel."""

_LOW = 256  # of white's 1024
_HIGH = 768
_MOST = 64  # more than the widest head sees of the card's bars
_PARTS = 16  # of a place


class Edges:
    def __init__(self) -> None:
        self.count = 0
        self.starts_white = False
        self._ends = [0] * (2 * _MOST + 2)  # where each passed a quarter and three quarters of white, in parts
        self._side = self._place = self._level = 0

    def see(self, code: int, dark: int, white: int, place: int) -> None:
        """Hot."""
        level = ((code - dark) << 10) // max(1, white - dark)
        side = 1 if level >= _HIGH else -1 if level <= _LOW else 0
        if not self._side:
            self._side, self.starts_white = side, side > 0
        elif side != self._side:
            near = _HIGH if self._side > 0 else _LOW
            if (self._level - near) * self._side >= 0:
                self._ends[2 * self.count] = self._passed(near, level, place)
            if side:
                self._ends[2 * self.count + 1] = self._passed(_LOW + _HIGH - near, level, place)
                self.count = min(_MOST, self.count + 1)
                self._side = side
        self._level, self._place = level, place

    def _passed(self, limit: int, level: int, place: int) -> int:
        return _PARTS * self._place + _PARTS * (place - self._place) * (limit - self._level) // (level - self._level)

    def _after(self, n: int) -> int:
        return self._ends[2 * n + 2] - self._ends[2 * n]

    def black_marks(self) -> int:
        """How many black stretches are at least an eighth as long as the white that came first. Hot."""
        marks = 0
        for n in range(1, self.count - 1, 2):
            marks += 8 * self._after(n) >= self._after(0)
        return marks

    def found(self) -> "list[tuple[float, float]]":
        """Each edge's place, and the distance that it takes from a quarter of white to three quarters."""
        ends = [(self._ends[2 * n], self._ends[2 * n + 1]) for n in range(self.count)]
        return [((a + b) / (2 * _PARTS), abs(b - a) / _PARTS) for a, b in ends]

    def black(self, shortest: float) -> "list[tuple[float, float]]":
        """The black stretches that have white on both sides, as their start and end."""
        places = [place for place, _ in self.found()[0 if self.starts_white else 1 :]]
        return [(a, b) for a, b in zip(places[::2], places[1::2]) if b - a >= shortest]
