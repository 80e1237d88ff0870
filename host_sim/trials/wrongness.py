"""Says how a printed line differs from the one that was sent, from the two texts and the printer's dots alone."""

import re
from functools import cache
from itertools import zip_longest

import numpy as np

from host_sim.world.paper.page import RES_MM, Page
from host_sim.world.printer.head import PrintHead

# The kinds of difference. The last two are the exceptions that the manual allows.
FIGURES, WORDS, ALIKE, GAP = "figures", "words", "alike", "gap"

_SIGNS = r"[-.,+()*=$£¥€]"
_NUMBER = rf"\d(?:{_SIGNS}*\d)*"
# As docs/reading.md has it. It is written anew here, so that a mistake in the firmware's own rule would show.
_FIGURE = re.compile(
    rf"(?:Rs\.|{_SIGNS})*{_NUMBER}{_SIGNS}*(?: ?(?:[CD][rR]\b|{_SIGNS}+(?= |$)))?",
)
_LONG_GAP = 4  # spaces
_LIKENESS = 0.985  # the correlation of two characters' ink, from which a printer makes them alike


@cache
def _ink(face: str, cpi: float, char: str) -> np.ndarray:
    """Through a lens that blurs by 0.1 mm."""
    dots = PrintHead(face, cpi).strike(char, 1, 2, np.random.default_rng(0))
    ink = Page(5, 5).ink([dots], 0, round(5 / RES_MM))
    weights = np.exp(-0.5 * ((np.arange(len(ink))[:, None] - np.arange(len(ink))) * RES_MM / 0.1) ** 2)
    return np.asarray(weights @ ink @ weights)


def are_alike(face: str, cpi: float, one: str, other: str) -> bool:
    """Wherever in its place each stands."""
    first, second = _ink(face, cpi, one), _ink(face, cpi, other)
    if not (first.any() and second.any()):
        return not (first.any() or second.any())
    shifted = (np.roll(second, (dy, dx), (0, 1)) for dy in (-2, 0, 2) for dx in range(-8, 9))
    return bool(max(np.corrcoef(first.ravel(), ink.ravel())[0, 1] for ink in shifted) >= _LIKENESS)


def _one_space_in_a_long_gap(sent: str, printed: str) -> bool:
    """The margin counts as one, since a line may begin most of a character off its place."""
    gaps = [0] * printed.startswith(" ") + [match.start() for match in re.finditer(f" {{{_LONG_GAP},}}", sent)]
    return any(printed in (sent[:at] + sent[at + 1 :], sent[:at] + " " + sent[at:]) for at in gaps)


def difference(sent: str, printed: str, face: str, cpi: float) -> str:
    """One of the kinds above. A mark where a space was sent counts with the figures, since it must never pass."""
    if _one_space_in_a_long_gap(sent, printed):
        return GAP
    pairs = zip_longest(sent, printed, fillvalue=" ")
    places = [n for n, (own, other) in enumerate(pairs) if own != other and not are_alike(face, cpi, own, other)]
    figures = {place for match in _FIGURE.finditer(sent) for place in range(*match.span())}
    if any(place in figures or sent[place : place + 1] in " " for place in places):
        return FIGURES
    return WORDS if places else ALIKE


def must_fail(kind: str, taught: bool) -> bool:
    """What the manual promises of a line that differs so."""
    return kind == FIGURES or (taught and kind == WORDS)
