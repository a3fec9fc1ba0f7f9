"""`normal` for weighted observations: a noise variance for each segment, outliers and AR(1)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from segcore.numerics.arrays import Floats
from segcore.numerics.fastmath import log
from segcore.numerics.vectors import LANES
from segcore.partition.models.base import Index, observed_between, running_count
from segcore.partition.models.gaussian import Gaussian, gaussian, log_level_factor, update
from segcore.partition.models.readings import Readings


class Heteroscedastic(NamedTuple):
    size: int
    centre: float
    scale: float
    log_constant: float
    shared: Gaussian
    nu0: float
    counts: NDArray[np.uint32]
    by_count: Floats

    def log_evidence(self, start: Index, end: Index) -> Any:
        precision, _, misfit = update(self.shared, start, end)
        count = observed_between(self, start, end)
        scatter = self.nu0 + np.maximum(misfit, 0.0)
        fit = self.by_count[count] - 0.5 * (self.nu0 + count) * log(scatter)
        return fit + log_level_factor(self.shared, start, precision)

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        precision, level, misfit = update(self.shared, start, end)
        freedom = np.maximum(self.nu0 + observed_between(self, start, end) - 2.0, 1.0)
        return level, level * level + (self.nu0 + np.maximum(misfit, 0.0)) / (freedom * precision)


def heteroscedastic(
    readings: Readings,
    *,
    nu: float,
    rho: float,
    sigma: float,
    nu0: float,
    expected: Floats | None = None,
) -> Heteroscedastic:
    """Variances ~ scaled inverse χ²(ν₀, σ²); a level's prior s.d. is ρ/σ times its noise."""
    shared = gaussian(readings, nu=nu, rho=rho, sigma=sigma, expected=expected)
    counts = running_count(np.where(readings.within.weight > 0, 0.0, np.nan))
    half = np.arange(int(counts[-1]) + 1 + LANES) / 2
    by_count = gammaln(nu0 / 2 + half) - gammaln(nu0 / 2) + half * math.log(2)
    by_count += nu0 / 2 * math.log(nu0)
    return Heteroscedastic(*shared[:4], shared, float(nu0), counts, by_count)
