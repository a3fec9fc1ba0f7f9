"""How `auto` chooses: free or recurring levels, on a flat or a moving background, by evidence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax

from segcore.background import selection as background
from segcore.background.selection import MovingFit
from segcore.hmm import fitting as hmm_fitting
from segcore.hmm.evidence import HMMFit
from segcore.hmm.selection import MOST_STATES, Search
from segcore.hmm.starts import Sketch
from segcore.inference.averaging import NEGLIGIBLE_WEIGHT
from segcore.inference.selection import FEWEST_FOR_BACKGROUND, converge, score
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.partition.empirical_bayes import fitting as free_fitting
from segcore.partition.empirical_bayes.fitting import FreeFit
from segcore.partition.empirical_bayes.selection import search_free

Fit = FreeFit | HMMFit | MovingFit

_SEARCHED_POINTS = 18_000
"""Enough to tell models apart. The finalists are then fitted to the whole trace."""
_FLAT_FIELDS = ("noise", "outliers", "filtered", "stepping")


@dataclass(frozen=True)
class Choice:
    finalists: list[Fit]
    """The best fit first, then rivals with another background that are worth averaging in."""
    weights: np.ndarray
    """Their posterior probabilities."""
    tried: list[Fit]
    """The candidates, best first, as they scored in the search."""
    searched_points: int
    units: TrainingData
    """The standard units in which they were fitted."""

    @property
    def best(self) -> Fit:
        return self.finalists[0]


def choose(data: TrainingData, fixed: Mapping[str, Any]) -> Choice:
    """The best of all models that agree with the fields of ModelSpec in `fixed`."""
    levels, fixed = fixed.get("levels"), {k: v for k, v in fixed.items() if k != "levels"}
    if levels == "recurring":
        return choose_states(data, fixed, range(2, MOST_STATES + 1))
    part = data.shortened(_SEARCHED_POINTS, lively=True)
    free = search_free(part, {key: fixed[key] for key in _FLAT_FIELDS if key in fixed})
    leader, must_move = max(free, key=score), fixed.get("drift") or fixed.get("ramp")
    tried: list[Fit] = [] if must_move else [*free]
    finalists: list[Fit] = [] if must_move else [_refined(data, part, leader)]
    moving: list[MovingFit] = []
    if must_move or _may_move(data, leader, fixed):
        rival = -np.inf if must_move else leader.score
        moving = background.search(part, fixed, np.diff(leader.levels), rival, data)
    tried += moving
    rival = max(map(score, tried))
    most = min(MOST_STATES, max(fit.levels.size for fit in free) // 2 + 1)
    if levels is None and most > 1 and leader.spec.noise != "waits" and not _only_climbs(leader):
        # What passes for filtered noise may be fast switching, which free levels do not show.
        sketch = None if leader.spec.filtered else _sketch(part, leader)
        search = Search(part, range(2, most + 1), fixed, sketch)
        search.run(leader.spec, rival)
        recurring = [fit for fit in search.fits if fit.distinct and fit.recurs]
        tried += recurring
        finalists += [_refined(data, part, fit) for fit in _leaders(recurring, rival)]
    if part is not data:
        moving = background.refined(
            data, fixed, moving, max(map(score, finalists), default=-np.inf)
        )
    finalists += moving
    return _choice(finalists, tried, part)


def choose_states(data: TrainingData, fixed: Mapping[str, Any], counts: range) -> Choice:
    """The best hidden Markov model with one of `counts` levels."""
    part = data.shortened(_SEARCHED_POINTS, lively=True)
    search = Search(part, counts, fixed)
    best = search.run()
    tried = [fit for fit in search.fits if fit.distinct or fit is best]
    finalists: list[Fit] = [_refined(data, part, fit) for fit in _leaders(tried, best.score)]
    return _choice(finalists, [*tried], part)


def _only_climbs(fit: FreeFit) -> bool:
    """Whether a staircase goes so far one way that its levels cannot recur, even under drift."""
    steps = np.diff(fit.levels)
    return fit.spec.stepping and abs(steps.sum()) > 0.8 * np.abs(steps).sum()


def _may_move(data: TrainingData, leader: FreeFit, fixed: Mapping[str, Any]) -> bool:
    """The model of a moving background has normal or Student t noise, which it sizes itself."""
    is_free = fixed.get("noise", "shared") == "shared" and not fixed.get("filtered")
    is_noisy = leader.spec.noise != "waits" and not estimates.is_noiseless(data.points)
    is_long = np.diff(data.edges).max() >= FEWEST_FOR_BACKGROUND <= data.points.size
    return bool(is_free and is_noisy and is_long and fixed.get("drift", True))


def _leaders(fits: list[HMMFit], rival: float) -> list[HMMFit]:
    """The best on a flat baseline and the best on a moving one, unless far behind."""
    best = {fit.spec.moves: fit for fit in sorted(fits, key=score)}
    top = max([rival, *map(score, fits)])
    return [fit for fit in best.values() if fit.score > top - 50]


def _sketch(data: TrainingData, fit: FreeFit) -> Sketch:
    # A long segment must not outweigh a level that is visited briefly but often.
    weights = np.minimum(np.diff(fit.edges), 8.0)
    rate = min(weights.size / data.values.size, 0.3)
    return Sketch((fit.levels - data.centre) / data.unit, weights, rate)


def _choice(finalists: list[Fit], tried: list[Fit], part: TrainingData) -> Choice:
    # Of the models with one kind of background, the best speaks for the rest.
    kinds = {(f.spec.moves, f.spec.levels == "none"): f for f in sorted(finalists, key=score)}
    ranked = sorted(kinds.values(), key=score, reverse=True)
    weights = softmax([fit.score for fit in ranked])
    weights = weights[weights > NEGLIGIBLE_WEIGHT]
    tried = sorted(tried, key=lambda fit: (fit.spec != ranked[0].spec, -fit.log_evidence))
    if tried[0].spec != ranked[0].spec:
        tried = ranked
    units = part.holding(np.zeros(0))
    return Choice(ranked[: weights.size], weights / weights.sum(), tried, part.points.size, units)


def _refined(data: TrainingData, part: TrainingData, fit: FreeFit | HMMFit) -> Fit:
    """`fit`, adjusted to the whole of a long trace, where a level may be that `part` missed."""
    if part is data:
        return fit
    if isinstance(fit, FreeFit):
        return converge(free_fitting.em_iterations(data, fit.priors), data.points.size, most=3)
    whole = converge(hmm_fitting.em_iterations(data, fit.model), data.points.size, most=5)
    return replace(whole, vouched=fit.distinct)
