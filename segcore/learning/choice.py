"""Choosing one model for a trace, or for several that share their states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from segcore.learning import free_fitting, recurring_fitting
from segcore.learning.free_fitting import FreeFit
from segcore.learning.recurring_fitting import RecurringFit
from segcore.learning.sample import Sample
from segcore.learning.search import (
    MOST_STATES,
    converge,
    merit,
    search_free,
    search_recurring,
)
from segcore.learning.wander import wander_evidence

Fit = FreeFit | RecurringFit

_SEARCHED_POINTS = 18_000


@dataclass(frozen=True)
class Choice:
    best: Fit
    tried: list[Fit]
    """The candidates, best first, as they scored in the search."""
    searched_points: int
    unresolved: bool
    """Whether what passes for filtered noise is far better explained by states too brief to see."""
    may_wander: bool
    """Whether a level that drifts at random, with no step, explains them about as well."""


def choose(sample: Sample, fixed: Mapping[str, Any]) -> Choice:
    """The best of all forms that agree with the fields in `fixed`."""
    noise = {key: value for key, value in fixed.items() if key != "levels"}
    if fixed.get("levels") == "recurring":
        return choose_states(sample, noise, range(2, MOST_STATES + 1))
    part = sample.shortened(_SEARCHED_POINTS)
    free = search_free(part, fixed)
    leader = max(free, key=merit)
    found: list[RecurringFit] = []
    most = min(MOST_STATES, max(fit.levels.size for fit in free) // 2 + 1)
    if "levels" not in fixed and most > 1:
        found = search_recurring(part, free, noise, range(2, most + 1), leader.log_evidence)
    recurring = [fit for fit in found if fit.distinct and fit.recurs]
    finalists: list[Fit] = [leader, *sorted(recurring, key=merit)[-1:]]
    if part is not sample:
        # The stretches may have missed a rare level or a slow drift, so the whole trace decides.
        lines = [fit for fit in free if fit.form.levels != leader.form.levels]
        finalists += [
            fit for fit in sorted(lines, key=merit)[-1:] if merit(fit) > merit(leader) - 30
        ]
        finalists = [_refined(sample, fit) for fit in finalists]
    return _choice(max(finalists, key=merit), [*free, *recurring], found, part)


def choose_states(sample: Sample, fixed: Mapping[str, Any], counts: range) -> Choice:
    """The best form with recurring levels, and one of `counts` states."""
    part = sample.shortened(_SEARCHED_POINTS)
    free = search_free(part, {**fixed, "levels": "free"})
    found = search_recurring(part, free, fixed, counts, rival=float("-inf"))
    # With the count given, the best fit stands even if its states overlap.
    tried = found if len(counts) == 1 else [fit for fit in found if fit.distinct] or found
    best = max(tried, key=lambda fit: fit.log_evidence)
    return _choice(best if part is sample else _refined(sample, best), list(tried), found, part)


def _choice(best: Fit, tried: list[Fit], recurring: list[RecurringFit], part: Sample) -> Choice:
    ranked = sorted(tried, key=lambda fit: (fit.form != best.form, -fit.log_evidence))
    bar = ranked[0].log_evidence + 20 + 0.03 * part.points.size
    unresolved = best.form.filtered and part.filter_strength > 0.3
    unresolved &= any(fit.log_evidence > bar and not fit.distinct for fit in recurring)
    stepped = isinstance(best, RecurringFit) or (
        best.form.levels == "free" and best.levels.size > 1
    )
    may_wander = (
        stepped and part.points.size > 30 and wander_evidence(part) > ranked[0].log_evidence - 2
    )
    return Choice(best, ranked, part.points.size, unresolved, may_wander)


def _refined(sample: Sample, fit: Fit) -> Fit:
    """`fit`, adjusted to the whole of a long trace."""
    size = sample.points.size
    if isinstance(fit, FreeFit):
        return converge(free_fitting.improvements(sample, fit.priors), size, most=3)
    return converge(recurring_fitting.improvements(sample, fit.form, fit.model), size, most=5)
