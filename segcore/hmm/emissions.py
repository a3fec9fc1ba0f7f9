"""Emission densities: normal, Student t and Poisson, under an AR(1) filter and frame blur.

Each route emits y[t] − φ·y[t−1] from a mixture component whose mean is linear in the levels. To add
a family of noise, give it a branch in `_log_densities` and its variance in `components_of`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from segcore.hmm.parameters import HMMParameters
from segcore.hmm.routes import Routes
from segcore.inference.training import TrainingData
from segcore.numerics import student
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, lean_kernel
from segcore.numerics.fastmath import exp, log

LEAST_COUNT = 1e-6
"""The lowest Poisson mean."""
NO_POINT = 1e300
"""Stands for a missing point in loops that may assume finite numbers."""
_LEAST_DENSITY = 1e-200
"""Keeps a path open when only an unreachable move explains a point."""


class Observations(NamedTuple):
    """Consecutive sequences, in standard units. Where nothing was observed, all is 0."""

    values: Floats
    """y[t] − φ·y[t−1]"""
    weights: Floats
    uncertainty: Floats
    """The variance that is added to each squared error, by rounding and by the background."""
    previous: Floats
    """y[t−1], or NO_POINT where there is none or no filter."""
    edges: Ints
    owners: Ints

    def between(self, edges: Ints) -> "Observations":
        """The points from the first of `edges` to the last, cut into sequences at each."""
        span, owners = slice(edges[0], edges[-1]), self.edges.searchsorted(edges[:-1], "right") - 1
        points = self.values[span], self.weights[span], self.uncertainty[span], self.previous[span]
        return Observations(*points, edges - edges[0], self.owners[owners])


class EmissionComponents(NamedTuple):
    """Arrays are [molecule, component]."""

    means: Floats
    variances: Floats
    phi_slopes: Floats
    """−d mean / dφ"""
    dof: float
    log_norm: float
    poisson: bool
    centre: float
    unit: float


def level_design(model: HMMParameters, routes: Routes) -> Floats:
    """[component, level]: the means are this matrix times the levels."""
    if not model.spec.filtered:
        return routes.shares
    sharp = routes.after - model.phi * routes.before
    return (1 - model.blur) * sharp + model.blur * (1 - model.phi) * routes.shares


def components_of(data: TrainingData, model: HMMParameters, routes: Routes) -> EmissionComponents:
    levels, poisson = model.own_levels, model.spec.noise == "counts"
    means, shared = levels @ level_design(model, routes).T, routes.shares @ model.sigma**2
    if model.spec.filtered:
        # The point before carries the noise of the level before into the innovation.
        shared = np.maximum(shared, routes.before @ model.sigma**2)
    variances = model.own_noise[:, None] ** 2 * shared
    if poisson:
        variances = np.maximum(data.centre + data.unit * means, LEAST_COUNT) / data.unit**2
    elif model.blur:
        variances += (model.blur * (1 - model.phi) * levels @ routes.contrast.T) ** 2
    slopes = levels @ ((1 - model.blur) * routes.before + model.blur * routes.shares).T
    log_norm = student.log_norm(model.dof)
    return EmissionComponents(
        means, variances, slopes, model.dof, log_norm, poisson, data.centre, data.unit
    )


def observations_of(data: TrainingData, model: HMMParameters) -> tuple[Observations, float]:
    """The data as the model sees them, and the part of the log likelihood that no state changes."""
    values, edges, background = data.standard, data.edges, model.background
    seen, previous = ~np.isnan(values), np.full(values.size, np.nan)
    weights, constant = data.weights * seen, -data.points.size * math.log(data.unit)
    uncertainty = np.full(values.size, (data.rounding / data.unit) ** 2)
    if model.spec.filtered:
        previous[1:] = values[:-1]
        previous[edges[:-1]] = np.nan
    if background:
        # The baseline at t is taken from both points, as if it had passed through the filter.
        values, previous = background.removed(values), background.removed(previous)
        if background.noise:
            weights /= background.noise.variance
        if background.baseline:
            uncertainty += (1 - model.phi) ** 2 * background.baseline.variance
        if background.gain and background.pivot is not None:
            gain, heights = 1 + background.gain.mean, np.nan_to_num(values - background.pivot)
            uncertainty = (
                uncertainty + ((1 - model.phi) * heights) ** 2 * background.gain.variance
            ) / gain**2
            weights, constant = weights * gain**2, constant - float(np.log(gain[seen]).sum())
    if model.spec.noise == "counts":
        weights, constant = 1.0 * seen, -float(gammaln(data.points + 1).sum())
    elif model.spec.filtered:
        # A point with none before it is drawn from the stationary noise.
        alone, phi = np.isnan(previous) & seen, model.phi
        values = values - phi * np.where(alone, values, previous)
        weights[alone] *= (1 + phi) / (1 - phi)
        uncertainty[alone] *= (1 - phi) ** 2
        constant += np.count_nonzero(alone) * math.log1p(-phi)
    values, previous = np.where(seen, values, 0.0), np.fmin(previous, NO_POINT)
    return Observations(values, weights, uncertainty, previous, edges, data.owners), constant


def densities(observed: Observations, components: EmissionComponents) -> tuple[Floats, float]:
    """[component, t], scaled so that the largest at each t is 1, and the log of that scale."""
    table = np.empty((components.means.shape[1], observed.values.size))
    peak = np.full(observed.values.size, -np.inf)
    _scaled_densities(observed, components, table, peak)
    return table, float(peak.sum())


@lean_kernel
def _scaled_densities(
    observed: Observations, components: EmissionComponents, table: Floats, peak: Floats
) -> None:
    for row in range(table.shape[0]):
        _log_densities(observed, components, row, table[row])
        for index in range(peak.size):
            peak[index] = table[row, index] if table[row, index] > peak[index] else peak[index]
    for row in range(table.shape[0]):
        for index in range(peak.size):
            table[row, index] = exp(table[row, index] - peak[index]) + _LEAST_DENSITY
    for index in range(peak.size):
        weight = observed.weights[index]
        peak[index] += 0.5 * log(weight if weight > 0 else 1.0)


@inner
def _log_densities(
    observed: Observations, components: EmissionComponents, component: int, out: Floats
) -> None:
    dof = components.dof
    for sequence, owner in enumerate(observed.owners):
        span = slice(observed.edges[sequence], observed.edges[sequence + 1])
        values, weights, row = observed.values[span], observed.weights[span], out[span]
        mean, variance = components.means[owner, component], components.variances[owner, component]
        if components.poisson:
            rate = variance * components.unit**2
            log_rate = math.log(rate)
            for index in range(row.size):
                events = components.centre + components.unit * values[index]
                row[index] = weights[index] * (events * log_rate - rate)
            continue
        uncertainty, precision = observed.uncertainty[span], 1 / variance
        top = components.log_norm + 0.5 * math.log(precision)
        for index in range(row.size):
            square = ((values[index] - mean) ** 2 + uncertainty[index]) * weights[index] * precision
            misfit = (dof + 1) * log(1.0 + square * (1.0 / dof)) if dof else square
            row[index] = top - 0.5 * misfit if weights[index] > 0 else 0.0
