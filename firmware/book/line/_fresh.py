"""A line that has just been printed, and what has been found of it so far."""

from firmware.book.line.proving import Bare
from firmware.inspect.form import Form
from firmware.inspect.picture.placement import Placement
from firmware.inspect.picture.places import Places
from firmware.inspect.text import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from firmware.inspect.picture.ink import Stretch


class FreshLine:
    def __init__(self, bare: Bare, text: str, form: Form) -> None:
        self.bare = bare
        self.text = text
        self.y_mm = bare.line_mm()
        self.placement = Placement(spread(text), form.print_left_mm, form.print_pitch_mm)
        self.places = Places(self.placement.sent, form.print_pitch_mm)
        self.stretches: list[Stretch] = []
        self.drift_mm = 0.0  # of the paper, since the picture before
        # By the first look:
        self.inked = True
        self.agreeing = 0
        # What is left to do with its latest picture, which lasts only until the next pass.
        self.steps: Iterator[None] = iter(())
        self.pieces_done = 0

    def work(self) -> bool:
        """One of those steps. False if none was left. The book is not moved."""
        for _ in self.steps:
            return True
        return False
