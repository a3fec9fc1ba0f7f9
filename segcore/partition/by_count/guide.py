"""For a long trace: a proposal with independent breaks, which picks the sites and counts to track.

Any prior on the count is such a posterior reweighted by the count alone. With the chance of a break
tuned so that the two expect the same count (exponential tilting), the guide covers every
segmentation that matters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import log_expit

from segcore.numerics.arrays import Floats, Ints
from segcore.partition.backward import run_backward
from segcore.partition.by_count.grid_hmm import grid_forward_backward
from segcore.partition.forward import run_forward
from segcore.partition.length_prior import Limits, geometric
from segcore.partition.models.base import Model
from segcore.partition.models.grid import Grid
from segcore.partition.pruning import rough_pruning

_NUDGE = 0.25
"""The finite difference in log odds that gives the variance of the count."""


@dataclass(frozen=True)
class Guide:
    log_odds: float
    tilt: float
    """How far the limits on the count pushed the log odds."""
    log_weight: float
    """log Σ odds^breaks × evidence, over all segmentations."""
    break_probability: Floats
    importance: Floats
    """Where breaks lie under these odds and under more generous ones."""
    variance: float
    """Of the count."""


def find_guide(model: Model | Grid, allowed: Limits, log_odds: float | None) -> Guide:
    """`log_odds` is the prior's, or None if the prior is flat over the count."""
    posterior = _forward_backward(model, allowed)

    def breaks(odds: float) -> float:
        return float(posterior(odds)[1].sum())

    natural = _empirical_bayes_odds(breaks, model.size) if log_odds is None else log_odds
    target = float(np.clip(breaks(natural), allowed.fewest - 1, allowed.most - 1))
    floor = -500.0 if isinstance(model, Grid) else -1e12
    tuned = _tilt(breaks, natural, target, floor)
    generous = tuned + _NUDGE
    variance = (breaks(generous) - breaks(tuned)) / _NUDGE
    if tuned < natural:
        generous = max(generous, _tilt(breaks, natural, min(target + 4, breaks(natural)), floor))
    log_weight, probability = posterior(tuned)
    importance = (probability + posterior(generous)[1]) / 2
    return Guide(tuned, abs(tuned - natural), log_weight, probability, importance, variance)


def _forward_backward(
    model: Model | Grid, allowed: Limits
) -> Callable[[float], tuple[float, Floats]]:
    nodes = model.nodes(0, model.size) if isinstance(model, Grid) else (np.empty(0), np.empty(0))

    @cache
    def posterior(log_odds: float) -> tuple[float, Floats]:
        if isinstance(model, Grid):
            weight, probability = grid_forward_backward(
                model.values, *nodes, model.cauchy_noise, log_odds
            )
        else:
            prior = geometric(allowed, log_odds)
            filtered = run_forward(model, prior, rough_pruning(model, prior))
            smoothed = run_backward(
                model, prior, filtered, 0, np.random.default_rng(0), curve=False
            )
            weight, probability = filtered.log_weight, smoothed.break_probability
        return weight - (model.size - 1) * float(log_expit(-log_odds)), probability

    return posterior


def _empirical_bayes_odds(breaks: Callable[[float], float], size: int) -> float:
    """The odds that equal the share of gaps they break, by the secant method."""

    def excess(odds: float) -> float:
        expected = breaks(odds)
        return math.log((expected + 0.5) / (size - 0.5 - expected)) - odds

    odds, slope = -math.log(size) / 2, -1.0
    for _ in range(12):
        if abs(excess(odds)) < 0.1 * -slope / math.sqrt(1 + breaks(odds)):
            break
        step = float(np.clip(-excess(odds) / slope, -3.0, 3.0))
        slope = float(np.clip((excess(odds + step) - excess(odds)) / step, -1.0, -0.05))
        odds += step
    return odds


def _tilt(breaks: Callable[[float], float], start: float, target: float, floor: float) -> float:
    """The log odds nearest to `start` that give about `target` breaks, and not far fewer."""
    tolerance = 0.5 + 0.3 * math.sqrt(target)
    if abs(breaks(start) - target) <= tolerance:
        return start
    direction = math.copysign(1.0, target - breaks(start))
    near, far = start, start + direction
    while direction * (target - breaks(far)) > tolerance and floor < far < -floor:
        near, far = far, float(np.clip(start + 4 * (far - start), floor, -floor))
    for _ in range(16):
        if abs(breaks(far) - target) <= tolerance:
            return far
        middle = (near + far) / 2
        near, far = (
            (middle, far) if direction * (target - breaks(middle)) > tolerance else (near, middle)
        )
    return max(near, far)


def group_positions(importance: Floats, allowed: Limits) -> tuple[Ints, Ints]:
    """Gather runs of unlikely break positions, each to be stood for by its likeliest.

    Returns the site of every position, and the position of every site, with 0 and the end.
    """
    size = importance.size
    quantum = float(np.clip(importance.sum() / 20_000, 0.004, 0.1))
    widest = max(1, min(size // 300, (allowed.longest - allowed.shortest) // 8))
    level = np.floor(np.cumsum(importance) / quantum)
    opens = np.diff(level, prepend=-1.0) != 0
    opens[1:] |= importance[:-1] >= quantum
    opens[::widest] = opens[:2] = True
    site_of = np.cumsum(opens) - 1
    peaks = np.flatnonzero(
        importance == np.maximum.reduceat(importance, np.flatnonzero(opens))[site_of]
    )
    sites = peaks[np.unique(site_of[peaks], return_index=True)[1]]
    return site_of, np.append(sites, size)
