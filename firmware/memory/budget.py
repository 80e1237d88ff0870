"""What a set-up may take of the board's heap. It is worked out, so the host refuses just what the board would.

The sizes are those of MicroPython 1.28's objects on the RP2040, rounded up. A font's models are
not among them: they pass from flash through one buffer, however many fonts there are.
"""

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.settings import Settings

RESERVE_BYTES = 16384  # free at the worst moment of a book
WORKING_BYTES = 22272  # what a page-long visit, or reading the last entry, takes beyond the station at rest
ALLOWANCE_BYTES = 10240  # for a form, its fonts, and settings that need more than the default ones

_STORE_BANDS = 16  # with default settings
_BAND_BYTES = 2200  # one more band of 256 samples, in the store, the canvas and their tables
_FORM_BYTES = 512
_ROW_BYTES = 24
_FIELD_BYTES = 128
_VIEW_BYTES = 224
_MARKS_BYTES = 256
_MARK_LINE_BYTES = 8  # while a row of marks along the travel is decoded
_FONT_BYTES = 1792  # its characters, and its open table
_PUBLISHED_BYTES = 4096  # what the published search takes beyond the working memory that it spares
_DESIGN_BYTES = 1280  # its open table
_PARSED_LETTERS = 6144  # of a design, that can be read in the room there is between books; each more takes three bytes
_SHARED_BYTES = 4096  # of the working memory, which marks may use since no characters are read meanwhile


def needs(settings: Settings, form: "Form | None") -> int:
    """The bytes of the allowance that this set-up takes."""
    total = max(0, settings.store_bands - _STORE_BANDS) * _BAND_BYTES + _PUBLISHED_BYTES * settings.published
    if not form:
        return total
    views = form.views()
    total += _FORM_BYTES + len(form.text) + _ROW_BYTES * len(form.grid.tops)
    total += _FIELD_BYTES * len(form.fields) + _VIEW_BYTES * len(views)
    total += _FONT_BYTES * len(({view.font for view in views} | {settings.font}) - {""})
    if form.design:
        total += _DESIGN_BYTES + 3 * max(0, 2 * form.design.count * form.design.cells - _PARSED_LETTERS)
        total += len(form.design.fixtures or b"")
    decoding = 0
    for field in form.fields:
        if field.marks:
            total += _MARKS_BYTES
            if not field.across:
                decoding = max(decoding, int((field.end_mm - field.start_mm) / field.marks.step_mm) * _MARK_LINE_BYTES)
    return total + max(0, decoding - _SHARED_BYTES)


def check(settings: Settings, form: "Form | None", where: str, granted: int = 0) -> None:
    """Raise ConfigError if it takes more than the allowance, and more than is `granted` already."""
    wanted = needs(settings, form)
    if wanted > max(ALLOWANCE_BYTES, granted):
        cure = "set line_mm to 0.05 or more" if settings.store_bands > _STORE_BANDS else "use fewer or shorter fields"
        raise ConfigError("%s: %d bytes over the board's memory; %s" % (where, wanted - ALLOWANCE_BYTES, cure))
