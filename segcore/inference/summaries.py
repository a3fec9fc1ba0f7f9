"""From posterior moments to levels and curves in the units of the data."""

import numpy as np

from segcore.inference.solution import Levels
from segcore.numerics.arrays import Floats, Ints


def level_and_sd(moments: Floats) -> tuple[Floats, Floats]:
    """From rows of moments, as `Model.moments` gives them."""
    return moments[0], np.sqrt(np.maximum(moments[1] - moments[0] ** 2, 0.0))


def curve_from(changes: Floats, centre: float, scale: float) -> tuple[Floats, Floats]:
    """The posterior mean and s.d. of the level. Overwrites `changes`."""
    totals = np.cumsum(changes, axis=0, out=changes).T
    # The mass is 1 up to rounding, which would otherwise swamp the variance on a tall staircase.
    mean, sd = level_and_sd(totals[1:] / totals[0])
    return centre + scale * mean, scale * sd


def levels_from(moments: Floats, centre: float, scale: float) -> Levels:
    mean, sd = level_and_sd(moments)
    return Levels(centre + scale * mean, scale * sd)


def edges_of(breaks: Ints, size: int) -> Ints:
    return np.concatenate([[0], breaks, [size]]).astype(np.int64)
