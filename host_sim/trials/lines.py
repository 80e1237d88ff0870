"""Qualifies the check of fresh lines: each seeded book gets a visit from a sound printer, whose cable garbles some."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from host_sim.files import LEADING_BOARD
from host_sim.trials.printers import board_with, whole_font
from host_sim.trials.qualify import misalign, random_bank, run_each
from host_sim.trials.wrongness import ALIKE, FIGURES, GAP, WORDS, difference, must_fail
from host_sim.world.paper.statement_pages import random_recipe, whole_book
from host_sim.world.paper.statement_texts import STYLES, real_line
from host_sim.world.printer.head import in_condition
from host_sim.world.printer.misprints import wrong_line
from host_sim.world.printer.typefaces import FACES, HELD_OUT_FACES
from host_sim.world.simulation import Simulation

_LINES = 14  # in a visit, if the page has room
_TAUGHT = 0.6  # of the stations
_HELD_OUT = 0.3  # of their printers
_WRONG = 0.65  # of the lines


@dataclass(frozen=True)
class Line:
    index: int  # of its book
    number: int  # in the visit
    face: str
    taught: bool
    sent: str
    printed: str
    mechanism: str  # empty for a good line
    differs_in: str  # one of the kinds in `wrongness`
    passed: bool
    causes: tuple[str, ...]

    @property
    def wrongly_passed(self) -> bool:
        return self.passed and must_fail(self.differs_in, self.taught)

    @property
    def ribbon_blamed(self) -> bool:
        return bool(self.mechanism) and "worn_ribbon" in self.causes


def visit(seed: int, index: int, board: str = LEADING_BOARD) -> tuple[list[Line], Simulation]:
    """Book `index` of run `seed`, which can be replayed alone."""
    rng = np.random.default_rng((seed, index, 2))
    bank = random_bank(seed, board, rng)
    while not bank.searchable:
        bank = random_bank(seed, board, rng)
    form, style, taught = bank.form, STYLES[str(rng.choice(list(STYLES)))], bool(rng.random() < _TAUGHT)
    face = str(rng.choice(list(HELD_OUT_FACES if rng.random() < _HELD_OUT else FACES)))
    font = whole_font(face, form.cpi, style.code_page, seed) if taught else None
    sim = Simulation(board_with(board, style.code_page), form, font, int(rng.integers(1 << 30)))
    recipe = random_recipe(form, rng)
    blemishes = tuple(name for name in recipe.blemishes if name != "transfer")
    recipe = replace(recipe, last_row=int(rng.integers(4)), entry="whole", ribbon="fresh", blemishes=blemishes)
    world, page = sim.world, whole_book(form, bank.design, recipe, rng).page
    world.head = in_condition(replace(world.head, face=face), "good", rng)
    world.lamp_level, world.creep = rng.uniform(0.7, 1.02), rng.uniform(0, 0.01)
    misalign(sim, rng, "row_numbers" in bank.features)
    texts = [real_line(form, style, rng) for _ in range(_LINES)]
    fates = [wrong_line(text, style.code_page, rng) if rng.random() < _WRONG else ("", text) for text in texts]
    coming = iter(fates)
    world.garble = lambda _: next(coming)[1]
    lines = []
    for number, line in enumerate(sim.serve(page, texts, allow_blank=True).get("lines", [])):
        text, (mechanism, printed) = texts[number], fates[number]
        kind = difference(text, printed, face, form.cpi) if mechanism else ""
        lines.append(
            Line(index, number, face, taught, text, printed, mechanism, kind, line["passed"], (*line["causes"],))
        )
    return lines, sim


def _lines(key: tuple[int, int, str]) -> list[Line]:
    return visit(*key)[0]


def run(books: int, seed: int, jobs: int | None = None, board: str = LEADING_BOARD) -> Iterator[list[Line]]:
    return run_each(_lines, books, seed, jobs, board)


def _counts(lines: list[Line]) -> dict[str, int]:
    kinds, passed = (
        Counter(line.differs_in for line in lines),
        Counter(line.differs_in for line in lines if line.passed),
    )
    counts = {"good_lines": kinds[""], "good_lines_passed": passed[""]}
    for kind in (FIGURES, WORDS, ALIKE, GAP):
        counts |= {f"wrong_{kind}": kinds[kind], f"wrong_{kind}_passed": passed[kind]}
    return counts | {"ribbon_blamed": sum(line.ribbon_blamed for line in lines)}


def summarise(visits: list[list[Line]]) -> dict[str, Any]:
    lines = [line for lines in visits for line in lines]
    groups = {
        f"{'taught' if taught else 'untaught'}{'_held_out' * held_out}": _counts(
            [line for line in lines if line.taught == taught and (line.face in HELD_OUT_FACES) == held_out]
        )
        for taught in (True, False)
        for held_out in (False, True)
    }
    failed = [
        line for line in lines if line.wrongly_passed or line.ribbon_blamed or not (line.mechanism or line.passed)
    ]
    return {
        "books": len(visits),
        "lines": len(lines),
        "wrong_lines_passed": sum(line.wrongly_passed for line in lines),
        "groups": groups,
        "failures": sorted({line.index for line in failed}),
    }


def passes(summary: dict[str, Any]) -> bool:
    """No wrong line passes where that is promised, and 99% of good lines pass, taught and untaught."""
    for taught in ("taught", "untaught"):
        groups = [summary["groups"][name] for name in (taught, f"{taught}_held_out")]
        if sum(group["good_lines_passed"] for group in groups) < 0.99 * sum(group["good_lines"] for group in groups):
            return False
    return not summary["wrong_lines_passed"]
