"""What `auto` and `states` share: settings on the noise, and a recipe from what was learned."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from segcore.background.evidence import MovingFit
from segcore.errors import InputError
from segcore.hmm.evidence import HMMFit
from segcore.inference.averaging import averaged
from segcore.inference.selection import MOVING_PRIOR, STEPLESS_ODDS, ModelSpec
from segcore.inference.solution import Solution, SolverOptions
from segcore.inference.training import TrainingData
from segcore.methods.cleaning import Cleaned, Solver
from segcore.methods.hmm_recipe import hmm_settings, hmm_solver, state_table
from segcore.methods.learning import Learned
from segcore.methods.model_choice import Choice, Fit
from segcore.methods.model_words import (
    background_in_words,
    comparison_table,
    describe,
    hum_in_words,
)
from segcore.methods.oversampling import for_every_point
from segcore.methods.recipe import Recipe
from segcore.methods.settings import Setting
from segcore.methods.sources import sources_of
from segcore.numerics.arrays import Floats
from segcore.partition.empirical_bayes.fitting import FreeFit
from segcore.partition.models.poisson import require_counts
from segcore.result import BackgroundFinding
from segcore.trace import Trace
from segcore.wording import Notice, amount

_PRIORS = ("mean_length", "sigma", "rho", "nu")
_AS_WELL = 2.0
"""In log evidence: explanations that are closer than this cannot be told apart."""


def _choice(name: str, label: str, help: str, *choices: str) -> Setting:
    return Setting(name, label, help, "choice", choices=choices, expert=True)


NOISE_SETTINGS = (
    _choice(
        "noise",
        "Size of the noise",
        "Shared by all levels, each level's own, that of Poisson counts, or that of waiting times.",
        *("shared", "own", "counts", "waits"),
    ),
    _choice("outliers", "Outliers", "Yes takes lone spikes for noise, not for steps.", "yes", "no"),
    _choice(
        "filtered",
        "Filtered noise",
        "Yes allows for noise that carries over from point to point, and gives fewer steps.",
        *("yes", "no"),
    ),
)


def fixed_fields(traces: list[Trace], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a ModelSpec that the user has set."""
    fixed = {key: settings[key] == "yes" for key in ("outliers", "filtered") if settings[key]}
    noise = settings["noise"]
    if noise in ("counts", "waits") and (any(fixed.values()) or settings["baseline"] == "yes"):
        what = "Poisson counts" if noise == "counts" else "Waiting times"
        raise InputError(f"{what} have no outliers, filter or baseline; choose another noise.")
    for trace in traces:
        if noise == "counts":
            require_counts(trace.values)
        elif noise == "waits" and not np.nanmin(trace.values) >= 0 < np.nanmax(trace.values):
            raise InputError(
                "Waiting times must be above 0, but these are not; choose another noise."
            )
    if settings["baseline"] == "yes":
        fixed["drift"] = True
    elif settings["baseline"] == "no":
        fixed |= dict.fromkeys(("drift", "ramp", "wobble", "fading"), False)
    return fixed | ({"noise": noise} if noise else {})


def learned_recipe(
    learned: Learned, trace: Trace, settings: Mapping[str, Any], weighed: bool
) -> Recipe:
    """The chosen model, with the values that the user gave in place of those it learned."""
    choice, stride, hum = learned.choice, learned.stride, learned.hum
    best, spec = choice.best, choice.best.spec
    given = {name: settings[name] for name in _PRIORS if settings.get(name) is not None}
    if "mean_length" in given and stride > 1:
        given["mean_length"] = max(given["mean_length"] / stride, 2.0)
    solve, values, details = _solver(best, choice.units, given)
    if len(choice.finalists) > 1 and not given:
        rivals = [_solver(fit, choice.units, {})[0] for fit in choice.finalists[1:]]
        solve = partial(_solve_all, [solve, *rivals], choice.weights)
    lines = hum.frequencies / stride if hum else np.zeros(0)
    used = {
        **settings,
        "noise": spec.noise,
        "outliers": "yes" if spec.outliers else "no",
        "filtered": "yes" if spec.filtered else "no",
        "baseline": "yes" if spec.moves or lines.size else "no",
        **values,
    }
    hum_words, rival = hum_in_words(lines, trace), _rival(choice)
    clipping = _clipping_notice(learned.limits, trace)
    recipe = Recipe(
        Cleaned(solve, hum and hum.signal),
        used,
        f"The evidence chose {describe(spec, hum_words)}.",
        (*_ambiguity_notice(rival), *clipping),
        {"Models compared": comparison_table(choice), **details},
        penalty=best.penalty + (hum.penalty if hum else 0.0),
        sources=sources_of(spec),
        background=BackgroundFinding(
            background_in_words(spec, hum_words), tuple(lines), weighed, rival, bool(clipping)
        ),
    )
    return for_every_point(recipe, stride)


def _solver(
    fit: Fit, units: TrainingData, given: Mapping[str, float]
) -> tuple[Solver, dict[str, Any], dict[str, Any]]:
    """The solver, the settings that it uses, and its tables."""
    if isinstance(fit, HMMFit):
        solver = hmm_solver(fit, units, given.get("sigma"), given.get("mean_length"))
        return solver, hmm_settings(solver), {"States": state_table(solver)}
    if isinstance(fit, MovingFit):
        model = fit.model.with_priors(given.get("sigma"), given.get("mean_length"))
        return model.solve, model.settings(), {}
    priors = replace(fit.priors, **given)  # type: ignore[arg-type]
    if fit.spec.noise in ("counts", "waits") and priors.nu <= 0:
        raise InputError(f"nu must be above 0 for {fit.spec.noise}, but is {priors.nu:g}.")
    if "mean_length" not in given:
        priors = replace(priors, flat_odds=_flat_odds(fit))
    return priors.solve, {name: getattr(priors, name) for name in _free_settings(fit.spec)}, {}


def _flat_odds(fit: FreeFit) -> float:
    """A trace with no step pays nothing for how often and how far steps go (Schwarz 1978)."""
    return STEPLESS_ODDS * (2 + fit.edges[-1] / fit.priors.mean_length)


def _free_settings(spec: ModelSpec) -> list[str]:
    names = ["mean_length", "mean_step" if spec.stepping else "nu", "phi"]
    names += ["rho"] * (spec.noise != "waits") + ["sigma"] * (spec.noise in ("shared", "own"))
    return names + ["dof"] * spec.outliers + ["nu0"] * (spec.noise == "own")


def _solve_all(
    solvers: Sequence[Solver], weights: Floats, values: Floats, options: SolverOptions
) -> Solution:
    return averaged([solve(values, options) for solve in solvers], weights)


def _rival(choice: Choice) -> str | None:
    """The other setting of `baseline`, if it explains the trace as well with other steps."""
    best = choice.best
    if best.spec.kicks:
        return "no"
    for fit in choice.finalists[1:]:
        moving, flat = (best, fit) if best.spec.moves else (fit, best)
        lead = moving.log_evidence - flat.log_evidence
        is_close = -_AS_WELL < lead < MOVING_PRIOR + _AS_WELL
        if moving.spec.moves > flat.spec.moves and is_close and _steps(flat) > _steps(moving) * 1.1:
            return "no" if best.spec.moves else "yes"
    return None


def _steps(fit: Fit) -> float:
    return fit.levels.size - 1 if isinstance(fit, FreeFit) else fit.steps


def _ambiguity_notice(rival: str | None) -> tuple[str, ...]:
    if rival is None:
        return ()
    other = (
        "A moving baseline with fewer steps"
        if rival == "yes"
        else "A flat baseline with more steps"
    )
    return (
        f"{other} explains this trace about as well. The probabilities allow for both; turn the "
        f"moving baseline {'on' if rival == 'yes' else 'off'} to see the other.",
    )


def _clipping_notice(limits: tuple[float, float], trace: Trace) -> tuple[str, ...]:
    return tuple(
        Notice(
            f"The {end} of the signal is clipped at {amount(limit, trace.unit)}. A level shown "
            f"there may really be {beyond}, and steps beyond it cannot be seen.",
            f"clipped {end}",
        )
        for limit, end, beyond in zip(limits, ("bottom", "top"), ("lower", "higher"), strict=True)
        if math.isfinite(limit)
    )
