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
from firmware.inspect.form import Form
from firmware.inspect.grade import GRADES
from host_sim.books import Book, add_fields, random_date
from host_sim.compiled.kernels import use_compiled
from host_sim.designs import FEATURES, BookDesign, draw_design
from host_sim.files import load_board, load_form
from host_sim.pages import blank_page, random_recipe, whole_book
from host_sim.printhead import CONDITIONS, PrintHead, in_condition
from host_sim.simulation import Message, Simulation, taught_font
from host_sim.typefaces import FACES

_BOARDS = ("tsl1402r-wide", "tcd1103-wide")
_FORMS = ("standard", "folded")
_DESIGNS = (*((feature,) for feature in FEATURES), ("ruled", "row_numbers", "watermark"), ("bands", "date_boxes"))
_LEARNT = 0.85  # the share of books whose design the station has learnt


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
    learnt: bool = False
    page: str = ""  # what is on it

    @property
    def bad_graded_clear(self) -> bool:
        return self.condition != "good" and self.result.get("grade") == "clear"

    @property
    def failed(self) -> bool:
        return self.overprint or self.wrong_row or self.refused_good or self.bad_graded_clear


@cache
def _font(face: str, cpi: float) -> Font:
    return taught_font(PrintHead(face, cpi))


@cache
def _form(name: str) -> Form:
    """Without its columns, whose head sees the whole width on these boards."""
    return Form(load_form(name).document | {"columns": []}, name)


@cache
def _design(seed: int, form: str, number: int) -> BookDesign:
    """A bank has few designs, so a run has ten for each form."""
    return draw_design(_form(form), _DESIGNS[number], np.random.default_rng((seed, 1 << 32, number)))


@cache
def _learnt(seed: int, name: str, number: int) -> Form:
    """The form after the station's own `learn`, from one blank page. If that is refused, the form as it was."""
    form, rng = _form(name), np.random.default_rng((seed, 1 << 33, number))
    page = blank_page(form, _design(seed, name, number), rng)
    add_fields(page, form, 1, rng)
    sim = Simulation(load_board(_BOARDS[number % 2]), form)
    sim.world.insert(page)
    sim.ask("learn")
    return Form(sim.storage.load("form"), name)


def run_book(seed: int, index: int) -> tuple[Trial, Simulation, Book]:
    """Book `index` of run `seed`. It depends on nothing else, so it can be replayed alone."""
    rng = np.random.default_rng((seed, index))
    name, number = str(rng.choice(_FORMS, p=(0.75, 0.25))), int(rng.integers(len(_DESIGNS)))
    learnt = bool(rng.random() < _LEARNT)
    form = _learnt(seed, name, number) if learnt else _form(name)
    face = str(rng.choice(list(FACES)))
    sim = Simulation(load_board(str(rng.choice(_BOARDS))), form, _font(face, form.cpi), int(rng.integers(1 << 30)))
    page_number = int(rng.integers(1, 100))
    recipe = random_recipe(form, rng)
    book = whole_book(form, _design(seed, name, number), recipe, rng, page_number)
    good = not book.may_refuse and (learnt or _DESIGNS[number] in (("plain",), ("ruled",)))
    condition = str(rng.choice(list(CONDITIONS)))
    world = sim.world
    world.head = in_condition(replace(world.head, face=face), condition, rng)
    world.lamp_level = rng.uniform(0.7, 1.02)
    world.creep = rng.uniform(0, 0.01)
    text = random_date(rng).ljust(27) + f"{rng.integers(1, 10**6) / 100:9,.2f}" + f"{'1,234.50':>17}"
    result = sim.serve(book.page, text, page=page_number, allow_blank=True)
    wanted = form.grid.after(book.last_row)
    rows = [form.grid.row_at(line.y_mm) for line in world.printed]
    trial = Trial(
        seed,
        index,
        book.kind,
        condition,
        good,
        result,
        overprint=any(line.overprint for line in world.printed) or any(row <= book.last_row for row in rows),
        wrong_row=rows not in ([], [wanted]) or (good and result.get("fault") == "full" and wanted > 0),
        refused_good=good and not result["ok"] and result["fault"] not in (book.status, "full"),
        learnt=form.design is not None,
        page=f"{'+'.join(_DESIGNS[number])} design; {recipe}",
    )
    return trial, sim, book


def _trial(key: tuple[int, int]) -> Trial:
    return run_book(*key)[0]


def run(books: int, seed: int, jobs: int | None = None) -> Iterator[Trial]:
    use_compiled()
    keys = [(seed, index) for index in range(books)]
    jobs = min(jobs or os.cpu_count() or 1, max(1, books // 4))
    if jobs == 1:
        yield from map(_trial, keys)
        return
    with multiprocessing.Pool(jobs, use_compiled) as pool:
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
        "good_books_placed": sum(t.good_book and not (t.wrong_row or t.refused_good or t.overprint) for t in trials),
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
