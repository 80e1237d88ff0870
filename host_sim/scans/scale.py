"""Notices a false resolution tag by the size of the print."""

import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.font import Font
from firmware.inspect.settings import Settings
from host_sim.scans import crops
from host_sim.scans.images import DPI_RANGE, Scan

_PRINT_MM = (1.4, 3.9)  # the heights that can be read, and a little more
_USUAL_MM = 2.6
_INK = 0.2  # of the paper's brightness


def _print_height_mm(scan: Scan) -> float:
    """Of the band of inked lines that holds the most ink."""
    ink = (scan.grey < (1 - _INK) * np.percentile(scan.grey, 75)).mean(axis=1)
    ends = np.flatnonzero(np.diff(ink > ink.max() / 10, prepend=False, append=False)).reshape(-1, 2)
    top, bottom = max(ends, key=lambda band: ink[band[0] : band[1]].sum(), default=(0, 0))
    return float((bottom - top) * scan.y_mm)


def check_tag(scan: Scan, name: str, settings: Settings, font: Font | None) -> None:
    """Raises ConfigError if the string is of an impossible size, and reads at a usual one."""
    height_mm = _print_height_mm(scan)
    if not height_mm or _PRINT_MM[0] <= height_mm <= _PRINT_MM[1]:
        return
    factor = _USUAL_MM / height_mm
    resized = Scan(scan.grey, scan.x_mm * factor, scan.y_mm * factor)
    if DPI_RANGE[0] <= 25.4 / resized.x_mm <= DPI_RANGE[1] and resized.width_mm <= crops.MAX_WIDTH_MM:
        verdict = crops.inspect(resized, settings, font, None)[0]
        if verdict.grade != "illegible" and sum(map(str.isalnum, verdict.text)) >= 3:
            raise ConfigError(
                f"{name}: at the {25.4 / scan.x_mm:.0f} dpi that the file records, its print is {height_mm:.1f} mm "
                f"tall; give the true --dpi, which is near {round(25.4 / resized.x_mm, -1):.0f}"
            )
