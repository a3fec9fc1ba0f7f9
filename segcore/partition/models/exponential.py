"""Waiting times, as between photons: exponential, with a gamma prior on each segment's rate."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.numerics.arrays import Floats
from segcore.numerics.fastmath import log, log_gamma
from segcore.partition.models.base import (
    Index,
    between,
    observed_between,
    running_count,
    running_total,
)

SHAPE = 1.2
"""Of the prior: broad, since rates differ by orders of magnitude, but with a finite mean wait."""


class Exponential(NamedTuple):
    size: int
    centre: float
    scale: float
    log_constant: float
    log_prior_norm: float
    counts: NDArray[np.uint32]
    sums: Floats

    def log_evidence(self, start: Index, end: Index) -> Any:
        shape, rate = (
            SHAPE + observed_between(self, start, end),
            SHAPE + between(self.sums, start, end),
        )
        return self.log_prior_norm + log_gamma(shape) - shape * log(rate)

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        shape, rate = (
            SHAPE + observed_between(self, start, end),
            SHAPE + between(self.sums, start, end),
        )
        level = rate / (shape - 1)
        return level, level * rate / np.maximum(shape - 2, 0.1)


def exponential(values: Floats, *, typical: float) -> Exponential:
    """The prior mean of the rate is 1 / `typical`."""
    return Exponential(
        size=values.size,
        centre=0.0,
        scale=float(typical),
        log_constant=-np.count_nonzero(~np.isnan(values)) * math.log(typical),
        log_prior_norm=SHAPE * math.log(SHAPE) - math.lgamma(SHAPE),
        counts=running_count(values),
        sums=running_total(np.nan_to_num(values) / typical),
    )
