"""A published method, unchanged, run on the trace less the baseline that `auto` finds."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from segcore.errors import InputError
from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.auto import AUTO
from segcore.methods.cleaning import Solver, on_baseline
from segcore.methods.recipe import Method, Recipe
from segcore.numerics.arrays import Floats
from segcore.result import BackgroundFinding
from segcore.trace import Trace

_BASELINES: WeakKeyDictionary[Trace, tuple[Floats, BackgroundFinding]] = WeakKeyDictionary()


def taking_baseline(method: Method, counts: bool = False) -> Method:
    """`method`, with the setting `baseline` honoured. `counts` says that it needs whole numbers."""
    return replace(method, prepare=partial(_prepare, method.prepare, counts))


def _prepare(
    prepare: Callable[[Trace, Mapping[str, Any]], Recipe],
    counts: bool,
    trace: Trace,
    settings: Mapping[str, Any],
) -> Recipe:
    if settings["baseline"] != "yes":
        return prepare(trace, settings)
    if counts:
        raise InputError("Counts less a baseline are no counts; turn it off, or use a Norm method.")
    baseline, found = _baseline_of(trace)
    recipe = prepare(replace(trace, values=trace.values - baseline), settings)
    # A solver is given one chromosome's values, and knows its baseline by them.
    pieces = [(trace.values[piece], baseline[piece]) for piece in trace.pieces]
    has_one = baseline.any()
    taken = (
        "A baseline found by the automatic method was" if has_one else "There was no baseline to be"
    )
    return replace(
        recipe,
        solve=partial(_solve, recipe.solve, pieces),
        settings={**recipe.settings, "baseline": "yes"},
        description=f"{recipe.description} {taken} subtracted first.",
        background=BackgroundFinding("less its baseline" if has_one else "", found.hum),
    )


def _baseline_of(trace: Trace) -> tuple[Floats, BackgroundFinding]:
    if trace not in _BASELINES:
        recipe, parts = AUTO.recipe(trace, {}), []
        for piece in trace.pieces:
            found = recipe.solve(trace.values[piece], SolverOptions(draws=1)).baseline
            parts.append(np.zeros(piece.stop - piece.start) if found is None else found)
        _BASELINES[trace] = np.concatenate(parts), recipe.background
    return _BASELINES[trace]


def _solve(
    solve: Solver, pieces: list[tuple[Floats, Floats]], values: Floats, options: SolverOptions
) -> Solution:
    baseline = next(own for known, own in pieces if np.array_equal(known, values, equal_nan=True))
    return on_baseline(solve(values - baseline, options), baseline)
