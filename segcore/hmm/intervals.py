"""95% confidence intervals of the rates, from the observed information."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from segcore.hmm.balance import loop_constraints
from segcore.hmm.emissions import level_design
from segcore.hmm.evidence import HMMFit
from segcore.hmm.expectation import Expectations, e_step
from segcore.hmm.identifiability import identifiable
from segcore.hmm.parameters import (
    HMMParameters,
    level_rates,
    stationary,
    transition_matrix,
)
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats, Ints

_INFORMATION_POINTS = 150_000
"""The curvature is measured on this many points, and scaled up."""
_LARGEST_STEP = 0.5
"""In the root of a rate per frame. A state that is never visited would ask for any size."""
_MOST_LEVERAGE = 0.9
Z95 = float(ndtri(0.975))


class Estimate(NamedTuple):
    """Rates or other positive amounts, with the variances of their square roots.

    On that scale the log likelihood of a count is nearly a parabola, even at no events.
    """

    value: Floats
    variance: Floats
    """If all molecules are alike. It is infinite where the data cannot fix the value."""
    scatter: Floats
    """From how the molecules differ: the sandwich estimator, with the molecule as the cluster."""
    dof: Floats
    """Of `scatter`."""

    def scaled(self, factor: Floats | float) -> "Estimate":
        return Estimate(
            self.value * factor, self.variance * factor, self.scatter * factor, self.dof
        )

    def widening(self) -> Floats:
        """The factor by which the molecules' disagreement widens each interval."""
        between = stdtrit(self.dof, 0.975) * np.sqrt(self.scatter)
        return np.maximum(between / np.maximum(Z95 * np.sqrt(self.variance), 1e-300), 1.0)

    def intervals(self, widened: bool = True) -> Floats:
        """With a last axis of (low, high)."""
        reach = np.maximum(
            Z95 * np.sqrt(self.variance), widened * stdtrit(self.dof, 0.975) * np.sqrt(self.scatter)
        )
        return np.maximum(np.sqrt(self.value)[..., None] + reach[..., None] * [-1, 1], 0) ** 2


def between_molecules(influence: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The sandwich variance and its degrees of freedom, from [molecule, ...] arrays.

    `shares` are of the information. A molecule with much of it pulls the estimate its way, and
    counts as fewer than its number says (Bell & McCaffrey 2002).
    """
    shares = shares / np.maximum(shares.sum(axis=0), 1e-300)
    scatter = (influence**2 / (1 - np.minimum(shares, _MOST_LEVERAGE))).sum(axis=0)
    dof = np.maximum(1 / np.maximum((shares**2).sum(axis=0), 1e-9) - 1, 1.0)
    return scatter * (len(influence) > 1), dof + 0 * scatter


class RateErrors:
    """The errors of a fit's rates, and by the delta method of rates derived from them."""

    def __init__(self, data: TrainingData, fit: HMMFit) -> None:
        self.fit, topology = fit, fit.model.topology
        roots = np.sqrt(fit.model.rates[topology.allowed])
        covariance = _covariance(data, fit) if roots.size else np.zeros((0, 0))
        if (loops := loop_constraints(topology) / roots).size:
            along = covariance @ loops.T
            covariance = covariance - along @ np.linalg.solve(loops @ along, along.T)
        influence = (2 * fit.expected.scores / roots) @ covariance
        self._covariance, self._influence = covariance, influence - influence.mean(axis=0)

    def of_states(self) -> Estimate:
        """[source, target]. A move that the scheme lacks is 0 for sure."""
        model = self.fit.model
        found = self._derived(model.rates, lambda rates: rates, model.topology.level_of)
        variance, allowed = np.zeros(model.rates.shape), model.topology.allowed
        variance[allowed] = np.where(identifiable(model.topology), found.variance[allowed], np.inf)
        return found._replace(variance=variance)

    def of_levels(self, resolved: bool = False) -> Estimate:
        """The mean rates. If `resolved`, they count only the changes from one point to the next."""
        topology, time = self.fit.model.topology, self.fit.expected.time + 1e-12

        def mean_rates(rates: Floats, occupancy: Floats | None = None) -> Floats:
            occupancy = stationary(rates) if occupancy is None else occupancy
            return level_rates(topology, transition_matrix(rates) if resolved else rates, occupancy)

        value = mean_rates(self.fit.model.rates, time)
        return self._derived(value, mean_rates, np.arange(len(value)))

    def _derived(self, value: Floats, derive: Callable[[Floats], Floats], levels: Ints) -> Estimate:
        fit, between = self.fit, 1 - np.eye(len(value))
        jacobian = _jacobian(fit.model, lambda rates: derive(rates).ravel())
        variance = np.einsum("ar,rs,as->a", jacobian, self._covariance, jacobian)
        # No rate is surer than if every jump had been seen.
        floor = 1 / (4 * fit.level_time[levels, None] + 4e-3)
        variance = np.maximum(variance.reshape(value.shape), floor) * between
        # Nothing is known of the ways out of a level that was never reached.
        visits = fit.level_time * (1 + fit.level_rates.sum(axis=1))
        variance[(visits[levels, None] < 1) & (between > 0)] = np.inf
        influence = (self._influence @ jacobian.T).reshape(-1, *value.shape)
        shares = fit.expected.moments.points[:, levels, None]
        scatter, dof = between_molecules(influence, shares)
        return Estimate(value, variance, scatter * between, dof)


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
    part = data.shortened(_INFORMATION_POINTS)
    base = fit.expected if part is data else e_step(part, model)
    time, points = fit.expected.time[model.topology.allowed[0]], fit.level_time + 1
    # Each step is a fraction of a standard error. Poisson noise has no parameter of its own.
    steps = 0.1 * np.concatenate([(time + 1e-3) ** -0.5, model.sigma * points**-0.5, points**-0.5])
    # Near 0 the likelihood is quartic in a root, so its curvature is taken over a whole jump.
    steps[:size] *= 1 + 9 / (1 + (model.rates[model.topology.allowed] * time) ** 2)
    steps[:size] = np.minimum(steps[:size], _LARGEST_STEP)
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
