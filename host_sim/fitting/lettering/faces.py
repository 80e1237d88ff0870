"""A printer's face, made up at random: its shapes, its proportions, and the grid that its dots lie on."""

import unicodedata
from functools import cache

import numpy as np
from PIL.ImageFont import FreeTypeFont

from host_sim.fitting.canvas import Random
from host_sim.fitting.lettering.shapes import ALL_OTHERS, KNOWN, WIDE
from host_sim.fitting.strokes import Points, rounded, spaced, strokes_of
from host_sim.world.printer.katakana import KATAKANA
from host_sim.world.printer.typefaces import covered_by, outline_font

ANY_WIDE = "\ufffd"  # a new ideograph each time
_BOX = np.array((8.0, 12.0))
_CORNERS = np.array(((0, 0), (0, 1), (1, 0), (1, 1)))
_SERIFED = "ABDEFHKLMNPRTUVWXY"
_WITH_BALLS = "2356789"
# Above a small letter, by the combining character. The last hangs below it.
_ACCENTS = {
    "\u0300": "2,0 5,2", "\u0301": "6,0 3,2", "\u0302": "1,2 4,0 7,2", "\u0303": "0,2 2,0 6,2 8,0",
    "\u0308": "2,.7 2,1|6,.7 6,1", "\u030a": "3,0 5,0 5,2 3,2 3,0", "\u0327": "4,12 5.5,14 3,15.5",
}  # fmt: skip
# Outlines that matplotlib installs. Its Computer Modern is left out, for the simulator's held-out faces.
_OUTLINES = (
    *("DejaVuSansMono", "DejaVuSansMono-Bold") * 2,
    *("DejaVuSans", "DejaVuSerif", "DejaVuSerif-Bold", "STIXGeneral", "STIXGeneralBol"),
)
_WITH_SIGNS = ("DejaVuSansMono", "DejaVuSansMono", "DejaVuSansMono-Bold", "DejaVuSans", "DejaVuSerif")
# What else the upper halves of the code pages hold, except what is shaped like a figure: rules, dots, rings and bars.
_SIGNS = "¡¢¤§©«¬®±²³µ¶¹»¼½¾¿×÷₧ƒ⌐░▒▓┤╡╢╖╕╣╗╝╜╛┐└┴┬├╞╟╚╔╩╦╠╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀πΣστΩ∞ε∩≡≥≤⌠⌡≈√ⁿ■Ææþ"  # noqa: RUF001


def _block(x: float, y: float, width: float, height: float) -> str:
    return f"{x},{y} {x + width},{y} {x + width},{y + height} {x},{y + height} {x},{y}"


def _mark(char: str, rng: Random) -> str:
    """Punctuation, which has more sizes and places than shapes."""
    size = float(rng.choice((0.1, 0.1, 1, 1.5, 2, 2)))
    x = float(rng.choice((2, 3, 4))) if size > 1 else 4 - size / 2
    if char == "-":
        half, y = float(rng.choice((4, 4, 4, 3, 2.5, 2, 1.5, 4.6))), rng.choice((6, 6, 6, 5.5, 6.7, 7.2, 7.7))
        return f"{4 - half},{y} {4 + half},{y}"
    if char == "/" and rng.random() < 0.2:
        return str(rng.choice(["8,0 8,2 0,10 0,12", "7,0 7,2 1,10 1,12", "6,0 6,3 2,9 2,12"]))
    if char == "/":
        half, top, low = rng.uniform(2, 4.4), rng.choice((0, 0, 0, 1, 2, -0.8)), rng.choice((0, 0, 0, 1, 1.8))
        return f"{4 + half},{top} {4 - half},{12 - top + low * (top <= 0)}"
    if char == ".":
        return _block(x, 12 - size, size, size)
    if char == ",":
        y = (10 if size == 2 and rng.random() < 0.6 else 12) - size  # a head of seven pins has no room below
        tail = y + size + (2 if y + size < 12 else rng.uniform(2, 3.5))
        return _block(x, y, size, size) + f"|{x + size},{y + size} {x + size - rng.uniform(0.5, 2.2)},{tail}"
    if char == ":":
        top, bottom = ((2, 10), (2, 10), (4, 12), (4, 12), (3, 9.5), (2, 12), (0.5, 12), (3, 11))[rng.integers(8)]
        return _block(x, top, size, size) + "|" + _block(x, bottom - size, size, size)
    return _star(rng)


def _star(rng: Random) -> str:
    if rng.random() < 0.35:
        return str(rng.choice(["4,2 4,10|0,4 8,8|8,4 0,8", "4,0 4,12|0,2 8,10|8,2 0,10", "0,6 8,6|2,2 6,10|6,2 2,10"]))
    arms, radius = int(rng.choice((5, 5, 6, 6, 8))), rng.uniform(2.6, 4.4)
    y = 6 if rng.random() < 0.5 else radius * rng.uniform(0.9, 1.3)
    turns = 2 * np.pi * (np.arange(arms) + 0.5 * (arms == 6 and rng.random() < 0.4)) / arms
    return "|".join(f"4,{y} {4 + min(4, radius * 1.1) * np.sin(a)},{y - radius * np.cos(a)}" for a in turns)


def _ideograph(rng: Random) -> str:
    """Level and upright strokes, boxes and sweeps."""
    strokes = []
    for _ in range(rng.integers(4, 10)):
        (left, right), (top, bottom) = rng.uniform((0, 4.5), (3.5, 8)), rng.uniform((0, 7), (5, 12))
        x, y = rng.uniform((0, 0), (8, 12))
        level, upright = f"{left},{y} {right},{y}", f"{x},{top} {x},{bottom}"
        box = _block(min(x, 5), min(y, 8), rng.uniform(1.5, 3), rng.uniform(2.5, 4))
        sweep = f"~{x},{top} {x},{(top + bottom) / 2} {rng.choice((left, right))},{bottom}"
        strokes.append((level, level, level, upright, upright, box, sweep)[rng.integers(7)])
    return "|".join(strokes)


def _stepped(points: Points, steps: np.ndarray) -> Points:
    """One dot for each step of the grid, along whichever way the stroke runs most."""
    along = np.concatenate([[0], np.cumsum((np.abs(np.diff(points, axis=0)) / steps).max(1))])
    at = np.linspace(0, along[-1], int(along[-1] + 0.7) + 1)
    return np.column_stack([np.interp(at, along, points[:, axis]) for axis in (0, 1)])


class Face:
    """Lengths are in mm, between the centres of dots."""

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._dots: dict[str, Points] = {}
        self.pitch = float(np.exp(rng.uniform(np.log(1.25), np.log(2.95))))
        self.height = float(np.clip(rng.normal(2.45, 0.42) + 0.3 * (self.pitch < 1.55), 1.65, 3.45))
        self.pins = int(rng.choice((7, 7, 7, 7, 7, 7, 8, 9, 9, 11, 13, 16, 18, 18, 0, 0, 0, 0)))  # 0: no grid
        self.coarse = 0 < self.pins < 10
        # A typeset face has hairlines, which the edge filter may take away, between thick uprights.
        typeset = not self.pins and rng.random() < 0.4
        self.dot = rng.uniform(0.2, 0.42) if self.coarse else rng.uniform(*((0.11, 0.24) if typeset else (0.16, 0.32)))
        self.width = min(max(self.pitch * rng.uniform(0.66, 0.98) - self.dot, 0.72), self.height * 0.85)
        self.proportional = self.pitch < 2.4 and rng.random() < (0.1 if self.coarse else 0.7 if typeset else 0.3)
        self._capitals = (
            rng.uniform(1, 1.45) if self.proportional else rng.uniform(0.95, 1.1)
        )  # against a digit's width
        # Some printers sample an outline, and so have a dot wherever a stroke passes near.
        self._reach = rng.uniform(0.55, 0.95) * (rng.random() < 0.2)
        self._columns = int(rng.choice((5, 5, 7, 9, 9, 9, 13) if self.coarse else (9, 11, 13, 17, 25)))
        self._half_steps = self._columns > 5 and rng.random() < 0.7
        self._waist = 6 if rng.random() < 0.6 else rng.uniform(5.1, 6.8)
        self._wander = rng.uniform(0, 0.2 if self.coarse else 0.35)
        self._soft = rng.random() < (0.15 if self.coarse else 0.75)
        self._serif = rng.uniform(0.9, 1.6) * (not self.coarse and rng.random() < (0.8 if typeset else 0.25))
        self._slant = rng.uniform(-0.05, 0.2) if rng.random() < 0.1 else 0
        # Bold print is struck again beside itself, and a pen or a typeset face has thick uprights.
        self._again = rng.uniform(0.04, 0.11) * min(self.width, 1.7) * (rng.random() < (0.2 if self.coarse else 0.5))
        self._again = rng.uniform(0.08, 0.17) if typeset else self._again

    def dots(self, char: str) -> Points:
        """About the character's middle."""
        if char == ANY_WIDE or char not in self._dots:
            self._dots[char] = self._sign(char) if char in _SIGNS else self._draw(char)
        return self._dots[char]

    def _sign(self, char: str) -> Points:
        """From an outline, on this face's pins."""
        pins, columns = self.pins or 18, int(self._rng.choice((5, 7, 9))) if self.coarse else 13
        dots = _sampled(str(self._rng.choice(_WITH_SIGNS)), char, pins, columns)
        return np.asarray((dots / (1, pins - 1) - 0.5) * (self.width, self.height))

    def _shape(self, char: str) -> str:
        if char == ANY_WIDE:
            return _ideograph(self._rng)
        if char in KATAKANA:
            return KATAKANA[char]
        letter, *accent = list(unicodedata.normalize("NFD", char))
        if accent:
            return self._shape(letter) + "|" + _ACCENTS[accent[0]]
        shapes = KNOWN.get(char) or ALL_OTHERS.get(char) or WIDE.get(char)
        return shapes[self._rng.integers(len(shapes))] if shapes else _mark(char, self._rng)

    def _strokes(self, char: str) -> list[Points]:
        rng, out = self._rng, []
        drift = rng.normal(0, self._wander, (2, 3))
        for corners, soft in strokes_of(self._shape(char)):
            points = corners.copy()
            if char.isalnum():
                points[:, 0] += np.interp(corners[:, 1], (0, 6, 12), drift[0]) * (np.abs(corners[:, 0] - 4) < 3.5)
                points[:, 1] = np.interp(corners[:, 1], (-6, 0, 6, 12, 18), (-6, 0, self._waist + drift[1, 0], 12, 18))
            out.append(rounded(points, 2, rng.uniform(0.2, 0.3)) if soft else self._eased(points))
            if self._serif:
                out += self._serifs(char, points)
        return out

    def _eased(self, points: Points) -> Points:
        """A fine head rounds the blunt corners that a matrix has in place of curves."""
        if not self._soft or len(points) < 3:
            return points
        sides = np.diff(points, axis=0)
        lengths = np.hypot(*sides.T)[:, None] + 1e-9
        ways = sides / lengths
        blunt = ((ways[1:] * ways[:-1]).sum(1) > 0.3)[:, None]
        cut = np.minimum(lengths * 0.3, 1.5) * ways
        middle = np.stack([points[1:-1] - blunt * cut[:-1], points[1:-1] + blunt * cut[1:]], 1).reshape(-1, 2)
        return np.vstack([points[:1], middle, points[-1:]])

    def _serifs(self, char: str, points: Points) -> list[Points]:
        out = []
        for at, beside in ((points[0], points[1]), (points[-1], points[-2])):
            upright = abs(at[1] - beside[1]) > abs(at[0] - beside[0])
            if char in _SERIFED and upright and abs(at[1] - 6) > 5.5:
                out.append(at + np.array([(-self._serif, 0), (self._serif, 0)]))
            elif char in "EFLTZ" and abs(at[0] - 4) > 3 and abs(at[1] - 6) > 5.5:
                out.append(at + np.array([(0, 0), (0, np.sign(6 - at[1]) * 2 * self._serif)]))
            elif char in _WITH_BALLS and 0.5 < min(at[1], 12 - at[1]) < 3.6 and abs(at[0] - 4) > 3:
                out.append(at + np.array([(0, 0), (np.sign(4 - at[0]) * 0.8, 0)]))
        return out

    def _draw(self, char: str) -> Points:
        rng, wide = self._rng, char in WIDE or char == ANY_WIDE
        size = np.array((self.width, self.height))
        if wide:
            size = np.array((min(self.pitch * rng.uniform(1.2, 1.75), 3.3), self.height * rng.uniform(1, 1.2)))
        elif char.isalpha() and char not in KATAKANA:
            own = 1.35 if char in "MWmw" else 0.85 if char in "EFJLS" else 1
            size[0] *= (self._capitals if char.isupper() else 1) * (1 + (own - 1) * (1 if self.proportional else 0.3))
        strokes = self._strokes(char)
        if self.pins:
            grid = _BOX / (self._columns * (1 + wide) - 1, self.pins - 1)
            if self._reach:
                dots = np.concatenate([spaced(points, 0.25) for points in strokes]) + rng.uniform(-0.25, 0.25, 2)
                near = (np.floor(dots / grid)[:, None] + _CORNERS) * grid
                reach = max(self._reach, 0.42 * grid.max())
                places = (near[reach > np.hypot(*(near - dots[:, None]).T).T] / grid).round()
            else:
                dots = np.concatenate([_stepped(points, grid * (1 + self._half_steps, 1)) for points in strokes])
                places = np.floor(dots / grid + 0.5 + rng.uniform(-0.1, 0.1, 2))
            places = places if len(places) else (strokes[0] / grid).round()
            places = np.unique(places[:, 0] + 1j * places[:, 1])
            dots = np.column_stack([places.real, places.imag]) * grid
            dots = (dots / _BOX - 0.5) * size
        else:
            dots = np.concatenate([spaced((points / _BOX - 0.5) * size, 0.1) for points in strokes])
        dots[:, 0] -= self._slant * dots[:, 1]
        if self._again:
            sides = (-0.6, 0.6) if self._again < self.dot / 2 else (-0.8, 0, 0.8)
            dots = np.vstack([dots * (1 - self._again / size[0], 1) + (side * self._again, 0) for side in sides])
        return np.asarray(dots)


class OutlineFace(Face):
    """A fine head's copy of a typeset face."""

    def __init__(self, rng: Random) -> None:
        super().__init__(rng)
        self._font = outline_font(str(rng.choice(_OUTLINES)))
        self.pins, self.coarse, self.dot = 18, False, rng.uniform(0.15, 0.23)
        self.width = min(max(self.pitch * rng.uniform(0.68, 0.92) - self.dot, 0.9), self.height * 0.72)

    def _draw(self, char: str) -> Points:
        if char in KATAKANA or char in WIDE or char == ANY_WIDE:
            return super()._draw(char)
        return np.asarray((_outlined(self._font, char) / (1, self.pins - 1) - 0.5) * (self.width, self.height))


@cache
def _outlined(font: FreeTypeFont, char: str) -> Points:
    return covered_by(font, char, 18)


@cache
def _sampled(name: str, char: str, pins: int, columns: int) -> Points:
    """A fine shade may fall between coarse pins, and is then drawn solid."""
    dots = covered_by(outline_font(name), char, pins, columns)
    return dots if len(dots) else covered_by(outline_font(name), "■", pins, columns)


def any_face(rng: Random) -> Face:
    return OutlineFace(rng) if rng.random() < 0.14 else Face(rng)
