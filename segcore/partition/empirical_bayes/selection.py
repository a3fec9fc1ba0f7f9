"""Model selection among free levels: a greedy search over the noise and the prior on levels."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from segcore.inference.score_tests import shows_no_sign
from segcore.inference.selection import (
    ModelSpec,
    converge,
    hill_climb,
    noise_variants,
    score,
)
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.partition.empirical_bayes.fitting import FreeFit, em_iterations, first_guess

_CHEAP_POINTS = 5000
"""Up to here every noise is fitted, so that the user can see how each fares."""


def search_free(data: TrainingData, fixed: Mapping[str, Any]) -> list[FreeFit]:
    """Every fit that was tried. `fixed` holds the fields of ModelSpec that the user set."""

    def fit(spec: ModelSpec, known: FreeFit | None) -> FreeFit:
        fits = em_iterations(data, first_guess(data, spec, known))
        return converge(fits, data.points.size, known.score if known else -math.inf, 20)

    def variant(spec: ModelSpec, known: FreeFit) -> FreeFit:
        if data.points.size <= _CHEAP_POINTS:
            return fit(spec, known)
        residuals = (data.values - np.repeat(known.levels, np.diff(known.edges))) / data.unit
        segments = known.edges, np.arange(known.levels.size)
        return known if shows_no_sign(spec, known.spec, residuals, *segments) else fit(spec, known)

    first = fit(ModelSpec(**fixed), None)
    tried = {first.spec: first}
    flat = first.spec.noise in ("shared", "own")
    if flat and "stepping" not in fixed and _is_staircase(first.levels):
        stairs = fit(replace(first.spec, stepping=True), first)
        tried[stairs.spec] = stairs
        first = max(first, stairs, key=score)
    hill_climb(first, tried, partial(noise_variants, data), variant, fixed)
    return [each for spec, each in tried.items() if each.spec == spec]


def _is_staircase(levels: Floats) -> bool:
    """Whether each level says much more about the next than their overall spread does."""
    return levels.size > 7 and estimates.spread(np.diff(levels)) < 0.5 * estimates.spread(levels)
