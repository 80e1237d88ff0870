"""Draws visits as timelines."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from host_sim.benchmarks.timeline import PARTS, Span, Timeline
from host_sim.benchmarks.visits import Visit
from host_sim.pictures.findings import BAD, GOOD, MARK, WARN, title

_COLOURS = dict(zip(PARTS, (BAD, MARK, WARN, GOOD), strict=True))


def _lanes(axes: Axes, timeline: Timeline, within: Span) -> None:
    for lane, part in enumerate(PARTS):
        bars = [(start, end - start) for start, end in timeline.spans[part]]
        axes.broken_barh(bars, (lane - 0.35, 0.7), color=_COLOURS[part], linewidth=0)
    for at, name in timeline.marks:
        if name == "verdict":
            axes.axvline(at, color="black", linewidth=0.8, linestyle=":")
    labels = [f"{part.replace('cpu', 'CPU')} {timeline.busy_s(part, within=within):.2f} s" for part in PARTS]
    axes.set_yticks(range(len(PARTS)), labels)
    axes.set(xlim=within, ylim=(len(PARTS) - 0.5, -0.5))
    axes.tick_params(labelsize=8)


def timeline_picture(visits: Sequence[Visit]) -> Figure:
    """Each visit whole, and beside it one line's share, from a verdict to the next."""
    figure = Figure(figsize=(15, 0.7 + 1.9 * len(visits)), layout="constrained")
    title(figure, "When each part is at work, in emulated seconds. Dotted lines are verdicts.")
    rows = figure.subplots(len(visits), 2, squeeze=False, width_ratios=(2, 1))
    for visit, (whole, close) in zip(visits, rows, strict=True):
        timeline = visit.timeline
        _lanes(whole, timeline, (0, timeline.seconds))
        title(whole, f"{visit.name}: {timeline.seconds:.1f} s, or {visit.floor_s():.1f} s if the CPU took no time")
        verdicts = [0, *(at for at, name in timeline.marks if name == "verdict")][:3]
        _lanes(close, timeline, (verdicts[-2], verdicts[-1]))
        title(close, f"Line {len(verdicts) - 1}: prove, position, save, print, check and grade")
    return figure
