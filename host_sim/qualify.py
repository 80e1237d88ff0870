"""Runs seeded random books through the real transaction, and judges them by the simulated truth."""

import multiprocessing
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from firmware.inspect.font import Font
from firmware.inspect.grade import GRADES
from host_sim.books import Book, book_for, random_date
from host_sim.files import load_board, load_form
from host_sim.printhead import CONDITIONS, PrintHead, in_condition
from host_sim.simulation import Message, Simulation, taught_font
from host_sim.typefaces import FACES

_BOARDS = ("tcd1103", "tsl1402r")
_FORMS = ("standard", "folded")


@dataclass(frozen=True)
class Trial:
    seed: int
    index: int
    kind: str
    condition: str
    good_book: bool
    result: Message
    overprint: bool
    wrong_row: bool
    refused_good: bool

    @property
    def bad_graded_clear(self) -> bool:
        return self.condition != "good" and self.result.get("grade") == "clear"

    @property
    def failed(self) -> bool:
        return self.overprint or self.wrong_row or self.refused_good or self.bad_graded_clear


@cache
def _font(face: str, cpi: float) -> Font:
    return taught_font(PrintHead(face, cpi))


def run_book(seed: int, index: int) -> tuple[Trial, Simulation, Book]:
    """Book `index` of run `seed`. It depends on nothing else, so it can be replayed alone."""
    rng = np.random.default_rng((seed, index))
    form = load_form(str(rng.choice(_FORMS, p=(0.75, 0.25))))
    face = str(rng.choice(list(FACES)))
    sim = Simulation(load_board(str(rng.choice(_BOARDS))), form, _font(face, form.cpi), int(rng.integers(1 << 30)))
    page_number = int(rng.integers(1, 100))
    book = book_for(form, rng, page_number)
    condition = str(rng.choice(list(CONDITIONS)))
    world = sim.world
    world.head = in_condition(replace(world.head, face=face), condition, rng)
    world.lamp_level = rng.uniform(0.7, 1.02)
    world.creep = rng.uniform(0, 0.01)
    text = random_date(rng)
    if form.columns:
        text = text.ljust(27) + f"{rng.integers(1, 10**6) / 100:9,.2f}"
    result = sim.serve(book.page, text, page=page_number, allow_blank=True)
    wanted = form.grid.after(book.last_row)
    rows = [form.grid.row_at(line.y_mm) for line in world.printed]
    trial = Trial(
        seed,
        index,
        book.kind,
        condition,
        not book.may_refuse,
        result,
        overprint=any(line.overprint for line in world.printed) or any(row <= book.last_row for row in rows),
        wrong_row=rows not in ([], [wanted]) or (result.get("fault") == "full" and wanted > 0),
        refused_good=not book.may_refuse and not result["ok"] and result["fault"] != book.status,
    )
    return trial, sim, book


def _trial(key: tuple[int, int]) -> Trial:
    return run_book(*key)[0]


def run(books: int, seed: int, jobs: int | None = None) -> Iterator[Trial]:
    keys = [(seed, index) for index in range(books)]
    jobs = min(jobs or os.cpu_count() or 1, max(1, books // 4))
    if jobs == 1:
        yield from map(_trial, keys)
        return
    with multiprocessing.Pool(jobs) as pool:
        yield from pool.imap(_trial, keys, 2)


def summarise(trials: list[Trial]) -> dict[str, Any]:
    graded = [trial for trial in trials if "grade" in trial.result]
    table = Counter((trial.condition, trial.result["grade"]) for trial in graded)
    faults = [trial for trial in graded if CONDITIONS[trial.condition][1]]
    return {
        "books": len(trials),
        "overprints": sum(trial.overprint for trial in trials),
        "wrong_row": sum(trial.wrong_row for trial in trials),
        "refused_good": sum(trial.refused_good for trial in trials),
        "bad_graded_clear": sum(trial.bad_graded_clear for trial in trials),
        "good_books": sum(trial.good_book for trial in trials),
        "graded": len(graded),
        "right_grades": sum(trial.result["grade"] == CONDITIONS[trial.condition][0] for trial in graded),
        "faulty_prints": len(faults),
        "right_causes": sum(trial.result["causes"] == [CONDITIONS[trial.condition][1]] for trial in faults),
        "grades": {condition: {grade: table[condition, grade] for grade in GRADES} for condition in CONDITIONS},
        "failures": [trial.index for trial in trials if trial.failed],
    }


def passes(summary: dict[str, Any]) -> bool:
    """No overprint, no bad print graded clear, and at most 1% of good books refused or misplaced."""
    missed = summary["refused_good"] + summary["wrong_row"]
    return bool(
        not summary["overprints"] and not summary["bad_graded_clear"] and missed <= 0.01 * summary["good_books"]
    )
