"""How `auto` chooses: free or recurring levels, on a flat or a moving background, by evidence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from scipy.special import softmax

from segcore.background import selection as background
from segcore.background.evidence import MovingFit
from segcore.hmm import fitting as hmm_fitting
from segcore.hmm.evidence import HMMFit
from segcore.hmm.selection import MOST_STATES, Search
from segcore.hmm.starts import Sketch
from segcore.inference.averaging import NEGLIGIBLE_WEIGHT
from segcore.inference.selection import FEWEST_FOR_BACKGROUND, REFITTING_GAIN, converge, score
from segcore.inference.training import TrainingData
from segcore.methods import screening
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.partition.empirical_bayes import fitting as free_fitting
from segcore.partition.empirical_bayes.fitting import FreeFit
from segcore.partition.empirical_bayes.selection import climbed, search_free

Fit = FreeFit | HMMFit | MovingFit

_SEARCHED_POINTS = 18_000
"""Enough to tell models apart. The finalists are then fitted to the whole trace."""
_CHEAP_POINTS = 5000
"""On so few, long shots are fitted too. The user then sees how each noise fares."""
_SLOWEST_FILTER = 0.9
"""Under a larger φ, free levels are never reached and so mean nothing. That is wobble."""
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
    part, is_cheap = (
        data.shortened(_SEARCHED_POINTS, lively=True),
        data.points.size <= _CHEAP_POINTS,
    )
    flat = {key: fixed[key] for key in _FLAT_FIELDS if key in fixed}
    free, must_move = search_free(part, flat), fixed.get("drift") or fixed.get("ramp")
    leader = max(_steady(free), key=score)
    improvements = free_fitting.em_iterations(data, leader.priors)
    whole = leader if part is data else next(improvements)
    may_move = not must_move and _may_move(data, leader, fixed)
    is_unsteady = must_move or (may_move and screening.has_slow_residuals(data, whole))
    moving: list[MovingFit] = []
    if is_unsteady or (may_move and not screening.has_plain_steps(leader)):
        jumps, bar = _jumps(leader) if is_unsteady else None, -np.inf if must_move else leader.score
        moving = background.search(part, fixed, jumps, bar, data)
    candidates: list[Fit] = [*moving] if must_move else [leader, *moving]
    best = max(candidates, key=score)
    recurring: list[HMMFit] = []
    drifts = best.spec.moves or bool(is_unsteady and is_cheap)
    if levels is None and (search := _recurring_search(part, fixed, free, best, drifts)):
        search.run(max(free, key=score).spec)
        recurring = [fit for fit in search.fits if fit.distinct and fit.recurs]
    others: list[Fit] = [*moving, *recurring]
    finalists: list[Fit] = [_refined(data, part, fit) for fit in _leaders(recurring, best.score)]
    rival = max(map(score, finalists), default=-np.inf)
    if part is data:
        finalists += moving
    else:
        bar = rival if must_move else max(rival, whole.score)
        finalists += background.refined(data, fixed, moving, bar)
    if must_move:
        return _choice(finalists, others, part)
    rival = max(map(score, finalists), default=-np.inf)
    if part is not data and whole.score > rival - REFITTING_GAIN * data.points.size:
        whole = converge(chain([whole], improvements), data.points.size, rival, most=3)
    elif is_cheap and whole.score > rival:
        free = climbed(data, flat, free)
        whole = max(_steady(free), key=score)
    return _choice([*finalists, whole], [*_steady(free), *others], part)


def choose_states(data: TrainingData, fixed: Mapping[str, Any], counts: range) -> Choice:
    """The best hidden Markov model with one of `counts` levels."""
    part = data.shortened(_SEARCHED_POINTS, lively=True)
    search = Search(part, counts, fixed)
    best = search.run()
    tried = [fit for fit in search.fits if fit.distinct or fit is best]
    finalists: list[Fit] = [_refined(data, part, fit) for fit in _leaders(tried, best.score)]
    return _choice(finalists, [*tried], part)


def _steady(free: list[FreeFit]) -> list[FreeFit]:
    return [fit for fit in free if fit.priors.phi <= _SLOWEST_FILTER] or free


def _jumps(fit: FreeFit) -> Floats:
    """The size of the step just before each point, which is mostly 0."""
    jumps = np.zeros(fit.edges[-1])
    jumps[fit.edges[1:-1]] = np.diff(fit.levels)
    return jumps


def _recurring_search(
    data: TrainingData, fixed: Mapping[str, Any], free: list[FreeFit], best: Fit, drifts: bool
) -> Search | None:
    """The search over hidden Markov models that could beat `best`, if any could.

    `drifts` says that there is a sign of a moving baseline.
    """
    leader, most = max(free, key=score), min(MOST_STATES, max(f.levels.size for f in free) // 2 + 1)
    if most < 2 or leader.spec.noise == "waits" or screening.never_returns(leader):
        return None
    search = partial(Search, data, fixed=fixed, rival=best.score)
    if isinstance(best, MovingFit) and not best.spec.outliers and not fixed.get("drift"):
        stairs = best.model.step_function(data.values)
        if not screening.returns_locally(stairs[np.diff(stairs, prepend=np.nan) != 0]):
            # Smooth motion with normal errors leaves room only for states too faint to stand out.
            drifts = best.spec.drift or best.spec.ramp or best.spec.levels == "free"
            return search(range(2, 3), sketch=_sketch(data, leader), drifts=drifts)
    # Fast switching may hide in a segment's own noise, or in its outliers, and leave odd levels.
    is_plain = leader.spec.noise != "own" and not leader.spec.outliers
    returns = screening.returns_locally(leader.levels, surely=is_plain)
    if leader.spec.filtered:
        # What passes for filtered noise may be fast switching, which free levels do not show.
        return search(range(2, most + 1), drifts=drifts or returns)
    drifts = drifts or (returns and not screening.has_still_levels(data, leader))
    counts = range(2, most + 1) if drifts else screening.recurring_counts(leader, most)
    if not counts:
        return None
    counts = counts if is_plain else range(2, most + 1)
    return search(counts, sketch=_sketch(data, leader), drifts=drifts)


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


def _refined(data: TrainingData, part: TrainingData, fit: HMMFit) -> HMMFit:
    """`fit`, adjusted to the whole of a long trace, where a level may be that `part` missed."""
    if part is data:
        return fit
    whole = converge(hmm_fitting.em_iterations(data, fit.model), data.points.size, most=5)
    return replace(whole, vouched=fit.distinct)
