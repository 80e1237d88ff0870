"""Only for old callers: `firmware.budget`, for a caller that names no board. The board that takes most stands in."""

from firmware.config import budget
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.settings import Settings

RESERVE_BYTES = budget.RESERVE_BYTES
WORKING_BYTES = budget.WORKING_BYTES
ALLOWANCE_BYTES = 53248  # for a form, its fonts, and settings that need more than the default ones

_MOST_SAMPLES = 256


def needs(settings: Settings, form: "Form | None") -> int:
    """The bytes of the allowance that this set-up takes."""
    return _taken(settings, form) - _taken(Settings(), None)


def _taken(settings: Settings, form: "Form | None") -> int:
    return budget.for_inspection(settings, form, _MOST_SAMPLES) + budget.at_work(settings, form)


def check(settings: Settings, form: "Form | None", where: str, granted: int = 0) -> None:
    """Raise ConfigError if it takes more than the allowance, and more than is `granted` already."""
    wanted = needs(settings, form)
    if wanted > max(ALLOWANCE_BYTES, granted):
        over = wanted - ALLOWANCE_BYTES
        raise ConfigError("%s: %d bytes over the board's memory; use fewer or shorter fields" % (where, over))
