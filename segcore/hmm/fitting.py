"""Baum-Welch: maximum likelihood by expectation maximisation (Baum et al. 1970)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from segcore.hmm import background
from segcore.hmm.acceleration import QuasiNewton
from segcore.hmm.balance import balanced_rates
from segcore.hmm.emissions import LEAST_COUNT, level_design
from segcore.hmm.evidence import HMMFit
from segcore.hmm.expectation import Expectations, e_step
from segcore.hmm.parameters import HMMParameters
from segcore.inference.selection import LARGEST_PHI
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats
from segcore.numerics.student import likeliest_dof

FEWEST_JUMPS = 1e-4
"""The floor of an allowed move's expected count, from which EM can still raise it."""
_FASTEST = 3.0
"""Per frame. Any faster, and consecutive frames are independent whatever the rate."""
_PRIOR_POINTS = 2.0
"""Pseudo-observations of the trace's noise, which keep a rare level's own from collapsing."""
_MOLECULE_PRIOR_POINTS = 10.0
"""The same for a molecule's own noise."""
_BACKGROUND_ITERATIONS = 6
_CONVERGED = 1e-3
"""A gain in log likelihood after which estimates move by a small part of their standard error."""


def em_iterations(
    data: TrainingData,
    model: HMMParameters,
    steer: Callable[[HMMFit, HMMParameters], HMMParameters] | None = None,
    rates_only: bool = False,
) -> Iterator[HMMFit]:
    """Fits of one model, each an improvement on the last, unless `steer` amends the M step."""
    model = for_data(data, model)
    while True:
        expected = e_step(data, model)
        moved, level_sd, molecule_penalty = _update_levels(data, model, expected)
        yield (fit := HMMFit.of(data, model, expected, level_sd, molecule_penalty))
        model = _update_rates(data, model, expected)
        if not rates_only:
            moved = replace(moved, rates=model.rates, initial=model.initial)
            model = _update_noise(data, fit.model, moved, expected)
            model = background.updated(data, model, expected)
        model = steer(fit, model) if steer else model


def for_data(data: TrainingData, model: HMMParameters, centred: bool = True) -> HMMParameters:
    """`model`, with the background of these data if it has one. Unless `centred`, levels stay."""
    if not (model.spec.moves or model.spec.varying):
        return model
    if model.background and np.array_equal(model.background.values, data.values, equal_nan=True):
        return model
    model = background.started(data, model, centred)
    for _ in range(1 if centred else _BACKGROUND_ITERATIONS):
        model = background.updated(data, model, e_step(data, model), centred)
    return model


def polish(
    data: TrainingData,
    model: HMMParameters,
    *,
    rates_only: bool = False,
    tolerance: float = _CONVERGED,
    most: int | None = None,
) -> HMMFit:
    """Iterate until the estimates have settled, which a search for levels has no time for."""
    steps = QuasiNewton(FEWEST_JUMPS, _FASTEST / data.frame_times.min())
    most = most or int(np.clip(6e6 / data.points.size, 25, 200))
    for fit in islice(em_iterations(data, model, steps, rates_only), most):
        if steps.has_settled(fit, tolerance):
            return fit
    return steps.better(fit)


def _update_levels(
    data: TrainingData, model: HMMParameters, expected: Expectations
) -> tuple[HMMParameters, Floats, float]:
    """Weighted least squares with a random effect for each molecule.

    Also gives the levels' s.d., and the Laplace penalty of the molecules' own levels.
    """
    design, spread = level_design(model, expected.routes), model.level_covariance
    identity, variances = np.eye(model.levels.size), expected.components.variances
    precision = design.T @ (design * (expected.moments.weight / variances)[:, :, None])
    offsets = model.own_levels - model.levels
    pull = (expected.moments.error / variances) @ design + (precision @ offsets[:, :, None])[..., 0]
    damping = np.linalg.inv(identity + precision @ spread) if data.molecules > 1 else identity
    # The ridge holds a level that no point visits where it is.
    uncertainty = np.linalg.inv((damping @ precision).sum(axis=0) + 1e-2 * identity)
    shift = uncertainty @ (damping @ pull[:, :, None]).sum(axis=0)[:, 0]
    own, penalty = np.zeros(offsets.shape), 0.0
    if data.molecules > 1:
        posterior, seen = spread @ damping, expected.moments.points.any(axis=1)
        own = np.einsum("nij,nj->ni", posterior, pull - precision @ shift)
        distance = np.einsum("ni,ij,nj->", offsets[seen], np.linalg.inv(spread), offsets[seen])
        penalty = 0.5 * float(distance - np.linalg.slogdet(damping)[1].sum())
        # The shared levels are uncertain too, which matters with few molecules.
        spread = own[seen].T @ own[seen] / seen.sum() + posterior[seen].mean(axis=0)
        spread += np.diag(np.diag(spread)) / seen.sum() ** 2 + 1e-8 * identity
    lowest = (LEAST_COUNT - data.centre) / data.unit if model.spec.noise == "counts" else -np.inf
    levels = np.maximum(model.levels + shift, lowest)
    own = np.maximum(levels + own, lowest)
    moved = replace(model, levels=levels, own_levels=own, level_covariance=spread)
    return moved, np.sqrt(uncertainty.diagonal()), penalty


def _update_noise(
    data: TrainingData, old: HMMParameters, model: HMMParameters, expected: Expectations
) -> HMMParameters:
    """φ and the blur by least squares; then the noise, from the frames that show one level."""
    if model.spec.noise == "counts":
        return replace(model, sigma=np.sqrt(data.centre + data.unit * model.levels) / data.unit)
    pure = slice(model.levels.size)
    points, weight, error, square, lag_error, lag_square = (m[:, pure] for m in expected.moments)
    shift = (1 - model.phi) * (model.own_levels - old.own_levels)
    square = square - 2 * shift * error + shift**2 * weight
    if model.spec.filtered:
        precision = 1 / expected.components.variances[:, pure]
        slope = np.sum(lag_error * precision) / (np.sum(lag_square * precision) + 1e-12)
        change = float(np.clip(slope, -model.phi, LARGEST_PHI - model.phi))
        square = square - 2 * change * lag_error + change**2 * lag_square
        model = replace(model, phi=model.phi + change, blur=_blur(old, expected))
    square, least = np.maximum(square, 0.0), (data.least_noise / data.unit) ** 2
    scaled, visits = (square / model.own_noise[:, None] ** 2).sum(axis=0), points.sum(axis=0)
    if model.spec.noise == "shared":
        scaled, visits = np.full(visits.size, scaled.sum()), np.full(visits.size, visits.sum())
    variance = (scaled + _PRIOR_POINTS * (data.noise / data.unit) ** 2) / (visits + _PRIOR_POINTS)
    variance, own = np.maximum(variance, least), model.own_noise**2
    if data.molecules > 1:
        prior, visits = _MOLECULE_PRIOR_POINTS, points.sum(axis=1)
        own = ((square / variance).sum(axis=1) + prior) / (visits + prior)
        own /= np.exp(np.average(np.log(own), weights=visits + 1e-12))
        own = np.maximum(own, least / variance.min())
    dof = (
        likeliest_dof(expected.points.standard_square[~np.isnan(data.values)]) if model.dof else 0.0
    )
    return replace(model, sigma=np.sqrt(variance), own_noise=np.sqrt(own), dof=dof)


def _blur(model: HMMParameters, expected: Expectations) -> float:
    """How far the steps pass through the same filter as the noise."""
    if not model.spec.blurred:
        return 0.0
    sharp, smooth = (level_design(replace(model, blur=b), expected.routes) for b in (0.0, 1.0))
    slope = model.own_levels @ (smooth - sharp).T
    pull = slope / expected.components.variances
    information = np.sum(pull * slope * expected.moments.weight) + 1e-12
    return float(np.clip(model.blur + np.sum(pull * expected.moments.error) / information, 0, 1))


def _update_rates(
    data: TrainingData, model: HMMParameters, expected: Expectations
) -> HMMParameters:
    """Expected jumps over expected time. The score is how far the jumps exceed rate × time."""
    allowed, rates = model.topology.allowed, np.zeros(model.rates.shape)
    time = expected.time[allowed[0]] + 1e-3
    jumps = model.rates[allowed] * time
    jumps = np.maximum(jumps + expected.scores.sum(axis=0), np.maximum(jumps / 10, FEWEST_JUMPS))
    rates[allowed] = np.minimum(jumps / time, _FASTEST / data.frame_times.min())
    if model.topology.balanced:
        rates = balanced_rates(rates, expected.time + 1e-3)
    # One sequence cannot say where sequences begin; many can, and need not be at equilibrium.
    initial = (expected.time + 1e-3) / expected.time.sum() * len(rates)
    initial += expected.openings * (data.molecules > 1)
    return replace(model, rates=rates, initial=initial / initial.sum())
