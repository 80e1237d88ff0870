"""Whole transactions on a simulated station: a visit, print from good to worn, then books it must hand back."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure

from host_sim import pictures
from host_sim.files import LEADING_BOARD, load_board, load_form
from host_sim.scans.images import Scan
from host_sim.world.paper.dated_pages import Book, book_for
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.page import Patch
from host_sim.world.paper.statement_pages import Recipe, whole_book
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from host_sim.world.simulation import Message, Simulation, taught_font

_PAGE = 7
_VISIT = [
    "2026/12/10 SALARY 250,000",
    "26-12-11 ATM WITHDRAWAL *20,000",
    "12DEC26 INTEREST 0.42",
    "         GROSS 0.53 TAX 0.11",
]


@dataclass(frozen=True)
class Scene:
    name: str
    expected: str  # a grade, or the fault that hands the book back
    result: Message
    strip: Scan  # the date column afterwards
    overprint: bool
    page: Scan | None = None  # all of it

    @property
    def outcome(self) -> str:
        if "wrong_text" in self.result.get("causes", []):
            return "wrong_text"
        return str(self.result.get("grade") or self.result["fault"])

    def describe(self) -> str:
        result = self.result
        if not result["ok"]:
            return f"handed back: {result['error']} ({result['detail']})"
        causes = "".join(f", {cause}" for cause in result["causes"])
        rows = ", ".join(f"{line['row']:2}" for line in result["lines"])
        return f"page {result['page']}, row {rows}: {result['grade']}{causes}, PCS {result['pcs']:.2f}"


def _refusals(sim: Simulation, rng: np.random.Generator) -> Iterator[tuple[str, str, Book]]:
    def book(kind: str = "plain", page: int = _PAGE) -> Book:
        return book_for(sim.form, rng, page, kind, 20 if kind == "plain" else None)

    yield "blank page", "blank", book("blank")
    yield "full page", "full", book("full")
    yield "ink from the facing page", "unreadable", book("transfer")
    yield "open at the wrong page", "wrong_page", book(page=12)
    turned = book()
    turned.page.turned = True
    yield "upside down", "page_number", turned
    blotted = book()
    blotted.page.patches.append(Patch(100, -3, 106, 10, 0.85))
    yield "blot on the mark row", "marks", blotted
    long = book()
    long.page.length_mm += 2
    yield "2 mm too long", "long", long
    torn = book()
    torn.page.holes.append(Patch(121, 60, 130, 66, 1))
    yield "notch in its side", "torn", torn


def scenes() -> Iterator[Scene]:
    rng = np.random.default_rng(1)
    head = PrintHead("9pin-draft")
    sim = Simulation(load_board(LEADING_BOARD), load_form("standard"), taught_font(head))

    def serve(name: str, expected: str, book: Book, text: str | list[str], **more: int) -> Scene:
        before = len(sim.world.printed)
        result = sim.serve(book.page, text, page=_PAGE, **more)
        overprint = any(line.overprint for line in sim.world.printed[before:])
        page = book.page.scan(x_mm=0.1) if expected == "illegible" else None  # the last to be printed
        return Scene(name, expected, result, book.page.scan(4, 25.6, x_mm=0.1), overprint, page)

    recipe = Recipe(4, "no_date", blemishes=("show_through", "specks"))
    book = whole_book(sim.form, draw_design(sim.form, ("ruled",), rng), recipe, rng, _PAGE)
    sim.world.head = head
    yield serve("a visit of four lines", "clear", book, _VISIT, expect_row=5)
    sim.world.garble = lambda text: text.replace("1,164", "1,184")
    yield serve("a wrong amount", "wrong_text", book, "26-12-13 GIRO".ljust(44) + "1,164.00")
    sim.world.garble = None
    yield serve("not the bank's next row", "wrong_row", book, _VISIT, expect_row=5)
    names = {"good": "new ribbon", "worn": "worn ribbon", "tilt": "tilted head", "overlap": "folded ribbon"}
    names |= {"blur": "over-inked ribbon", "dead_pin": "dead pin", "spent": "spent ribbon"}
    for day, (condition, name) in enumerate(names.items()):
        sim.world.head = in_condition(head, condition, rng)
        if condition == "dead_pin":
            sim.world.head = replace(sim.world.head, dead_pin=2)
        yield serve(
            name, CONDITIONS[condition][0], book, f"26-12-{14 + day}".ljust(13) + "INTEREST" + "204,518.37".rjust(31)
        )
    sim.world.head = head
    sim.ask("reset", new_ribbon=True)
    for name, fault, book in _refusals(sim, rng):
        yield serve(name, fault, book, "26-12-21")


def picture(played: list[Scene]) -> Figure:
    """The book that took every printed scene, with each verdict beside its row."""
    printed = [scene for scene in played if scene.result["printed"]]
    grid = load_form("standard").grid
    page = printed[-1].page or printed[-1].strip
    figure = Figure((11, 4.8), layout="constrained")
    pictures.title(
        figure, "One simulated page: four earlier entries, a visit of four lines, and eight more lines, each graded"
    )
    axes = figure.add_subplot()
    pictures.show_rows(axes, page, grid, {})
    axes.set(
        xlim=(0, 205), ylim=(grid.centre_mm(printed[-1].result["row"]) + 6, grid.tops[0] - 5), xticks=[], frame_on=False
    )
    for scene in printed:
        for line in scene.result["lines"]:
            verified = sum(end - first for first, end in line["verified"])
            label = f"{scene.name}:  {', '.join([line['grade'], *line['causes']])}  ({verified} places verified)"
            colour = pictures.BAD if "wrong_text" in line["causes"] else pictures.GRADE_COLOURS[line["grade"]]
            axes.text(127, grid.centre_mm(line["row"]), label, va="center", size=9, color=colour)
    return figure
