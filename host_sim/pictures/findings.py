"""Pictures of what the firmware saw and decided."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Rectangle

from firmware.inspect.grade import Verdict
from firmware.inspect.grid import Grid
from firmware.inspect.linepath import LinePath
from firmware.inspect.marks import MarkRow
from firmware.inspect.match import Reading
from firmware.inspect.search import Finding
from firmware.inspect.size import Size
from firmware.inspect.workspace import Workspace
from host_sim.files import write_file
from host_sim.scans.images import Scan

GOOD, WARN, BAD, MARK = "#1a7f37", "#b26a00", "#c62828", "#1565c0"
GRADE_COLOURS = {"clear": GOOD, "faint": WARN, "poor": WARN, "illegible": BAD}


def save(figure: Figure, path: Path) -> None:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=110)
    write_file(path, data.getvalue())


def title(target: Axes | Figure, text: str, colour: str = "black") -> None:
    """Never read as a formula, whatever the print says."""
    if isinstance(target, Axes):
        target.set_title(text, color=colour, fontsize=9, loc="left", parse_math=False)
    else:
        target.suptitle(text, color=colour, parse_math=False)


def _halves(figure: Figure, rows: int, columns: int, **ratios: Any) -> tuple[SubFigure, SubFigure]:
    grid = figure.add_gridspec(rows, columns, **ratios)
    return figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])


def show_scan(axes: Axes, scan: Scan) -> None:
    axes.imshow(scan.grey, cmap="gray", vmin=0, vmax=1, extent=(0, scan.width_mm, scan.height_mm, 0))
    axes.tick_params(labelsize=7)


def planes_of(path: LinePath) -> np.ndarray:
    """The store as [plane, line, sample], with the page's top first."""
    stored = np.frombuffer(path.planes, np.uint8)[: 4 * path.samples * path.depth].reshape(path.depth, -1, 4, 4)
    bands = stored[[path.slot(band) for band in range(path.stored_bands())]]
    bits = np.unpackbits(bands[..., None], axis=-1, bitorder="little")  # band, column, plane, sample, line
    return bits.transpose(2, 0, 4, 1, 3).reshape(4, -1, path.samples)[:, ::-1]


def _row_panels(panel: Figure | SubFigure, work: Workspace, reading: Reading | None) -> None:
    """The four planes, then the levelled sum with each character's cell and score."""
    settings, canvas = work.settings, work.canvas
    grid = panel.add_gridspec(3, 2, height_ratios=(1, 1, 2.3))
    extent = (0, canvas.width * settings.sample_mm, canvas.height * 2 * settings.line_mm, 0)
    for index, plane in enumerate(planes_of(work.path)):
        axes = panel.add_subplot(grid[index // 2, index % 2], xticks=[], yticks=[])
        axes.imshow(plane, cmap="gray_r", vmin=0, vmax=1, extent=extent, interpolation="nearest")
        title(axes, f"plane {index + 1}: PCS {settings.levels[index]:.2f} and over, filtered")
    axes = panel.add_subplot(grid[2, :], xticks=[], yticks=[])
    pixels = np.frombuffer(canvas.px, np.uint8)[: canvas.width * canvas.height].reshape(canvas.height, -1)
    axes.imshow(pixels, cmap="gray_r", vmin=0, vmax=8, extent=extent)
    title(axes, "planes summed, levelled and without ruled lines; character, score, margin")
    for glyph in reading.glyphs if reading else []:
        assert reading
        colour = GOOD if glyph.sure() else BAD
        left, width = glyph.cell.left * settings.sample_mm, (glyph.cell.right - glyph.cell.left) * settings.sample_mm
        top, height = (2 * settings.line_mm * v for v in (reading.frame.top - 1, reading.frame.height + 2))
        axes.add_patch(Rectangle((left, top), width, height, fill=False, color=colour, linewidth=0.7))
        label = f"{glyph.char}\n{glyph.score / 1000:.2f}\n+{glyph.margin / 1000:.2f}"
        axes.text(
            left + width / 2, top + height + 0.1, label, color=colour, ha="center", va="top", size=7, parse_math=False
        )


def row_picture(scan: Scan, work: Workspace, reading: Reading | None, heading: str, colour: str) -> Figure:
    figure = Figure((8, 7.5), layout="constrained")
    title(figure, heading, colour)
    upper, lower = _halves(figure, 2, 1, height_ratios=(1, 3))
    axes = upper.add_subplot()
    show_scan(axes, scan)
    title(axes, "scan, at the sensor's pitch (mm)")
    _row_panels(lower, work, reading)
    return figure


def inspection(scan: Scan, work: Workspace, verdict: Verdict) -> Figure:
    heading = (
        f'"{verdict.text}": {verdict.grade}{"".join(", " + cause for cause in verdict.causes)}, PCS {verdict.pcs:.2f}'
    )
    if verdict.matches_expected is False:
        return row_picture(scan, work, verdict.reading, heading + "; not the expected text", BAD)
    return row_picture(scan, work, verdict.reading, heading, GRADE_COLOURS[verdict.grade])


def show_rows(axes: Axes, scan: Scan, grid: Grid, marked: dict[int | None, str]) -> None:
    show_scan(axes, scan)
    rows = range(1, len(grid.tops) + 1)
    axes.set_yticks([grid.centre_mm(row) for row in rows], [str(row) for row in rows])
    for row in rows:
        if row in marked or not grid.printable(row):
            colour = marked.get(row, "grey")
            axes.add_patch(Rectangle((0, grid.tops[row - 1]), scan.width_mm, grid.pitch_mm, color=colour, alpha=0.18))


def location(scan: Scan, work: Workspace, grid: Grid, finding: Finding) -> Figure:
    figure = Figure((11, 7), layout="constrained")
    found = f"last row {finding.last_row}, next row {finding.next_row}" if finding.status == "ok" else finding.reason
    title(figure, f"{finding.status}: {found}".rstrip(": "), GOOD if finding.status == "ok" else BAD)
    left, right = _halves(figure, 1, 2, width_ratios=(1, 2.3))
    axes = left.add_subplot()
    show_rows(axes, scan, grid, {finding.last_row: MARK, finding.next_row: GOOD})
    title(axes, "rows: last (blue), next (green)")
    if finding.ink_mm:
        axes.hlines(finding.ink_mm, 0, scan.width_mm, color=MARK if finding.status == "ok" else BAD, linewidth=0.7)
    work.canvas.load()
    _row_panels(right, work, finding.reading)
    return figure


def book(scan: Scan, grid: Grid, marked: dict[int | None, str], heading: str) -> Figure:
    figure = Figure((9, 10), layout="constrained")
    title(figure, heading)
    show_rows(figure.add_subplot(), scan, grid, marked)
    return figure


def mark_row(scan: Scan, light: list[int], step_mm: float, row: MarkRow) -> Figure:
    """`scan` has the row running from left to right."""
    figure = Figure((10, 4), layout="constrained")
    title(figure, f"alarm: {row.alarm}" if row.alarm else f"cells {row.cells}", BAD if row.alarm else GOOD)
    upper, lower = figure.subplots(2, 1, sharex=True)
    show_scan(upper, scan)
    upper.set_aspect("auto")
    lower.plot((np.arange(len(light)) + 0.5) * step_mm, np.array(light) / 1024, color="black", linewidth=0.8)
    lower.set(xlabel="mm", ylabel="brightness", ylim=(0, 1.2))
    title(lower, "references (blue) and cells, marked ones in green")
    for start, width in row.references:
        lower.axvspan(start * step_mm, (start + width) * step_mm, color=MARK, alpha=0.2)
    for cell, centre in enumerate(row.cell_centres):
        lower.text(centre * step_mm, 1.08, str(cell), ha="center", size=7, color=GOOD if cell in row.cells else "grey")
    return figure


def document_size(scan: Scan, size: Size, start_mm: float) -> Figure:
    """The pass began `start_mm` down the image."""
    figure = Figure((6.5, 7), layout="constrained")
    sides = " x ".join("?" if mm is None else f"{mm:.1f}" for mm in (size.width_mm, size.length_mm))
    title(figure, f"{size.status}: {sides} mm. {size.reason}", GOOD if size.status == "ok" else BAD)
    axes = figure.add_subplot()
    show_scan(axes, scan)
    title(axes, "edges (blue) and tear (red), mm")
    for edge in size.edges_mm or ():
        axes.axhline(start_mm + edge, color=MARK, linewidth=1)
    if size.tear_mm is not None:
        axes.axhline(start_mm + size.tear_mm, color=BAD, linewidth=1)
    return figure


def history(document: dict[str, Any], report: dict[str, Any], faint_pcs: float) -> Figure:
    figure = Figure((8, 4), layout="constrained")
    left = "" if report["rows_left"] is None else f", about {report['rows_left']} rows left"
    title(
        figure,
        f"ribbon {report['ribbons']}: toner {report['toner']}{left}",
        GOOD if report["toner"] == "full" else WARN,
    )
    axes = figure.add_subplot(xlabel="rows printed with this ribbon", ylabel="PCS", ylim=(0, 1))
    rows = (np.arange(len(document["points"])) + 0.5) * document["rows_a_point"]
    axes.plot(rows, np.array(document["points"]) / 1000, "o-", color=MARK, markersize=3, label="measured")
    axes.axhline(faint_pcs, color=WARN, label="faint below this")
    if report["rows_left"]:
        axes.plot(
            [report["ribbon_rows"], report["ribbon_rows"] + report["rows_left"]],
            [report["pcs"], faint_pcs],
            ":",
            color=MARK,
            label="forecast",
        )
    axes.legend()
    return figure
