"""Pictures of a whole page: each row's evidence, and a learnt design."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from firmware.book.line.pictures import OpenNetwork
from firmware.book.line.proving import LineRows
from firmware.book.rows import UNSEEN, Rows
from firmware.inspect.form import Form
from firmware.inspect.grid import Grid
from firmware.inspect.page.design import CELL_MM, LEVEL, Design
from firmware.inspect.page.glance import DARK, EMPTY, MARK, NAMES
from firmware.inspect.picture import proof
from firmware.inspect.picture.print_net import print_weights_path
from firmware.inspect.search import Finding
from firmware.three_heads import proof_net as network
from firmware.three_heads.judge import ALARM
from host_sim import pictures
from host_sim.scans.images import Scan
from host_sim.scans.line_pictures import ImagePictures
from host_sim.scans.sweep import ImagePasses

# For a wide head and a fine one:
_COLOURS = ((1, 0.6, 0), (0.85, 0.1, 0.1))
_HALF_MM = (1.8, 1.3)


def _overlay(
    axes: Axes, strength: np.ndarray, colour: tuple[float, ...], extent: tuple[float, float, float, float]
) -> None:
    picture = np.empty((*strength.shape, 4))
    picture[..., :3], picture[..., 3] = colour, strength
    axes.imshow(picture, extent=extent, interpolation="nearest")


def _whole(axes: Axes, scan: Scan) -> None:
    axes.set(xlim=(0, scan.width_mm), ylim=(scan.height_mm, 0))


def _show_scores(axes: Axes, rows: LineRows, row: int, left_mm: float) -> None:
    """All of the row, where a proof would stop at its first words."""
    y_mm = rows.centre_mm(row)
    rows.prove(row)
    with OpenNetwork(print_weights_path(), rows.pictures.pool) as net:
        for piece in rows.pictures.pieces:
            picture = rows.cleared(y_mm, piece, row)
            for stretch in proof.stretches(piece.own.start, piece.own.stop):
                found = np.array([proof.score(net, picture, stretch).entry]) >= proof.ALARM
                ends_mm = picture.mm_at(stretch.start) - left_mm, picture.mm_at(stretch.stop) - left_mm
                _overlay(axes, 0.3 * found, _COLOURS[1], (*ends_mm, y_mm + _HALF_MM[1], y_mm - _HALF_MM[1]))


def evidence_picture(
    scan: Scan, passes: ImagePasses | ImagePictures, finder: Rows, finding: Finding, design: Design | None
) -> Figure:
    """`finder` has had its say. The evidence comes from a close look at every row, which is taken for the picture."""
    grid = finder.grid
    figure = Figure((min(12, 5 + 7 * scan.width_mm / scan.height_mm), 9), layout="constrained")
    found = f"last row {finding.last_row}, next row {finding.next_row}" if finding.status == "ok" else finding.reason
    colour = pictures.GOOD if finding.status == "ok" else pictures.BAD
    pictures.title(figure, f"{finding.status}: {found}".rstrip(": "), colour)
    axes = figure.add_subplot()
    pictures.show_rows(axes, scan, grid, {finding.last_row: pictures.MARK, finding.next_row: pictures.GOOD})
    pictures.title(axes, "last row (blue), next (green); print that is found finely (red), or by a wide head (orange)")
    looker: Any = getattr(passes, "pictures", passes).finder(grid, design)
    looker.shift_mm = finder.shift_mm
    for row in [row for row in range(len(grid.tops), 0, -1) if grid.printable(row)]:
        y_mm = finder.centre_mm(row)
        if isinstance(looker, LineRows):
            _show_scores(axes, looker, row, passes.left_mm)
        for eye in [] if isinstance(looker, LineRows) else looker.eyes:
            seen = looker.look(row, eye)
            # A look has the network's scores already, unless the row was dark enough to do without them.
            if looker.judge.alarmed() if seen >= DARK else seen >= MARK:
                net = looker.judge.network
                scores = np.array([[net.at(step, network.ENTRY) for step in range(net.steps)]])
                left_mm = eye.left_mm - passes.left_mm
                right_mm = left_mm + net.steps * network.STEP * eye.sample_mm
                extent = (left_mm, right_mm, y_mm + _HALF_MM[eye.fine], y_mm - _HALF_MM[eye.fine])
                _overlay(axes, 0.3 * (scores >= ALARM), _COLOURS[eye.fine], extent)
        used = finder.verdicts[row] != UNSEEN
        verdict = finder.verdicts[row] if used else looker.verdicts[row]
        label = NAMES[verdict] + (", proved" if finder.proved[row] else ", swept" if used else "")
        shade = pictures.MARK if verdict >= MARK else pictures.GOOD if verdict == EMPTY else pictures.BAD
        axes.text(scan.width_mm + 1, y_mm, label, va="center", size=7, color=shade if used else "grey")
    _whole(axes, scan)
    return figure


def design_picture(scan: Scan, grid: Grid, design: Design) -> Figure:
    figure = Figure((13, 7), layout="constrained")
    pictures.title(
        figure, "The design: what would pass for print (red), fixtures (green), too busy (orange), and the rest (blue)"
    )
    letters = np.array([list(row.encode()) for row in design.document()["rows"]])
    for axes, layer, name in zip(
        figure.subplots(1, 2), np.hsplit(letters, 2), ("a wide head", "a fine head"), strict=True
    ):
        pictures.show_rows(axes, scan, grid, {})
        pictures.title(axes, f"as {name} sees it")
        strength = np.minimum(0.15 + (layer & 31) * LEVEL / 100, 0.7)
        for top_mm, shade, row_letters in zip(grid.tops, strength[:, None], layer[:, None], strict=True):
            extent = (0, design.cells * CELL_MM, top_mm + grid.pitch_mm, top_mm)
            _overlay(axes, shade * ((row_letters >= ord("A")) & (row_letters < ord("a"))), (0.85, 0.1, 0.1), extent)
            _overlay(axes, shade * (row_letters >= ord("a")), (0.1, 0.4, 0.85), extent)
        for row, left, width, level in design.listed() * (name == "a fine head"):
            box = Rectangle((left / 10, grid.tops[row - 1]), width / 10, grid.pitch_mm, fill=not level, alpha=0.6)
            box.set(color=pictures.GOOD if level else _COLOURS[0])
            axes.add_patch(box)
        _whole(axes, scan)
    return figure


def form_picture(page: Scan, form: Form, heading_mm: tuple[float, float] | None) -> Figure:
    grid = form.grid
    figure = Figure((min(14, 2 + 8 * page.width_mm / page.height_mm), 9), layout="constrained")
    pictures.title(figure, f"Form {form.name}: {len(grid.tops)} rows, {grid.pitch_mm:g} mm apart")
    axes = figure.add_subplot()
    pictures.show_rows(axes, page, grid, {})
    pictures.title(axes, "rows (green), the date column (blue), the heading (orange) and the fold (red)")
    areas = [(0.0, top + 0.25, page.width_mm, grid.pitch_mm - 0.5, pictures.GOOD) for top in grid.tops]
    areas.append((form.date.left_mm, grid.tops[0], form.date.width_mm, grid.bottom_mm() - grid.tops[0], pictures.MARK))
    if heading_mm:
        areas.append((0, heading_mm[0], page.width_mm, heading_mm[1] - heading_mm[0], "orange"))
    if grid.fold:
        areas.append((0, grid.fold[0], page.width_mm, grid.fold[1] - grid.fold[0], pictures.BAD))
    if grid.spine:
        areas.append((grid.spine[0], 0, grid.spine[1] - grid.spine[0], page.height_mm, pictures.BAD))
    for left, top, width, height, colour in areas:
        axes.add_patch(Rectangle((left, top), width, height, color=colour, alpha=0.16, linewidth=0))
    _whole(axes, page)
    return figure
