"""A customer's book for the simulated station: ruled pages with their numbers, which can be turned."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from firmware.inspect.form import Form
from host_sim.world.paper.dated_pages import add_fields
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.page import Page
from host_sim.world.paper.statement_pages import blank_page
from host_sim.world.printer.head import PrintHead


class SimulatedBook:
    def __init__(self, form: Form, entries: Sequence[str] = (), page: int = 1, seed: int = 0) -> None:
        """It is open at that `page`, whose first rows have the `entries`. Every other page is blank."""
        self.form, self.page_number = form, page
        self._rng = np.random.default_rng(seed)
        self._design = draw_design(form, ("ruled",), self._rng)
        self._pages: dict[int, Page] = {}
        rows = [row for row in range(1, len(form.grid.tops) + 1) if form.grid.printable(row)]
        if len(entries) > len(rows):
            raise ValueError(f"a page of form {form.name} has {len(rows)} rows, not {len(entries)}")
        for row, text in zip(rows, entries, strict=False):
            dots = PrintHead(cpi=form.cpi).strike(text, form.print_left_mm, form.grid.centre_mm(row), self._rng)
            self.page.entries += [dots] * bool(text.strip())

    @property
    def page(self) -> Page:
        """The one that is open."""
        if self.page_number not in self._pages:
            page = self._pages[self.page_number] = blank_page(self.form, self._design, self._rng)
            page.skew_degrees /= 3
            add_fields(page, self.form, self.page_number, self._rng)
        return self._pages[self.page_number]

    def turn_page(self, pages: int = 1) -> None:
        self.page_number += pages

    def save_picture(self, path: str | Path) -> None:
        """Of the page that is open, as a scanner would show it."""
        self.page.scan().save(Path(path))
