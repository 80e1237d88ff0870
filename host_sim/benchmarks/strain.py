"""One board taken through all that strains its heap and its stack, on a page that is short enough to emulate."""

import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from host_sim import files
from host_sim.benchmarks.watched import Served, WatchedStation
from host_sim.world.paper.dated_pages import Book
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.page import Page
from host_sim.world.paper.statement_pages import Recipe, whole_book
from host_sim.world.printer.head import PrintHead

PAGE_OF_LINES = [f"26-12-{day:02} ATM WITHDRAWAL    *20,000 {'1,234,567':>18}" for day in range(1, 25)]
_AT_THE_BENCH = (
    "from firmware import bench\nbench.show()\nbench.load()\nprint(bench.inspect(2)['grade'])\nbench.eject()"
)


def short_standard(width_mm: float = 125) -> Form:
    """The standard form with three rows."""
    document = files.widened(files.load_form("standard"), width_mm).document
    document["size"]["length_mm"] = 35.7
    document["rows"] |= {"count": 3, "top_mm": 17}
    document["fields"] = [*document["fields"][:5], document["fields"][5] | {"start_mm": 17}]
    return Form(document, "short")


def patterned_book(form: Form, last_row: int) -> Book:
    design = draw_design(form, ("security_pattern",), np.random.default_rng(0))
    return whole_book(form, design, Recipe(last_row), np.random.default_rng(last_row))


def patterned_page(form: Form, last_row: int) -> Page:
    return patterned_book(form, last_row).page


def strain(board: str, width_mm: float = 125) -> tuple[Served, int]:
    """With a full font: learn a design, start again with it, serve a visit, and use the bench after a soft reset.

    The visit checks whose book it is, and asks for a page of lines. Its head has a dead pin, whose print is read twice.
    Returns the visit, and the bytes of the stack that were never used.
    """
    form = short_standard(width_mm)
    station = WatchedStation(board, form)
    station.insert(patterned_page(form, 0))
    learnt = station.ask("learn")
    station.take()
    station.restart()
    station.world.head = PrintHead(cpi=form.cpi, dead_pin=8)
    wider = " " * int((width_mm - 125) * form.cpi / 25.4)
    book, lines = patterned_book(form, 2), [line[:24] + wider + line[24:] for line in PAGE_OF_LINES]
    served = station.serve(book.page, lines, expect_last=book.last_text)
    if not learnt["ok"] or station.ready["warnings"] or not served.reply["ok"] or not served.reply["printed"]:
        raise ConfigError(f"the watched station went wrong: {learnt}, {station.ready}, {served.reply}")
    station.chip.execute("pass")
    station.chip.soft_reset()
    station.insert(book.page)
    station.chip.execute(_AT_THE_BENCH)
    return served, station.stack.least_free()
