"""A bench capture, put back at the place on the page where it was taken."""

import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.grid import Grid
from host_sim.scans.images import Scan
from host_sim.scans.replay import bare_paper

_SLACK_MM = 0.5  # of a row or field that a capture may lack: passes are whole bands


class CapturedRows(Grid):
    """Rows that the capture lacks are passed over, as those in a fold are."""

    def __init__(self, grid: Grid, scan: Scan) -> None:
        super().__init__(len(grid.tops), grid.tops[0], grid.pitch_mm, grid.fold)
        self.tops, self.spine, rows = grid.tops, grid.spine, range(1, len(grid.tops) + 1)
        self.seen = [row for row in rows if _holds(scan, grid.tops[row - 1], grid.tops[row - 1] + grid.pitch_mm)]
        if not self.after(0):
            raise ConfigError(f"the capture, {_extent(scan)}, holds no whole row of this form")

    def printable(self, row: int) -> bool:
        return row in self.seen and super().printable(row)


def _holds(scan: Scan, top_mm: float, bottom_mm: float) -> bool:
    assert scan.origin_mm
    return scan.origin_mm[1] - _SLACK_MM <= top_mm and bottom_mm <= scan.origin_mm[1] + scan.height_mm + _SLACK_MM


def _extent(scan: Scan) -> str:
    assert scan.origin_mm
    left, top = scan.origin_mm
    return f"{left:g} to {left + scan.width_mm:g} mm across and {top:g} to {top + scan.height_mm:g} mm down"


def in_place(scan: Scan, form: Form) -> tuple[Scan, float]:
    """As long as the page, with bare paper where it ends, and no wider. Also returns where its left edge is."""
    assert scan.origin_mm
    left_mm, top_mm = scan.origin_mm
    grey = scan.columns(-left_mm, form.width_mm).grey
    above = round(top_mm / scan.y_mm)
    below = max(0, round(form.length_mm / scan.y_mm) - above - len(grey))
    ends = [np.tile(bare_paper(near), (count, 1)) for near, count in ((grey[:80], above), (grey[-80:], below))]
    return Scan(np.vstack([ends[0], grey, ends[1]]), scan.x_mm, scan.y_mm), max(0.0, left_mm)


def part_of(scan: Scan, left_mm: float, width_mm: float, top_mm: float, bottom_mm: float, name: str) -> Scan:
    """The part that shows this piece of the page."""
    assert scan.origin_mm
    left_mm -= scan.origin_mm[0]
    if not (_holds(scan, top_mm, bottom_mm) and -_SLACK_MM <= left_mm <= scan.width_mm - width_mm + _SLACK_MM):
        raise ConfigError(f"the capture, {_extent(scan)}, does not hold the form's {name} field")
    first, end = (max(0, round((y_mm - scan.origin_mm[1]) / scan.y_mm)) for y_mm in (top_mm, bottom_mm))
    return Scan(scan.columns(left_mm, width_mm).grey[first:end], scan.x_mm, scan.y_mm)
