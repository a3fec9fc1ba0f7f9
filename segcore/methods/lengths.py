"""Settings on the length and number of segments, and the recursion that they call for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from segcore.inference.selection import bic_penalty
from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.recipe import Review
from segcore.methods.settings import Setting
from segcore.numerics.arrays import Floats
from segcore.partition.by_count.posterior import CountPrior, Summary, solve_by_count
from segcore.partition.empirical_bayes.mean_length import likeliest_mean_length
from segcore.partition.length_prior import (
    LengthPrior,
    Limits,
    geometric,
    limits,
    log_odds_of,
    restricted_negative_binomial,
)
from segcore.partition.models.base import Model
from segcore.partition.posterior import solve
from segcore.trace import Trace


def _whole(name: str, label: str, help: str, default: int | None = None) -> Setting:
    return Setting(name, label, help, "integer", default, "off", "points", at_least=1, expert=True)


_PAPERS_LENGTH = 2.0
MEAN_LENGTH = Setting(
    "mean_length",
    "Expected segment length",
    "In points. Higher gives fewer steps; 2 is the paper's prior, with every cut equally likely.",
    default=_PAPERS_LENGTH,
    measure="points",
    above=1,
    learnable=True,
)
MIN_LENGTH = _whole("min_length", "Shortest segment", "In points. Higher forbids brief ones.", 1)
MAX_LENGTH = _whole("max_length", "Longest segment", "In points. Lower forces more steps.")
MAX_SEGMENTS = _whole("max_segments", "Most segments", "Lower keeps only the clearest steps.")
SEGMENTS = _whole("segments", "Exact number of segments", "Finds the best cut into this many.")
LENGTH_SHAPE = Setting(
    "length_shape",
    "Regularity of lengths (d)",
    "Makes lengths negative binomial. Higher keeps them nearer the expected length.",
    unset="off",
    usual=(1, 20),
    above=0,
    expert=True,
)
_LIMITS = (MIN_LENGTH, MAX_LENGTH, MAX_SEGMENTS, SEGMENTS)
LENGTH_SETTINGS = (MEAN_LENGTH, *_LIMITS, LENGTH_SHAPE)


def solve_with_lengths(
    make_model: Callable[[Floats], Model],
    settings: Mapping[str, Any],
    trace_size: int,
    values: Floats,
    options: SolverOptions,
) -> Solution:
    if _stays_whole(settings, values.size, trace_size):
        allowed, shape = limits(values.size, segments=1), None
    else:
        allowed, shape = _limits(settings, values.size), settings.get("length_shape")
    model, log_odds = make_model(values), log_odds_of(settings["mean_length"])
    length_prior = _length_prior(allowed, shape, settings["mean_length"])
    if not allowed.restricts_count:
        return solve(model, length_prior, options)
    prior = CountPrior(allowed, log_odds)
    if settings["segments"] is None:
        free = solve(model, length_prior, options)
        if free.posterior is not None and _far_below(free, allowed):
            # The limit changes nothing but the prior's total, which it raises for what is left.
            count = np.array([allowed.most])
            unlimited = log_odds * (allowed.most - 1) - length_prior.log_total
            unlimited -= (values.size - 1) * math.log1p(math.exp(log_odds))
            assert free.posterior.log_evidence is not None
            log_evidence = free.posterior.log_evidence + prior.log_probability(count)[0] - unlimited
            return replace(
                free, posterior=replace(free.posterior, log_evidence=float(log_evidence))
            )
    return solve_by_count(model, prior, Summary(), options)


def learned_length(
    make_model: Callable[[Floats], Model], settings: Mapping[str, Any], trace: Trace
) -> tuple[float, float]:
    """The expected length with the highest evidence, and what learning it costs in log evidence.

    The cost is the one that `auto` pays for the same parameter, so that the two can be compared.
    """
    if settings["segments"]:  # Given the count, the evidence does not depend on it.
        return max(len(trace) / len(trace.pieces) / settings["segments"], _PAPERS_LENGTH), 0.0
    parts = (trace.values[piece] for piece in trace.pieces)
    models = [make_model(v) for v in parts if not _stays_whole(settings, v.size, len(trace))]
    shape = settings["length_shape"]

    def prior_of(size: int, length: float) -> LengthPrior:
        return _length_prior(_limits(settings, size), shape, length)

    shortest = settings["min_length"] + 1.0 if shape else _PAPERS_LENGTH
    length = likeliest_mean_length(models, prior_of, shortest)
    return length, bic_penalty(max(len(trace) / length, 1))


def _stays_whole(settings: Mapping[str, Any], size: int, trace_size: int) -> bool:
    """One short chromosome must not stop the others."""
    return size < trace_size and size < settings["min_length"] * (settings["segments"] or 1)


def _limits(settings: Mapping[str, Any], size: int) -> Limits:
    return limits(size, **{limit.name: settings[limit.name] for limit in _LIMITS})


def _length_prior(allowed: Limits, shape: float | None, mean_length: float) -> LengthPrior:
    if shape:
        return restricted_negative_binomial(allowed, shape, mean_length)
    return geometric(allowed, log_odds_of(mean_length))


def _far_below(free: Solution, allowed: Limits) -> bool:
    assert free.posterior is not None
    highest = max(free.posterior.count_probability.index[-1], free.breaks.size + 1)
    return highest + (0 if free.exact else 3 * math.sqrt(highest)) < allowed.most


def length_warnings(mean_length: float, values: Floats, fitted: Floats) -> Review:
    if mean_length > _PAPERS_LENGTH or values.size < 100:
        return Review()
    return Review(
        warnings=(
            "This prior gives every gap an even chance of a break, so it cuts long noisy traces "
            "finely and no break probability falls to zero. Learn how often steps come, or raise "
            "the expected segment length, for fewer, surer steps.",
        )
    )
