"""Checks with one head that ink lies wherever text was sent, and nowhere else. It reads nothing.

Each sample's contrast is held against what it was when the row was proved empty, so the page's design does not count.
"""

from firmware.book.sight import is_letter
from firmware.inspect.form import Form
from firmware.inspect.page.picture import Eye

_VISIBLE = 12  # hundredths: the least that ink must add, for its absence to show


def ink_as_sent(form: Form, eye: Eye, text: str, before: bytes, after: bytes) -> "tuple[bool, int]":
    """Also returns what the darker characters add to the paper. Contrasts are in hundredths, one for each sample."""
    # In 65536ths of a sample, since each float costs the board an allocation.
    pitch = int(65536 * form.print_pitch_mm / eye.sample_mm)
    start = int(65536 * (form.print_left_mm - eye.left_mm) / eye.sample_mm)
    letters, extra, last = [], 0, len(after) - 1
    for n in range(-(start // pitch) - 1, ((len(after) << 16) - start) // pitch):
        # The middle of a cell, so that print a little off its place is still in it.
        at = start + n * pitch
        x, end = max(0, at + pitch // 5 >> 16), min(last, at + pitch * 4 // 5 >> 16)
        if end > x:
            added, contrast = -100, 0
            while x <= end:
                added = max(added, after[x] - max(before[x - (x > 0)], before[x], before[x + (x < last)]))
                contrast = max(contrast, after[x])
                x += 1
            if 0 <= n < len(text) and is_letter(text[n]):
                letters.append((added, contrast))
            elif added > extra and not text[max(0, n - 1) : max(0, n + 2)].strip():
                extra = added
    dark = max([added for added, _ in letters] + [0])
    if dark < _VISIBLE:
        return True, dark
    usual = sorted([added for added, _ in letters if 2 * added > dark])
    dark = usual[len(usual) // 2]
    # Where the design is as dark as print, nothing can be told.
    missing = [1 for added, contrast in letters if 5 * added < dark and 3 * contrast < 2 * dark]
    return not missing and 3 * extra < 2 * dark + _VISIBLE, dark
