"""Raising the evidence of a model by expectation and maximisation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from segcore.learning.sample import charge
from segcore.molecules.switching.frames import TAIL_WIDTH
from segcore.molecules.switching.model import Expected, Model, expect
from segcore.molecules.switching.pool import Pool
from segcore.numerics.arrays import Floats

SLOWEST, FASTEST = 1e-10, 3.0
"""The range of a rate, per frame."""
_IMAGINED_POINTS = 10


class Fit(NamedTuple):
    model: Model
    expected: Expected
    log_evidence: float
    level_sd: Floats


def converge(pool: Pool, model: Model, tolerance: float, most: int, rival: float = -np.inf) -> Fit:
    """Improve `model` until it settles, or plainly cannot reach the evidence of `rival`."""
    fits = _improvements(pool, model)
    fit = next(fits)
    for done in range(1, most):
        before, fit = fit, next(fits)
        change = abs(fit.expected.log_likelihood - before.expected.log_likelihood)
        drift = np.abs(fit.model.rates - before.model.rates) * fit.expected.time[:, None]
        jumps = fit.model.rates * fit.expected.time[:, None]
        settled = change < 10 * tolerance and (drift / np.sqrt(jumps + 1)).max() < tolerance / 3
        if done > 2 and (settled or fit.log_evidence + 15 * change < rival):
            break
    return fit


def _improvements(pool: Pool, model: Model) -> Iterator[Fit]:
    while True:
        expected = expect(pool, model)
        moved, level_sd, level_cost = _with_levels(model, expected)
        evidence = expected.log_likelihood - level_cost - _charge(model, expected, level_sd)
        yield Fit(model, expected, evidence, level_sd)
        model = _with_rates(pool, _with_noise(pool, model, moved, expected), expected)


def _with_levels(model: Model, expected: Expected) -> tuple[Model, Floats, float]:
    """New levels, their s.d., and what the molecules' own levels cost in evidence (Laplace)."""
    shares, spread, identity = model.routes.shares, model.level_covariance, np.eye(model.count)
    _, weight, error, _ = np.moveaxis(expected.moments, 2, 0) / model.variances
    precision = np.einsum("nc,cij->nij", weight, shares[:, :, None] * shares[:, None])
    offsets = model.own_levels - model.levels
    pull = error @ shares + np.einsum("nij,nj->ni", precision, offsets)
    damping = np.linalg.inv(identity + precision @ spread)
    uncertainty = np.linalg.inv((damping @ precision).sum(axis=0) + 1e-2 * identity)
    shift = uncertainty @ np.einsum("nij,nj->i", damping, pull)
    posterior = spread @ damping
    own = np.einsum("nij,nj->ni", posterior, pull - precision @ shift)
    cost = 0.0
    seen = expected.moments[:, :, 0].sum(axis=1) > 0
    if spread.any():
        distance = np.einsum("ni,ij,nj->", offsets[seen], np.linalg.inv(spread), offsets[seen])
        cost = 0.5 * float(distance - np.linalg.slogdet(damping)[1].sum())
        # The shared levels are uncertain too, which matters with few molecules.
        spread = own[seen].T @ own[seen] / seen.sum() + posterior[seen].mean(axis=0)
        spread += np.diag(np.diag(spread)) / seen.sum() ** 2 + 1e-8 * identity
    levels = model.levels + shift
    moved = replace(model, levels=levels, own_levels=levels + own, level_covariance=spread)
    return moved, np.sqrt(np.diag(uncertainty)), cost


def _with_noise(pool: Pool, old: Model, model: Model, expected: Expected) -> Model:
    """From the frames that show one state."""
    count = model.count
    points, weight, error, square = np.moveaxis(expected.moments[:, : 2 * count], 2, 0)
    shift = np.tile(model.own_levels - old.own_levels, 2)
    square = np.maximum(square - 2 * shift * error + shift**2 * weight, 0.0)
    squares = square[:, :count] + square[:, count:] / TAIL_WIDTH**2
    visits = points[:, :count] + points[:, count:]
    scaled = (squares / model.own_noise[:, None] ** 2).sum(axis=0)
    # Imagined points with the common noise keep a rare state's own from collapsing.
    common = (scaled.sum() + 1e-12) / (visits.sum() + 1e-12)
    variance = (scaled + _IMAGINED_POINTS * common) / (visits.sum(axis=0) + _IMAGINED_POINTS)
    variance = np.maximum(variance, pool.least_noise**2)
    own = ((squares / variance).sum(axis=1) + _IMAGINED_POINTS) / (
        visits.sum(axis=1) + _IMAGINED_POINTS
    )
    own /= np.exp(np.average(np.log(own), weights=visits.sum(axis=1) + 1e-12))
    return replace(
        model,
        noise=np.sqrt(variance),
        own_noise=np.sqrt(np.maximum(own, pool.least_noise**2 / variance.min())),
        tail=float(np.clip(points[:, count:].sum() / (points.sum() + 1), 1e-4, 0.3)),
        outliers=float(np.clip(expected.outliers / pool.points.size, 1e-6, 0.02)),
    )


def _with_rates(pool: Pool, model: Model, expected: Expected) -> Model:
    """Expected jumps over expected time; the score is their difference from the present rates."""
    between, rates = ~np.eye(model.count, dtype=bool), model.rates.copy()
    time = np.repeat(expected.time + 1e-3, model.count - 1)
    stepped = np.maximum(rates[between] + expected.scores.sum(axis=0) / time, rates[between] / 10)
    rates[between] = np.clip(stepped, SLOWEST, FASTEST / pool.frame_times.min())
    initial = expected.openings + 0.5
    return replace(model, rates=rates, initial=initial / initial.sum())


def _charge(model: Model, expected: Expected, level_sd: Floats) -> float:
    """What integrating the shared parameters over broad priors would take from the likelihood."""
    jumps = (model.rates * expected.time[:, None])[~np.eye(model.count, dtype=bool)]
    molecules = int(expected.moments[:, :, 0].any(axis=1).sum())
    return float(
        np.sum(np.log(np.hypot(1, 2 / level_sd)) + 0.5)
        + sum(1 + charge(number) for number in jumps)
        + sum(map(charge, expected.time))
        + model.count * (model.count + 1) / 2 * charge(molecules - 1)
    )
