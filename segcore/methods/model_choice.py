"""Choosing between free and recurring levels by their evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from segcore.hmm import fitting as hmm_fitting
from segcore.hmm.evidence import HMMFit
from segcore.hmm.selection import MOST_STATES, Search
from segcore.hmm.starts import Sketch
from segcore.inference.selection import converge, score
from segcore.inference.training import TrainingData
from segcore.methods.random_walk import random_walk_evidence
from segcore.partition.empirical_bayes import fitting as free_fitting
from segcore.partition.empirical_bayes.fitting import FreeFit
from segcore.partition.empirical_bayes.selection import search_free

Fit = FreeFit | HMMFit

_SEARCHED_POINTS = 18_000
"""Enough to tell models apart. The finalists are then fitted to the whole trace."""


@dataclass(frozen=True)
class Choice:
    best: Fit
    tried: list[Fit]
    """The candidates, best first, as they scored in the search."""
    searched_points: int
    units: TrainingData
    """The standard units in which `best` was fitted."""
    unresolved: bool
    """Whether what passes for filtered noise is far better explained by states too brief to see."""
    may_wander: bool
    """Whether a level that drifts at random, with no step, explains them about as well."""


def choose(data: TrainingData, fixed: Mapping[str, Any]) -> Choice:
    """The best of all models that agree with the fields of ModelSpec in `fixed`."""
    noise = {key: value for key, value in fixed.items() if key != "levels"}
    if fixed.get("levels") == "recurring":
        return choose_states(data, noise, range(2, MOST_STATES + 1))
    part = data.shortened(_SEARCHED_POINTS)
    free = search_free(part, fixed)
    leader = max(free, key=score)
    found: list[HMMFit] = []
    most = min(MOST_STATES, max(fit.levels.size for fit in free) // 2 + 1)
    if "levels" not in fixed and most > 1:
        flat = max((fit for fit in free if fit.spec.levels == "free"), key=score)
        # What passes for filtered noise may be fast switching, which free levels do not show.
        sketch = None if flat.spec.filtered else _sketch(part, flat)
        search = Search(part, range(2, most + 1), noise, sketch)
        search.run(flat.spec, leader.log_evidence)
        found = list(search.tried.values())
    recurring = [fit for fit in found if fit.distinct and fit.recurs]
    finalists: list[Fit] = [leader, *sorted(recurring, key=score)[-1:]]
    if part is not data:
        # The stretches may have missed a rare level or a slow drift, so the whole trace decides.
        lines = [fit for fit in free if fit.spec.levels != leader.spec.levels]
        finalists += [fit for fit in sorted(lines, key=score)[-1:] if fit.score > leader.score - 30]
        finalists = [_refined(data, fit) for fit in finalists]
    return _choice(max(finalists, key=score), [*free, *recurring], found, part)


def choose_states(data: TrainingData, fixed: Mapping[str, Any], counts: range) -> Choice:
    """The best hidden Markov model with one of `counts` levels."""
    part = data.shortened(_SEARCHED_POINTS)
    search = Search(part, counts, fixed)
    best, found = search.run(), list(search.tried.values())
    tried: list[Fit] = [fit for fit in found if fit.distinct or fit is best]
    return _choice(best if part is data else _refined(data, best), tried, found, part)


def _sketch(data: TrainingData, fit: FreeFit) -> Sketch:
    # A long segment must not outweigh a level that is visited briefly but often.
    weights = np.minimum(np.diff(fit.edges), 8.0)
    rate = min(weights.size / data.values.size, 0.3)
    return Sketch((fit.levels - data.centre) / data.unit, weights, rate)


def _choice(best: Fit, tried: list[Fit], recurring: list[HMMFit], part: TrainingData) -> Choice:
    ranked = sorted(tried, key=lambda fit: (fit.spec != best.spec, -fit.log_evidence))
    bar = ranked[0].log_evidence + 20 + 0.03 * part.points.size
    unresolved = best.spec.filtered and part.phi > 0.3
    unresolved &= any(fit.log_evidence > bar and not fit.distinct for fit in recurring)
    stepped = isinstance(best, HMMFit) or (best.spec.levels == "free" and best.levels.size > 1)
    may_wander = (
        stepped
        and part.points.size > 30
        and random_walk_evidence(part) > ranked[0].log_evidence - 2
    )
    return Choice(best, ranked, part.points.size, part.holding(np.zeros(0)), unresolved, may_wander)


def _refined(data: TrainingData, fit: Fit) -> Fit:
    """`fit`, adjusted to the whole of a long trace."""
    if isinstance(fit, FreeFit):
        return converge(free_fitting.em_iterations(data, fit.priors), data.points.size, most=3)
    return converge(hmm_fitting.em_iterations(data, fit.model), data.points.size, most=5)
