"""Each point as an independent, weighted reading of its segment's level."""

from typing import NamedTuple

import numpy as np

from segcore.arrays import Floats


class Reading(NamedTuple):
    """The log density of a point is log_factor − weight·(value − level)²/2σ² − log σ√2π."""

    value: Floats
    weight: Floats
    """0 where the point is missing."""
    log_factor: Floats


class Readings(NamedTuple):
    within: Reading
    first: Reading
    """What a point says when it is the first of its segment."""


def white(values: Floats) -> Readings:
    """Independent noise."""
    observed = ~np.isnan(values)
    filled = np.where(observed, values, values[observed.argmax()] if observed.any() else 0.0)
    reading = Reading(filled, observed.astype(np.float64), np.zeros(values.size))
    return Readings(reading, reading)
