"""Counts; each segment has its own rate, with a gamma prior (Du, Kao & Kou 2016, remark 3)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from segcore.errors import InputError
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.numerics.fastmath import log, log_gamma
from segcore.partition.models.base import (
    Index,
    between,
    formula,
    observed_between,
    running_count,
    running_total,
)


class Poisson(NamedTuple):
    size: int
    centre: float
    scale: float
    log_constant: float
    alpha: float
    beta: float
    log_prior_norm: float
    counts: NDArray[np.uint32]
    sums: Floats

    def log_evidence(self, start: Index, end: Index) -> Any:
        shape, rate = update(self, start, end)
        return self.log_prior_norm + log_gamma(shape) - shape * log(rate)

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        shape, rate = update(self, start, end)
        level = shape / rate
        return level, level * (level + 1.0 / rate)


@formula
def update(model: Poisson, start: Index, end: Index) -> tuple[Any, Any]:
    """The shape and rate of the gamma posterior."""
    return (
        model.alpha + between(model.sums, start, end),
        model.beta + observed_between(model, start, end),
    )


def poisson(values: Floats, *, alpha: float, beta: float) -> Poisson:
    """The prior: rate ~ Gamma(shape α, rate β)."""
    events = np.nan_to_num(values)
    return Poisson(
        size=values.size,
        centre=0.0,
        scale=1.0,
        log_constant=-float(gammaln(events + 1).sum()),
        alpha=float(alpha),
        beta=float(beta),
        log_prior_norm=alpha * math.log(beta) - math.lgamma(alpha),
        counts=running_count(values),
        sums=running_total(events),
    )


def require_counts(values: Floats) -> None:
    wrong = estimates.non_counts(values)
    if wrong.size:
        value = values[wrong[0]]
        raise InputError(
            f"Counts must be whole numbers and not negative, but point {wrong[0]} (counting from "
            f"0) is {value:g}; use raw counts, or a method for continuous signals such as norm-a."
        )
