"""Norm-A, Norm-B, Norm-C and Pois-P (Du, Kao & Kou 2016, section 4)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.lengths import (
    LENGTH_SETTINGS,
    learned_length,
    length_warnings,
    solve_with_lengths,
)
from segcore.methods.recipe import Method, Recipe
from segcore.methods.settings import LEARN, Setting
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.partition.models.base import Model
from segcore.partition.models.normal import normal
from segcore.partition.models.poisson import poisson, require_counts
from segcore.trace import Trace

CITATION = (
    "Du, Kao & Kou (2016). Stepwise signal extraction via marginal likelihood. "
    "Journal of the American Statistical Association."
)

L0 = Setting(
    "l0",
    "Prior spread (l₀)",
    "The noise variance expected, as a multiple of the trace's variance. Higher gives fewer steps.",
    usual=(0.01, 30),
    above=0,
)
MU0 = Setting(
    "mu0",
    "Prior centre (μ₀)",
    "Where levels are expected. Moving it away from the data loses short segments first.",
    measure="level",
)
KAPPA0 = Setting(
    "kappa0",
    "Weight of the centre (κ₀)",
    "How many points the prior centre is worth. Higher pulls levels to it and gives more steps.",
    usual=(0.001, 10),
    above=0,
    expert=True,
)
NU0 = Setting(
    "nu0",
    "Weight of the spread (ν₀)",
    "How many points the prior spread is worth. Higher makes all segments equally noisy.",
    default=3.0,
    usual=(1, 100),
    above=0,
    expert=True,
)
ALPHA = Setting(
    "alpha",
    "Prior counts (α)",
    "The shape of the prior on rates, whose mean is α/β. Far from the data gives fewer steps.",
    usual=(0.01, 100),
    above=0,
)
BETA = Setting(
    "beta",
    "Prior weight (β)",
    "How many points the prior on rates is worth. Lower is vaguer and gives fewer steps.",
    usual=(0.0001, 10),
    above=0,
)


def _recipe(
    trace: Trace, model: Callable[[Floats], Model], used: Mapping[str, Any], description: str
) -> Recipe:
    review, penalty = None, 0.0
    if used["mean_length"] == LEARN:
        length, penalty = learned_length(model, used, trace)
        used = {**used, "mean_length": length}
    else:
        review = partial(length_warnings, used["mean_length"])
    solve = partial(solve_with_lengths, model, dict(used), len(trace))
    return Recipe(solve, used, description, review=review, penalty=penalty)


def _prepare_normal(trace: Trace, settings: Mapping[str, Any]) -> Recipe:
    used = dict(settings)
    if used["l0"] is None or used["kappa0"] is None:
        # Norm-C, the paper's (4.3), scales the prior by the noise within Norm-A's segments.
        ratio = _variance_within(trace, NORM_A.recipe(trace, {}).solve)
        used["l0"] = used["l0"] or 3 / 5 * ratio
        used["kappa0"] = used["kappa0"] or 5 / 12 * ratio
    if used["mu0"] is None:
        used["mu0"] = estimates.mean(trace.values)
    sigma0 = math.sqrt(used["l0"]) * estimates.spread(trace.values)
    model = partial(normal, mu0=used["mu0"], sigma0=sigma0, kappa0=used["kappa0"], nu0=used["nu0"])
    return _recipe(trace, model, used, "Normal noise; each segment has its own level and noise.")


def _variance_within(trace: Trace, solve: Callable[[Floats, SolverOptions], Solution]) -> float:
    """τ², as a share of the variance of the trace. Segments with no spread do not count."""
    spread = estimates.spread(trace.values)
    variances = []
    for piece in trace.pieces:
        values = trace.values[piece]
        for part in np.split(values, solve(values, SolverOptions(draws=1)).breaks):
            points = estimates.observed(part)
            if points.size > 1 and points.min() < points.max():
                variances.append(np.var((points - points[0]) / spread, ddof=1))
    # A trace without noise gets a prior that expects almost none.
    return float(np.mean(variances)) if variances else 1e-6 if len(trace) > 2 else 1.0


def _prepare_poisson(trace: Trace, settings: Mapping[str, Any]) -> Recipe:
    require_counts(trace.values)
    used = dict(settings)
    # Counts that never change have no variance or no mean to set the prior by.
    mean = estimates.mean(trace.values) or 0.5 / len(trace)
    varies = np.nanmin(trace.values) < np.nanmax(trace.values)
    variance = estimates.spread(trace.values) ** 2 if varies else max(mean, 1.0)
    used["beta"] = used["beta"] or 1 / (2 * variance)
    used["alpha"] = used["alpha"] or mean * used["beta"]
    model = partial(poisson, alpha=used["alpha"], beta=used["beta"])
    return _recipe(trace, model, used, "Poisson counts; each segment has its own rate.")


def _norm(letter: str, l0: float | None, kappa0: float | None, help: str) -> Method:
    settings = replace(L0, default=l0), MU0, replace(KAPPA0, default=kappa0), NU0, *LENGTH_SETTINGS
    name = f"Norm-{letter}"
    return Method(name.lower(), name, help, CITATION, settings, _prepare_normal)


NORM_A = _norm("A", 1.0, 0.5, "Sensitive: finds short segments, and also follows outliers.")
NORM_B = _norm(
    "B", 2.5, 0.5, "Cautious: fewer false steps than Norm-A, but it may miss short segments."
)
NORM_C = _norm("C", None, None, "For staircases whose levels span far more than the noise.")
POIS_P = Method(
    "pois-p",
    "Pois-P",
    "For raw photon or event counts.",
    CITATION,
    (ALPHA, BETA, *LENGTH_SETTINGS),
    _prepare_poisson,
)
