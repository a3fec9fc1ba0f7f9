"""Monte Carlo EM for the hyperparameters of free levels (Wei & Tanner 1990).

The expectation is over a few segmentations drawn with a fixed seed, so one recursion serves every
model and the result is repeatable.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammaln

from segcore.inference.selection import BLUR_PRIOR, LARGEST_PHI, ModelSpec, bic_penalty
from segcore.inference.summaries import edges_of, level_and_sd
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.student import likeliest_dof
from segcore.partition.best_path import trace_back
from segcore.partition.empirical_bayes.priors import (
    FreeLevels,
    LocalFit,
    RoughPass,
    noise_precision,
)
from segcore.partition.models.base import observed_between
from segcore.partition.models.gaussian import update
from segcore.partition.models.heteroscedastic import Heteroscedastic
from segcore.partition.models.readings import squared_residuals

_SHORTEST_MEAN_LENGTH = 2.5
"""With a change point at every other gap, levels could not be told from noise."""


@dataclass(frozen=True)
class FreeFit:
    priors: FreeLevels
    log_evidence: float
    """After the penalty."""
    penalty: float
    edges: Ints
    levels: Floats
    """Of the segments of the best path."""

    @property
    def spec(self) -> ModelSpec:
        return self.priors.spec

    @property
    def score(self) -> float:
        return self.log_evidence - BLUR_PRIOR * self.spec.blurred


def first_guess(data: TrainingData, spec: ModelSpec, known: FreeFit | None) -> FreeLevels:
    """Starting values for `spec`, from the data or from the fit of a similar model."""
    if known is None:
        centre, length = estimates.mean(data.points), min(data.values.size + 2.0, 100.0)
        rho = max(data.spread, data.noise)
        priors = FreeLevels(ModelSpec(), length, centre, rho, data.noise, data.rounding)
    else:
        priors = known.priors
    before, priors = priors.spec, replace(priors, spec=spec)
    if before.noise == "counts" or (spec.outliers and not before.outliers and not before.filtered):
        priors = replace(priors, sigma=min(priors.sigma, data.noise))
    if spec.filtered != before.filtered:
        phi = max(data.phi, 0.2) if spec.filtered else 0.0
        priors = replace(priors, phi=phi, sigma=data.noise * math.sqrt(1 + phi))
    if before.stepping and not spec.stepping:
        priors = replace(priors, rho=max(data.spread, data.noise))
    if spec.stepping and not before.stepping and known is not None:
        sizes = np.diff(known.levels)
        rho = max(estimates.spread(sizes), priors.scatter)
        priors = replace(priors, mean_step=float(sizes.mean()), rho=rho)
    if spec.noise == "waits":
        priors = replace(priors, nu=estimates.mean(data.points))
    if (spec.noise == "waits", spec.filtered, spec.outliers) != (
        False,
        before.filtered,
        before.outliers,
    ):
        # The simpler model may have spent its breaks on what this one explains.
        priors = replace(
            priors, mean_length=min(max(3 * priors.mean_length, 100), data.values.size + 2.0)
        )
    return priors


def em_iterations(data: TrainingData, priors: FreeLevels) -> Iterator[FreeFit]:
    """Fits of one model, each an improvement on the last but for sampling error."""
    values = data.values
    local = priors.first_local_fit(values)
    draws = int(np.clip(6000 // values.size, 2, 16))
    while True:
        done = priors.rough_pass(values, local, draws)
        edges = edges_of(trace_back(done.forward.previous, values.size), values.size)
        moments = np.array(done.model.moments(edges[:-1], edges[1:]))
        levels = moments[0]
        penalty = _penalty(priors.spec, data.points.size, edges.size - 1)
        # A staircase does not have to foresee its first level.
        penalty += priors.spec.stepping * math.log(math.hypot(1, data.spread / priors.rho))
        levels = done.model.centre + done.model.scale * levels
        yield FreeFit(priors, done.log_evidence - penalty, penalty, edges, levels)
        improved = _m_step(data, priors, done, local)
        local = priors.next_local_fit(done)
        if local is not None:
            local = replace(local, sigma=local.sigma * _common_change(priors, improved))
            improved = replace(improved, dof=_tail_weight(data, improved, local))
        priors = improved


def _common_change(before: FreeLevels, after: FreeLevels) -> float:
    return after.sigma / before.sigma if before.spec.noise == "shared" else 1.0


def _penalty(spec: ModelSpec, points: int, segments: int) -> float:
    by_points = (spec.noise in ("shared", "own")) + spec.outliers + spec.filtered
    by_segments = 3 + (spec.noise == "own")
    return by_points * bic_penalty(points) + by_segments * bic_penalty(segments)


def _m_step(
    data: TrainingData, priors: FreeLevels, done: RoughPass, local: LocalFit | None
) -> FreeLevels:
    model, draws = done.model, done.backward.draws
    starts, ends = draws.segments(model.size)
    breaks = float(done.backward.break_probability.sum())
    priors = replace(priors, mean_length=max(model.size / (breaks + 0.5), _SHORTEST_MEAN_LENGTH))
    moments = np.array(model.moments(starts, ends))
    level, level_sd = level_and_sd(moments)
    if priors.spec.noise == "waits":
        return replace(priors, nu=model.scale / float(np.mean(1 / level)))
    precision = (
        noise_precision(model, starts, ends)
        if isinstance(model, Heteroscedastic)
        else np.ones(starts.size)
    )

    if priors.spec.noise != "counts":
        priors = _noise(data, priors, done, local, moments, precision)

    if priors.spec.stepping:
        innovation = level - (priors.expected(data.values)[starts] - model.centre) / model.scale
        return _step_prior(
            priors, model.scale, innovation[starts > 0], level_sd[starts > 0], precision[starts > 0]
        )

    # With few segments, one imagined level as far out as the data keeps the prior from collapsing.
    centre = float(np.average(level, weights=precision))
    squares = np.sum(precision * ((level - centre) ** 2 + level_sd**2)) / draws.total
    variance = (squares + (data.spread / model.scale) ** 2) / (starts.size / draws.total + 1)
    nu, rho = model.centre + model.scale * centre, model.scale * math.sqrt(variance)
    if priors.spec.noise == "counts":
        return replace(priors, nu=nu, rho=max(rho, min(nu, math.sqrt(nu))), sigma=math.sqrt(nu))
    if isinstance(model, Heteroscedastic):
        rho *= priors.sigma / model.scale
    # Levels that barely differ would let breaks come for free.
    return replace(priors, nu=nu, rho=max(rho, priors.scatter))


def _step_prior(
    priors: FreeLevels, unit: float, innovation: Floats, sd: Floats, precision: Floats
) -> FreeLevels:
    """The mean and spread of the steps, from how far each level was from the one foreseen."""
    if not innovation.size:
        return priors
    shift = float(np.average(innovation, weights=precision))
    rho = math.sqrt(np.mean(precision * ((innovation - shift) ** 2 + sd**2)))
    rho *= priors.sigma if priors.spec.noise == "own" else unit
    return replace(priors, mean_step=priors.mean_step + unit * shift, rho=max(rho, priors.scatter))


def _noise(
    data: TrainingData,
    priors: FreeLevels,
    done: RoughPass,
    local: LocalFit | None,
    moments: Floats,
    precision: Floats,
) -> FreeLevels:
    """New σ and φ, from the residuals of each draw."""
    model, draws = done.model, done.backward.draws
    starts, ends = draws.segments(model.size)
    owner = np.repeat(np.arange(starts.size), ends - starts).reshape(draws.total, -1)
    level, level_sd = level_and_sd(moments[:, owner])
    standard = (data.values - model.centre) / model.scale
    # Row by row: each point, and the one before it, against the level of the point's own segment.
    now, before = standard - level, np.append(np.nan, standard[:-1]) - level
    weight = np.where(np.isnan(now), 0.0, precision[owner])
    if local is not None:
        plain = priors.readings(data.values).within
        squares = squared_residuals(plain, local.level, local.level_sd, local.sigma)
        weight *= (priors.dof + 1) / (priors.dof + squares)
    phi, used = 0.0, ~np.isnan(now)
    if priors.spec.filtered:
        used &= ~np.isnan(before) & (priors.spec.blurred | (np.diff(owner, prepend=-1) == 0))
        weight *= used
    now, before, level_variance = np.nan_to_num(now), np.nan_to_num(before), level_sd**2
    if priors.spec.filtered:
        phi = np.sum(weight * (now * before + level_variance)) / (
            np.sum(weight * (before**2 + level_variance)) + 1e-9
        )
        phi = float(np.clip(phi, 0.0, LARGEST_PHI))
    if isinstance(model, Heteroscedastic):
        return replace(priors, phi=phi, **_noise_spread(data, model, starts, ends, draws.total))
    errors = (
        (now - phi * before) ** 2
        + (1 - phi) ** 2 * level_variance
        + (data.rounding / model.scale) ** 2
    )
    # Dividing by the weights, not the count, has the same fixed point and reaches it sooner.
    total = np.sum(weight * errors) / draws.total + (data.noise / model.scale) ** 2
    sigma = model.scale * math.sqrt(total / (weight.sum() / draws.total + 1))
    return replace(priors, phi=phi, sigma=max(sigma, data.least_noise))


def _noise_spread(
    data: TrainingData, model: Heteroscedastic, starts: Ints, ends: Ints, draws: int
) -> dict[str, Any]:
    """The ν₀ and σ under which the scatter within the segments is likeliest."""
    count = observed_between(model, starts, ends)
    misfit = np.maximum(update(model.shared, starts, ends)[2], 0.0)
    nu0 = np.array([[1.0], [2.0], [3.5], [6.0], [10.0], [20.0], [50.0]])
    guess, floor = (data.noise / model.scale) ** 2, (data.least_noise / model.scale) ** 2
    variance = np.ones_like(nu0)
    for _ in range(4):
        precisions = np.sum((nu0 + count) / (nu0 * variance + misfit), axis=1, keepdims=True)
        variance = np.maximum(
            (count.size + draws) / (precisions + draws / guess), max(floor, 1e-4 * guess)
        )
    scores = gammaln((nu0 + count) / 2) - gammaln(nu0 / 2) + nu0 / 2 * np.log(nu0 * variance)
    best = np.sum(scores - (nu0 + count) / 2 * np.log(nu0 * variance + misfit), axis=1).argmax()
    return {"nu0": float(nu0[best, 0]), "sigma": model.scale * math.sqrt(variance[best, 0])}


def _tail_weight(data: TrainingData, priors: FreeLevels, local: LocalFit) -> float:
    reading = priors.readings(data.values).within
    squares = squared_residuals(reading, local.level, local.level_sd, local.sigma)
    return likeliest_dof(squares[reading.weight > 0])
