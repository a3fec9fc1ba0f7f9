"""The methods `online` and `transcripts`, for a finished trace (Caron, Doucet & Gottardo 2012).

The particle filter learns the parameters (empirical Bayes); the offline forward-backward recursion
then gives the posterior under them.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from segcore.inference.solution import Solution, SolverOptions
from segcore.inference.summaries import edges_of, levels_from
from segcore.methods.recipe import Method, Recipe
from segcore.numerics.arrays import Floats, Ints
from segcore.online.models.mixture import kind_probabilities, labelled, mixture, normal_part
from segcore.online.particle_filter.parameters import paper_terms
from segcore.online.particle_filter.passes import check_model, learn, usual_passes
from segcore.online.particle_filter.run import Plan, Run
from segcore.online.settings import ONLINE_SETTINGS, TRANSCRIPT_SETTINGS, check_ranges
from segcore.partition.length_prior import LengthPrior, negative_binomial
from segcore.partition.posterior import solve
from segcore.trace import Trace
from segcore.wording import Notice, counted

CITATION = (
    "Caron, Doucet & Gottardo (2012). On-line changepoint detection and parameter estimation "
    "with application to genomic data. Statistics and Computing."
)
PARAMETERS = "Parameters"
"""The entry of `details` with the start and end of each parameter."""

MODEL_CHECK = "Model check"
CHECKED_POINTS = 16_000
_PAPER_LABELS = {
    "rho": "Chance of ending (ρ)",
    "gamma0": "Noise term (γ₀ = ν₀σ₀²)",
    "gamma1": "Noise term (γ₁ = ν₁σ₁²)",
    "phi0": "Skew-t location (φ₀)",
}


def length_prior_of(used: Mapping[str, Any], size: int) -> LengthPrior:
    return negative_binomial(size, used["min_length"], used["length_shape"], used["mean_length"])


def solve_fixed(used: Mapping[str, Any], values: Floats, options: SolverOptions) -> Solution:
    """The posterior of either method, with every parameter given."""
    length_prior = length_prior_of(used, values.size)
    if "lam" not in used:
        return solve(normal_part(values, used), length_prior, options)
    model = mixture(values, used)
    solution = solve(model, length_prior, options)
    edges = edges_of(solution.breaks, values.size)
    kinds = kind_probabilities(model, edges[:-1], edges[1:])
    edges = edges_of(visible_breaks(solution.breaks, kinds[1]), values.size)
    start, end = edges[:-1], edges[1:]
    levels = levels_from(np.array(model.moments(start, end)), model.centre, model.scale)
    label, probability = labelled(kind_probabilities(model, start, end)[2])
    levels = levels._replace(label=label, label_probability=probability)
    return replace(solution, breaks=edges[1:-1], levels=levels)


def visible_breaks(breaks: Ints, skewed: Floats) -> Ints:
    """Without those between two skew-t segments, given each segment's probability of being one.

    The two have one distribution, so only the prior on lengths puts a break there.
    """
    return breaks[(skewed[:-1] <= 0.5) | (skewed[1:] <= 0.5)]


def _prepare(trace: Trace, settings: Mapping[str, Any]) -> Recipe:
    check_ranges(settings)
    plan, shortest = Plan(settings), settings["min_length"]
    passes = usual_passes(len(trace)) if settings["passes"] is None else settings["passes"]
    run = learn(trace, plan, passes)
    used = {**settings, **run.parameters, "passes": passes}
    check = check_model(trace, run, CHECKED_POINTS)
    description = (
        "Transcribed segments with normal noise, on a normal or skew-t baseline"
        if plan.is_mixture
        else "Normal noise; each segment has its own level and noise"
    )
    if plan.learned and passes:
        description += f"; {counted(len(plan.learned), 'parameter')} learned point by point"
    is_short = plan.is_mixture and len(trace) < 4 * shortest
    warnings = (_too_short(len(trace), shortest),) if is_short else ()
    details = {MODEL_CHECK: check.verdict, PARAMETERS: _parameter_table(run, used)}
    return Recipe(partial(solve_fixed, used), used, f"{description}.", warnings, details)


def _too_short(points: int, shortest: int) -> str:
    return Notice(
        f"Segments last at least {shortest} points and the trace has only {points}, too few to "
        "tell transcripts from baseline. Lower the shortest segment.",
        "too short",
    )


def _parameter_table(run: Run, used: Mapping[str, Any]) -> pd.DataFrame:
    method = TRANSCRIPTS if run.plan.is_mixture else ONLINE
    labels = {setting.name: setting.label for setting in method.settings} | _PAPER_LABELS
    start = run.start | paper_terms({**used, **run.start})
    end = run.parameters | paper_terms(used)
    rows = [(name, labels[name], start[name], end[name]) for name in end]
    return pd.DataFrame(rows, columns=["name", "meaning", "start", "value"])


def parameters_in_words(table: pd.DataFrame) -> pd.DataFrame:
    """The table under `PARAMETERS`, without its keywords."""
    return table[["meaning", "start", "value"]].set_axis(["Parameter", "First", "Last"], axis=1)


ONLINE = Method(
    "online",
    "Online",
    "Learns its priors as it reads the trace, as it would from a live stream.",
    CITATION,
    ONLINE_SETTINGS,
    _prepare,
)
TRANSCRIPTS = Method(
    "transcripts",
    "Transcripts",
    "For tiling arrays: labels each segment as transcribed or baseline, with no threshold.",
    CITATION,
    TRANSCRIPT_SETTINGS,
    _prepare,
)
STREAM_METHODS = {method.name: method for method in (ONLINE, TRANSCRIPTS)}
