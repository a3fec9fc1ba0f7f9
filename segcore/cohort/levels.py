"""From one sample's cuts to its levels, its baseline and its gains and losses."""

from typing import NamedTuple

import numpy as np

from segcore.cohort.sums import Sums
from segcore.numerics.arrays import Floats, Ints

CALL_ERRORS = 3
"""Standard errors from the baseline for a gain or loss: chance gives 3 in 1,000."""


class Profile(NamedTuple):
    """One sample's segments, in the units of its sums."""

    cuts: Ints
    points: Ints
    levels: Floats
    """NaN on a chromosome without data."""
    baseline: float
    calls: Ints
    """+1 for a gain, −1 for a loss, otherwise 0."""


def means(sums: Sums, row: int, cuts: Ints) -> tuple[Ints, Floats]:
    points = np.diff(sums.observed[row, cuts]).astype(np.int64)
    return points, np.diff(sums.total[row, cuts]) / np.where(points, points, np.nan)


def free_profile(sums: Sums, row: int, cuts: Ints, smallest: float) -> Profile:
    """Each segment at its own mean. The baseline pools those near the median level.

    A gain or loss lies over `CALL_ERRORS`, and over `smallest`, from the baseline.
    """
    points, levels = means(sums, row, cuts)
    order = np.argsort(levels, kind="stable")
    median = levels[order[np.searchsorted(np.cumsum(points[order]), points.sum() / 2)]]
    margin = np.maximum(CALL_ERRORS / np.sqrt(np.maximum(points, 1)), smallest)
    near = np.abs(levels - median) <= margin
    baseline = float(np.average(levels[near], weights=points[near]))
    calls = (levels > baseline + margin).astype(np.int64) - (levels < baseline - margin)
    return Profile(cuts, points, levels, baseline, calls)


def baseline_profile(sums: Sums, row: int, cuts: Ints, is_changed: np.ndarray) -> Profile:
    """Changed segments at their own mean, and the others at the baseline, which is 0."""
    points, levels = means(sums, row, cuts)
    levels = np.where(is_changed, levels, 0.0)
    calls = np.sign(levels).astype(np.int64)
    chromosome = np.cumsum(sums.is_wall[cuts[:-1]])
    levels[np.bincount(chromosome, points)[chromosome] == 0] = np.nan
    return Profile(cuts, points, levels, 0.0, calls)
