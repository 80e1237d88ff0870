"""Finds a page's rows among its features: between ruled lines or bands, or else around row numbers or entries."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from host_sim.scans.form_maker import lattice
from host_sim.scans.form_maker._legible import _has_figures
from host_sim.scans.form_maker.features import Features, Word

_USUAL_MM = (25.4 / 6, 25.4 / 5, 25.4 / 4)  # pitches that printers offer
_RULED_MM = 0.3  # by which a ruled line may be out of step
_FRAME_MM = 0.6  # and the frame
_PRINTED_MM = 0.75  # and an entry, since printers differ
_NUMBER_MM = 5.5  # the widest row number
_BODY_ROWS = 5  # a bare box that is shorter is a heading, a footing or the gap at a fold
_HEADING_LINES = 4  # the most: a title and the names of the columns, each in two languages
_MOST_BLOCKS = 4
_FOOT_MM = 8  # of bare paper, where nothing shows the last row


@dataclass
class Block:
    top_mm: float
    count: int


@dataclass
class Rows:
    pitch_mm: float
    blocks: list[Block]
    source: str  # what shows them
    support: float  # about how many things do
    assumed: list[str] = field(default_factory=list)

    def tops(self) -> list[float]:
        return [block.top_mm + n * self.pitch_mm for block in self.blocks for n in range(block.count)]


def _apart(places: list[float], least_mm: float) -> list[list[float]]:
    """Sorted, in groups that are at least this far from each other."""
    groups: list[list[float]] = []
    for place in sorted(places):
        if groups and place - groups[-1][-1] < least_mm:
            groups[-1].append(place)
        else:
            groups.append([place])
    return groups


def boundaries(page: Features) -> list[float]:
    """Ruled lines and the edges of bands, without the fold's stitching."""
    edges = [edge for edge in page.band_edges if all(abs(edge - rule) > 0.7 for rule in page.rules)]
    return sorted(y for y in page.rules + edges if abs(y - (page.fold_across_mm or -9)) > 1.5)


def row_numbers(page: Features) -> list[Word]:
    """Short words that stand below one another in a margin."""
    short: list[Word] = []
    for word in page.words + page.pale_words:
        in_margin = min(word.left_mm, page.width_mm - word.right_mm) < 14
        new = not any(_same(word, other) for other in short)
        if in_margin and new and word.right_mm - word.left_mm < _NUMBER_MM and word.height_mm < 4:
            beside = [other for other in page.words_in(word.y_mm - 1, word.y_mm + 1) if not _same(word, other)]
            if len({other.left_mm < word.left_mm for other in beside}) < 2:
                short.append(word)
    columns = [[other for other in short if abs(other.left_mm - word.left_mm) < 2] for word in short]
    column = max(columns, key=len, default=[])
    column.sort(key=lambda word: word.y_mm)
    return column if lattice.best_pitch([word.y_mm for word in column], _RULED_MM, 2, 4)[1] >= 2 else []


def _same(word: Word, other: Word) -> bool:
    return abs(word.y_mm - other.y_mm) < 1 and word.left_mm < other.right_mm and other.left_mm < word.right_mm


def _left(word: Word) -> float:
    return word.left_mm


def text_in(page: Features, top_mm: float, bottom_mm: float, numbers: list[Word]) -> list[Word]:
    """The words there, unless they are too few to be more than dirt or a row's number."""
    words = [word for word in page.words_in(top_mm, bottom_mm) if word not in numbers]
    return words if max((word.right_mm - word.left_mm for word in words), default=0) > _NUMBER_MM else []


def _text_lines(page: Features, numbers: list[Word]) -> list[float]:
    words = [word for word in page.words if word.right_mm - word.left_mm > 3 and word not in numbers]
    lines = [float(np.median(group)) for group in _apart([word.y_mm for word in words], 0.9)]
    lines = [y for y in lines if all(abs(y - number.y_mm) > 1.5 for number in numbers)]
    return sorted(lines + [number.y_mm for number in numbers])


def _entry_lines(page: Features, numbers: list[Word]) -> list[float]:
    """Without the heading: what stands above the table's first tall box, or above the first figures."""
    lines = _text_lines(page, numbers)
    if numbers:
        return lines
    tall_mm = max(25, 0.25 * page.length_mm)
    body_mm = next((top for top, bottom in boxes(page, [], 0) if bottom - top > tall_mm), 0)
    above = [y for y in lines if y < body_mm]
    if len(above) <= _HEADING_LINES + 1 and not any(_has_figures(page, y) for y in above[-1:]):
        lines = lines[len(above) :]
    first = next((n for n, y in enumerate(lines[: _HEADING_LINES + 1]) if _has_figures(page, y)), None)
    if first is None:  # they are a heading and a footing, or many entries that cannot be read
        return lines if len([y for y in lines if y < 0.85 * page.length_mm]) > _HEADING_LINES else []
    # An entry can have no figures too, but then it begins where the others do.
    starts = [min(map(_left, page.words_in(y - 1, y + 1)), default=0) for y in lines[: first + 1]]
    while first and abs(starts[first - 1] - starts[-1]) < 1.3:
        first -= 1
    return lines[first:]


def _likeness(page: Features, first: list[Word], second: list[Word]) -> float:
    """From 0 to 1: how far two lines of words stand in the same places."""
    x_mm = np.arange(0, page.width_mm, 0.5)
    a, b = (sum(((x_mm > w.left_mm) & (x_mm < w.right_mm) for w in words), 0 * x_mm) > 0 for words in (first, second))
    return float((a & b).sum() / max(1, (a | b).sum()))


def heading_above(page: Features, y_mm: float) -> list[Word]:
    """The names of the columns, if they stand just above that place."""
    words = text_in(page, y_mm - 9, y_mm, [])
    span_mm = max((word.right_mm for word in words), default=0) - min(map(_left, words), default=0)
    return words if len(_apart([word.left_mm for word in words], 10)) >= 3 and span_mm > 0.35 * page.width_mm else []


def _without_headings(page: Features, rows: Rows, numbers: list[Word]) -> Rows:
    """A heading or a footing can be as tall as a row."""
    heading: list[Word] = []
    for block in rows.blocks:
        tops = [block.top_mm + n * rows.pitch_mm for n in range(block.count)]
        texts = [text_in(page, top, top + rows.pitch_mm, numbers) for top in tops]
        if block is rows.blocks[0]:
            heading = heading_above(page, block.top_mm)
            entry = any(_likeness(page, texts[0], other) > 0.7 for other in texts[1:])
            if texts[0] and not heading and not entry:
                heading = texts[0]
        if heading and _likeness(page, heading, texts[0]) > 0.85:
            block.top_mm, block.count, texts = block.top_mm + rows.pitch_mm, block.count - 1, texts[1:]
        if block is rows.blocks[-1] and len(texts) > 3 and texts[-1] and not texts[-2]:
            block.count -= 1
            rows.assumed.append("the words in the last ruled row, below empty rows, are a footing and not an entry")
    rows.blocks = [block for block in rows.blocks if block.count]
    return rows


def _joined(page: Features, blocks: list[Block], pitch_mm: float, slack_mm: float = _RULED_MM) -> list[Block]:
    """Two blocks that are in step are one, with a line or a number hidden, unless the book could fold between them."""
    out = blocks[:1]
    for block in blocks[1:]:
        end_mm = out[-1].top_mm + out[-1].count * pitch_mm
        missing = round((block.top_mm - end_mm) / pitch_mm)
        in_step = abs(block.top_mm - end_mm - missing * pitch_mm) < slack_mm or block.top_mm < end_mm
        fold_mm = page.fold_across_mm or page.length_mm / 2
        numbered = any(end_mm < word.y_mm < block.top_mm for word in row_numbers(page))
        if in_step and (missing < 1 or numbered or not end_mm - 1 < fold_mm < block.top_mm + 1):
            out[-1].count += missing + block.count
        else:
            out.append(block)
    return out


def _ruled(page: Features) -> Rows | None:
    places = boundaries(page)
    pitch_mm, support = lattice.best_pitch(places, _RULED_MM, 1, 4)
    found = lattice.chains(places, pitch_mm, _RULED_MM) if support >= 3 else []
    if not found:
        return None
    # A heading of nearly a row's height would pull the rest out of place, so the ends have no say.
    inner = [lattice.Chain(chain.places[1:-1], chain.steps[1:-1]) for chain in found]
    inner = [part if len(part.places) > 3 else chain for part, chain in zip(inner, found, strict=True)]
    pitch_mm = lattice.fitted_pitch(inner)
    blocks = []
    for part, chain in zip(inner, found, strict=True):
        top_mm, count = part.start(pitch_mm), chain.steps[-1]
        # The frame is often printed apart from the lines within it, so the first and last rows are a little off.
        ends = [top_mm - pitch_mm, top_mm + (count + 1) * pitch_mm]
        taken = [place for other in found for place in other.places]
        above, below = (any(abs(y - end) < _FRAME_MM and y not in taken for y in places) for end in ends)
        blocks.append(Block(top_mm - above * pitch_mm, count + above + below))
    ruled = sum(place in page.rules for chain in found for place in chain.places) > support / 2
    return Rows(pitch_mm, _joined(page, blocks, pitch_mm), "ruled lines" if ruled else "bands", support)


def boxes(page: Features, lines: list[float], pitch_mm: float) -> list[tuple[float, float]]:
    """The stretches between the table's own lines, which a row of dashes is not."""
    places = boundaries(page)
    dashes = [y for y in places if any(abs(y - line - n * pitch_mm) < 0.2 * pitch_mm for line in lines for n in (0, 1))]
    places = [y for y in places if y not in dashes or y == places[-1]]
    if page.uprights:
        top_mm, bottom_mm = np.median([(line.top_mm, line.bottom_mm) for line in page.uprights], axis=0).tolist()
        places += [y for y in (top_mm, bottom_mm) if all(abs(y - place) > 3 for place in places)]
    return list(pairwise([0, *sorted(places), page.length_mm]))


def _filling(box: tuple[float, float], lines: list[float], guess_mm: float) -> int:
    """How many rows fill the box with the lines in their middles, or 0."""
    (top_mm, bottom_mm), tried = box, []
    for count in range(
        max(1, int((bottom_mm - top_mm) / guess_mm / 1.2)), int((bottom_mm - top_mm) / guess_mm * 1.2) + 2
    ):
        pitch_mm = (bottom_mm - top_mm) / count
        off = np.abs((np.array(lines) - top_mm) % pitch_mm - pitch_mm / 2)
        drift_mm = abs(pitch_mm - guess_mm) * (len(lines) - 1)
        if np.percentile(off, 80) < _PRINTED_MM and drift_mm < 1.6 * _PRINTED_MM:
            usual = min(abs(pitch_mm - mm) for mm in _USUAL_MM) < 0.02
            tried.append((float(np.minimum(off, 1).mean()) + 0.2 * drift_mm + 0.25 * (not usual), count))
    return min(tried)[1] if tried else 0


def _around(page: Features, box: tuple[float, float], found: list[lattice.Chain], rows: Rows, open_end: bool) -> None:
    """Add the rows of chains that do not fill their box. With an `open_end` they go on to its bottom."""
    pitch_mm = rows.pitch_mm
    blocks = [Block(chain.start(pitch_mm) - pitch_mm / 2, chain.steps[-1] + 1) for chain in found]
    blocks = _joined(page, blocks, pitch_mm, 2 * _PRINTED_MM if open_end else _RULED_MM)
    if open_end:
        end_mm = min(box[1] + _RULED_MM, page.length_mm - _FOOT_MM * (box[1] == page.length_mm))
        more = int((end_mm - blocks[-1].top_mm) / pitch_mm) - blocks[-1].count
        if more > 0:
            blocks[-1].count += more
            rows.assumed.append(f"{more} more rows follow the last entry, down to {end_mm:.0f} mm; see --rows")
    rows.blocks += blocks


def _written(page: Features, numbers: list[Word], pitch_mm: float | None) -> Rows | None:
    lines = _entry_lines(page, numbers)
    if not lines:
        return None
    numbered = len(numbers) > 0.8 * len(lines) - 3 and bool(numbers)
    slack_mm = 1.3 * _RULED_MM if numbered else _PRINTED_MM
    guess_mm, support = (pitch_mm, 1.0) if pitch_mm else lattice.best_pitch(lines, slack_mm, 2, 3)
    if support < 1:
        return None
    rows = Rows(guess_mm, [], "row numbers" if numbers else "entries", support)
    parts = [(box, [y for y in lines if box[0] < y < box[1]]) for box in boxes(page, lines, guess_mm)]
    tallest_mm = max([box[1] - box[0] for box, _ in parts if box[0] and box[1] < page.length_mm], default=0)
    chained = [lattice.chains(own, guess_mm, slack_mm, 2, 2) for _, own in parts]
    if any(chained) and not pitch_mm:
        rows.pitch_mm = lattice.fitted_pitch([chain for found in chained for chain in found])
    for (box, own), found in zip(parts, chained, strict=True):
        height_mm, closed = box[1] - box[0], box[0] > 0 and box[1] < page.length_mm
        body = closed and height_mm > max(0.5 * tallest_mm, (_BODY_ROWS - 0.5) * rows.pitch_mm)
        if count := _filling(box, own, rows.pitch_mm) if closed and own and (body or found) else 0:
            rows.pitch_mm = rows.pitch_mm if rows.blocks or pitch_mm else height_mm / count
            rows.blocks.append(Block((box[0] + box[1] - count * rows.pitch_mm) / 2, count))
        elif sum(len(chain.places) for chain in found) > 2 or (found and body):
            _around(page, box, found, rows, not numbers)
        elif body and rows.blocks:
            count = math.floor(height_mm / rows.pitch_mm + 0.15)
            rows.blocks.append(Block((box[0] + box[1] - count * rows.pitch_mm) / 2, count))
            rows.assumed.append(f"the empty box from {box[0]:.1f} to {box[1]:.1f} mm has rows at the same pitch")
    rows.blocks = _joined(page, rows.blocks, rows.pitch_mm, 0)
    return rows if 0 < len(rows.blocks) <= _MOST_BLOCKS else None


def _to_the_foot(page: Features, rows: Rows, numbers: list[Word]) -> None:
    """Rows that end with the last entry go on over bare paper.

    The entry may be underlined, or be a row of dashes, and a printer may number its own lines.
    """
    last, pitch_mm = rows.blocks[-1], rows.pitch_mm
    bottom_mm = last.top_mm + last.count * pitch_mm
    if rows.assumed or not text_in(page, bottom_mm - 2 * pitch_mm, bottom_mm, numbers):
        return
    framed = any(abs(line.bottom_mm - bottom_mm) < pitch_mm for line in page.uprights)
    ends = [y + _RULED_MM for y in boundaries(page) if y > bottom_mm + pitch_mm] + [page.length_mm - _FOOT_MM]
    ends += [w.y_mm - 2 for w in page.words if w.y_mm > bottom_mm + pitch_mm and w.right_mm - w.left_mm > _NUMBER_MM]
    more = 0 if framed else int((min(ends) - bottom_mm) / pitch_mm)
    if more > 2:
        last.count += more
        rows.assumed.append(f"{more} more rows follow the last entry, down to {min(ends):.0f} mm; see --rows")
    else:
        rows.assumed.append("the page is full: its last entry is in its last row; see --rows")


def _framed(page: Features, count: int | None, pitch_mm: float | None) -> Rows | None:
    """Only the table's frame shows, and the user has said how it is divided."""
    closed = [box for box in boxes(page, [], 0) if box[0] and box[1] < page.length_mm]
    bodies = [box for box in closed if box[1] - box[0] > max(15, 0.5 * max(b - a for a, b in closed))]
    if not bodies or not (count or pitch_mm):
        return None
    pitch_mm = pitch_mm or sum(bottom - top for top, bottom in bodies) / (count or 1)
    blocks = [Block(top, math.floor((bottom - top) / pitch_mm + 0.15)) for top, bottom in bodies]
    return Rows(pitch_mm, blocks, "the table's frame", 1)


def find_rows(page: Features, count: int | None = None, pitch_mm: float | None = None) -> Rows | None:
    """`count` and `pitch_mm` are what the user knows. They help where the page itself shows too little."""
    numbers = row_numbers(page)
    ruled, written = _ruled(page), _written(page, numbers, None)
    if ruled and written and written.support > 1.5 * ruled.support and ruled.pitch_mm > 1.8 * written.pitch_mm:
        ruled = None  # a line after every second or third row
    rows = ruled or written or (_written(page, numbers, pitch_mm) if pitch_mm else None)
    if rows and _without_headings(page, rows, numbers).blocks and rows is not ruled:
        _to_the_foot(page, rows, numbers)
    rows = rows or _framed(page, count, pitch_mm)
    return rows if rows and rows.tops() else None
