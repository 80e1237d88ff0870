"""A simulated impact head, with each of the faults that the station grades."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from host_sim.world.printer.typefaces import ALL_FACES, FACES, dots_of, is_wide


@dataclass(frozen=True)
class Impression:
    """Dots of ink: their centres in mm on the page, and the contrast of each."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    pcs: NDArray[np.float64]
    dot_mm: float
    blur_mm: float = 0.0

    def moved(self, dx: float, dy: float, degrees: float = 0.0, about: tuple[float, float] = (0, 0)) -> "Impression":
        """Turned about a point, then shifted."""
        turned = ((self.x - about[0]) + 1j * (self.y - about[1])) * np.exp(1j * np.radians(degrees))
        return replace(self, x=turned.real + about[0] + dx, y=turned.imag + about[1] + dy)

    def mirrored(self) -> "Impression":
        return replace(self, x=self.x.min() + self.x.max() - self.x)


@dataclass(frozen=True)
class PrintHead:
    face: str = "24pin"
    cpi: float = 12
    pcs: float = 0.8  # the ribbon's contrast
    tilt: float = 0.0  # the share of contrast lost at the bottom pin; negative for the top pin
    band: tuple[float, float, float] | None = None  # from and to, as shares of the height, and its PCS
    blur_mm: float = 0.0
    dead_pin: int | None = None
    fade: tuple[float, float] | None = None  # from so many mm along the line, the ribbon has this contrast

    def strike(self, text: str, left_mm: float, centre_mm: float, rng: np.random.Generator) -> Impression:
        pins, pin_mm, dot_mm = ALL_FACES[self.face]
        pitch = 25.4 / self.cpi
        width = min(1.6, 0.78 * pitch - dot_mm * 0.75)
        parts, place = [np.empty((0, 2))], 0
        for char in text:
            wide = is_wide(char)
            if char != " ":
                own = width + 0.7 * pitch * wide
                parts.append(dots_of(self.face, char) * (own, 1) + ((place + 0.5 + wide / 2) * pitch - own / 2, 0))
            place += 1 + wide
        x, pin = np.concatenate(parts).T
        if self.dead_pin is not None:
            x, pin = x[pin != self.dead_pin], pin[pin != self.dead_pin]
        down = np.clip(pin / (pins - 1), 0, 1)
        pcs = self.pcs * (1 - abs(self.tilt) * (down if self.tilt > 0 else 1 - down))
        if self.band:
            pcs = np.where((down >= self.band[0]) & (down <= self.band[1]), self.band[2], pcs)
        if self.fade:
            pcs = np.where(x >= self.fade[0], pcs * self.fade[1] / self.pcs, pcs)
        jitter = rng.normal(0, 0.008, (2, len(x)))
        y = centre_mm + (pin - (pins - 1) / 2) * pin_mm
        pcs = np.clip(pcs * rng.normal(1, 0.05, len(x)), 0, 0.97)
        return Impression(left_mm + x + jitter[0], y + jitter[1], pcs, dot_mm + self.blur_mm * 1.5, self.blur_mm)


# Each condition, and the grade and cause it should get.
CONDITIONS = {
    "good": ("clear", None),
    "worn": ("faint", "worn_ribbon"),
    "spent": ("illegible", "worn_ribbon"),
    "tilt": ("poor", "head_tilt"),
    "overlap": ("poor", "ribbon_overlap"),
    "blur": ("poor", "blur"),
    "dead_pin": ("poor", "dead_pin"),
}


def in_condition(head: PrintHead, condition: str, rng: np.random.Generator) -> PrintHead:
    """`head` with a fault of random size. PCS values are a lone dot's; overlapping dots are darker."""
    head = replace(head, pcs=rng.uniform(0.68, 0.88))
    pins = ALL_FACES[head.face][0]
    match condition:
        case "worn":
            return replace(head, pcs=rng.uniform(0.28, 0.41))
        case "spent":
            return replace(head, pcs=rng.uniform(0.06, 0.15))
        case "tilt":
            return replace(head, tilt=rng.uniform(0.55, 0.7) * rng.choice((-1, 1)))
        case "overlap":
            start = rng.uniform(0.1, 0.55)
            return replace(head, pcs=rng.uniform(0.3, 0.42), band=(start, start + rng.uniform(0.25, 0.36), head.pcs))
        case "blur":
            return replace(head, blur_mm=rng.uniform(0.1, 0.16))
        case "dead_pin":
            return replace(head, dead_pin=int(rng.integers(1, pins - 1)))
    return head


def random_head(rng: np.random.Generator) -> PrintHead:
    return PrintHead(str(rng.choice(list(FACES))), float(rng.choice((10, 12, 15, 17))), rng.uniform(0.55, 0.9))
