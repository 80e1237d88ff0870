"""Characters as strokes through points on a grid 8 wide and 12 tall.

`|` parts a shape's strokes, `~` before one rounds its corners, and `!` before a shape makes it bold.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]  # one row for each: x, y


@cache
def strokes_of(shape: str) -> list[tuple[Points, bool]]:
    """The corners of each, and whether they are to be rounded."""
    return [
        (np.array([[float(v) for v in point.split(",")] for point in stroke.lstrip("~").split()]), stroke[0] == "~")
        for stroke in shape.lstrip("!").split("|")
    ]


def rounded(points: Points, times: int = 3, share: float = 0.25) -> Points:
    """Each time, every corner is cut off at a `share` of its sides."""
    for _ in range(times):
        along = share * (points[1:] - points[:-1])
        cut = np.stack([points[:-1] + along, points[1:] - along], 1)
        points = np.vstack([points[:1], cut.reshape(-1, 2), points[-1:]])
    return points


def spaced(points: Points, apart: float) -> Points:
    """Evenly along a stroke, at most so far apart."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    steps = np.linspace(0, along[-1], int(along[-1] / apart) + 2)
    return np.column_stack([np.interp(steps, along, points[:, axis]) for axis in (0, 1)])
