"""Quick looks at a fit with free levels, which say what costlier models could gain anything.

Each errs on the side of trying: a model that is tried in vain costs only time.
"""

import math

import numpy as np

from segcore.background.selection import typical_size
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.numerics.clusters import cluster_means
from segcore.partition.empirical_bayes.fitting import FreeFit

_SIGNIFICANT = 2.3
"""In s.d. of a test statistic."""
_RETURNING, _ALTERNATING = 0.1, 0.8
"""Of `_reversal`, which is 0 for a random walk, about ½ for free levels and 1 for two."""
_WORST_MISFIT = 30.0
"""The χ² that one odd segment may count for."""


def has_slow_residuals(data: TrainingData, fit: FreeFit) -> bool:
    """Whether the means of blocks scatter more than noise does, about the fit's larger steps."""
    sizes = np.abs(np.diff(fit.levels))
    edges = np.array([0, *fit.edges[1:-1][sizes > typical_size(sizes) / 2], data.values.size])
    lengths, seen = np.diff(edges), ~np.isnan(data.values)
    values = np.nan_to_num(data.standard)
    means = np.add.reduceat(values, edges[:-1]) / np.maximum(
        np.add.reduceat(seen, edges[:-1], dtype=int), 1
    )
    residuals = (values - np.repeat(means, lengths))[seen]
    limit = 4 * float(np.abs(residuals).mean())
    residuals = np.clip(residuals, -limit, limit) / (
        estimates.root_mean_square(np.clip(residuals, -limit, limit)) or 1.0
    )
    width = 4
    while (blocks := residuals.size // width) >= 6:
        sums = residuals[: blocks * width].reshape(blocks, width).sum(axis=1)
        # The means of the segments have taken about one degree of freedom each.
        free = max(blocks - min(lengths.size, blocks / 2), 1)
        if sums @ sums / width > free + _SIGNIFICANT * math.sqrt(2 * free):
            return True
        width *= 4
    return False


def recurring_counts(fit: FreeFit, most: int) -> range:
    """The numbers of levels at which the fit's own cluster well enough to be worth a chain."""
    lengths = np.diff(fit.edges)
    lasting = lengths > 2
    if lasting.sum() < 4:
        return range(2, most + 1)
    levels = (fit.levels[lasting] - fit.levels[0]) / (fit.priors.scatter or 1.0)
    if fit.spec.noise == "counts":
        levels = 2 * np.sqrt(np.maximum(fit.levels[lasting], 0))
    points, reach = lengths[lasting], estimates.spread(levels)
    # What free levels pay in evidence, each for itself.
    saved, gains = float(np.sum(np.log(np.hypot(1, reach * np.sqrt(points))) + 0.5)), {}
    for count in range(2, min(most, levels.size) + 1):
        means = cluster_means(levels, np.minimum(points, 50.0), count)
        misfit = np.minimum((levels[:, None] - means) ** 2 * points[:, None], _WORST_MISFIT).min(
            axis=1
        )
        gains[count] = (
            saved * (1 - count / levels.size) - levels.size * math.log(count - 1) - misfit.sum() / 2
        )
    best = max(gains, key=gains.__getitem__)
    is_close = gains[best] > -10 - levels.size
    return range(max(best - 2, 2), most + 1) if is_close else range(0)


def levels_drift(fit: FreeFit) -> bool:
    """Whether states may ride on a baseline: a level foretells the next few, or two alternate."""
    if fit.levels.size < 8:
        return False
    levels = (fit.levels - fit.levels.mean()) / estimates.spread(fit.levels)
    correlation = np.mean([levels[lag:] @ levels[:-lag] for lag in (2, 3, 4, 5)]) / levels.size
    return bool(correlation > 1 / math.sqrt(levels.size) or _reversal(fit) > _ALTERNATING)


def never_returns(fit: FreeFit) -> bool:
    """Whether the larger steps do not undo each other, as they do if levels recur."""
    return _reversal(fit) < _RETURNING


def _reversal(fit: FreeFit) -> float:
    """Minus the correlation of each larger step with the next; NaN if there are too few."""
    steps = np.diff(fit.levels)
    steps = steps[np.abs(steps) > typical_size(steps) / 2]
    steps = steps / np.abs(steps).max(initial=1e-300)
    return -float(steps[1:] @ steps[:-1] / (steps @ steps)) if steps.size >= 10 else math.nan
