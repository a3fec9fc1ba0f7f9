"""Model selection among free levels: a greedy search over the noise and the prior on levels."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from segcore.inference.score_tests import Idealised, shows_no_sign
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


def search_free(data: TrainingData, fixed: Mapping[str, Any]) -> list[FreeFit]:
    """Every fit that was tried. `fixed` holds the fields of ModelSpec that the user set."""
    fits = [first := _fit(data, ModelSpec(**fixed), None)]
    flat = first.spec.noise in ("shared", "own")
    if flat and "stepping" not in fixed and _is_staircase(first.levels):
        fits.append(_fit(data, replace(first.spec, stepping=True), first))

    def admits(spec: ModelSpec, known: FreeFit) -> bool:
        levels, segments = (known.levels - data.centre) / data.unit, np.arange(known.levels.size)
        path = Idealised(data.standard, known.edges, segments, levels)
        return not shows_no_sign(spec, known.spec, path)

    return climbed(data, fixed, fits, admits)


def climbed(
    data: TrainingData,
    fixed: Mapping[str, Any],
    fits: list[FreeFit],
    admits: Callable[[ModelSpec, FreeFit], bool] = lambda *_: True,
) -> list[FreeFit]:
    """`fits`, and those with other noise that lead on from the best."""
    tried, variants = {fit.spec: fit for fit in fits}, partial(noise_variants, data)
    hill_climb(max(fits, key=score), tried, variants, partial(_fit, data), fixed, admits)
    return list(tried.values())


def _fit(data: TrainingData, spec: ModelSpec, known: FreeFit | None) -> FreeFit:
    fits = em_iterations(data, first_guess(data, spec, known))
    return converge(fits, data.points.size, known.score if known else -math.inf, 20)


def _is_staircase(levels: Floats) -> bool:
    """Whether each level says much more about the next than their overall spread does."""
    return levels.size > 7 and estimates.spread(np.diff(levels)) < 0.5 * estimates.spread(levels)
