"""From posterior moments to levels and curves in the units of the data."""

import numpy as np

from segcore.inference.solution import Levels
from segcore.numerics.arrays import Floats, Ints


def level_and_sd(moments: Floats, where: Floats, size: int) -> tuple[Floats, Floats]:
    """Rows of moments, as `Model.moments` gives them, evaluated at the positions `where`."""
    mean, square = moments[0], moments[1]
    if len(moments) > 2:
        offset = where - size / 2
        mean = mean + offset * moments[2]
        square = square + offset * (2 * moments[3] + offset * moments[4])
    return mean, np.sqrt(np.maximum(square - mean * mean, 0.0))


def curve_from(changes: Floats, centre: float, scale: float) -> tuple[Floats, Floats]:
    """The posterior mean and s.d. of the level. Overwrites `changes`."""
    totals = np.cumsum(changes, axis=0, out=changes).T
    # The mass is 1 up to rounding, which would otherwise swamp the variance on a tall staircase.
    size = len(changes)
    mean, sd = level_and_sd(totals[1:] / totals[0], np.arange(float(size)), size)
    return centre + scale * mean, scale * sd


def levels_from(moments: Floats, edges: Ints, centre: float, scale: float) -> Levels:
    mean, sd = level_and_sd(moments, (edges[:-1] + edges[1:] - 1) / 2, edges[-1])
    levels = Levels(centre + scale * mean, scale * sd)
    if len(moments) == 2:
        return levels
    slope_sd = np.sqrt(np.maximum(moments[4] - moments[2] ** 2, 0.0))
    return levels._replace(slope=scale * moments[2], slope_sd=scale * slope_sd)


def edges_of(breaks: Ints, size: int) -> Ints:
    return np.concatenate([[0], breaks, [size]]).astype(np.int64)
