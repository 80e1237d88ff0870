"""Windows of fresh lines for the text network, with the character that stands at each of its steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from firmware.inspect.network import PATCHES, REACH, STEP
from firmware.inspect.picture.grey import LINES as HEIGHT
from firmware.inspect.picture.grey import WHITE, Columns, Picture
from firmware.inspect.picture.reading import print_contrast
from firmware.inspect.picture.strips import levelled
from firmware.inspect.picture.text_net import ALPHABET, BLOCK, PALEST, take_in
from host_sim.compiled.kernels import use_compiled
from host_sim.fitting.canvas import Random
from host_sim.fitting.lettering.examples import ANY, Example, example_of, number_in, wanted_of, workspace
from host_sim.fitting.lettering.faces import ANY_WIDE, Face, any_face
from host_sim.fitting.lettering.strings import draws
from host_sim.fitting.lettering.texts import _signed_word, any_word, random_text
from host_sim.fitting.line.scenes import Drawing, Paper, lay, stored
from host_sim.world.paper.page import RES_MM, Page
from host_sim.world.printer.head import Impression, PrintHead
from host_sim.world.printer.typefaces import FACES, is_wide

_STRINGS = 30000
_WORN = 60000
_SAMPLES = 256  # of a drawing
_STEPS = 27
_SEEN = STEP * (_STEPS - 1) + 2 * REACH + 2  # a multiple of four
_SIZE_MM = (25.6, 6.4)
_PCS = 0.3  # that it is drawn at
_POINTS = [ALPHABET.find(char) for char in ".,"]


@dataclass(frozen=True)
class _String:
    drawing: Drawing
    places: NDArray[np.float32]  # the middle of each character's cell, in samples
    chars: NDArray[np.int8]


def _text(room: int, rng: Random, word_of: Callable[[Random], str]) -> str:
    text = " " * int(rng.integers(3))
    while len(text) < room:
        word = "".join("ｱ" if is_wide(char) or char == ANY_WIDE else char for char in word_of(rng))
        text += word + " " * int(rng.choice((1, 1, 1, 2, 4)))
    return text[:room]


def _struck(text: str, face: Face | PrintHead, pitch_mm: float, rng: Random) -> Impression:
    if isinstance(face, PrintHead):
        return face.strike(text, 0, _SIZE_MM[1] / 2, rng)
    cells = [(char, np.array(((n + 0.5) * pitch_mm, _SIZE_MM[1] / 2))) for n, char in enumerate(text) if char != " "]
    dots = np.concatenate([face.dots(char) + middle for char, middle in cells])
    dots += rng.normal(0, rng.uniform(0.004, 0.03), dots.shape)
    strength = rng.normal(1, rng.uniform(0.03, 0.25), len(dots)).clip(0, 2)
    return Impression(dots[:, 0], dots[:, 1], _PCS * strength, face.dot * rng.uniform(0.85, 1.1), rng.uniform(0, 0.05))


def _strings(rng: Random, word_of: Callable[[Random], str]) -> Iterator[_String]:
    """Seven in ten are in faces made up at random, and the rest in the simulated printers'."""
    while True:
        face: Face | PrintHead = any_face(rng)
        assert isinstance(face, Face)
        pitch_mm = face.pitch
        if face.proportional or not 1.42 < pitch_mm < 2.6 or not 1.8 < face.height < 3.1:
            continue
        if rng.random() < 0.3:
            face = PrintHead(str(rng.choice(list(FACES))), rng.uniform(10, 17.5), _PCS)
            pitch_mm = 25.4 / face.cpi
        for _ in range(3):
            text = _text(int(_SIZE_MM[0] / pitch_mm), rng, word_of)
            ink = Page(*_SIZE_MM).ink([_struck(text, face, pitch_mm, rng)], 0, round(_SIZE_MM[0] / RES_MM)) / _PCS
            places = [(n + 0.5) * pitch_mm / 0.1 - 0.5 for n, char in enumerate(text) if char != " "]
            chars = [number_in(ALPHABET, char) for char in text.replace(" ", "")]
            drawing = stored(np.asarray((ink[:, ::2] + ink[:, 1::2]) / 2, np.float32), rng)
            yield _String(drawing, np.array(places, np.float32), np.array(chars, np.int8))


def _worn(rng: Random, word_of: Callable[[Random], str]) -> Iterator[tuple[Picture, int, Example]]:
    """Strings as a worn printer and a camera leave them, levelled as `passbook inspect` does; and their contrast."""
    work = workspace()
    for drawn in draws(rng, any_face, lambda length, rng: random_text(length, rng, word_of)):
        example = example_of(drawn, work, ALPHABET)
        if example and len(example.chars):
            grey = ((drawn.grey[::2] + drawn.grey[1::2]) * (WHITE / 2)).clip(0, 253).astype(np.uint8)
            source, room = Picture(memoryview(bytearray(grey.data)), _SAMPLES, 0, 0), bytearray(HEIGHT * _SAMPLES)
            picture = levelled(source, work.canvas, example.middle, example.height, memoryview(room))
            yield picture, print_contrast(Columns(picture)), replace(example, canvas=example.canvas[:0].copy())


def _darks(contrast: float) -> bytearray:
    return bytearray([min(255, max(PALEST, int(contrast)))] * (_SAMPLES // BLOCK))


class Lines:
    """Half are fresh lines on a passbook's paper, and half are worn strings."""

    def __init__(self, seed: int, share: float = 1, signs: bool = False) -> None:
        """`share` of the usual number of drawings. With `signs`, the code pages' signs are among their characters."""
        use_compiled()
        word_of = _signed_word if signs else any_word
        self._rng = rng = np.random.default_rng((seed, 3))
        self._strings = [s for s, _ in zip(_strings(rng, word_of), range(int(_STRINGS * share)), strict=False)]
        self._paper = Paper(rng, share)
        self._worn = list(islice(_worn(rng, word_of), int(_WORN * share)))

    def _one(self, out: memoryview) -> tuple[np.ndarray, np.ndarray]:
        rng, light = self._rng, np.ones((HEIGHT, _SEEN), np.float32)
        string, above = (self._strings[n] for n in rng.integers(len(self._strings), size=2))
        left, off_mm = int(rng.integers(_SAMPLES - _SEEN)), float(np.clip(rng.normal(0, 0.15), -0.45, 0.45))
        pcs = rng.uniform(0.55, 0.92) if rng.random() < 0.75 else rng.uniform(0.24, 0.55)
        lay(light, np.minimum(string.drawing, int(97 / pcs)) if pcs > 0.4 else string.drawing, left, off_mm, pcs)
        self._paper.clutter(light)
        points = string.places[np.isin(string.chars, _POINTS)]
        if points.size and rng.random() < 0.35:  # many books rule a line between the units and the cents
            self._paper.rule(light, int(rng.choice(points) - left + rng.uniform(-4, 4)))
        if points.size and rng.random() < 0.2:  # and a dotted line may run through the points, or just under them
            self._paper.level_rule(light, off_mm + rng.uniform(0.6, 2))
        if rng.random() < 0.5:
            lay(light, np.minimum(above.drawing, 110), left, off_mm - rng.uniform(2.9, 4.3), rng.uniform(0.3, 0.85))
        self._paper.expose(light)
        picture = Picture(memoryview(bytearray(light.clip(0, 253).astype(np.uint8).data)), _SEEN, 0, 0)
        take_in(picture, 0, _SEEN, 0, _darks(256 * pcs * rng.uniform(0.85, 1.25)), out)
        off = np.abs(left + REACH - 0.5 + STEP * np.arange(_STEPS)[:, None] - string.places)
        nearest, off = string.chars[off.argmin(1)], off.min(1)
        return np.where(off < 4.5, nearest, ANY), np.clip((5.5 - off) / 3.5, 0, 1)

    def _one_worn(self, out: memoryview) -> tuple[np.ndarray, np.ndarray]:
        rng = self._rng
        picture, dark, example = self._worn[rng.integers(len(self._worn))]
        ends = example.places[0] - 24, example.places[-1] + 24 - STEP * _STEPS
        left = int(rng.uniform(min(ends), max(ends) + STEP))
        take_in(picture, left - REACH, _SEEN, round(rng.normal(0, 1.2)), _darks(dark * rng.uniform(0.7, 1.15)), out)
        return wanted_of(example, left, _STEPS)

    def batch(self, count: int) -> tuple[np.ndarray, ...]:
        """Pictures by example, column, patch and pixel; the character near each step, and the chance of its middle."""
        patches = np.empty((count, _SEEN // 2 * PATCHES * 4), np.uint8)
        wanted = [(self._one_worn if n % 2 else self._one)(picture.data) for n, picture in enumerate(patches)]
        pictures = np.stack([patches & 15, patches >> 4], -1).reshape(count, -1, PATCHES, 8)
        return pictures[:, :-1], *map(np.stack, zip(*wanted, strict=True))
