"""Checks with one head that ink lies wherever text was sent, and nowhere else. It reads nothing.

Each sample's contrast is held against what it was when the row was proved empty, so the page's design does not count.
"""

from firmware.inspect.form import Form
from firmware.inspect.page.picture import Eye
from firmware.visit.sight import is_letter

_VISIBLE = 12  # hundredths: the least that ink must add, for its absence to show


def ink_as_sent(form: Form, eye: Eye, text: str, before: bytes, after: bytes) -> "tuple[bool, int]":
    """Also returns what the darker characters add to the paper. Contrasts are in hundredths, one for each sample."""
    pitch = 25.4 / form.cpi / eye.sample_mm
    start = (form.print_left_mm - eye.left_mm) / eye.sample_mm
    letters, extra = [], 0
    for n in range(-int(start / pitch) - 1, int((len(after) - start) / pitch)):
        # The middle of a cell, so that print a little off its place is still in it.
        cell = range(max(0, int(start + (n + 0.2) * pitch)), min(len(after), int(start + (n + 0.8) * pitch) + 1))
        if len(cell) > 1:
            added = max([after[x] - max(before[max(0, x - 1) : x + 2]) for x in cell])
            if 0 <= n < len(text) and is_letter(text[n]):
                letters.append((added, max([after[x] for x in cell])))
            elif not text[max(0, n - 1) : max(0, n + 2)].strip():
                extra = max(extra, added)
    dark = max([added for added, _ in letters] + [0])
    if dark < _VISIBLE:
        return True, dark
    usual = sorted([added for added, _ in letters if 2 * added > dark])
    dark = usual[len(usual) // 2]
    # Where the design is as dark as print, nothing can be told.
    missing = [1 for added, contrast in letters if 5 * added < dark and 3 * contrast < 2 * dark]
    return not missing and 3 * extra < 2 * dark + _VISIBLE, dark
