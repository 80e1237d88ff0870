"""Real print as a fresh line: the simulated printer leaves a scan's ink on the page, in place of its own."""

import numpy as np

from firmware.inspect.form import Form
from firmware.inspect.settings import Settings
from host_sim.scans import crops
from host_sim.world.paper.page import RES_MM
from tests.support.helpers import WIDE, drawn, simulation

_LEFT_MM = 6


def _middles(scan, text):
    """Where the first and the last of its characters lie, and how far down; by the digits that `inspect` finds."""
    verdict, _, y_mm = crops.inspect(scan, Settings(), None, text)
    cells = [glyph.cell for glyph in verdict.reading.glyphs]
    return [(cell.left + cell.right) / 20 for cell in (cells[0], cells[-1])], y_mm


def serve_real(scan, text, sent=None):
    """The reply, or None if no passbook printer has that pitch. The scan says `text`."""
    (first_mm, last_mm), y_mm = _middles(scan, text)
    pitch_mm = (last_mm - first_mm) / (len(text) - 1)
    if not 10 * 0.99 <= 25.4 / pitch_mm <= 17.5:
        return None
    form = Form(WIDE.document | {"print": {"left_mm": _LEFT_MM, "cpi": max(10, 25.4 / pitch_mm)}}, "real")
    sim, grey = simulation(form, "tcd1208"), scan.resampled(RES_MM, RES_MM).grey
    contrast = np.pad(1 - np.minimum(grey / np.percentile(grey, 70), 1), 1)
    world, page = sim.world, drawn("plain", 2)
    page.skew_degrees, page.shift_mm = 0, (0, 0)
    sim.storage.save("settings", Settings().document)  # the simulated printer's font is not this one's
    sim.boot()

    def strike(*_):
        top_mm = page.length_mm - world.place_mm + world.board.track.print_head_mm - y_mm
        left_mm = _LEFT_MM + pitch_mm / 2 - first_mm

        def layer(across, down):
            rows = np.clip((down - top_mm) / RES_MM + 1, 0, len(contrast) - 1).astype(int)
            columns = np.clip((across - left_mm) / RES_MM + 1, 0, contrast.shape[1] - 1).astype(int)
            along = across - _LEFT_MM
            near = (abs(down - top_mm - y_mm) < 2) & (along > -0.3) & (along < len(text) * pitch_mm + 0.3)
            return contrast[rows, columns] * near

        page.layers.append(layer)
        world.sight.forget()
        return ""

    world.garble = strike
    return sim.serve(page, sent or text)
