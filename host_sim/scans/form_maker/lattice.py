"""Finds things that follow one another down a page at an even pitch."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

PITCH_MM = (3.5, 13)  # what a form allows


@dataclass(frozen=True)
class Chain:
    """Places, each a whole number of pitches from the first."""

    places: list[float]
    steps: list[int]

    def start(self, pitch_mm: float) -> float:
        """Where the first would be if all were exact."""
        return float(np.mean(np.array(self.places) - np.array(self.steps) * pitch_mm))


def _follow(places: list[float], pitch_mm: float, slack_mm: float, most_step: int) -> Chain:
    chain = Chain(places[:1], [0])
    while True:
        for step in range(1, most_step + 1):
            wanted = chain.places[-1] + step * pitch_mm
            nearest = min(places, key=lambda place: abs(place - wanted))
            if abs(nearest - wanted) <= slack_mm:
                chain.places.append(nearest)
                chain.steps.append(chain.steps[-1] + step)
                break
        else:
            return chain


def chains(places: list[float], pitch_mm: float, slack_mm: float, most_step: int = 1, least: int = 3) -> list[Chain]:
    """From the top down, and none within another. With `most_step` above 1, a chain can miss places out."""
    found = []
    while places:
        tried = [_follow(places[n:], pitch_mm, slack_mm, most_step) for n in range(len(places))]
        best = max(tried, key=lambda chain: len(chain.places))
        if len(best.places) < least:
            break
        found.append(best)
        above = [place for place in places if place < best.places[0]]
        found += chains(above, pitch_mm, slack_mm, most_step, least)
        places = [place for place in places if place > best.places[-1]]
    return sorted(found, key=lambda chain: chain.places[0])


def fitted_pitch(found: list[Chain]) -> float:
    """By least squares, with each chain free to begin where it does."""
    steps = np.concatenate([np.array(chain.steps) - np.mean(chain.steps) for chain in found])
    return float(steps @ np.concatenate([chain.places for chain in found]) / (steps @ steps))


def support(found: list[Chain], places: list[float]) -> float:
    """The links of these chains, less what they miss out and what lies between their places."""
    total = 0.0
    for chain in found:
        links = len(chain.places) - 1
        between = sum(chain.places[0] < place < chain.places[-1] for place in places) - (links - 1)
        total += links - 0.5 * (chain.steps[-1] - links) - 0.75 * between
    return total


def best_pitch(places: list[float], slack_mm: float, most_step: int, least: int) -> tuple[float, float]:
    """The pitch that explains the places best, and its support. Both are 0 if none does."""
    apart = [b - a for a, b in [*pairwise(places), *zip(places, places[2:], strict=False)]]
    best = (0.0, 0.0)
    for guess in sorted({round(mm, 1) for mm in apart if PITCH_MM[0] - 0.1 <= mm <= PITCH_MM[1]}):
        if found := chains(places, guess, slack_mm, most_step, least):
            pitch_mm = fitted_pitch(found)
            found = chains(places, pitch_mm, slack_mm, most_step, least) or found
            if (score := support(found, places)) > best[1]:
                best = (float(np.clip(fitted_pitch(found), *PITCH_MM)), score)
    return best
