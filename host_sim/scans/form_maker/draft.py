"""Drafts a form from a scan, and keeps apart what was measured, what was given and what was assumed."""

from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.form import MARGIN_MM, VERSION, Form
from host_sim.scans import bed
from host_sim.scans.form_maker import rows as row_finding
from host_sim.scans.form_maker._legible import _legibility
from host_sim.scans.form_maker.features import DATES_MM, Features, Word, _darkness, find_features
from host_sim.scans.form_maker.outline import find_outline
from host_sim.scans.form_maker.rows import Block, Rows, heading_above, row_numbers, text_in
from host_sim.scans.images import Scan
from host_sim.scans.page import turned

_LEAST_MM = 20  # of a page, each way
_MOST_MM = 400
_LEFT_MM = 6.0  # where the line begins if nothing says otherwise
_WINDOW_MM = 25.6
_USUAL_WINDOW_MM = 4.0  # where the three-head boards have their first head
_CLEAR_MM = 3.0  # on each side of a fold
_CPI = 12.0
_SAME_MM = 2.0  # by which two scans of one book may differ
_PLAINLY = 1.3  # of `Features.reads_across`
_CLEAR = 4.0  # of `_signs_upright`: the heading and another sign must both say so


@dataclass(frozen=True)
class Given:
    """What the user knows. Each figure overrides the scan."""

    width_mm: float | None = None
    length_mm: float | None = None
    turn: int | None = None  # degrees clockwise, that set the page upright
    rows: int | None = None
    top_mm: float | None = None
    pitch_mm: float | None = None
    fold: str | None = None  # none, across or along
    fold_mm: float | None = None
    clear_mm: float | None = None
    left_mm: float | None = None
    cpi: float | None = None


@dataclass
class Draft:
    page: Scan  # upright, and cropped to its edges
    document: dict[str, Any]
    source: str = ""  # of the rows
    heading_mm: tuple[float, float] | None = None  # from and to
    used_rows: list[int] = field(default_factory=list)
    measured: list[str] = field(default_factory=list)
    given: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)


def _cropped(scan: Scan, given: Given, notes: Draft) -> Scan:
    if (given.width_mm is None) != (given.length_mm is None):
        raise ConfigError("give both --width-mm and --length-mm, or neither")
    if given.width_mm and given.length_mm:
        notes.given.append(f"the page is {given.width_mm:g} x {given.length_mm:g} mm")
        for size in ((given.width_mm, given.length_mm), (given.length_mm, given.width_mm)):
            spare_mm = (scan.width_mm - size[0], scan.height_mm - size[1])
            if max(map(abs, spare_mm)) < 1.5:
                return scan
            if min(spare_mm) > -1.5 and (at := bed.find_page(scan, *size)):
                return bed.straightened(scan, at, *size)
        raise ConfigError(f"shows no page of {given.width_mm:g} x {given.length_mm:g} mm; check them, and --dpi")
    if outline := find_outline(scan):
        notes.measured.append(f"the page lies on a scanner's bed, turned by {outline[0].degrees:.1f} degrees")
        return bed.straightened(scan, *outline)
    notes.assumed.append("the image is cropped to the page, since no edge shows; see --width-mm and --length-mm")
    return scan


def _used(page: Features, rows: Rows) -> list[list[Word]]:
    numbers = row_numbers(page)
    return [text_in(page, top, top + rows.pitch_mm, numbers) for top in rows.tops()]


def _signs_upright(page: Features, rows: Rows | None) -> float:
    """A book fills from the top, and has the names of its columns above its rows."""
    if not rows:
        return -1
    tops, used = rows.tops(), [bool(words) for words in _used(page, rows)]
    filled = (any(used[:2]) - any(used[-2:])) * (sum(used) > 1)
    heading = heading_above(page, tops[0])
    # A blank page has no entries to go by, but its columns begin at their names and end at the last row.
    named = bool(heading) and not any(used) and not page.words_in(tops[-1] + rows.pitch_mm, page.length_mm)
    margins = tops[0] > page.length_mm - tops[-1] - rows.pitch_mm
    return 2 * bool(heading) + 2.5 * filled + 1.5 * named + margins


def _reads_better(one: int, other: int) -> bool:
    """By the counts of `_legibility`. Print that is upside down, or in another script, has a few by chance."""
    return one >= 2 * other + 5


def _upright(page: Scan, given: Given) -> tuple[int, Features, Rows | None]:
    """The quarter turns anticlockwise that it needs, and what it shows then."""

    def tried(quarters: int) -> tuple[int, Features, Rows | None]:
        features = find_features(turned(page, quarters))
        return quarters, features, row_finding.find_rows(features, given.rows, given.pitch_mm)

    if given.turn is not None:
        return tried(-given.turn // 90 % 4)
    best = tried(0)
    across, legible = best[1].reads_across, _legibility(best[1])
    if across < _PLAINLY and not _reads_better(max(legible), min(legible)):
        sideways = tried(1)
        # The lines between columns can be evenly spaced too, but they are fewer.
        supports = [rows.support if rows else 0 for rows in (best[2], sideways[2])]
        if across < 1 / _PLAINLY or supports[1] > 5 + 1.5 * supports[0]:
            best = sideways if sideways[2] or not supports[0] > 5 else best
    upright, turned_round = _legibility(best[1]) if best[0] else legible
    if _reads_better(upright, turned_round) or _reads_better(turned_round, upright):
        return best if upright > turned_round else tried(best[0] + 2)
    # Nothing can be read. A page on its side must be turned one way or the other, and any other stays in doubt.
    over = tried(best[0] + 2) if best[2] and _signs_upright(*best[1:]) < 3 else best
    lead = _signs_upright(*over[1:]) - _signs_upright(*best[1:])
    return over if (lead > 0 if best[0] else lead >= _CLEAR and turned_round >= upright) else best


def _as_given(rows: Rows | None, given: Given, length_mm: float, notes: Draft) -> Rows:
    if given.rows and given.top_mm and given.pitch_mm:
        rows = Rows(given.pitch_mm, [Block(given.top_mm, given.rows)], "the flags", 0)
    if not rows:
        raise ConfigError(
            "found no rows: it shows no ruled lines, bands, row numbers or entries at an even pitch. Scan a used page, "
            "check --dpi, or give --rows or --pitch-mm to divide its table, or both with --top-mm"
        )
    if given.pitch_mm:
        rows.pitch_mm = given.pitch_mm
        notes.given.append(f"rows are {given.pitch_mm:g} mm apart")
    if given.top_mm:
        first = rows.blocks[0]
        first.count -= round((given.top_mm - first.top_mm) / rows.pitch_mm) * (rows.source != "the flags")
        first.top_mm = given.top_mm
        notes.given.append(f"row 1 begins at {given.top_mm:g} mm")
    if given.rows:
        while sum(block.count for block in rows.blocks[:-1]) >= given.rows:
            rows.blocks.pop()
        rows.blocks[-1].count += given.rows - len(rows.tops())
        rows.assumed.clear()
        notes.given.append(f"there are {given.rows} rows")
    elif (low := sum(top + rows.pitch_mm > length_mm - MARGIN_MM + 0.1 for top in rows.tops())) < rows.blocks[-1].count:
        rows.blocks[-1].count -= low
        rows.assumed += [f"{low} more at the foot go unused: the station needs {MARGIN_MM:g} mm of bare paper"] * bool(
            low
        )
    return rows


def _date_column(page: Features, rows: Rows, given: Given, notes: Draft) -> tuple[float, float]:
    """Where the line begins, and where the window on the dates does."""
    numbers = [word.right_mm for word in row_numbers(page) if word.left_mm < page.width_mm / 2]
    tops = rows.tops()
    uprights = [line.x_mm for line in page.uprights if line.top_mm < tops[0] + 5 and line.bottom_mm > tops[0] + 15]
    start_mm = float(np.median(numbers[len(numbers) // 2 :] or [0]))  # the lower ones have two digits
    start_mm = max([start_mm, *(x for x in uprights if x < max(start_mm + 3, 10))])
    left_mm, how = max(_LEFT_MM, start_mm + 1), "the dates stand in the first column"
    starts = [min(word.left_mm for word in words) for words in _used(page, rows) if words]
    starts = [x for x in starts if x < start_mm + _WINDOW_MM]
    if len(starts) > 2 and np.ptp(np.percentile(starts, (20, 70))) < 2:  # a printer's, and not a pen's
        left_mm, how = max(left_mm, float(np.percentile(starts, 20)) - 0.5), ""
    left_mm = round(left_mm, 1) if given.left_mm is None else given.left_mm
    end_mm = next((x for x in uprights if x > left_mm + 12), None)
    text = f"the line and its date begin at {left_mm:g} mm" + (f"; that column ends at {end_mm:.1f}" if end_mm else "")
    if given.left_mm is not None:
        notes.given.append(text)
    else:
        notes.measured.append(text)
        notes.assumed += [how + "; see --left-mm"] * bool(how)
    usual = _USUAL_WINDOW_MM <= left_mm <= _USUAL_WINDOW_MM + 5
    return left_mm, _USUAL_WINDOW_MM if usual else round(max(0, left_mm - 2), 1)


def _fold(page: Features, rows: Rows, given: Given, notes: Draft) -> dict[str, Any]:
    seen = {"across": page.fold_across_mm, "along": page.fold_along_mm}
    direction = given.fold or next((name for name, mm in seen.items() if mm), "across" if given.fold_mm else "none")
    if direction == "none":
        (notes.given if given.fold else notes.assumed).append("no fold touches the rows; see --fold")
        return {}
    middle_mm = (page.length_mm if direction == "across" else page.width_mm) / 2
    at_mm = round(given.fold_mm or seen[direction] or middle_mm, 1)
    said = notes.given if given.fold_mm else notes.measured if seen[direction] else notes.assumed
    said.append(f"the book folds {'across' if direction == 'across' else 'down its length'} at {at_mm:g} mm")
    room_mm = min(abs(at_mm - top - rows.pitch_mm / 2) for top in rows.tops()) - rows.pitch_mm / 2
    in_gap = direction == "across" and room_mm >= 0.6
    clear_mm = given.clear_mm or (min(_CLEAR_MM, int(room_mm * 10 - 0.5) / 10) if in_gap else _CLEAR_MM)
    if given.clear_mm or not in_gap:
        said = notes.given if given.clear_mm else notes.assumed
        said.append(f"nothing is printed within {clear_mm:g} mm of the fold; see --clear-mm")
    return {"fold": {"direction": direction, "at_mm": at_mm, "clear_mm": clear_mm}}


def _describe(page: Features, rows: Rows, notes: Draft) -> None:
    first, pitch_mm = 1, rows.pitch_mm
    for block in rows.blocks if rows.source != "the flags" else ():
        last = first + block.count - 1
        notes.measured.append(
            f"rows {first} to {last} begin at {block.top_mm:.2f} mm, {pitch_mm:.3f} mm apart, by {rows.source}"
        )
        first = last + 1
    if heading := heading_above(page, rows.blocks[0].top_mm):
        top_mm = min(word.y_mm for word in heading) - 2
        notes.heading_mm = (round(top_mm, 1), round(rows.blocks[0].top_mm, 1))
        notes.measured.append("a heading stands from {:g} to {:g} mm".format(*notes.heading_mm))
    notes.used_rows = [number for number, words in enumerate(_used(page, rows), 1) if words]
    notes.assumed += rows.assumed
    notes.source = rows.source


def _blank_page(scan: Scan, draft: Draft) -> Scan:
    """Another page of the same book, cropped, and turned until its design lies over that of the draft's page."""
    size = (draft.page.width_mm, draft.page.height_mm)
    outline = find_outline(scan)
    if outline and np.abs(np.sort(outline[1:]) - np.sort(size)).max() < _SAME_MM:
        scan = bed.straightened(scan, *outline)
    else:
        scan = _cropped(scan, Given(*size), Draft(scan, {}))

    def marks(page: Scan) -> np.ndarray:
        cells = (round(size[0] / _SAME_MM), round(size[1] / _SAME_MM))
        dark = cv2.resize(_darkness(page.resampled(0.2, 0.2).grey), cells, interpolation=cv2.INTER_AREA)[1:-1, 1:-1]
        return np.asarray(dark - dark.mean()).ravel()

    pages = [page for page in (turned(scan, n) for n in range(4)) if abs(page.width_mm - size[0]) < _SAME_MM]
    used = marks(draft.page)
    return max(pages, key=lambda page: float(marks(page) @ used))


def draft_form(scan: Scan, name: str, given: Given) -> Draft:
    """Raises ConfigError if the scan shows no rows, or if the figures make no form."""
    draft = Draft(scan, {})
    scan = _cropped(scan, given, draft)
    if not _LEAST_MM <= min(scan.width_mm, scan.height_mm) <= max(scan.width_mm, scan.height_mm) <= _MOST_MM:
        raise ConfigError(f"is {scan.width_mm:.0f} x {scan.height_mm:.0f} mm, which no page is; check --dpi")
    quarters, page, found = _upright(scan, given)
    draft.page = turned(scan, quarters)
    if quarters:
        text = f"the image is turned by {-90 * quarters % 360} degrees clockwise to set the page upright; see --turn"
        (draft.assumed if given.turn is None else draft.given).append(text)
    elif given.turn is None and not _reads_better(*_legibility(page)):
        draft.assumed.append("the page is the right way up, though too little of it can be read to tell; see --turn")
    width_mm, length_mm = given.width_mm or round(page.width_mm, 1), given.length_mm or round(page.length_mm, 1)
    draft.measured += [f"the page is {width_mm:g} x {length_mm:g} mm"] * (not given.width_mm)
    rows = _as_given(found, given, length_mm, draft)
    left_mm, window_mm = _date_column(page, rows, given, draft)
    drop_mm = (window_mm + _WINDOW_MM / 2 - DATES_MM) * np.tan(np.radians(page.skew_degrees)) * (not given.top_mm)
    _describe(page, rows, draft)
    pitch_mm = round(rows.pitch_mm, 3)
    tops = [min(block.top_mm + drop_mm, length_mm - MARGIN_MM - block.count * pitch_mm) for block in rows.blocks]
    tops = [top if top > block.top_mm - 0.2 else block.top_mm for top, block in zip(tops, rows.blocks, strict=True)]
    blocks = [{"count": b.count, "top_mm": round(float(top), 2)} for top, b in zip(tops, rows.blocks, strict=True)]
    draft.document = {
        "format": "passbook-form",
        "version": VERSION,
        "name": name,
        "size": {"width_mm": width_mm, "length_mm": length_mm},
        "rows": {"pitch_mm": pitch_mm} | ({"blocks": blocks} if len(blocks) > 1 else blocks[0]),
        **_fold(page, rows, given, draft),
        "print": {"left_mm": left_mm, "cpi": given.cpi or _CPI},
        "fields": [
            {
                "start_mm": blocks[0]["top_mm"],
                "mode": "rows",
                "window": {"left_mm": window_mm, "width_mm": min(_WINDOW_MM, round(width_mm - window_mm, 1))},
            }
        ],
    }
    said = draft.given if given.cpi else draft.assumed
    said.append(f"the printer prints {given.cpi or _CPI:g} characters an inch; see --cpi")
    Form(draft.document, "the form")
    return draft
