"""Seeded random pages with whole lines of text, and every kind of entry and blemish that real books have."""

from dataclasses import dataclass, replace

import numpy as np

from firmware.inspect.form import Form
from host_sim.world.paper.dated_pages import Book, add_fields, random_date
from host_sim.world.paper.drawn_designs import BookDesign, Pictured, dotted, gaps, lettering
from host_sim.world.paper.page import Page, Patch
from host_sim.world.printer.head import Impression, PrintHead, random_head

# What the last entry is, and how often.
ENTRIES = {
    "whole": 0.32, "no_date": 0.08, "balance": 0.08, "ditto": 0.04, "carried": 0.05, "stars": 0.04, "ones": 0.04,
    "dashes": 0.08, "handwritten": 0.06, "struck_out": 0.04, "stamp": 0.05, "inkjet": 0.04,
    "character": 0.04, "amount": 0.04,
}  # fmt: skip
# How a printed one has come out. A page with either of the last two may be refused.
RIBBONS = {"fresh": 0.86, "faded": 0.07, "spent": 0.07}
# Each of these is there or not, by itself. A page with the last may be refused.
BLEMISHES = {"show_through": 0.6, "strong_show_through": 0.08, "crease": 0.12, "specks": 0.7, "transfer": 0.07}

_WORDS = ("SALARY", "RENT", "ATM CASH", "INTEREST", "CARD 4471", "TRANSFER", "FEE", "CHQ 100231", "GIRO REF 88213")
_SKEW_MM = 1.3  # over the page's width: 0.6 degrees at 125 mm. Much more, and one whole line runs into the next.
_ANYWHERE = ("ditto", "character", "amount")  # these stand at any place on the line
_OFF_MM = (-1.2, 1.7)  # how high and how low another printer may have put the last entry; a ditto stands high already
_SHIFT_MM = 0.4  # of one of a design's inks from the other
_TRIM_MM = 1.5  # of all of it, since a book is cut to size after it is printed
_TRIMMED = 0.25  # of the books; the rest lie within a fifth of that


@dataclass(frozen=True)
class Recipe:
    last_row: int
    entry: str = "whole"
    ribbon: str = "fresh"
    blemishes: tuple[str, ...] = ()
    off_mm: float | None = None  # of the last entry, below its row's middle; by default a little either way
    trim_mm: float = 0.0  # by which the design lies lower than the form has it
    followed: bool = True  # the entries lie in the design's rows, and not in the form's

    @property
    def low_mm(self) -> float:
        """Of the last entry in the design's row, leaving aside the little that any printer is off."""
        return self.off_mm if self.off_mm is not None else 0.0 if self.followed else -self.trim_mm

    def __str__(self) -> str:
        off = [] if self.off_mm is None else [f"{self.off_mm:+.1f} mm off"]
        off += [f"design {self.trim_mm:+.1f} mm" + " alone" * (not self.followed)] * bool(self.trim_mm)
        return "+".join([self.entry, self.ribbon, *self.blemishes, *off])


def random_recipe(form: Form, rng: np.random.Generator) -> Recipe:
    rows = [row for row in range(1, len(form.grid.tops) + 1) if form.grid.printable(row)]
    last_row = int(rng.choice([0, rows[-1], rng.choice(rows[:-1] or rows)], p=(0.05, 0.05, 0.9)))
    entry, ribbon = (str(rng.choice(list(kinds), p=list(kinds.values()))) for kinds in (ENTRIES, RIBBONS))
    if entry in _ANYWHERE:
        ribbon = str(rng.choice(list(RIBBONS), p=(0.4, 0.3, 0.3)))
    blemishes = tuple(name for name, share in BLEMISHES.items() if rng.random() < share)
    placed = rng.random() < 0.12 and entry not in ("stamp", "handwritten")
    off_mm = max(rng.uniform(*_OFF_MM), -0.7 if entry == "ditto" else -9) if placed else None
    trim_mm = random_trim(rng)
    # A person follows the ruled lines, and many printers do not. A ditto stands high already.
    followed = placed or entry in ("stamp", "handwritten", "ditto") or rng.random() < 0.6
    return Recipe(last_row, entry, ribbon, blemishes, off_mm, trim_mm, followed)


def random_trim(rng: np.random.Generator) -> float:
    return rng.uniform(-_TRIM_MM, _TRIM_MM) * (1 if rng.random() < _TRIMMED else 0.2)


def _amount(rng: np.random.Generator) -> str:
    return f"{rng.integers(1, 10 ** rng.integers(3, 7)) / 100:,.2f}"


def _line(entry: str, form: Form, cpi: float, rng: np.random.Generator) -> str:
    """The text of a whole line, or of one of its kinds. It leaves a fold down the length free."""
    if not form.grid.spine:
        return _text(entry, form.width_mm - form.print_left_mm - 7, cpi, rng)
    first, last = (int((mm - form.print_left_mm) * cpi / 25.4) for mm in form.grid.spine)
    free = last + 1 - first
    text = _text(entry, form.width_mm - form.print_left_mm - 7 - free * 25.4 / cpi, cpi, rng)
    at = first if entry == "dashes" else text.rfind(" ", 0, first + 1) + 1  # no word is cut in two
    rest = text[at:].replace(" " * (first - at + 1), " ", 1)
    return text[:at].ljust(first + free) + rest


def _text(entry: str, width_mm: float, cpi: float, rng: np.random.Generator) -> str:
    room = int(width_mm * cpi / 25.4)
    if entry in _ANYWHERE:
        lone = {"ditto": '"', "character": str(rng.choice(list("0123456789ABCDEFHKMNRTXZ")))}.get(entry)
        lone = lone or (_amount(rng) if rng.random() < 0.5 else str(rng.integers(100, 1000)))
        return " " * int(rng.integers(room + 1 - len(lone))) + lone
    date = {"carried": "B/F", "stars": "********", "ones": "11-11-11"}.get(entry) or random_date(rng)
    date = date if len(date) * 25.4 / cpi < 23 else date[:6] + date[-2:]
    words, debit, balance = str(rng.choice(_WORDS)), _amount(rng), _amount(rng)
    if entry == "dashes":
        return "-" * room
    if entry == "no_date":
        date = debit = balance = ""
    elif entry == "balance":
        date = words = debit = ""
    text = date.ljust(round(room * 0.25)) + words
    text += " " + debit.rjust(round(room * 0.67) - len(text) - 1)
    return (text + " " + balance.rjust(room - len(text) - 1))[:room]


def statement_line(form: Form, rng: np.random.Generator) -> str:
    """A whole line for the station to print."""
    return _line("whole", form, form.cpi, rng)


def least_pcs(entry: str, ribbon: str, patterned: bool) -> float:
    """The palest that an entry of this kind can be, and still never be printed over."""
    if entry in ("ditto", "character"):
        return 0.25
    if ribbon != "spent":
        return 0.17
    return 0.15 if entry in ("amount", "balance", "no_date") else 0.12 if patterned else 0.08


def _scribble(left_mm: float, y_mm: float, letters: int, pcs: float, rng: np.random.Generator) -> Impression:
    t = np.arange(0, letters, 0.012)
    heights = np.interp(t, np.arange(letters + 1), rng.uniform(0.5, 1.4, letters + 1))
    y = y_mm - heights * np.sin(2 * np.pi * t) + 0.2 * np.sin(t * rng.uniform(0.5, 2))
    x = left_mm + 1.9 * t - 0.6 * np.cos(2 * np.pi * t) + 0.3 * (y_mm - y)
    return Impression(x, y, np.full(len(t), pcs), rng.uniform(0.2, 0.35))


def _stamp(form: Form, y_mm: float, rng: np.random.Generator) -> list[Impression]:
    """A ring around a word. Its foot is that of the row's print, and it reaches into the rows above."""
    radius, pcs = rng.uniform(3.5, 5), rng.uniform(0.4, 0.7)
    centre = complex(rng.uniform(35, form.width_mm - 15), y_mm + rng.uniform(0.6, 1.4) - radius)
    ring = centre + radius * np.exp(1j * np.arange(0, 2 * np.pi, 0.02))
    word = PrintHead(cpi=15, pcs=pcs).strike("PAID", centre.real - 3.4, centre.imag, rng)
    return [Impression(ring.real.astype(float), ring.imag.astype(float), np.full(len(ring), pcs), 0.35), word]


def _last_entry(
    recipe: Recipe, form: Form, head: PrintHead, y_mm: float, rng: np.random.Generator, patterned: bool
) -> tuple[list[Impression], str]:
    """Its ink, and its text if it was printed."""
    if recipe.entry == "stamp":
        return _stamp(form, y_mm, rng), ""
    if recipe.entry == "handwritten":
        places = rng.permutation([7, 35, form.width_mm - 22])[: rng.integers(1, 4)]
        return [_scribble(x, y_mm, int(rng.integers(3, 8)), rng.uniform(0.4, 0.8), rng) for x in places], ""
    least = least_pcs(recipe.entry, recipe.ribbon, patterned)
    if recipe.ribbon == "faded":
        head = replace(head, pcs=rng.uniform(least, least + 0.08))
    elif recipe.ribbon == "spent":
        head = replace(head, face="9pin", pcs=rng.uniform(least, max(0.17, least + 0.04)))
    elif recipe.entry == "inkjet":
        head = replace(head, face="24pin")
    text = _line(recipe.entry, form, head.cpi, rng)
    dots = head.strike(text, form.print_left_mm, y_mm, rng)
    if recipe.ribbon == "spent" or recipe.entry == "inkjet":
        dots = replace(dots, dot_mm=rng.uniform(0.15, 0.2))
    if recipe.entry != "struck_out":
        return [dots], text
    ends = [complex(x, y_mm + rng.uniform(-0.5, 0.5)) for x in (5, form.width_mm - 6)]
    return [dots, dotted(ends[0], ends[1], 1, 0, rng.uniform(0.5, 0.8), 0.3)], text


def _blemish(page: Page, form: Form, recipe: Recipe, rng: np.random.Generator) -> None:
    grid, kinds = form.grid, recipe.blemishes
    top, bottom = grid.tops[0], grid.bottom_mm()
    if "show_through" in kinds or "strong_show_through" in kinds:
        pcs = rng.uniform(0.08, 0.2) if "strong_show_through" in kinds else rng.uniform(0.02, 0.08)
        shift = rng.uniform(-1.5, 1.5)
        lines = [(6.0, y + grid.pitch_mm / 2 + shift, _line("whole", form, 17, rng)) for y in grid.tops]
        page.layers.append(Pictured(pcs * lettering(form, lines, 3.6, 0.1, rng.uniform(0.11, 0.2))[:, ::-1]))
    if "crease" in kinds:
        start = complex(rng.uniform(0, form.width_mm), rng.uniform(top, bottom))
        end = start + rng.uniform(25, 70) * np.exp(1j * rng.uniform(0.12, np.pi - 0.12)) * rng.choice((-1, 1))
        page.other_ink.append(dotted(start, end, 1, 0, rng.uniform(0.12, 0.35), rng.uniform(0.2, 0.35)))
    for _ in range(int(rng.integers(1, 40)) if "specks" in kinds else 0):
        place = np.array([[rng.uniform(3, form.width_mm - 3)], [rng.uniform(top, bottom)], [rng.uniform(0.2, 0.9)]])
        page.other_ink.append(Impression(place[0], place[1], place[2], rng.uniform(0.1, 0.6)))
    below = [row for row in range(recipe.last_row + 1, len(grid.tops) + 1) if grid.printable(row)]
    if "transfer" in kinds and below:
        head = replace(random_head(rng), pcs=rng.uniform(0.15, 0.4), blur_mm=rng.uniform(0, 0.06))
        y_mm = grid.centre_mm(int(rng.choice(below)))
        dots = head.strike(_line("whole", form, head.cpi, rng), form.print_left_mm, y_mm, rng)
        across = replace(dots, y=2 * y_mm - dots.y)  # as the book folds
        page.other_ink.append(across if rng.random() < 0.7 else replace(dots, x=form.width_mm - dots.x))


def blank_page(form: Form, design: BookDesign, rng: np.random.Generator) -> Page:
    page = Page(
        form.width_mm,
        form.length_mm,
        tint=rng.uniform(0.7, 0.97),
        grain=rng.uniform(0.003, 0.012),
        skew_degrees=float(np.degrees(_SKEW_MM / max(125, form.width_mm))) * rng.uniform(-1, 1),
        pivot_mm=form.date.left_mm + form.date.width_mm / 2,
        seed=int(rng.integers(1 << 30)),
        shift_mm=(rng.uniform(-_SHIFT_MM, _SHIFT_MM), rng.uniform(-_SHIFT_MM, _SHIFT_MM)),
    )
    design.print_on(page)
    if form.grid.spine:
        x, end = sum(form.grid.spine) / 2, form.length_mm
        page.patches.append(Patch(x - 0.6, -20, x + 0.6, end + 20, rng.uniform(0.1, 0.45), rng.uniform(0.3, 0.9)))
        page.other_ink.append(dotted(x + 8j, x + 1j * (end - 8), 3, 1, rng.uniform(0.2, 0.6), 0.35))
    for fold in [form.grid.fold] if form.grid.fold else [gap for gap in gaps(form.grid) if gap[1] - gap[0] > 5]:
        y = sum(fold) / 2
        page.patches.append(Patch(-20, y - 1, form.width_mm + 20, y + 1, rng.uniform(0.1, 0.45), rng.uniform(0.5, 1.5)))
        page.other_ink.append(dotted(8 + 1j * y, form.width_mm - 8 + 1j * y, 3, 1, rng.uniform(0.2, 0.6), 0.35))
    if rng.random() < 0.5:  # uneven light, or paper that has yellowed from one corner
        corner = (rng.uniform(5, form.width_mm), rng.uniform(0, form.length_mm))
        page.patches.append(Patch(*corner, 500, 500, rng.uniform(0.05, 0.25), rng.uniform(8, 20)))
    return page


def whole_book(form: Form, design: BookDesign, recipe: Recipe, rng: np.random.Generator, page_number: int = 1) -> Book:
    """With its page number and mark rows. The marks spell the page number."""
    grid = form.grid
    page = blank_page(form, design, rng)
    _blemish(page, form, recipe, rng)
    head, shift, text = random_head(rng), 0.0, ""
    for row in range(1, recipe.last_row + 1):
        if row == 1 or rng.random() < 0.3:  # another branch's printer
            head, shift = replace(random_head(rng), pcs=rng.uniform(0.35, 0.9)), rng.uniform(-0.35, 0.35)
        y_mm = grid.centre_mm(row) + shift - (0 if recipe.followed else recipe.trim_mm)
        if row == recipe.last_row:
            last, text = _last_entry(recipe, form, head, y_mm, rng, design.patterned)
            if recipe.off_mm is not None:  # as the sensor sees it, where its ink begins
                drop_mm = (last[0].x.min() - page.pivot_mm) * np.tan(np.radians(page.skew_degrees))
                last = [dots.moved(0, recipe.off_mm - shift - drop_mm) for dots in last]
            page.entries += last
        elif grid.printable(row):
            page.entries.append(head.strike(_line("whole", form, head.cpi, rng), form.print_left_mm, y_mm, rng))
    add_fields(page, form, page_number, rng)
    page.trim(recipe.trim_mm)
    pale = recipe.ribbon != "fresh" and recipe.entry not in ("stamp", "handwritten") and recipe.last_row > 0
    kind = "transfer" if "transfer" in recipe.blemishes else "faded" if pale else "plain"
    return Book(page, grid, recipe.last_row, kind, text)
