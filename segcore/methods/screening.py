"""Quick looks at a fit with free levels, which say what costlier models could gain anything.

Each errs on the side of trying: a model that is tried in vain costs only time.
"""

import math
from typing import NamedTuple

import numpy as np

from segcore.background.starts import PLAIN_STEP, typical_size
from segcore.inference.score_tests import LONG_SEGMENT
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.clusters import clusterings
from segcore.partition.empirical_bayes.fitting import FreeFit

_RECENT, _NEAR = 4, -1.95
"""How many levels back are looked at, and a mean log distance to the nearest, in steps.

Independent levels give −1.75 to −1.9; up to four states on a baseline, less than −2.1.
"""
_RETURNING = 0.1
"""Of `_reversal`, which is 0 for a random walk, about ½ for free levels and 1 for two."""
_WORST_MISFIT = 30.0
"""The χ² that one odd segment may count for."""
_FAR_BEHIND = 45.0
"""In log evidence. With so few levels, several segments would lie far from all."""
_FLEETING = 2
"""In points. Segments so short say little of their level."""
_FEW_LEVELS, _PLAIN_GAIN = 5, 0.5
"""More levels could trace out a wobble. So could those that gain less evidence for each visit."""


def has_slow_residuals(data: TrainingData, fit: FreeFit) -> bool:
    """Whether the fit's larger steps leave slow motion, and its few levels too if they recur."""
    sizes = np.abs(np.diff(fit.levels))
    stairs = np.append(0, np.cumsum(sizes > typical_size(sizes) / 2))
    leaves_motion = _leaves_motion(data, np.repeat(stairs, np.diff(fit.edges)))
    return leaves_motion and not has_still_levels(data, fit)


def has_still_levels(data: TrainingData, fit: FreeFit) -> bool:
    """Whether the fit's levels plainly fall on a few, which leave no slow motion."""
    groups = _groupings(fit, _FEW_LEVELS)
    best = max(groups.values(), key=lambda group: group.gain, default=None)
    if best is None or best.gain < _PLAIN_GAIN * fit.levels.size:
        return False
    return not _leaves_motion(data, np.repeat(best.labels, np.diff(fit.edges)))


def has_plain_steps(fit: FreeFit) -> bool:
    """Whether its usual step is large, and its segments long enough to show any slope."""
    if fit.edges[-1] < LONG_SEGMENT * fit.levels.size:
        return False
    sizes = np.diff(fit.levels[np.diff(fit.edges) > _FLEETING])
    is_white = not fit.spec.filtered and fit.spec.noise == "shared"
    return bool(is_white and sizes.any() and typical_size(sizes) > PLAIN_STEP * fit.priors.scatter)


def _leaves_motion(data: TrainingData, labels: Ints) -> bool:
    """About one mean for all points that share a label."""
    seen = ~np.isnan(data.values)
    values, labels = data.standard[seen], labels[seen]
    means = np.bincount(labels, values) / np.maximum(np.bincount(labels), 1)
    return estimates.has_slow_component(values - means[labels], means.size)


def recurring_counts(fit: FreeFit, most: int) -> range:
    """The numbers of levels at which the fit's own cluster well enough to be worth a chain."""
    if not (groups := _groupings(fit, most)):
        return range(2, most + 1)
    best = max(groups, key=lambda count: groups[count].gain)
    is_close = groups[best].gain > -10 - np.sum(np.diff(fit.edges) > _FLEETING)
    near = [count for count in groups if groups[count].gain > groups[best].gain - _FAR_BEHIND]
    return range(max(best - 2, min(near)), most + 1) if is_close else range(0)


class _Grouping(NamedTuple):
    gain: float
    """Roughly, in log evidence over free levels."""
    labels: Ints
    """Of each segment."""


def _groupings(fit: FreeFit, most: int) -> dict[int, _Grouping]:
    """The fit's levels, clustered into 2 to `most`; nothing if there are too few to tell."""
    lengths = np.diff(fit.edges)
    lasting = lengths > _FLEETING
    if lasting.sum() < 4:
        return {}
    every = (fit.levels - fit.levels[0]) / (fit.priors.scatter or 1.0)
    if fit.spec.noise == "counts":
        every = 2 * np.sqrt(np.maximum(fit.levels, 0))
    levels, points, groups = every[lasting], lengths[lasting], {}
    # What free levels pay in evidence, each for itself.
    saved = float(np.sum(np.log(np.hypot(1, estimates.spread(levels) * np.sqrt(points))) + 0.5))
    for means in clusterings(
        levels, np.minimum(points, 50.0), range(2, min(most, levels.size) + 1)
    ):
        count, squares = means.size, (every[:, None] - means) ** 2
        misfit = np.minimum(squares.min(axis=1)[lasting] * points, _WORST_MISFIT).sum()
        gain = saved * (1 - count / levels.size) - levels.size * math.log(count - 1) - misfit / 2
        groups[count] = _Grouping(gain, squares.argmin(axis=1))
    return groups


def returns_locally(levels: Floats, surely: bool = False) -> bool:
    """Whether steps lead back to a recent level more often than chance, as states on a drift do.

    Where nothing else speaks of drift, it must be `surely` so: by two standard errors more.
    """
    sizes = np.diff(levels)
    steps = np.flatnonzero(np.abs(sizes) > typical_size(sizes) / 3)
    if steps.size < _RECENT + 3:
        return False
    left, reached = levels[steps], levels[steps + 1]
    gaps = [np.abs(reached[_RECENT:] - left[_RECENT - lag : -lag]) for lag in range(1, _RECENT + 1)]
    nearness = np.log(np.min(gaps, axis=0) / estimates.root_mean_square(sizes[steps]) + 0.02)
    return bool(nearness.mean() + surely * 2 * nearness.std() / math.sqrt(nearness.size) < _NEAR)


def never_returns(fit: FreeFit) -> bool:
    """Whether the larger steps do not undo each other, as they do if levels recur."""
    return _reversal(fit) < _RETURNING


def _reversal(fit: FreeFit) -> float:
    """Minus the correlation of each larger step with the next; NaN if there are too few."""
    steps = np.diff(fit.levels)
    steps = steps[np.abs(steps) > typical_size(steps) / 2]
    steps = steps / np.abs(steps).max(initial=1e-300)
    return -float(steps[1:] @ steps[:-1] / (steps @ steps)) if steps.size >= 10 else math.nan
