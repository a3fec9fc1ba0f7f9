"""Bayesian piecewise constant regression (Hutter 2007)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from segcore.inference.solution import Solution, SolverOptions
from segcore.methods.lengths import MAX_SEGMENTS
from segcore.methods.recipe import Method, Recipe, Review
from segcore.methods.settings import Setting
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.partition.by_count.posterior import CountPrior, Summary, solve_by_count
from segcore.partition.length_prior import limits
from segcore.partition.models.gaussian import gaussian
from segcore.partition.models.grid import Shape, grid
from segcore.trace import Trace

CITATION = (
    "Hutter (2007). Exact Bayesian regression of piecewise constant functions. Bayesian Analysis."
)

SIGMA = Setting(
    "sigma",
    "Noise (σ)",
    "The scale of the noise, in the units of the signal. Higher gives fewer steps.",
    measure="spread",
    above=0,
)
RHO = Setting(
    "rho",
    "Spread of the levels (ρ)",
    "How far levels are expected from their centre. Much wider than the data gives fewer steps.",
    measure="spread",
    above=0,
)
NU = Setting(
    "nu",
    "Centre of the levels (ν)",
    "Where levels are expected. Moving it away from the data gives fewer steps.",
    measure="level",
)
LEVEL_PRIOR = Setting(
    "level_prior",
    "Shape of the level prior",
    "Cauchy allows a few levels far from the rest.",
    "choice",
    choices=("gauss", "cauchy"),
    expert=True,
)
ESTIMATES = Setting(
    "estimates",
    "Estimate ν, ρ and σ from",
    "Quartiles ignore outliers and large steps, so they give a lower σ and more steps.",
    "choice",
    choices=("moments", "quartiles"),
    expert=True,
)
LEVELS = Setting(
    "levels",
    "Allowed levels",
    "If the levels are known, such as whole copy numbers, list them; ν and ρ then play no part.",
    "numbers",
    unset="any",
    measure="level",
    expert=True,
)
AVERAGE = Setting(
    "average_over_count",
    "Average over the number of segments",
    "On, probabilities and curve allow for every count, not just the likeliest, and grow smoother.",
    "switch",
    default=False,
    expert=True,
)
BOUNDARIES = Setting(
    "boundaries",
    "Place the breaks",
    "Marginal puts each at its own likeliest point, as the paper does; some may then coincide.",
    "choice",
    default="joint",
    choices=("joint", "marginal"),
    expert=True,
)

_NAMES = {"gauss": "Gaussian", "cauchy": "Cauchy"}


def _moment_estimates(values: Floats) -> dict[str, float]:
    """The paper's (28) and (29)."""
    return {
        "nu": estimates.mean(values),
        "rho": estimates.spread(values),
        "sigma": estimates.difference_noise(values),
    }


def _quartile_estimates(values: Floats, noise: Shape, level_prior: Shape) -> dict[str, float]:
    """The paper's (32) to (34); the moments stand in where the quartiles coincide."""
    points, fallback = estimates.observed(values), _moment_estimates(values)
    level_quartile = 1.0 if level_prior == "cauchy" else estimates.GAUSS_QUARTILE
    noise_quartile = 2.0 if noise == "cauchy" else estimates.GAUSS_QUARTILE * math.sqrt(2)
    return {
        "nu": estimates.quantile(points, 0.5),
        "rho": estimates.half_quartile_range(points) / level_quartile or fallback["rho"],
        "sigma": estimates.quartile_difference(points) / noise_quartile or fallback["sigma"],
    }


def _prepare(noise: Shape, trace: Trace, settings: Mapping[str, Any]) -> Recipe:
    used = dict(settings)
    if used["estimates"] == "moments":
        estimated = _moment_estimates(trace.values)
    else:
        estimated = _quartile_estimates(trace.values, noise, used["level_prior"])
    used.update({name: value for name, value in estimated.items() if used[name] is None})
    levels = "from a given set" if used["levels"] else f"from a {_NAMES[used['level_prior']]} prior"
    return Recipe(
        partial(_solve, noise, used),
        used,
        f"Constant {_NAMES[noise]} noise, and levels {levels}.",
        review=partial(_relative_likelihood, noise, used["sigma"]),
    )


def _solve(
    noise: Shape, used: Mapping[str, Any], values: Floats, options: SolverOptions
) -> Solution:
    prior = CountPrior(limits(values.size, max_segments=used["max_segments"]), log_odds=None)
    summary = Summary(not used["average_over_count"], used["boundaries"] == "marginal")
    scales = {name: used[name] for name in ("nu", "rho", "sigma")}
    if noise == used["level_prior"] == "gauss" and used["levels"] is None:
        return solve_by_count(gaussian(values, **scales), prior, summary, options)
    shapes = {name: used[name] for name in ("level_prior", "levels")}
    return solve_by_count(grid(values, noise=noise, **shapes, **scales), prior, summary, options)


def _relative_likelihood(noise: Shape, sigma: float, values: Floats, fitted: Floats) -> Review:
    """How many s.d. the likelihood of the fit lies above what such noise should give."""
    squares = estimates.observed((values - fitted) / sigma) ** 2
    if noise == "gauss":
        likelihood = -0.5 * squares - math.log(sigma * math.sqrt(math.tau))
        expected, variance = -math.log(sigma * math.sqrt(math.tau * math.e)), 0.5
    else:
        likelihood = -np.log1p(squares) - math.log(math.pi * sigma)
        expected, variance = -math.log(4 * math.pi * sigma), math.pi**2 / 3
    relative = float(np.sum(likelihood - expected)) / math.sqrt(variance * squares.size)
    return Review({"Log-likelihood": float(likelihood.sum()), "Relative log-likelihood": relative})


def _method(noise: Shape, estimator: str, title: str, help: str) -> Method:
    shapes = replace(LEVEL_PRIOR, default=noise), replace(ESTIMATES, default=estimator)
    settings = (SIGMA, RHO, NU, *shapes, LEVELS, MAX_SEGMENTS, AVERAGE, BOUNDARIES)
    return Method(f"bpcr-{noise}", title, help, CITATION, settings, partial(_prepare, noise))


BPCR_GAUSS = _method(
    "gauss",
    "moments",
    "Hutter, Gaussian",
    "One noise level throughout; every count equally likely.",
)
BPCR_CAUCHY = _method(
    "cauchy", "quartiles", "Hutter, Cauchy", "Like the Gaussian one, but it ignores outliers."
)
