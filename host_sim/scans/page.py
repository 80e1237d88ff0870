"""A form's page out of a scan: found, straightened, and known to be the right way up."""

import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.font import Font
from firmware.inspect.form import Field, Form
from firmware.inspect.page.credence import UPRIGHT_LEAD, reads_as_characters
from firmware.inspect.sampler import UPSIDE_DOWN
from firmware.inspect.settings import Settings
from firmware.inspect.stored_row import read_stored
from host_sim.scans import bed, measure
from host_sim.scans.images import Scan
from host_sim.scans.replay import Replay

_TIGHT_MM = 1.5  # an image no larger than this beyond the page is the page
_LOOSE_MM = 12  # and so is one up to this, in which no edge shows
_INK = 0.25  # of the paper's brightness
_INKED_MM = 0.1  # of a row's middle 2 mm, on average across the date column
_ROWS = 3  # that are read, each way up
_SURE = 770  # the score of a date that a page is refused for; show-through can reach 700
_TURNS = {2: "upside down", 1: "on its side; turn it anticlockwise", 3: "on its side; turn it clockwise"}


def is_page(scan: Scan, form: Form) -> bool:
    return scan.width_mm > 0.8 * form.width_mm and scan.height_mm > 0.8 * form.length_mm


def field_of(page: Scan, field: Field) -> Scan:
    assert field.view
    part = page.columns(field.view.left_mm, field.view.width_mm)
    return Scan(part.grey[round(field.start_mm / part.y_mm) : round(field.end_mm / part.y_mm)], part.x_mm, part.y_mm)


def turned(scan: Scan, quarters: int) -> Scan:
    """Anticlockwise."""
    pitch = (scan.y_mm, scan.x_mm) if quarters % 2 else (scan.x_mm, scan.y_mm)
    return Scan(np.ascontiguousarray(np.rot90(scan.grey, quarters)), *pitch)


def _upright_dates(page: Scan, form: Form, font: Font | None, least: int) -> int:
    """How many of the fullest rows read as dates with the `least` score. Unless that is 0, most of them must."""
    column = Replay(page.columns(form.date.left_mm, form.date.width_mm), Settings())
    grey, step_mm = column.scan.grey, column.scan.y_mm
    inked = (grey < (1 - _INK) * np.median(grey)).mean(axis=1)
    centres = [form.grid.centre_mm(row + 1) for row in range(len(form.grid.tops))]
    ink_mm = {y: inked[round((y - 1) / step_mm) : round((y + 1) / step_mm)].sum() * step_mm for y in centres}

    def reads_upright(centre_mm: float, dark_only: bool) -> bool:
        column.show_row(centre_mm)
        column.work.canvas.dark_only = dark_only  # without any pattern behind it
        reading = read_stored(column.work, font)
        if not reading or not reads_as_characters(reading) or reading.score < least:
            return False
        return column.work.matcher.turned(reading, UPSIDE_DOWN)[0] >= UPRIGHT_LEAD

    if max(ink_mm[y] for y in centres[:_ROWS]) <= _INKED_MM:
        return 0  # a book fills from the top, so whatever reads further down is something else
    rows = [y for y in sorted(centres, key=lambda y: -ink_mm[y])[:_ROWS] if ink_mm[y] > _INKED_MM]
    dates = sum(reads_upright(y, False) or reads_upright(y, True) for y in rows)
    return dates * (not least or 2 * dates >= len(rows))  # one row of handwriting can read so by chance


def _has_marks(page: Scan, form: Form) -> bool:
    for field in form.fields:
        if field.marks and field.view:
            part = field_of(page, field)
            if part.grey.size and not measure.marks(measure.lying(part), field.marks)[0].alarm:
                return True
    return False


def _wrong_way_up(page: Scan, form: Form, font: Font | None) -> str:
    """By its mark row and its dates. A page with neither cannot be told."""

    def signs(quarters: int) -> int:
        view = turned(page, quarters)
        if view.width_mm < form.width_mm - _LOOSE_MM or view.height_mm < form.length_mm - _LOOSE_MM:
            return 0
        return _ROWS if _has_marks(view, form) else _upright_dates(view, form, font, _SURE if quarters else 0)

    upright = signs(0)
    return next((name for n, name in _TURNS.items() if upright < 2 and signs(n) > 2 * upright), "")


def page_in(scan: Scan, form: Form, name: str, font: Font | None = None) -> Scan:
    """A capture, or an image of part of a page, comes back as it is."""
    size = (form.width_mm, form.length_mm)
    if scan.origin_mm or not is_page(scan, form):
        return scan
    spare_mm = max(scan.width_mm - size[0], scan.height_mm - size[1])
    if spare_mm > _TIGHT_MM:
        if at := bed.find_page(scan, *size):
            scan = bed.straightened(scan, at, *size)
        elif spare_mm > _LOOSE_MM:
            raise ConfigError(
                f"{name}: found no page of {size[0]:g} x {size[1]:g} mm in this image of {scan.width_mm:.0f} x "
                f"{scan.height_mm:.0f}; lay it upright on a darker bed, or crop it to the page, and check --dpi"
            )
    if wrong := _wrong_way_up(scan, form, font):
        raise ConfigError(f"{name}: the page is {wrong}")
    return scan
