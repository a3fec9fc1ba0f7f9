"""Settings on the length and number of segments, and the recursion that they call for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.recipe import Review
from segcore.methods.settings import Setting
from segcore.numerics.arrays import Floats
from segcore.partition.by_count.posterior import CountPrior, Summary, solve_by_count
from segcore.partition.length_prior import (
    Limits,
    geometric,
    limits,
    log_odds_of,
    restricted_negative_binomial,
)
from segcore.partition.models.base import Model
from segcore.partition.posterior import solve


def _whole(name: str, label: str, help: str, default: int | None = None) -> Setting:
    return Setting(name, label, help, "integer", default, "off", "points", at_least=1, expert=True)


MEAN_LENGTH = Setting(
    "mean_length",
    "Expected segment length",
    "In points. Higher gives fewer steps; 2 is the paper's prior, with every cut equally likely.",
    default=2.0,
    measure="points",
    above=1,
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
    wanted = {limit.name: settings[limit.name] for limit in _LIMITS}
    if values.size < trace_size and values.size < wanted["min_length"] * (wanted["segments"] or 1):
        # One short chromosome must not stop the others: it stays whole.
        wanted = {"segments": 1}
    elif shape := settings.get("length_shape"):
        lengths = limits(values.size, **wanted), shape, settings["mean_length"]
        return solve(make_model(values), restricted_negative_binomial(*lengths), options)
    allowed = limits(values.size, **wanted)
    model, log_odds = make_model(values), log_odds_of(settings["mean_length"])
    length_prior = geometric(allowed, log_odds)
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


def _far_below(free: Solution, allowed: Limits) -> bool:
    assert free.posterior is not None
    highest = max(free.posterior.count_probability.index[-1], free.breaks.size + 1)
    return highest + (0 if free.exact else 3 * math.sqrt(highest)) < allowed.most


def length_warnings(mean_length: float, values: Floats, fitted: Floats) -> Review:
    if mean_length > 2 or values.size < 100:
        return Review()
    return Review(
        warnings=(
            "This prior gives every gap an even chance of a break, so it cuts long noisy traces "
            "finely and no break probability falls to zero. Raise the expected segment length "
            "(mean_length) for fewer, surer steps.",
        )
    )
