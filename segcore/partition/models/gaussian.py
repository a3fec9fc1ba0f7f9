"""Normal noise of one known size, and normal levels (Hutter 2007, 25 to 27).

Points carry weights, through which the same model covers outlier-prone and filtered noise.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats
from segcore.numerics.fastmath import log
from segcore.numerics.vectors import LANES
from segcore.partition.models.base import Index, between, formula, running_total
from segcore.partition.models.readings import Reading, Readings, white


class Gaussian(NamedTuple):
    """Values are measured from the centre of the levels, in units of the noise."""

    size: int
    centre: float
    scale: float
    log_constant: float
    level_precision: float
    weights: Floats
    sums: Floats
    squares: Floats
    opening: Floats
    """What the three totals and the log factor gain when a segment opens at a point."""

    def log_evidence(self, start: Index, end: Index) -> Any:
        precision, _, misfit = update(self, start, end)
        return log_level_factor(self, start, precision) - 0.5 * misfit

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        precision, level, _ = update(self, start, end)
        return level, level * level + 1.0 / precision


@formula
def update(model: Gaussian, start: Index, end: Index) -> tuple[Any, Any, Any]:
    """The posterior precision and mean of the level, and the sum of squares that is left."""
    weight = between(model.weights, start, end) + model.opening[0, start]
    precision = model.level_precision + np.maximum(weight, 0.0)
    total = between(model.sums, start, end) + model.opening[1, start]
    level = total * (1.0 / precision)
    squares = between(model.squares, start, end) + model.opening[2, start]
    return precision, level, squares - total * level


@formula
def log_level_factor(model: Gaussian, start: Index, precision: Any) -> Any:
    """The price of an unknown level, and of opening a segment at `start`."""
    return model.opening[3, start] - 0.5 * log(precision * (1.0 / model.level_precision))


def gaussian(
    values: Floats | Readings,
    *,
    nu: float,
    rho: float,
    sigma: float,
    expected: Floats | None = None,
) -> Gaussian:
    """Levels ~ N(ν, ρ²), noise of s.d. σ. `expected` replaces ν for a segment at each start."""
    readings = values if isinstance(values, Readings) else white(values)

    def terms(reading: Reading) -> Floats:
        standard = (reading.value - nu) / sigma
        square = standard**2 + (reading.rounding / sigma) ** 2
        return np.array([np.ones(standard.size), standard, square]) * reading.weight

    within, first = readings
    totals = terms(within)
    opening = np.zeros((4, within.value.size + LANES))
    if first is not within:
        opening[:3, :-LANES] = terms(first) - totals
        opening[3, :-LANES] = first.log_factor - within.log_factor
    if expected is not None:
        centres = (expected - nu) / sigma
        opening[1:3, :-LANES] += (sigma / rho) ** 2 * np.array([centres, centres**2])
    observed = np.count_nonzero(within.weight)
    return Gaussian(
        size=within.value.size,
        centre=float(nu),
        scale=float(sigma),
        log_constant=float(within.log_factor.sum() - observed * math.log(sigma * math.tau**0.5)),
        level_precision=float(sigma / rho) ** 2,
        weights=running_total(totals[0]),
        sums=running_total(totals[1]),
        squares=running_total(totals[2]),
        opening=opening,
    )
