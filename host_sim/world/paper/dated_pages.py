"""Seeded random passbook pages, with everything that real ones have on them."""

from dataclasses import dataclass, replace

import numpy as np

from firmware.inspect.form import Form, MarkGeometry
from firmware.inspect.grid import Grid
from host_sim.world.paper.page import Page, Patch
from host_sim.world.printer.head import Impression, PrintHead, random_head

COLUMN_MM = 25.6
_DATES = (
    "{y:02}-{m:02}-{d:02}",
    "{y:02}.{m:02}.{d:02}",
    "{r}-{m}-{d}",
    "{d:02}/{m:02}/20{y:02}",
    "{d:02}/{m:02}/{y:02}",
)

# What sets a page apart, and how often. Only the last two may be refused.
KINDS = {"plain": 0.76, "blank": 0.05, "full": 0.05, "faded": 0.07, "transfer": 0.07}


@dataclass
class Book:
    page: Page
    grid: Grid
    last_row: int  # 0 for a blank page
    kind: str = "plain"
    last_text: str = ""  # of the last entry, where that is known

    @property
    def status(self) -> str:
        return "blank" if not self.last_row else "ok" if self.grid.after(self.last_row) else "full"

    @property
    def may_refuse(self) -> bool:
        return self.kind in ("faded", "transfer")


def random_date(rng: np.random.Generator) -> str:
    y, m, d, r = (int(v) for v in rng.integers((0, 1, 1, 1), (40, 13, 32, 10)))
    return str(rng.choice(_DATES)).format(y=y, m=m, d=d, r=r)


def _entry(head: PrintHead, left_mm: float, centre_mm: float, rng: np.random.Generator) -> Impression:
    text = random_date(rng)
    while len(text) * 25.4 / head.cpi > COLUMN_MM - 2.4:
        text = random_date(rng)
    spare = COLUMN_MM - 2.4 - len(text) * 25.4 / head.cpi
    return head.strike(text, left_mm + 1.2 + rng.uniform(0, min(spare, 3)), centre_mm, rng)


def _furnish(page: Page, grid: Grid, left_mm: float, rng: np.random.Generator) -> None:
    top, bottom, right_mm = grid.tops[0], grid.bottom_mm(), left_mm + COLUMN_MM
    half, pcs = rng.uniform(0.04, 0.15), rng.uniform(0.15, 0.75)
    if rng.random() < 0.7:
        every = int(rng.choice((1, 1, 2, 5)))
        for y in sorted({*grid.tops[::every], bottom}):
            page.patches.append(Patch(1.5, y - half, page.width_mm - 1.5, y + half, pcs))
    for x in (left_mm + rng.uniform(0, 0.6), right_mm - rng.uniform(0, 0.6)):
        if rng.random() < 0.6:
            page.patches.append(Patch(x - half, top - 5, x + half, bottom, pcs))
    if rng.random() < 0.5:
        y = (sum(grid.fold) / 2 if grid.fold else grid.tops[len(grid.tops) // 2]) + rng.uniform(-2, 2)
        reach = rng.uniform(0.3, 1.5)
        page.patches.append(
            Patch(-20, y - reach, page.width_mm + 20, y + reach, rng.uniform(0.1, 0.45), rng.uniform(0.4, 1.5))
        )
    if rng.random() < 0.8:
        page.other_ink.append(
            PrintHead(cpi=10).strike("DATE", left_mm + rng.uniform(2, 10), top - rng.uniform(2, 3), rng)
        )
    if rng.random() < 0.6:  # uneven light, or paper that has yellowed from one corner
        x, y = left_mm + rng.uniform(5, 25), rng.uniform(0, page.length_mm)
        page.patches.append(Patch(x, y, 500, 500, rng.uniform(0.05, 0.3), rng.uniform(8, 20)))
    for _ in range(int(rng.integers(0, 1 + len(grid.tops)))):
        place = np.array([[rng.uniform(left_mm, right_mm)], [rng.uniform(top, bottom)], [rng.uniform(0.2, 0.9)]])
        page.other_ink.append(Impression(place[0], place[1], place[2], rng.uniform(0.1, 0.7)))
    if rng.random() < 0.7:
        back = replace(random_head(rng), pcs=rng.uniform(0.03, 0.085), blur_mm=rng.uniform(0.08, 0.15))
        shift = rng.uniform(-1.5, 1.5)
        for row in range(1, len(grid.tops) + 1):
            page.other_ink.append(_entry(back, left_mm, grid.centre_mm(row) + shift, rng).mirrored())


def random_book(
    rng: np.random.Generator,
    grid: Grid,
    size_mm: tuple[float, float],
    left_mm: float = 0.0,
    kind: str | None = None,
    last_row: int | None = None,
) -> Book:
    """A page whose date column starts `left_mm` from its edge."""
    kind = kind or str(rng.choice(list(KINDS), p=list(KINDS.values())))
    rows = len(grid.tops)
    last_row = last_row or {"blank": 0, "full": rows}.get(
        kind, int(rng.choice([row for row in range(1, rows) if grid.printable(row)]))
    )
    page = Page(
        *size_mm,
        tint=rng.uniform(0.65, 0.97),
        grain=rng.uniform(0.003, 0.015),
        skew_degrees=rng.uniform(-2, 2),
        pivot_mm=left_mm + COLUMN_MM / 2,
        seed=int(rng.integers(1 << 30)),
    )
    _furnish(page, grid, left_mm, rng)
    slack = (grid.pitch_mm - 2.6) * 0.36
    head, shift = random_head(rng), 0.0
    for row in range(1, last_row + 1):
        if row == 1 or rng.random() < 0.3:  # another branch's printer
            head, shift = replace(random_head(rng), pcs=rng.uniform(0.3, 0.9)), rng.uniform(-slack, slack)
        if row == last_row and kind == "faded":
            head = replace(head, pcs=rng.uniform(0.17, 0.25))
        if grid.printable(row):
            page.entries.append(_entry(head, left_mm, grid.centre_mm(row) + shift, rng))
    if kind == "transfer":
        facing = replace(random_head(rng), pcs=rng.uniform(0.15, 0.45), blur_mm=rng.uniform(0, 0.06))
        row = int(rng.integers(last_row + 1, rows + 1))
        page.other_ink.append(_entry(facing, left_mm, grid.centre_mm(row) + rng.uniform(-slack, slack), rng).mirrored())
    return Book(page, grid, last_row, kind)


def mark_spans(geometry: MarkGeometry, cells: list[int], scale: float = 1.0) -> list[tuple[float, float]]:
    """Where a mark row is inked, in mm from the start of its first reference."""
    spans = [(n * geometry.period_mm, geometry.reference_mm) for n in range(geometry.references)]
    for cell in cells:
        block, n = divmod(cell, geometry.cells)
        start = block * geometry.period_mm + geometry.first_cell_mm + n * (geometry.cell_mm + geometry.gap_mm)
        spans.append((start, geometry.cell_mm))
    return [(start * scale, (start + width) * scale) for start, width in spans]


def book_for(
    form: Form, rng: np.random.Generator, page_number: int = 1, kind: str | None = None, last_row: int | None = None
) -> Book:
    """A random book of this form, with its page number and mark rows. The marks spell the page number."""
    book = random_book(rng, form.grid, (form.width_mm, form.length_mm), form.date.left_mm, kind, last_row)
    add_fields(book.page, form, page_number, rng)
    return book


def add_fields(page: Page, form: Form, page_number: int, rng: np.random.Generator) -> None:
    # A page's skew is that of its table; these fields keep their places on the paper.
    lean = np.tan(np.radians(page.skew_degrees))
    for field in form.fields:
        view = field.view
        if not view or field.mode == "rows":
            continue
        x = view.left_mm + view.width_mm / 2
        y = (field.start_mm + field.end_mm) / 2 - (x - page.pivot_mm) * lean
        if field.marks:
            x += (y - page.length_mm / 2) * lean
            scale = rng.uniform(0.97, 1.03)
            half = field.marks.length_mm * scale / 2
            for start, end in mark_spans(field.marks, [bit for bit in range(16) if page_number >> bit & 1], scale):
                across = Patch(x - half + start, y - 2, x - half + end, y + 2, 0.85)
                page.patches.append(
                    across if field.across else Patch(x - 3.5, y - half + start, x + 3.5, y - half + end, 0.85)
                )
        else:
            text = str(page_number)
            page.other_ink.append(
                PrintHead("24pin", 10).strike(text, x - 1.27 * len(text) + rng.uniform(-0.8, 0.8), y, rng)
            )
