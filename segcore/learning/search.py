"""A greedy search over forms of model: change one thing at a time, and keep what pays."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from segcore.hmm.recurring import Recurring
from segcore.learning import free_fitting, recurring_fitting
from segcore.learning.free_fitting import FreeFit
from segcore.learning.recurring_fitting import RecurringFit, split_by_dwell
from segcore.learning.sample import Form, Sample
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

MOST_STATES = 10
_SMALLEST_FOR_REFINEMENTS = 16
_DOUBT_OF_DRIFT = 5.0
"""In log evidence. Users come for flat steps, so slopes must be clearly better."""
_RULED_OUT = 1e9

_Fit = TypeVar("_Fit", FreeFit, RecurringFit)


def converge(fits: Iterator[_Fit], size: int, to_beat: float = -math.inf, most: int = 40) -> _Fit:
    """The best of a run of improving fits, cut short once it settles or cannot catch up."""
    best = next(fits)
    for done in range(1, most):
        fit = next(fits)
        gain = fit.log_evidence - best.log_evidence
        best = fit if gain > 0 else best
        if gain < 0.05 + 5e-5 * size or best.log_evidence + (4 + 12 / done) * gain < to_beat:
            break
    return best


def _climb(
    start: _Fit,
    tried: dict[Form, _Fit],
    neighbours: Callable[[Form], list[Form]],
    fit: Callable[[Form, _Fit], _Fit],
) -> _Fit:
    best = start
    while untried := [form for form in neighbours(best.form) if form not in tried]:
        tried[untried[0]] = fit(untried[0], best)
        best = max(best, tried[untried[0]], key=merit)
    return best


def _refinements(sample: Sample, form: Form) -> list[Form]:
    """The forms that differ from `form` in their noise alone."""
    counts = (
        [Form(form.levels, "counts", states=form.states, splits=form.splits)]
        if sample.counts
        else []
    )
    if sample.points.size < _SMALLEST_FOR_REFINEMENTS:
        return counts
    if form.noise == "counts":
        return [replace(form, noise="own"), replace(form, noise="shared")]
    forms = [replace(form, outliers=not form.outliers)]
    if form.filtered or sample.filter_strength > 0.08:
        forms.insert(
            0, replace(form, filtered=not form.filtered, soft=form.soft and form.states > 0)
        )
    if form.filtered or form.states > 1:
        forms.append(replace(form, soft=not form.soft))
    return [*forms, replace(form, noise="shared" if form.noise == "own" else "own"), *counts]


def _allowed(forms: list[Form], fixed: Mapping[str, Any]) -> list[Form]:
    return [form for form in forms if all(getattr(form, key) == fixed[key] for key in fixed)]


def search_free(sample: Sample, fixed: Mapping[str, Any]) -> list[FreeFit]:
    """Fits with free or sloped levels. `fixed` holds the fields of Form that the user set."""

    def neighbours(form: Form) -> list[Form]:
        forms = _refinements(sample, form)
        if sample.points.size >= _SMALLEST_FOR_REFINEMENTS:
            flat = replace(form, levels="free")
            forms.append(
                flat
                if form.levels == "sloped"
                else replace(form, levels="sloped", noise="shared", stepping=False)
            )
        return _allowed([f for f in forms if f.levels == "free" or f.noise == "shared"], fixed)

    def fit(form: Form, known: FreeFit | None) -> FreeFit:
        fits = free_fitting.improvements(sample, free_fitting.first_guess(sample, form, known))
        return converge(fits, sample.points.size, merit(known) if known else -math.inf, 20)

    first = fit(Form(**fixed), None)
    tried = {first.form: first}
    flat = first.form.levels == "free" and first.form.noise != "counts"
    if flat and "stepping" not in fixed and _climbs(first.levels):
        stairs = fit(replace(first.form, stepping=True), first)
        tried[stairs.form] = stairs
        first = max(first, stairs, key=merit)
    _climb(first, tried, neighbours, fit)
    return list(tried.values())


def _climbs(levels: Floats) -> bool:
    """Whether each level says much more about the next than their overall spread does."""
    return levels.size > 7 and estimates.spread(np.diff(levels)) < 0.5 * estimates.spread(levels)


def search_recurring(
    sample: Sample, free: list[FreeFit], fixed: Mapping[str, Any], counts: range, rival: float
) -> list[RecurringFit]:
    """Fits with one of `counts` states, refined unless the evidence of `rival` is out of reach."""
    tried: dict[Form, RecurringFit] = {}

    def neighbours(form: Form) -> list[Form]:
        others = [count for count in (form.states - 1, form.states + 1) if count in counts]
        forms = [replace(form, states=count) for count in others if not form.splits]
        if form.noise == "shared" and form.states - 1 in counts and not form.splits:
            # The last state may have been added only to widen a noisy level.
            forms.append(replace(form, states=form.states - 1, noise="own"))
        return _allowed(_refinements(sample, form) + forms, fixed)

    def improve(form: Form, model: Recurring, known: RecurringFit | None) -> RecurringFit:
        fits = recurring_fitting.improvements(sample, form, replace(model, grouped=len(counts) > 1))
        return converge(fits, sample.points.size, merit(known) if known else -math.inf)

    def fit(form: Form, known: RecurringFit | None, start: FreeFit) -> RecurringFit:
        return improve(form, recurring_fitting.first_guess(sample, form, start, known), known)

    def add_states(start: FreeFit) -> None:
        form = replace(start.form, levels="recurring", stepping=False, soft=start.form.filtered)
        best = None
        for count in counts:
            if best is not None and count > best.form.states + 2:
                break
            found = fit(replace(form, states=count, **fixed), best, start)
            tried[found.form] = found
            best = max(best or found, found, key=lambda item: item.log_evidence)

    # Fast switching passes for filtered noise until the states are known, so try both starts.
    leader = max((item for item in free if item.form.levels == "free"), key=merit)
    add_states(leader)
    if leader.form.filtered and not free[0].form.filtered:
        add_states(free[0])
    best = max(tried.values(), key=merit)
    if best.log_evidence > rival - 10 - 0.3 * sample.points.size:
        start = leader if best.form.filtered else free[0]
        while True:
            best = _climb(best, tried, neighbours, lambda form, known: fit(form, known, start))
            form = replace(best.form, states=best.form.states + 1, splits=best.form.splits + 1)
            twinned = split_by_dwell(sample, best.model) if form.states in counts else None
            if twinned is None:
                break
            tried[form] = improve(form, twinned, best)
            if merit(tried[form]) <= merit(best):
                break
            best = tried[form]
    return list(tried.values())


def merit(fit: FreeFit | RecurringFit) -> float:
    """The log evidence, less what speaks against a fit beforehand."""
    if isinstance(fit, RecurringFit):
        return fit.log_evidence - (0.0 if fit.distinct else _RULED_OUT)
    return fit.log_evidence - (_DOUBT_OF_DRIFT if fit.form.levels == "sloped" else 0.0)
