"""Qualifies `expect_last`: each seeded book is offered as another customer's, and then as the right one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from host_sim.files import LEADING_BOARD, load_board
from host_sim.trials.qualify import random_bank, run_each
from host_sim.world.paper.statement_pages import random_recipe, statement_line, whole_book
from host_sim.world.simulation import Message, Simulation


@dataclass(frozen=True)
class Offer:
    index: int
    page: str  # what is on it
    last_text: str
    other_text: str  # the other customer's last entry: one digit of the balance differs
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
        at = next(n for n, pair in enumerate(zip(self.last_text, self.other_text, strict=True)) if len({*pair}) > 1)
        return any(start <= at < end for start, end in self.as_other.get("compared", []))


def _other_balance(text: str, rng: np.random.Generator) -> str:
    at = int(rng.choice([n for n in range(text.rindex(" "), len(text)) if text[n].isdigit()]))
    return text[:at] + str((int(text[at]) + rng.integers(1, 10)) % 10) + text[at + 1 :]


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
    other, entries = _other_balance(book.last_text, rng), len(book.page.entries)
    as_other = sim.serve(book.page, text, expect_last=other)
    del book.page.entries[entries:]
    as_right = sim.serve(book.page, text, expect_last=book.last_text)
    return Offer(index, f"{bank}; {recipe}", book.last_text, other, as_other, as_right)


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
