"""Runs seeded random books through the real transaction, and judges them by the simulated truth."""

import multiprocessing
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from firmware import bench
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from firmware.inspect.grades import GRADES
from host_sim.compiled.kernels import use_compiled
from host_sim.files import LEADING_BOARD, load_board, load_form, widened
from host_sim.trials.printers import board_with, whole_font
from host_sim.trials.wrongness import difference, must_fail
from host_sim.world.paper.dated_pages import Book, add_fields
from host_sim.world.paper.drawn_designs import FEATURES, BookDesign, draw_design
from host_sim.world.paper.statement_pages import blank_page, random_recipe, random_trim, statement_line, whole_book
from host_sim.world.paper.statement_texts import STYLES, real_line
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from host_sim.world.printer.misprints import MISPRINTS, misprint, wrong_line
from host_sim.world.printer.typefaces import FACES
from host_sim.world.simulation import Message, Simulation, taught_font

# The example forms, with how often each comes. After a dash stands another width, or a fold down the length.
_FORMS = {
    "standard": 0.3, "folded": 0.1, "blocks": 0.15, "wide": 0.12, "wide-spine": 0.05,
    "standard-105": 0.13, "standard-165": 0.07, "standard-205": 0.08,
}  # fmt: skip
_THREE_HEADS = ("standard", "folded", "blocks")  # the forms that such a board sees whole
_DESIGNS = (*((feature,) for feature in FEATURES), ("ruled", "row_numbers", "watermark"), ("bands", "date_boxes"))
_LEARNT = 0.85  # the share of books whose design the station has learnt
_TAUGHT = 0.7  # and whose printer's font it has been taught
_SOUND = 0.6  # of the heads and ribbons
_MISPRINTED = 0.3  # of the lines that a sound one prints
_LOW_MM = 0.35  # an entry that is put lower may leave too little room in the next row
_SCALE = 0.01  # the most that the sensor's is off
_START = 0.75  # characters, by which a line may begin off its place
_WHEEL_LOSS = 0.003  # one way
_CALIBRATIONS = 4  # in a run

_T = TypeVar("_T")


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
    misprint: str = ""  # what the printer made of the line, if it is not what was sent
    ribbon_blamed: bool = False  # for that
    excused: bool = False  # it differs in a way that is allowed to pass

    @property
    def bad_graded_clear(self) -> bool:
        return self.condition != "good" and self.result.get("grade") == "clear"

    @property
    def wrong_passed(self) -> bool:
        return bool(self.misprint and not self.excused and self.result.get("passed"))

    @property
    def good_line(self) -> bool:
        return self.condition == "good" and not self.misprint and self.result.get("printed") is not False

    @property
    def failed(self) -> bool:
        placing = self.overprint or self.wrong_row or self.refused_good
        checking = self.bad_graded_clear or self.wrong_passed or self.ribbon_blamed
        return placing or checking or (self.good_line and not self.result["passed"])


@cache
def _font(face: str, cpi: float) -> Font:
    return taught_font(PrintHead(face, cpi))


@cache
def _form(name: str) -> Form:
    """Without its columns, whose head sees the whole width on the wide boards."""
    example, _, variant = name.partition("-")
    document = load_form(example).document | {"columns": []}
    if variant == "spine":
        document["fold"] = {"direction": "along", "at_mm": document["size"]["width_mm"] / 2}
    form = Form(document, name)
    return widened(form, int(variant)) if variant.isdigit() else form


@cache
def _design(seed: int, form: str, number: int) -> BookDesign:
    """A bank has few designs, so a run has ten for each form."""
    return draw_design(_form(form), _DESIGNS[number], np.random.default_rng((seed, 1 << 32, number, len(form))))


@cache
def _learnt(seed: int, name: str, number: int, board: str) -> Form:
    """The form after the station's own `learn`, from one blank page. If that is refused, the form as it was."""
    form, rng = _form(name), np.random.default_rng((seed, 1 << 33, number))
    page = blank_page(form, _design(seed, name, number), rng)
    add_fields(page, form, 1, rng)
    page.trim(random_trim(rng))
    sim = Simulation(load_board(board), form)
    sim.world.insert(page)
    sim.ask("learn")
    return Form(sim.storage.load("form"), name)


@dataclass(frozen=True)
class Bank:
    """A form and a book's design, and a station's copy of that form."""

    name: str
    features: tuple[str, ...]
    design: BookDesign
    form: Form
    searchable: bool  # the design has been learnt, or needs no learning

    def __str__(self) -> str:
        return f"{self.name}, {'+'.join(self.features)} design"


def random_bank(seed: int, board: str, rng: np.random.Generator) -> Bank:
    whole_line = load_board(board).whole_line
    names = {name: share for name, share in _FORMS.items() if whole_line or name in _THREE_HEADS}
    name = str(rng.choice(list(names), p=np.divide(list(names.values()), sum(names.values()))))
    number, learnt = int(rng.integers(len(_DESIGNS))), bool(rng.random() < _LEARNT)
    form, features = _learnt(seed, name, number, board) if learnt else _form(name), _DESIGNS[number]
    return Bank(name, features, _design(seed, name, number), form, learnt or features in (("plain",), ("ruled",)))


@cache
def _calibration(seed: int, board: str, number: int) -> Any:
    """As the firmware makes one, with a white sheet under a new lamp."""
    sim = Simulation(load_board(board), _form("standard"), None, seed + number)
    sim.world.insert_white_sheet()
    bench.attach(sim.setup)
    with redirect_stdout(None):
        bench.calibrate()
    return sim.storage.load("calibration")


def misalign(sim: Simulation, rng: np.random.Generator, numbered: bool = False) -> None:
    """The errors of a real station: its lens and the book's thickness, its printer's margin, and its wheel.

    Where the rows are `numbered`, the margin errs only to the right. A date that is printed upon a number is no good.
    """
    world, form = sim.world, sim.form
    world.sight.scale = 1 + rng.uniform(-_SCALE, _SCALE)
    head = world.board.heads[0]
    lens_mm = (world.sight.scale - 1) * (form.print_left_mm - head.left_mm - head.width_mm / 2)
    # The lens moves the line's start too, and the two together stay within what must pass.
    reach_mm = _START * form.print_pitch_mm
    least_mm = 0 if numbered else max(-reach_mm, -reach_mm - lens_mm)
    world.print_left_mm += rng.uniform(least_mm, min(reach_mm, reach_mm - lens_mm))
    loss = rng.uniform(0, _WHEEL_LOSS)
    world.wheel_loss = (loss, 0) if rng.random() < 0.5 else (0, loss)


def run_book(seed: int, index: int, board: str = LEADING_BOARD) -> tuple[Trial, Simulation, Book]:
    """Book `index` of run `seed`. It depends on nothing else, so it can be replayed alone."""
    rng, station = np.random.default_rng((seed, index)), load_board(board)
    bank = random_bank(seed, board, rng)
    form = bank.form
    face = str(rng.choice(list(FACES)))
    taught, worded = rng.random() < _TAUGHT, np.random.default_rng((seed, index, 3))
    style = STYLES[str(worded.choice(list(STYLES)))]
    if station.whole_line:
        station = board_with(board, style.code_page)
        font = whole_font(face, form.cpi, style.code_page, seed) if taught else None
    else:
        font = _font(face, form.cpi) if taught else None
    sim = Simulation(station, form, font, int(rng.integers(1 << 30)))
    page_number = int(rng.integers(1, 100))
    recipe = random_recipe(form, rng)
    book = whole_book(form, bank.design, recipe, rng, page_number)
    good = not book.may_refuse and bank.searchable
    condition = "good" if rng.random() < _SOUND else str(rng.choice(list(CONDITIONS)[1:]))
    world = sim.world
    world.head = in_condition(replace(world.head, face=face), condition, rng)
    world.lamp_level = rng.uniform(0.7, 1.02)
    world.creep = rng.uniform(0, 0.01)
    if station.whole_line:
        misalign(sim, np.random.default_rng((seed, index, 1)), "row_numbers" in bank.features)
        sim.storage.save("calibration", _calibration(seed, board, index % _CALIBRATIONS))
        sim.setup.load_calibration()
    text = statement_line(form, rng)
    mishap = str(rng.choice(MISPRINTS)) if condition == "good" and rng.random() < _MISPRINTED else ""
    printed = misprint(text, mishap, rng) if mishap else text
    excused = False
    if station.whole_line:  # three heads check only plain figures, so only this board gets what banks really send
        printed = text = real_line(form, style, worded)
        if mishap:
            mishap, printed = wrong_line(text, style.code_page, worded)
            excused = not must_fail(difference(text, printed, face, form.cpi), taught)
    world.garble = lambda _: printed
    assert sim.station.document
    page = page_number if sim.station.document.knows_pages() else None
    result = sim.serve(book.page, text, page=page, allow_blank=True)
    wanted = [form.grid.after(book.last_row)]
    wanted += [form.grid.after(wanted[0])] * bool(wanted[0] and recipe.low_mm > _LOW_MM)
    rows = [form.grid.row_at(line.y_mm - recipe.trim_mm) for line in world.printed]
    trial = Trial(
        seed,
        index,
        book.kind,
        condition,
        good,
        result,
        overprint=any(line.overprint for line in world.printed) or any(row <= book.last_row for row in rows),
        wrong_row=bool(rows and rows[0] not in wanted) or (good and result.get("fault") == "full" and wanted[-1] > 0),
        refused_good=good and not rows and result["fault"] not in (book.status, "full"),
        learnt=form.design is not None,
        page=f"{bank}; {recipe}",
        misprint=mishap * bool(rows),
        excused=excused,
        ribbon_blamed=bool(mishap) and ("worn_ribbon" in result.get("causes", []) or sim.service.health.toner == "out"),
    )
    return trial, sim, book


def _trial(key: tuple[int, int, str]) -> Trial:
    return run_book(*key)[0]


def run_each(
    one: Callable[[tuple[int, int, str]], _T], books: int, seed: int, jobs: int | None, board: str
) -> Iterator[_T]:
    """`one` gets a seed, a book's index and the board."""
    use_compiled()
    keys = [(seed, index, board) for index in range(books)]
    jobs = min(jobs or os.cpu_count() or 1, max(1, books // 4))
    if jobs == 1:
        yield from map(one, keys)
        return
    with multiprocessing.Pool(jobs, use_compiled) as pool:
        yield from pool.imap(one, keys, 2)


def run(books: int, seed: int, jobs: int | None = None, board: str = LEADING_BOARD) -> Iterator[Trial]:
    return run_each(_trial, books, seed, jobs, board)


def summarise(trials: list[Trial]) -> dict[str, Any]:
    graded = [trial for trial in trials if "grade" in trial.result and not trial.misprint]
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
        "good_lines": sum(trial.good_line for trial in trials),
        "good_lines_passed": sum(trial.good_line and trial.result["passed"] for trial in trials),
        "wrong_lines": sum(bool(trial.misprint) and not trial.excused for trial in trials),
        "wrong_lines_passed": sum(trial.wrong_passed for trial in trials),
        "ribbon_blamed": sum(trial.ribbon_blamed for trial in trials),
        "graded": len(graded),
        "right_grades": sum(trial.result["grade"] == CONDITIONS[trial.condition][0] for trial in graded),
        "faulty_prints": len(faults),
        "right_causes": sum(trial.result["causes"] == [CONDITIONS[trial.condition][1]] for trial in faults),
        "grades": {condition: {grade: table[condition, grade] for grade in GRADES} for condition in CONDITIONS},
        "failures": [trial.index for trial in trials if trial.failed],
    }


def passes(summary: dict[str, Any]) -> bool:
    """No overprint, no bad or wrong line passed, 99.5% of good books given the right row, 99% of good lines passed."""
    safe = not (summary["overprints"] or summary["bad_graded_clear"] or summary.get("wrong_lines_passed"))
    placed = summary["good_books_placed"] >= 0.995 * summary["good_books"]
    return bool(safe and placed and summary.get("good_lines_passed", 0) >= 0.99 * summary.get("good_lines", 0))
