"""Run at each start. Viper has miscompiled on Thumb before, and nothing else would show it."""

from firmware.errors import Fault
from firmware.inspect.font import CELLS, Font, pack
from firmware.inspect.match import score_grid
from firmware.inspect.reference import compare
from firmware.inspect.settings import settings_with


def _noise(count: int, seed: int) -> "list[int]":
    values = []
    for _ in range(count):
        seed = (seed * 75 + 74) % 65537
        values.append(seed & 255)
    return values


def _correlation(a: bytes, b: bytes) -> float:
    def product(u: bytes, v: bytes) -> int:
        return CELLS * sum([p * q for p, q in zip(u, v)]) - sum(u) * sum(v)

    return float(1000 * product(a, b) / (product(a, a) * float(product(b, b))) ** 0.5)


def run() -> None:
    dark = bytearray([5 + (v & 15) for v in _noise(8, 1)])
    white = bytearray([190 + (v & 31) for v in _noise(8, 2)])
    # Strokes of every darkness and several heights, with one that crosses from band to band.
    strokes = [bytes(white), bytes(_noise(8, 3)), bytes(_noise(8, 4))]
    lines = [strokes[int(n)] for n in "0111112222200011"]
    problem = compare(settings_with(ignore_rules=False), lines, dark, white)
    model = bytes([v & 7 for v in _noise(CELLS, 5)])
    grid = bytes([min(7, m + (v & 3)) for m, v in zip(model, _noise(CELLS, 6))])
    if abs(score_grid(grid, Font(["0"], pack([model], 1), 0, 1, 2, 0))[0] - _correlation(grid, model)) > 10:
        problem = problem or "the match score is wrong"
    if problem:
        raise Fault("setup", "self-test: " + problem)
