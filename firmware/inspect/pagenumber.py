"""Reads the page number, of one or two Arabic digits, from the row store."""

from firmware.inspect.font import Font
from firmware.inspect.match import Reading
from firmware.inspect.sampler import UPSIDE_DOWN
from firmware.inspect.strips import find_strips
from firmware.inspect.workspace import Workspace

UNREADABLE = "the page number is unreadable"

_MIN_SCORE = 700  # one or two characters carry the whole decision, so ask more of them


class PageNumber:
    def __init__(self, number: "int | None", reason: str, reading: "Reading | None" = None) -> None:
        self.number = number
        self.reason = reason
        self.reading = reading


def read_page_number(work: Workspace, font: "Font | None") -> PageNumber:
    canvas = work.canvas
    canvas.load(level=False)  # two digits are too short to show a slope
    strips = find_strips(canvas, lone=True)
    strip = max(strips, key=lambda s: sum(canvas.cover[s.top : s.bottom])) if strips else None
    reading = work.matcher.read_number(strip, font) if strip else None
    if not reading:
        return PageNumber(None, "no page number; is the book upside down?")
    if work.matcher.lead_over(reading, UPSIDE_DOWN) < -50:
        return PageNumber(None, "the page number is upside down", reading)
    if len(reading.text) > 2 or not reading.text.isdigit() or min([g.score for g in reading.glyphs]) < _MIN_SCORE:
        return PageNumber(None, UNREADABLE, reading)
    return PageNumber(int(reading.text), "", reading)
