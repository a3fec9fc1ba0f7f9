"""95% intervals of the rates, from the curvature of the likelihood."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtrit

from segcore.molecules.switching.fitting import Fit
from segcore.molecules.switching.frames import TAIL_WIDTH
from segcore.molecules.switching.model import Expected, Model, expect
from segcore.molecules.switching.pool import Pool
from segcore.numerics.arrays import Floats

_CURVED_POINTS = 150_000
_FEWEST_MOLECULES = 8


def rate_intervals(pool: Pool, fit: Fit) -> tuple[Floats, Floats]:
    """[i, j, (low, high)], and for each rate how much the molecules' disagreement widened it.

    The likelihood of a count is nearly a parabola in the root of its rate, even at no events, so
    that is the scale used. Levels and noise vary too, since they blur which jumps were real.
    """
    model, between = fit.model, ~np.eye(fit.model.count, dtype=bool)
    intervals, roots = np.zeros((*between.shape, 2)), np.sqrt(model.rates[between])
    if not roots.size:
        return intervals, roots
    time = np.repeat(fit.expected.time + 1e-3, model.count - 1)
    covariance = _covariance(pool, fit, time)
    # No rate is surer than if every jump had been seen.
    error = np.sqrt(np.maximum(np.diag(covariance), 1 / (4 * time)))
    reach = plain = ndtri(0.975) * error
    if pool.traces >= _FEWEST_MOLECULES:
        influence = (2 * fit.expected.scores / roots) @ covariance
        influence -= influence.mean(axis=0)
        scatter = np.sqrt((influence**2).sum(axis=0) * pool.traces / (pool.traces - 1))
        reach = np.maximum(plain, stdtrit(pool.traces - 1, 0.975) * scatter)
    intervals[between] = np.maximum(roots[:, None] + reach[:, None] * [-1, 1], 0) ** 2
    return intervals, reach / plain


def _covariance(pool: Pool, fit: Fit, time: Floats) -> Floats:
    """Of the roots of the rates: the inverse of the observed information, by finite differences."""
    model, count, size = fit.model, fit.model.count, time.size
    part = pool.shortened(_CURVED_POINTS)
    base = fit.expected if part is pool else expect(part, model)
    share = part.points.size / pool.points.size
    points = base.time + 1
    # Each step is a fraction of a standard error.
    steps = 0.1 * np.concatenate([time**-0.5, model.noise * points**-0.5, points**-0.5])
    gradient, columns = _gradient(model, base), []
    for step in np.diag(steps):
        rates = model.rates.copy()
        between = ~np.eye(count, dtype=bool)
        rates[between] = (np.sqrt(rates[between]) + step[:size]) ** 2
        moved = replace(
            model,
            rates=rates,
            own_levels=model.own_levels + step[size:-count],
            noise=model.noise * np.exp(step[-count:]),
        )
        columns.append((gradient - _gradient(moved, expect(part, moved))) * steps)
    information = np.array(columns) / share
    values, vectors = np.linalg.eigh((information + information.T) / 2)
    inverse = (vectors / np.maximum(np.abs(values), 1e-6)) @ vectors.T
    return (inverse * steps * steps[:, None])[:size, :size]


def _gradient(model: Model, expected: Expected) -> Floats:
    """In the roots of the rates, the levels, and the logs of the noise."""
    count, shares = model.count, model.routes.shares
    points, _, error, square = np.moveaxis(expected.moments, 2, 0)
    roots = np.sqrt(model.rates[~np.eye(count, dtype=bool)])
    stretch = (square / model.variances - points) / model.variances * model.own_noise[:, None] ** 2
    stretch[:, count : 2 * count] *= TAIL_WIDTH**2
    return np.concatenate(
        [
            2 * expected.scores.sum(axis=0) / roots,
            (error / model.variances).sum(axis=0) @ shares,
            stretch.sum(axis=0) @ shares * model.noise**2,
        ]
    )
