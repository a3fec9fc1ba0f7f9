"""Least squares, with the number of breaks chosen by a modified BIC (Zhang & Siegmund)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.inference.solution import Levels, Solution, SolverOptions
from segcore.methods import hutter
from segcore.methods.bic import Criterion, segment_means, terms
from segcore.methods.bic_search import Search, find_peak
from segcore.methods.lengths import MAX_SEGMENTS
from segcore.methods.recipe import Method, Recipe
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.trace import Trace

CITATION = (
    "Zhang & Siegmund (2012). Model selection for high-dimensional, multi-sequence change-point "
    "problems. Statistica Sinica."
)
CRITERION = "Criterion"
"""The entry of `details` that has a row for each number of steps that was tried."""

SIGMA = replace(hutter.SIGMA, unset="unknown")


class _Choice(NamedTuple):
    solution: Solution
    table: pd.DataFrame
    crowded: bool
    """Whether the criterion still rose when the breaks grew too dense to go on."""


def _choose(criterion: Criterion, settings: Mapping[str, Any], values: Floats) -> _Choice:
    seen = np.flatnonzero(~np.isnan(values))
    points = values[seen] if seen.size else np.zeros(1)
    centre, scale = estimates.mean(points), estimates.spread(points)
    standard = (points - centre) / scale
    sigma = settings["sigma"] and settings["sigma"] / scale
    # The criteria assume few breaks; with one at every other point they prefer pure noise.
    densest = points.size // 3
    most = min(densest, (settings["max_segments"] or points.size) - 1)
    search = Search(partial(terms, criterion, standard, sigma=sigma), most)
    find_peak(search, standard, sigma)

    means, lengths, within = segment_means(standard, search.best)
    noise = sigma or math.sqrt(within / max(points.size - means.size, 1))
    levels = Levels(centre + scale * means, scale * noise / np.sqrt(lengths))
    if not seen.size:
        levels = Levels(*np.full((2, 1), np.nan))
    table = pd.DataFrame([{"steps": count, **row} for count, row in sorted(search.rows.items())])
    table["chosen"] = table["steps"] == search.best.size
    solution = Solution(seen[search.best], levels, None, search.every_count)
    return _Choice(solution, table, search.best.size > max(0.9 * densest, 4))


def _solve(
    criterion: Criterion,
    settings: Mapping[str, Any],
    solved: Mapping[bytes, Solution],
    values: Floats,
    options: SolverOptions,
) -> Solution:
    solution = solved.get(values.tobytes()) or _choose(criterion, settings, values).solution
    if options.exact and not solution.exact:
        raise InputError(
            f"{values.size:,} points with {solution.breaks.size:,} steps are too many to try "
            "every count; crop the trace, or leave out exact."
        )
    return solution


def _prepare(criterion: Criterion, trace: Trace, settings: Mapping[str, Any]) -> Recipe:
    # The search runs here, because its table is part of the recipe.
    used, pieces = dict(settings), [trace.values[piece] for piece in trace.pieces]
    choices = [_choose(criterion, used, values) for values in pieces]
    if trace.chromosome is not None:
        for piece, choice in zip(trace.pieces, choices, strict=True):
            choice.table.insert(0, "chromosome", str(trace.chromosome[piece.start]))
    solved = {v.tobytes(): choice.solution for v, choice in zip(pieces, choices, strict=True)}
    crowded = (
        "The criterion still rises with a step at every third point, where the search stops. "
        "The noise is larger than given, or not independent, or the steps are too dense."
    )
    return Recipe(
        partial(_solve, criterion, used, solved),
        used,
        f"Least squares with constant normal noise of {'known' if used['sigma'] else 'unknown'} "
        f"size; {_TITLES[criterion]} chooses the number of steps.",
        warnings=(crowded,) if any(choice.crowded for choice in choices) else (),
        details={CRITERION: pd.concat([choice.table for choice in choices], ignore_index=True)},
    )


_TITLES = {"bic1": "BIC1", "bic2": "BIC2", "mbic": "mBIC"}


def _method(name: Criterion, help: str) -> Method:
    title = f"Zhang & Siegmund, {_TITLES[name]}"
    return Method(name, title, help, CITATION, (SIGMA, MAX_SEGMENTS), partial(_prepare, name))


BIC1 = _method(
    "bic1", "Least squares for traces with many steps. No prior to set; no probabilities."
)
BIC2 = _method("bic2", "Like BIC1, but takes the sizes of the steps to be independent.")
MBIC = _method("mbic", "Least squares for traces with few steps: more cautious than BIC1.")
