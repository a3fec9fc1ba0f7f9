"""Normal noise of one known size, and normal levels (Hutter 2007, 25 to 27).

Points carry weights, through which the same model covers outlier-prone and filtered noise.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from segcore.arrays import Floats
from segcore.fastmath import log
from segcore.models.base import LANES, Index, between, formula, running_total
from segcore.models.readings import Readings, white


class Gaussian(NamedTuple):
    """Values are measured from the centre of the levels, in units of the noise."""

    size: int
    centre: float
    scale: float
    log_constant: float
    complete: bool
    level_precision: float
    weights: Floats
    sums: Floats
    squares: Floats
    opening: Floats
    """What each of the three totals gains when a segment opens at a point."""

    def log_evidence(self, start: Index, end: Index) -> Any:
        precision, level, misfit = update(self, start, end)
        return -0.5 * (misfit - precision * level * level + log(precision / self.level_precision))

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        precision, level, _ = update(self, start, end)
        return level, level * level + 1.0 / precision


@formula
def update(model: Gaussian, start: Index, end: Index) -> tuple[Any, Any, Any]:
    """The posterior precision and mean of the level, and the weighted sum of squares."""
    precision = model.level_precision + between(model.weights, start, end) + model.opening[0, start]
    total = between(model.sums, start, end) + model.opening[1, start]
    misfit = between(model.squares, start, end) + model.opening[2, start]
    return precision, total * (1.0 / precision), misfit


def gaussian(values: Floats | Readings, *, nu: float, rho: float, sigma: float) -> Gaussian:
    """Levels ~ N(ν, ρ²), noise of s.d. σ."""
    readings = values if isinstance(values, Readings) else white(values)

    def terms(value: Floats, weight: Floats, log_factor: Floats) -> Floats:
        standard = (value - nu) / sigma
        return np.stack([weight, weight * standard, weight * standard**2 - 2 * log_factor])

    within = terms(readings.within.value, readings.within.weight, readings.within.log_factor)
    opening = np.zeros((3, within.shape[1] + LANES))
    if readings.first is not readings.within:
        first = terms(readings.first.value, readings.first.weight, readings.first.log_factor)
        opening[:, :-LANES] = first - within
    return Gaussian(
        size=within.shape[1],
        centre=float(nu),
        scale=float(sigma),
        log_constant=-np.count_nonzero(within[0]) * math.log(sigma * math.sqrt(math.tau)),
        complete=bool(within[0].all()),
        level_precision=(sigma / rho) ** 2,
        weights=running_total(within[0]),
        sums=running_total(within[1]),
        squares=running_total(within[2]),
        opening=opening,
    )
