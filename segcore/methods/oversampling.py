"""Traces sampled much faster than their filter, as patch-clamp recordings often are.

Their noise is smoother than any model here allows, and would be fitted with steps. Every k-th
point carries nearly all the information, so the model is fitted to those.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from segcore.inference.solution import Posterior, Solution, SolverOptions
from segcore.methods.recipe import Recipe
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints

_LONGEST_STRIDE = 32
_FEWEST_KEPT = 100


def stride_for(points: Floats) -> int:
    """1, unless the noise is smoother than AR(1) noise can be."""
    points = points[:200_000]
    # Smooth noise keeps its direction; clean, fast switching also inflates φ, but does not.
    directions = np.sign(np.diff(points))
    if np.sum(directions[1:] * directions[:-1]) > 0 and estimates.ar1_coefficient(points, 1) > 1.25:
        for stride in range(2, min(_LONGEST_STRIDE, points.size // _FEWEST_KEPT) + 1):
            if estimates.ar1_coefficient(points, stride) < 0.5:
                return stride
    return 1


def for_every_point(recipe: Recipe, stride: int) -> Recipe:
    """From a recipe for every `stride`-th point."""
    if stride == 1:
        return recipe
    length = recipe.settings["mean_length"]
    return replace(
        recipe,
        solve=partial(_solve, recipe.solve, stride),
        settings={**recipe.settings, "stride": stride, "mean_length": length and length * stride},
        description=(
            f"{recipe.description} The trace is sampled faster than its filter, so one point in "
            f"{stride} was used."
        ),
    )


def _solve(
    solve: Callable[[Floats, SolverOptions], Solution],
    stride: int,
    values: Floats,
    options: SolverOptions,
) -> Solution:
    coarse = solve(values[::stride], options)
    assert coarse.posterior is not None
    levels = coarse.levels
    baseline = coarse.baseline
    if baseline is not None:
        baseline = np.interp(np.arange(values.size) / stride, np.arange(baseline.size), baseline)
    flat = values if baseline is None else values - baseline
    breaks = _crossings(flat, coarse.breaks, levels.mean, stride)
    posterior = _spread(coarse.posterior, stride, values.size, options)
    return Solution(
        breaks, levels, posterior, coarse.exact, max(coarse.rise_time, 1) * stride, baseline
    )


def _crossings(values: Floats, breaks: Ints, levels: Floats, stride: int) -> Ints:
    """Near each break, the point at which the two levels best divide the trace."""
    offsets = np.arange(1 - stride, stride)
    places = np.minimum(stride * breaks[:, None] + offsets, values.size - 1)
    nearer_new = np.abs(values[places] - levels[:-1, None]) - np.abs(
        values[places] - levels[1:, None]
    )
    gain = np.cumsum(np.nan_to_num(nearer_new)[:, ::-1], axis=1)[:, ::-1]
    # A break may not run into the stretch that belongs to the next.
    gain[np.outer(np.diff(breaks, append=-1) == 1, offsets > 0)] = -np.inf
    return places[np.arange(breaks.size), gain.argmax(axis=1)]


def _spread(coarse: Posterior, stride: int, size: int, options: SolverOptions) -> Posterior:
    """A break before a kept point may lie at any gap since the kept point before it."""
    kept = -(-np.arange(size) // stride)
    last = coarse.curve.size - 1
    offsets = options.generator().integers(stride, size=coarse.draws.breaks.size, dtype=np.int32)
    return Posterior(
        # The evidence of part of the points cannot be compared with that of all.
        log_evidence=None,
        break_probability=np.append(coarse.break_probability, 0.0)[kept] / stride,
        curve=coarse.curve[np.minimum(kept, last)],
        curve_sd=coarse.curve_sd[np.minimum(kept, last)],
        count_probability=coarse.count_probability,
        draws=coarse.draws._replace(breaks=stride * coarse.draws.breaks - offsets),
    )
