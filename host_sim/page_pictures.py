"""Pictures of a whole page: each row's evidence, and a learnt design."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firmware.inspect.grid import Grid
from firmware.inspect.page.design import CELL_MM, LEVEL, Design
from firmware.inspect.page.evidence import SEARCHED
from firmware.inspect.page.finder import UNIT_MM, UNSEEN, Finder
from firmware.inspect.page.judge import EMPTY, MARK, NAMES
from firmware.inspect.search import Finding
from host_sim import pictures
from host_sim.images import Scan
from host_sim.sweep import ImagePasses


def _overlay(
    axes: Axes, strength: np.ndarray, colour: tuple[float, ...], extent: tuple[float, float, float, float]
) -> None:
    picture = np.empty((*strength.shape, 4))
    picture[..., :3], picture[..., 3] = colour, strength
    axes.imshow(picture, extent=extent, interpolation="nearest")


def _whole(axes: Axes, scan: Scan) -> None:
    axes.set(xlim=(0, scan.width_mm), ylim=(scan.height_mm, 0))


def evidence_picture(
    scan: Scan, passes: ImagePasses, finder: Finder, finding: Finding, design: Design | None
) -> Figure:
    """`finder` has had its say. The evidence comes from a close look at every row, which is taken for the picture."""
    grid = finder.grid
    figure = Figure((min(12, 5 + 7 * scan.width_mm / scan.height_mm), 9), layout="constrained")
    found = f"last row {finding.last_row}, next row {finding.next_row}" if finding.status == "ok" else finding.reason
    colour = pictures.GOOD if finding.status == "ok" else pictures.BAD
    pictures.title(figure, f"{finding.status}: {found}".rstrip(": "), colour)
    axes = figure.add_subplot()
    pictures.show_rows(axes, scan, grid, {finding.last_row: pictures.MARK, finding.next_row: pictures.GOOD})
    pictures.title(axes, "last row (blue), next (green); ink that a fine head (red) or the wide one (orange) finds")
    looker = passes.finder(grid, design)
    for row in [row for row in range(len(grid.tops), 0, -1) if grid.printable(row)]:
        y_mm, reach_mm = grid.centre_mm(row), SEARCHED * UNIT_MM / 2
        layers = []
        for eye in looker.eyes:
            looker.look(row, eye)
            ink = np.frombuffer(looker.judge.ink, np.uint8)[: 24 * eye.columns].reshape(-1, 6, 4)[:, :5]
            bits = np.unpackbits(ink[..., None], axis=-1, bitorder="little").transpose(1, 3, 0, 2).reshape(40, -1)
            layers.append((eye.fine, eye, bits[2 * SEARCHED - 1 :: -1]))
        for fine, eye, bits in sorted(layers, key=lambda layer: layer[0]):
            extent = (eye.left_mm - passes.left_mm, eye.right_mm - passes.left_mm, y_mm + reach_mm, y_mm - reach_mm)
            _overlay(axes, 0.8 * bits, (0.85, 0.1, 0.1) if fine else (1, 0.55, 0), extent)
        used = finder.verdicts[row] != UNSEEN
        verdict = finder.verdicts[row] if used else looker.verdicts[row]
        label = NAMES[verdict] + (", proved" if finder.proved[row] else ", swept" if used else "")
        shade = pictures.MARK if verdict >= MARK else pictures.GOOD if verdict == EMPTY else pictures.BAD
        axes.text(scan.width_mm + 1, y_mm, label, va="center", size=7, color=shade if used else "grey")
    _whole(axes, scan)
    return figure


def design_picture(scan: Scan, grid: Grid, design: Design) -> Figure:
    figure = Figure((13, 7), layout="constrained")
    pictures.title(figure, "The learnt design: sharp (red) and soft (blue), the stronger the darker")
    letters = np.array([list(row.encode()) for row in design.document()["rows"]])
    extent = (0, design.cells * CELL_MM, grid.bottom_mm(), grid.tops[0])
    for axes, layer, name in zip(
        figure.subplots(1, 2), np.hsplit(letters, 2), ("a wide head", "a fine head"), strict=True
    ):
        pictures.show_rows(axes, scan, grid, {})
        pictures.title(axes, f"as {name} sees it")
        strength = np.minimum(0.15 + (layer & 31) * LEVEL / 100, 0.7)
        _overlay(axes, strength * ((layer >= ord("A")) & (layer < ord("a"))), (0.85, 0.1, 0.1), extent)
        _overlay(axes, strength * (layer >= ord("a")), (0.1, 0.4, 0.85), extent)
        _whole(axes, scan)
    return figure
