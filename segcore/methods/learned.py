"""What `auto` and `states` share: settings on the noise, and a learned model put into words."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.hmm.evidence import HMMFit
from segcore.inference.selection import ModelSpec
from segcore.inference.solution import Solution, SolverOptions
from segcore.inference.training import TrainingData, training_data
from segcore.methods.hmm_recipe import hmm_settings, hmm_solver, state_table
from segcore.methods.model_choice import Choice, Fit
from segcore.methods.oversampling import stride_for
from segcore.methods.recipe import Recipe
from segcore.methods.settings import Setting
from segcore.methods.sources import sources_of
from segcore.numerics.arrays import Floats
from segcore.partition.models.poisson import require_counts
from segcore.trace import Trace

_CHOICES: WeakKeyDictionary[Trace, dict[Hashable, tuple[Choice, int]]] = WeakKeyDictionary()


def _choice(name: str, label: str, help: str, *choices: str) -> Setting:
    return Setting(name, label, help, "choice", choices=choices, expert=True)


NOISE_SETTINGS = (
    _choice(
        "noise",
        "Size of the noise",
        "Shared by all levels, each level's own, or that of Poisson counts.",
        *("shared", "own", "counts"),
    ),
    _choice("outliers", "Outliers", "Yes takes lone spikes for noise, not for steps.", "yes", "no"),
    _choice(
        "filtered",
        "Filtered noise",
        "Yes allows for noise that carries over from point to point, and gives fewer steps.",
        *("yes", "no"),
    ),
)


_WANDER = (
    "A baseline that drifts smoothly, with no step at all, explains this trace about as well. "
    "Trust only the steps that you can see."
)
_UNRESOLVED = (
    "The trace has structure too fast or too fine to resolve into steps, such as flicker, a smooth "
    "filter or fast switching on a drifting baseline. Brief and small steps are doubtful."
)


def fixed_noise(traces: list[Trace], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a ModelSpec that the user has set."""
    fixed = {key: settings[key] == "yes" for key in ("outliers", "filtered") if settings[key]}
    if settings["noise"] == "counts":
        if any(fixed.values()):
            raise InputError("Poisson counts have no outliers and no filter; choose another noise.")
        for trace in traces:
            require_counts(trace.values)
    return fixed | ({"noise": settings["noise"]} if settings["noise"] else {})


def _training_data(traces: list[Trace], settings: Mapping[str, Any]) -> tuple[TrainingData, int]:
    """What to learn from, and the stride at which it was taken."""
    pieces = [trace.values[piece] for trace in traces for piece in trace.pieces]
    data = training_data(pieces)
    stride = 1 if settings["filtered"] == "no" else stride_for(data.points)
    return (data if stride == 1 else training_data([piece[::stride] for piece in pieces])), stride


def learned_once(
    traces: list[Trace],
    settings: Mapping[str, Any],
    key: Hashable,
    learn: Callable[[TrainingData], Choice],
) -> tuple[Choice, int]:
    """The choice and its stride. No slider changes them, so they are kept as long as the trace."""
    known = _CHOICES.setdefault(traces[0], {}) if len(traces) == 1 else {}
    if key not in known:
        data, stride = _training_data(traces, settings)
        known[key] = learn(data), stride
    return known[key]


def strided_length(settings: Mapping[str, Any], stride: int) -> float | None:
    """The expected length that the user gave, in kept points."""
    length = settings["mean_length"]
    return length if length is None or stride == 1 else max(length / stride, 2.0)


def describe(fit: Fit) -> str:
    spec = fit.spec
    count, hidden = spec.states, " (some with both brief and long visits)" * (spec.hidden > 0)
    levels = {
        "free": "a staircase" if spec.stepping else "a level of its own for each segment",
        "sloped": "a sloping line in each segment",
        "recurring": f"{count} recurring levels{hidden}" if count > 1 else "one level",
    }[spec.levels]
    steps = ", and slightly blurred steps" if spec.blurred else ""
    if spec.noise == "counts":
        return f"{levels}, with Poisson counts{steps}"
    kinds = ["outlier-prone"] * spec.outliers + ["filtered"] * spec.filtered
    size = "of one size" if spec.noise == "shared" else "that differs between levels"
    return f"{levels}, with {', '.join(kinds) or 'white'} noise {size}{steps}"


def learned_recipe(choice: Choice, settings: Mapping[str, Any]) -> Recipe:
    """The chosen model, with the values that the user gave in place of those it learned."""
    best, spec = choice.best, choice.best.spec
    used = {
        **settings,
        "noise": spec.noise,
        "outliers": "yes" if spec.outliers else "no",
        "filtered": "yes" if spec.filtered else "no",
    }
    details: dict[str, Any] = {"Models compared": _comparison(choice)}
    solve: Callable[[Floats, SolverOptions], Solution]
    if isinstance(best, HMMFit):
        solve = solver = hmm_solver(best, choice.units, settings["sigma"], settings["mean_length"])
        used |= hmm_settings(solver)
        details["States"] = state_table(solver)
    else:
        given = {name: settings[name] for name in ("mean_length", "sigma", "rho", "nu")}
        priors = replace(best.priors, **{k: v for k, v in given.items() if v is not None})
        if spec.noise == "counts" and priors.nu <= 0:
            raise InputError(f"nu must be above 0 for counts, but is {priors.nu:g}.")
        solve = priors.solve
        used |= {name: getattr(priors, name) for name in _free_setting_names(spec)}
    warnings = (_UNRESOLVED,) * choice.unresolved + (_WANDER,) * choice.may_wander
    sentence = f"The evidence chose {describe(best)}."
    return Recipe(
        solve, used, sentence, warnings, details, penalty=best.penalty, sources=sources_of(spec)
    )


def _free_setting_names(spec: ModelSpec) -> list[str]:
    names = ["mean_length", "mean_step" if spec.stepping else "nu", "rho", "phi"]
    names += ["dof"] * spec.outliers
    if spec.noise != "counts":
        names.append("sigma")
    if spec.noise == "own":
        names.append("nu0")
    if spec.levels == "sloped":
        names += ["drift", "slope_sd"]
    return names


def _comparison(choice: Choice) -> pd.DataFrame:
    fits = choice.tried[:8]
    evidence = np.array([fit.log_evidence for fit in fits])
    return pd.DataFrame(
        {
            "model": [words[0].upper() + words[1:] for words in map(describe, fits)],
            "log_evidence": evidence,
            "log_bayes_factor": evidence - evidence[0],
            "points": choice.searched_points,
        }
    )
