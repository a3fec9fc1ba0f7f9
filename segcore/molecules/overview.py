"""A few numbers by which to judge each segmented molecule."""

from typing import NamedTuple

import numpy as np

from segcore.batch import Entry, Failure
from segcore.numerics import estimates


class Glance(NamedTuple):
    """NaN where a number does not apply."""

    points: float
    steps: float
    any_step_probability: float
    signal_to_noise: float
    """The median step over the s.d. of the residuals."""
    warnings: str


def glance(entry: Entry) -> Glance:
    if isinstance(entry, Failure):
        return Glance(np.nan, np.nan, np.nan, np.nan, entry.reason)
    residuals = estimates.observed(entry.trace.values - entry.fitted)
    sizes, noise = np.abs(entry.steps["size"].to_numpy()), estimates.root_mean_square(residuals)
    return Glance(
        residuals.size,
        sizes.size,
        np.nan if entry.step_probability is None else entry.step_probability,
        float(np.median(sizes)) / noise if sizes.size and noise else np.nan,
        " ".join(entry.warnings),
    )
