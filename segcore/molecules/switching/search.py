"""Choosing the number of states, and whether frames blur the jumps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from segcore.molecules.switching.fitting import Fit, converge
from segcore.molecules.switching.model import Model
from segcore.molecules.switching.pool import Pool
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.numerics.clusters import cluster_means

MOST_STATES = 10
_SEARCHED_POINTS = 30_000
_ROUGH, _FINE = 0.3, 0.02


def best_fit(pool: Pool, states: int | None, rescaled: bool) -> tuple[Fit, list[Fit]]:
    """The chosen fit to all the data, and the best that was found for each number of states.

    `rescaled` says that molecules may differ so much in brightness that their levels interleave.
    """
    part = pool.shortened(_SEARCHED_POINTS)
    tried: list[Fit] = []
    for count in range(1, (states or min(MOST_STATES, max(pool.points.size // 6, 1))) + 1):
        tried.append(_fit_count(part, count, tried[-1] if tried else None, rescaled))
        best = tried[-1] if states else max(tried, key=_merit)
        # Levels may come apart only once nearly all of them are there, so go on while it pays.
        gain = tried[-1].log_evidence - tried[-2].log_evidence if count > 1 else np.inf
        spare = count - best.model.count
        if spare > 3 or (count > 2 and spare and gain < 0.005 * spare * part.points.size):
            break
    most = int(np.clip(6e6 / pool.points.size, 10, 200))
    return converge(pool, best.model, _FINE, most), tried


def distinct(fit: Fit) -> bool:
    """Whether each state is a level of its own, and not a way to bend the shape of the noise."""
    model = fit.model
    if model.count == 1:
        return True
    order = np.argsort(model.levels)
    gaps, noise = np.diff(model.levels[order]), model.noise[order]
    time = fit.expected.time[order]
    dwell = np.minimum(1 / model.rates.sum(axis=1)[order], time)
    noise = np.maximum(noise[:-1], noise[1:])
    clear = gaps * np.sqrt(np.minimum(dwell[:-1], dwell[1:])) >= 3 * noise
    minor = (gaps < 1.5 * noise) & (3 * gaps < gaps.max())
    # Over the molecules, two levels must form two peaks, or else keep their distance in each.
    spread = np.sqrt(np.diag(model.level_covariance))[order]
    seen = fit.expected.moments[:, :, 0].any(axis=1)
    own = np.diff(model.own_levels[seen][:, order]) / model.own_noise[seen, None]
    ordered = (gaps > 1.25 * (spread[:-1] + spread[1:])) | (np.quantile(own, 0.1, 0) > 3 * noise)
    if model.count == 2:
        # Some molecules that never switch must not reduce those that plainly do to one state.
        ordered |= np.median(own, 0) > 4 * noise
    return bool((clear & ~minor & ordered).all() and dwell.min() >= 1 and time.min() >= 3)


def _merit(fit: Fit) -> float:
    return fit.log_evidence if distinct(fit) else -np.inf


def _fit_count(pool: Pool, count: int, fewer: Fit | None, rescaled: bool) -> Fit:
    if fewer is None:
        return converge(pool, next(_starts(pool, 1, None, rescaled)), _ROUGH, 10)
    # The model without blur is several times cheaper, so it sifts the starts.
    trials = [converge(pool, start, _ROUGH, 6) for start in _starts(pool, count, fewer, rescaled)]
    gains = [fit for fit in trials if fit.log_evidence > fewer.log_evidence] or trials
    leader = max(gains, key=lambda fit: (distinct(fit), fit.log_evidence))
    sharp = converge(pool, leader.model, _ROUGH, 25)
    blurred = converge(pool, replace(sharp.model, blurred=True), _ROUGH, 25, sharp.log_evidence)
    # Cameras and amplifiers do blur, so the lack of it must be shown.
    return sharp if sharp.log_evidence > blurred.log_evidence + 2 else blurred


def _starts(pool: Pool, count: int, fewer: Fit | None, rescaled: bool) -> Iterator[Model]:
    smooth = median_filter(pool.points, 3)
    smooth = np.clip(smooth, *np.quantile(smooth, [0.001, 0.999]))
    yield _start(pool, _clusters(smooth, count))
    if fewer is None:
        return
    known = fewer.model
    if known.count > 1:
        # A rare state far from the others, or a wide one that is really two.
        distance = np.abs(smooth[:, None] - known.levels) / known.noise.min()
        strays = smooth[distance.min(axis=1) > 3]
        if strays.size >= 3:
            yield _start(pool, np.append(known.levels, estimates.quantile(strays, 0.5)), known)
        width = known.noise**2 + np.diag(known.level_covariance)
        for state in {np.argmax(width), np.argmax(width * fewer.expected.time)}:
            halves = known.levels[state] + np.sqrt(width[state]) * np.array([-0.8, 0.8])
            yield _start(pool, np.append(np.delete(known.levels, state), halves), known)
    if rescaled and pool.traces > 1:
        own = np.full((pool.traces, count), np.nan)
        for part in pool.stretches:
            if (points := part.values[part.weights > 0]).size > 2 * count:
                own[part.owner] = _clusters(points, count)
        if (found := own[~np.isnan(own[:, 0])]).shape[0] > 1:
            start = _start(pool, found.mean(axis=0))
            yield replace(
                start,
                own_levels=np.where(np.isnan(own), start.levels, own),
                level_covariance=np.cov(found.T) + start.level_covariance,
            )


def _clusters(values: Floats, count: int) -> Floats:
    return cluster_means(values, np.full(values.size, 1 / values.size), count)


def _start(pool: Pool, levels: Floats, known: Model | None = None) -> Model:
    count, noise = levels.size, max(estimates.robust_noise(pool.points), pool.least_noise)
    leaving = 0.05
    if known is not None:
        noise = min(noise, float(known.noise.min()))
        leaving = max(float(known.rates.sum()) / known.count, 0.005)
    return Model(
        rates=(1 - np.eye(count)) * leaving / count,
        levels=np.sort(levels),
        level_covariance=(pool.traces > 1) * (0.3 * noise) ** 2 * (np.eye(count) + 1) / 2,
        own_levels=np.tile(np.sort(levels), (pool.traces, 1)),
        noise=np.full(count, noise),
        own_noise=np.ones(pool.traces),
        initial=np.full(count, 1 / count),
    )
