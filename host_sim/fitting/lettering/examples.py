"""Drawn strings as the firmware's own line path leaves them on the canvas, and what the network should say of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from firmware.inspect.network import ALPHABET, PATCHES, PIXEL_MM, REACH, STEP
from firmware.inspect.settings import Settings
from firmware.inspect.stored_row import print_strip
from firmware.inspect.workspace import Workspace
from firmware.three_heads.reader_net import take_in
from host_sim.compiled.kernels import use_compiled
from host_sim.fitting.canvas import Random
from host_sim.fitting.lettering.strings import SHAPE, X_MM, Y_MM, Drawn, draws
from host_sim.scans.images import Scan
from host_sim.scans.replay import Replay, builtin_font

STEPS = 48  # of an example that are fitted to at a time
ANY = -1  # in place of a character, or of the odds of a middle: whatever the network says there is let pass
_NONE = -2  # too little of it shows for it to count as a character


@dataclass(frozen=True)
class Example:
    canvas: NDArray[np.uint8]  # two rows to a byte
    middle: float  # of the strip, in canvas rows
    height: float
    places: NDArray[np.float32]  # each character's middle, in pixels
    chars: NDArray[np.int8]  # their numbers in the alphabet


def workspace() -> Workspace:
    use_compiled()
    return Workspace(Settings(), SHAPE[1], builtin_font())


def number_in(alphabet: str, char: str) -> int:
    """An alphabet's last stands for all that it lacks."""
    return alphabet.find("0" if char == "O" else char) % len(alphabet)


def _number(char: str, span: np.ndarray, ink: np.ndarray, alphabet: str) -> int:
    shown = (min(span[1], len(ink)) - max(span[0], 0)) / (span[1] - span[0])
    if shown < 0.45:
        return _NONE
    if shown < 0.75 or ink[max(0, int(span[0])) : int(span[1]) + 1].sum() < (12 if char.isalnum() else 4):
        return ANY
    return number_in(alphabet, char)


def example_of(drawn: Drawn, work: Workspace, alphabet: str = ALPHABET) -> Example | None:
    replay = Replay(Scan(drawn.grey, X_MM, Y_MM), work.settings, work)
    replay.begin()
    replay.play(work.path, replay.lines(SHAPE[0] - 1, SHAPE[0]))
    strip, canvas = print_strip(work), work.canvas
    if not strip:
        return None
    middle, height = (strip.top + strip.bottom) / 2, float(strip.height)
    true_middle, true_height = canvas.height / 2, drawn.height_mm / (2 * Y_MM)
    if abs(middle - true_middle) > 0.3 * true_height:
        middle, height = true_middle, true_height
    pixels = np.frombuffer(canvas.px, np.uint8, canvas.width * canvas.height).reshape(canvas.height, -1)
    ink = pixels[int(true_middle - true_height / 2) : int(true_middle + true_height / 2) + 2].sum(0)
    spans = drawn.spans_mm / PIXEL_MM
    chars = np.array([_number(c, span, ink, alphabet) for c, span in zip(drawn.chars, spans, strict=True)], np.int8)
    kept = chars != _NONE
    packed = np.asarray(pixels[::2] | pixels[1::2] << 4, np.uint8)
    return Example(packed, middle, height, spans.mean(1, np.float32)[kept], chars[kept])


def examples(seed: int, count: int) -> list[Example]:
    work = workspace()
    made = (example_of(drawn, work) for drawn in draws(np.random.default_rng(seed)))
    return list(islice((example for example in made if example and len(example.chars)), count))


def wanted_of(example: Example, left: int, steps: int = STEPS) -> tuple[np.ndarray, np.ndarray]:
    """For each step, the character whose middle is near, and the chance that it lies at this step."""
    off = np.abs(left + STEP * np.arange(steps)[:, None] - example.places)
    nearest, off = example.chars[off.argmin(1)], off.min(1)
    middles = np.where((nearest == ANY) & (off < 8), ANY, np.clip((5.5 - off) / 3.5, 0, 1))
    return np.where(off < 4.5, nearest, ANY), middles


def batches(pool: list[Example], size: int, rng: Random) -> Iterator[tuple[np.ndarray, ...]]:
    """Pictures by example, patch, column and pixel; and what is wanted. Each is framed a little anew every time."""
    canvas = workspace().canvas
    canvas.height, canvas.width = SHAPE[0] // 2, SHAPE[1]
    pixels = np.frombuffer(canvas.px, np.uint8, canvas.width * canvas.height).reshape(canvas.height, -1)
    count = STEP * (STEPS - 1) + 2 * REACH
    while True:
        order = rng.permutation(len(pool))
        for at in range(0, len(pool) - size + 1, size):
            patches = np.empty((size, count // 2 * PATCHES * 4), np.uint8)
            wanted = []
            for picture, number in zip(patches, order[at : at + size], strict=True):
                example = pool[number]
                pixels[::2], pixels[1::2] = example.canvas & 15, example.canvas >> 4
                ends = example.places[0] - 24, example.places[-1] + 24 - STEP * STEPS
                left = int(rng.uniform(min(ends), max(ends) + STEP))
                middle, height = example.middle + rng.normal(0, 0.7), example.height * np.exp(rng.normal(0, 0.05))
                take_in(canvas, middle, height, left - REACH, count, picture.data)
                wanted.append(wanted_of(example, left))
            pictures = np.stack([patches & 15, patches >> 4], -1).reshape(size, -1, PATCHES, 8)
            yield pictures, *map(np.stack, zip(*wanted, strict=True))
