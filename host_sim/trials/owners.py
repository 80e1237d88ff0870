"""Qualifies `expect_last`: each seeded book is offered as another customer's, and then as the right one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firmware.inspect.form import Form
from host_sim.files import LEADING_BOARD, load_board
from host_sim.trials.qualify import misalign, random_bank, run_each
from host_sim.world.paper.dated_pages import Book
from host_sim.world.paper.statement_pages import random_recipe, statement_line, whole_book
from host_sim.world.paper.statement_texts import STYLES, real_line
from host_sim.world.printer.head import random_head
from host_sim.world.simulation import Message, Simulation


@dataclass(frozen=True)
class Offer:
    index: int
    page: str  # what is on it
    last_text: str
    other_text: str  # the other customer's last entry, which differs in one figure or column
    as_other: Message
    as_right: Message

    @property
    def right_served(self) -> bool:
        return self.as_right.get("printed") is not False

    @property
    def other_served(self) -> bool:
        return self.as_other.get("printed") is not False

    @property
    def other_seen(self) -> bool:
        """The station says that it compared the digit that differs. A three-head board may not see it."""
        at = next(n for n, pair in enumerate(zip(self.last_text, self.other_text, strict=False)) if len({*pair}) > 1)
        return any(start <= at < end for start, end in self.as_other.get("compared", []))


def _other_balance(text: str, rng: np.random.Generator) -> str:
    at = int(rng.choice([n for n in range(text.rindex(" "), len(text)) if text[n].isdigit()]))
    return text[:at] + str((int(text[at]) + rng.integers(1, 10)) % 10) + text[at + 1 :]


def _others(text: str, rng: np.random.Generator) -> dict[str, str]:
    """The entry with another digit, sign, Cr or Dr, place of the point, or column, as far as it has those."""
    amount, balance = list(re.finditer(r"\d[\d.,]*", text))[-2:]
    others = {"digit": _other_balance(text[: balance.end()], rng) + text[balance.end() :]}
    for name, number in (("amount", amount), ("balance", balance)):
        start, end = number.span()
        if text[start - 1] in "+-" or text[start - 2 : start] == "  ":
            sign = {"-": str(rng.choice(list("+ "))), "+": "-", " ": "-"}[text[start - 1]]
            others[f"sign of the {name}"] = text[: start - 1] + sign + text[start:]
        if text[end : end + 1] in ("+", "-"):
            others[f"sign after the {name}"] = text[:end] + {"-": " ", "+": "-"}[text[end]] + text[end + 1 :]
        if re.fullmatch(r"\d{2,3}[.,]\d\d", number[0]):
            others[f"point of the {name}"] = text[: end - 3] + text[end - 2] + text[end - 3] + text[end - 1 :]
    if ledger := re.search(r"[CD](?=[rR]$)", text):
        others["Cr or Dr"] = text[: ledger.start()] + "CD"[ledger[0] == "C"] + text[ledger.end() :]
    start = text.rindex(" ", 0, amount.start()) + 1
    end = text.index(" ", amount.end())
    if text[start - 9 : start] == " " * 9:
        others["column"] = text[: start - 8] + text[start:end] + " " * 8 + text[end:]
    return others


def _real_entry(book: Book, form: Form, rng: np.random.Generator) -> tuple[str, str]:
    """Print another last entry, as banks word them, in the place of the book's. Returns it and another customer's."""
    style, head, old = STYLES[str(rng.choice(list(STYLES)))], random_head(rng), book.page.entries.pop()
    text = real_line(form, style, rng, head.cpi, True)
    others = _others(text, rng)
    texts = text, others[str(rng.choice(list(others)))]
    y_mm = float(np.percentile(old.y, 2) + np.percentile(old.y, 98)) / 2
    printed, other = texts if rng.random() < 0.5 else texts[::-1]
    book.page.entries.append(head.strike(printed, form.print_left_mm, y_mm, rng))
    return printed, other


def offer(seed: int, index: int, board: str = LEADING_BOARD) -> Offer:
    """The last entry is a whole, legible line from any printer, and no font has been taught."""
    rng = np.random.default_rng((seed, index))
    bank = random_bank(seed, board, rng)
    while not bank.searchable:
        bank = random_bank(seed, board, rng)
    form, recipe = bank.form, random_recipe(bank.form, rng)
    while recipe.entry not in ("whole", "inkjet") or not 0 < recipe.last_row < len(form.grid.tops) - 1:
        recipe = random_recipe(form, rng)
    recipe = replace(recipe, ribbon="fresh", blemishes=tuple(name for name in recipe.blemishes if name != "transfer"))
    book, text = whole_book(form, bank.design, recipe, rng), statement_line(form, rng)
    sim = Simulation(load_board(board), form, None, int(rng.integers(1 << 30)))
    sim.world.lamp_level, sim.world.creep = rng.uniform(0.7, 1.02), rng.uniform(0, 0.01)
    last, other = book.last_text, _other_balance(book.last_text, rng)
    if sim.world.board.whole_line:  # three heads compare only digits
        last, other = _real_entry(book, form, rng)
        misalign(sim, rng, "row_numbers" in bank.features)
    entries = len(book.page.entries)
    as_other = sim.serve(book.page, text, expect_last=other)
    del book.page.entries[entries:]
    as_right = sim.serve(book.page, text, expect_last=last)
    return Offer(index, f"{bank}; {recipe}", last, other, as_other, as_right)


def _offer(key: tuple[int, int, str]) -> Offer:
    return offer(*key)


def run(books: int, seed: int, jobs: int | None = None, board: str = LEADING_BOARD) -> Iterator[Offer]:
    return run_each(_offer, books, seed, jobs, board)


def summarise(offers: list[Offer], whole_line: bool) -> dict[str, Any]:
    wrong = [offer for offer in offers if offer.other_served and (whole_line or offer.other_seen)]
    return {
        "books": len(offers),
        "right_served": sum(offer.right_served for offer in offers),
        "right_called_wrong": sum(offer.as_right.get("fault") == "wrong_book" for offer in offers),
        "other_served": len(wrong),
        "other_served_unseen": sum(offer.other_served for offer in offers) - len(wrong),
        "other_called_wrong": sum(offer.as_other.get("fault") == "wrong_book" for offer in offers),
        "failures": [offer.index for offer in offers if offer in wrong or not offer.right_served],
    }


def passes(summary: dict[str, Any]) -> bool:
    return bool(not summary["other_served"] and summary["right_served"] >= 0.98 * summary["books"])
