"""Normal noise; each segment has its own mean and variance (Du, Kao & Kou 2016, remark 2)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from segcore.numerics.arrays import Floats
from segcore.numerics.fastmath import log
from segcore.numerics.vectors import LANES
from segcore.partition.models.base import (
    Index,
    between,
    formula,
    observed_between,
    running_count,
    running_total,
)


class Normal(NamedTuple):
    """Values are measured from μ₀, in units that make ν₀σ₀² equal 1."""

    size: int
    centre: float
    scale: float
    log_constant: float
    kappa0: float
    nu0: float
    counts: NDArray[np.uint32]
    sums: Floats
    squares: Floats
    by_count: Floats
    """The terms that depend only on the number of points."""

    def log_evidence(self, start: Index, end: Index) -> Any:
        count, _, scatter = update(self, start, end)
        return self.by_count[count] - 0.5 * (self.nu0 + count) * log(scatter)

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        count, level, scatter = update(self, start, end)
        # With two degrees of freedom or fewer the variance is infinite; this keeps it large.
        variance = scatter / (np.maximum(self.nu0 + count - 2.0, 0.1) * (self.kappa0 + count))
        return level, level * level + variance


@formula
def update(model: Normal, start: Index, end: Index) -> tuple[Any, Any, Any]:
    """The number of points, the posterior mean level and the posterior sum of squares."""
    count = observed_between(model, start, end)
    total = between(model.sums, start, end)
    level = total / (model.kappa0 + count)
    return count, level, 1.0 + np.maximum(between(model.squares, start, end) - total * level, 0.0)


def normal(values: Floats, *, mu0: float, sigma0: float, kappa0: float, nu0: float) -> Normal:
    """The prior: variance ~ scaled inverse χ²(ν₀, σ₀²), level ~ N(μ₀, variance/κ₀)."""
    scale = sigma0 * math.sqrt(nu0)
    standard = np.nan_to_num((values - mu0) / scale, copy=False)
    counts = running_count(values)
    count = np.arange(int(counts[-1]) + 1 + LANES)
    return Normal(
        size=values.size,
        centre=float(mu0),
        scale=scale,
        log_constant=-float(counts[-1]) * math.log(scale * math.sqrt(math.pi)),
        kappa0=float(kappa0),
        nu0=float(nu0),
        counts=counts,
        sums=running_total(standard),
        squares=running_total(standard * standard),
        by_count=gammaln((nu0 + count) / 2) - gammaln(nu0 / 2) - 0.5 * np.log1p(count / kappa0),
    )
