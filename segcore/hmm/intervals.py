"""95% confidence intervals of the rates, from the observed information."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from segcore.hmm.emissions import level_design
from segcore.hmm.evidence import HMMFit
from segcore.hmm.expectation import Expectations, e_step
from segcore.hmm.parameters import HMMParameters, level_rates, stationary
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats

_INFORMATION_POINTS = 150_000
"""The curvature is measured on this many points, and scaled up."""
_FEWEST_MOLECULES = 8
"""With fewer, the scatter between molecules is itself too uncertain to go by."""


class RateErrors(NamedTuple):
    """Of the square roots of the allowed rates.

    On that scale the log likelihood of a count is nearly a parabola, even at no events.
    """

    covariance: Floats
    influence: Floats
    """[molecule, rate] is how far each molecule moves the estimate."""


def rate_errors(data: TrainingData, fit: HMMFit) -> RateErrors:
    roots = np.sqrt(fit.model.rates[fit.model.topology.allowed])
    covariance = _covariance(data, fit) if roots.size else np.zeros((0, 0))
    influence = (2 * fit.expected.scores / roots) @ covariance
    return RateErrors(covariance, influence - influence.mean(axis=0))


def level_rate_intervals(fit: HMMFit, errors: RateErrors) -> tuple[Floats, Floats]:
    """[source, target, (low, high)] of the mean rates between levels, by the delta method.

    Also, for each, the factor by which the molecules' disagreement widened it.
    """
    topology, between = fit.model.topology, ~np.eye(fit.spec.states, dtype=bool)

    def mean_rates(rates: Floats) -> Floats:
        return level_rates(topology, rates, stationary(rates))[between]

    time = np.repeat(fit.level_time + 1e-3, fit.spec.states - 1)
    jacobian, intervals = _jacobian(fit.model, mean_rates), np.zeros((*between.shape, 2))
    variance = np.einsum("ar,rs,as->a", jacobian, errors.covariance, jacobian)
    # No rate is surer than if every jump had been seen.
    reach = plain = ndtri(0.975) * np.sqrt(np.maximum(variance, 1 / (4 * time)))
    if (molecules := len(errors.influence)) >= _FEWEST_MOLECULES:
        # The sandwich estimator, with the molecule as the cluster.
        sandwich = ((errors.influence @ jacobian.T) ** 2).sum(axis=0) * molecules / (molecules - 1)
        reach = np.maximum(plain, stdtrit(molecules - 1, 0.975) * np.sqrt(sandwich))
    roots = np.sqrt(fit.level_rates[between])
    intervals[between] = np.maximum(roots[:, None] + reach[:, None] * [-1, 1], 0) ** 2
    return intervals, reach / plain


def _jacobian(model: HMMParameters, derived: Callable[[Floats], Floats]) -> Floats:
    """[derived rate, allowed rate], both on the scale of square roots."""
    steps = 1e-4 * np.sqrt(model.rates[model.topology.allowed])
    base = np.sqrt(derived(model.rates))
    columns = [np.sqrt(derived(_nudged(model, step))) - base for step in np.diag(steps)]
    return np.reshape(columns, (steps.size, base.size)).T / steps


def _nudged(model: HMMParameters, root_steps: Floats) -> Floats:
    rates, allowed = model.rates.copy(), model.topology.allowed
    rates[allowed] = (np.sqrt(rates[allowed]) + root_steps) ** 2
    return rates


def _covariance(data: TrainingData, fit: HMMFit) -> Floats:
    """By finite differences. Levels and noise vary too, since they blur which jumps were real."""
    model, count, size = fit.model, fit.spec.states, len(fit.model.topology.moves)
    part = data if model.background else data.shortened(_INFORMATION_POINTS)
    base = fit.expected if part is data else e_step(part, model)
    time, points = fit.expected.time[model.topology.allowed[0]], fit.level_time + 1
    # Each step is a fraction of a standard error. Poisson noise has no parameter of its own.
    steps = 0.1 * np.concatenate([(time + 1e-3) ** -0.5, model.sigma * points**-0.5, points**-0.5])
    free = size + count * (1 if model.spec.noise == "counts" else 2)
    gradient, columns = _gradient(model, base), []
    for step in np.diag(steps)[:free]:
        moved = replace(
            model,
            rates=_nudged(model, step[:size]),
            own_levels=model.own_levels + step[size:-count],
            sigma=model.sigma * np.exp(step[-count:]),
        )
        columns.append(((gradient - _gradient(moved, e_step(part, moved))) * steps)[:free])
    information = np.array(columns) * data.points.size / part.points.size
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    inverse = (vectors / np.maximum(np.abs(values), 1e-6)) @ vectors.T
    return inverse[:size, :size] * steps[:size] * steps[:size, None]


def _gradient(model: HMMParameters, expected: Expectations) -> Floats:
    """In the roots of the rates, the levels, and the logs of the noise."""
    moments, variances = expected.moments, expected.components.variances
    stretch = (moments.square / variances - moments.points) / variances
    return np.concatenate(
        [
            2 * expected.scores.sum(axis=0) / np.sqrt(model.rates[model.topology.allowed]),
            (moments.error / variances).sum(axis=0) @ level_design(model, expected.routes),
            model.own_noise**2 @ stretch @ expected.routes.shares * model.sigma**2,
        ]
    )
