"""Plays images past the firmware's recognisers for marks, size and page numbers."""

import numpy as np

from firmware.inspect.font import Font
from firmware.inspect.form import MarkGeometry
from firmware.inspect.marks import MarkReader, MarkRow, decode
from firmware.inspect.pagenumber import PageNumber, read_page_number
from firmware.inspect.settings import BAND, Settings
from firmware.inspect.size import Size, SizeGauge
from host_sim.scans.images import Scan
from host_sim.scans.replay import DARK, Replay

SIZE_STEP_MM = 0.125
SIZE_LEAD_MM = 1.0  # of bed, added before and after the image


def lying(scan: Scan) -> Scan:
    """With its longer side running from left to right."""
    return scan if scan.width_mm >= scan.height_mm else Scan(scan.grey.T.copy(), scan.y_mm, scan.x_mm)


def marks(scan: Scan, geometry: MarkGeometry) -> tuple[MarkRow, list[int]]:
    """The row of a `lying` image, and its brightness from left to right."""
    along = Scan(scan.grey.T.copy(), scan.y_mm, scan.x_mm)
    replay = Replay(along, Settings(), pitch=(along.width_mm / 32, geometry.step_mm))
    count = len(replay.scan.grey)
    reader = MarkReader(*replay.calibration(), 0, replay.samples, count)
    replay.play(reader, replay.lines(count - 1, -(-count // BAND) * BAND))
    light = reader.light()
    return decode(light, geometry.step_mm, geometry), list(light)


def size(scan: Scan, width_mm: float, length_mm: float, tolerance_mm: float) -> Size:
    replay = Replay(scan, Settings(), pitch=(SIZE_STEP_MM, SIZE_STEP_MM))
    count, width = replay.scan.grey.shape
    lead = round(SIZE_LEAD_MM / SIZE_STEP_MM)
    lines = replay.lines(count - 1, count)[::-1, :width]
    lines = np.pad(lines, ((lead, lead + -count % BAND), (4, 4 + -width % 4)), constant_values=DARK)
    replay.resize(lines.shape[1])
    gauge = SizeGauge(*replay.calibration(), SIZE_STEP_MM, SIZE_STEP_MM, True)
    replay.play(gauge, lines)
    return gauge.result(width_mm, length_mm, tolerance_mm)


def page_number(scan: Scan, font: Font | None) -> tuple[PageNumber, Replay]:
    replay = Replay(scan, Settings())
    replay.show_row(replay.find_string(lone=True))
    return read_page_number(replay.work, font), replay
