"""A straight line in each segment, for traces that drift (Hutter 2007, section 11)."""

from typing import Any, NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats
from segcore.numerics.fastmath import log
from segcore.partition.models.base import LANES, Index, between, formula, running_total
from segcore.partition.models.gaussian import Gaussian, gaussian, log_level_factor, update
from segcore.partition.models.readings import Reading, Readings


class Sloped(NamedTuple):
    """The level belongs to a segment's centre of weight, which makes it independent of the slope.

    Positions are measured from the middle of the trace.
    """

    size: int
    centre: float
    scale: float
    log_constant: float
    complete: bool
    flat: Gaussian
    drift: float
    """The prior mean of the slope."""
    slope_precision: float
    places: Floats
    place_squares: Floats
    products: Floats
    opening: Floats

    def log_evidence(self, start: Index, end: Index) -> Any:
        level_precision, _, misfit = update(self.flat, start, end)
        _, spread, covariance = regression(self, start, end)
        precision = self.slope_precision + spread
        pull = covariance + self.slope_precision * self.drift
        gain = pull * pull / precision - self.slope_precision * self.drift * self.drift
        price = log(precision * (1.0 / self.slope_precision))
        return log_level_factor(self.flat, start, level_precision) + 0.5 * (gain - misfit - price)

    def moments(self, start: Index, end: Index) -> tuple[Any, ...]:
        level_precision, level, _ = update(self.flat, start, end)
        middle, spread, covariance = regression(self, start, end)
        variance = 1.0 / (self.slope_precision + spread)
        slope = (covariance + self.slope_precision * self.drift) * variance
        intercept = level - slope * middle
        return (
            intercept,
            intercept * intercept + 1.0 / level_precision + middle * middle * variance,
            slope,
            intercept * slope - middle * variance,
            slope * slope + variance,
        )


@formula
def regression(model: Sloped, start: Index, end: Index) -> tuple[Any, Any, Any]:
    """The mean position, and the centred sums of position² and of position × value."""
    weight = between(model.flat.weights, start, end) + model.flat.opening[0, start]
    total = between(model.flat.sums, start, end) + model.flat.opening[1, start]
    places = between(model.places, start, end) + model.opening[0, start]
    middle = places / np.maximum(weight, 1e-12)
    squares = between(model.place_squares, start, end) + model.opening[1, start]
    products = between(model.products, start, end) + model.opening[2, start]
    return middle, np.maximum(squares - middle * places, 0.0), products - middle * total


def sloped(
    readings: Readings, *, nu: float, rho: float, sigma: float, drift: float, slope_sd: float
) -> Sloped:
    """Levels ~ N(ν, ρ²), slopes per point ~ N(drift, slope_sd²), noise of s.d. σ."""
    flat = gaussian(readings, nu=nu, rho=rho, sigma=sigma)

    def terms(reading: Reading) -> Floats:
        place = np.arange(flat.size) - flat.size / 2 + reading.delay
        return np.array([np.ones(flat.size), place, (reading.value - nu) / sigma]) * (
            reading.weight * place
        )

    within = terms(readings.within)
    opening = np.zeros((3, flat.size + LANES))
    if readings.first is not readings.within:
        opening[:, :-LANES] = terms(readings.first) - within
    priors = float(drift / sigma), float(sigma / slope_sd) ** 2
    places, squares, products = (running_total(row) for row in within)
    return Sloped(*flat[:5], flat, *priors, places, squares, products, opening)
