"""What `auto` and `states` share: settings on the noise, and a learned model put into words."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.hmm.posterior import solve_states
from segcore.hmm.recurring import Recurring
from segcore.learning.choice import Choice, Fit
from segcore.learning.free_levels import FreeLevels
from segcore.learning.recurring_fitting import RecurringFit
from segcore.learning.sample import Form, Sample, sample_of
from segcore.methods.oversampling import stride_for
from segcore.methods.recipe import Recipe
from segcore.methods.settings import Setting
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
    """The fields of a Form that the user has set."""
    fixed = {key: settings[key] == "yes" for key in ("outliers", "filtered") if settings[key]}
    if settings["noise"] == "counts":
        if any(fixed.values()):
            raise InputError("Poisson counts have no outliers and no filter; choose another noise.")
        for trace in traces:
            require_counts(trace.values)
    return fixed | ({"noise": settings["noise"]} if settings["noise"] else {})


def _sample_from(traces: list[Trace], settings: Mapping[str, Any]) -> tuple[Sample, int]:
    """What to learn from, and the stride at which it was taken."""
    pieces = [trace.values[piece] for trace in traces for piece in trace.pieces]
    sample = sample_of(pieces)
    stride = 1 if settings["filtered"] == "no" else stride_for(sample.points[:200_000])
    return (sample if stride == 1 else sample_of([piece[::stride] for piece in pieces])), stride


def learned_once(
    traces: list[Trace],
    settings: Mapping[str, Any],
    key: Hashable,
    learn: Callable[[Sample], Choice],
) -> tuple[Choice, int]:
    """The choice and its stride. No slider changes them, so they are kept as long as the trace."""
    known = _CHOICES.setdefault(traces[0], {}) if len(traces) == 1 else {}
    if key not in known:
        sample, stride = _sample_from(traces, settings)
        known[key] = learn(sample), stride
    return known[key]


def strided_length(settings: Mapping[str, Any], stride: int) -> float | None:
    """The expected length that the user gave, in kept points."""
    length = settings["mean_length"]
    return length if length is None or stride == 1 else max(length / stride, 2.0)


def describe(fit: Fit) -> str:
    form = fit.form
    count = fit.model.labels.max() + 1 if isinstance(fit, RecurringFit) else 0
    hidden = " (some with both brief and long visits)" if count < form.states else ""
    levels = {
        "free": "a staircase" if form.stepping else "a level of its own for each segment",
        "sloped": "a sloping line in each segment",
        "recurring": f"{count} recurring levels{hidden}" if count > 1 else "one level",
    }[form.levels]
    if form.noise == "counts":
        return f"{levels}, with Poisson counts"
    kinds = ["outlier-prone"] * form.outliers + ["filtered"] * form.filtered
    size = "of one size" if form.noise == "shared" else "that differs between levels"
    steps = ", and slightly blurred steps" if form.soft else ""
    return f"{levels}, with {', '.join(kinds) or 'white'} noise {size}{steps}"


def learned_recipe(
    choice: Choice, model: FreeLevels | Recurring, settings: Mapping[str, Any]
) -> Recipe:
    form = choice.best.form
    used = {
        **settings,
        "noise": form.noise,
        "outliers": "yes" if form.outliers else "no",
        "filtered": "yes" if form.filtered else "no",
        "phi": model.phi,
        **({"dof": model.dof} if form.outliers else {}),
    }
    details: dict[str, Any] = {"Models compared": _comparison(choice)}
    if isinstance(model, Recurring):
        used |= _recurring_settings(model)
        details["States"] = _state_table(model.by_label())
    else:
        used |= {name: getattr(model, name) for name in _free_setting_names(form)}
    solve = partial(solve_states, model) if isinstance(model, Recurring) else model.solve
    warnings = (_UNRESOLVED,) * choice.unresolved + (_WANDER,) * choice.may_wander
    sentence = f"The evidence chose {describe(choice.best)}."
    return Recipe(
        solve,
        used,
        sentence,
        warnings,
        details,
        charge=choice.best.charge,
    )


def _free_setting_names(form: Form) -> list[str]:
    names = ["mean_length", "mean_step" if form.stepping else "nu", "rho"]
    if form.noise != "counts":
        names.append("sigma")
    if form.noise == "own":
        names.append("nu0")
    if form.levels == "sloped":
        names += ["drift", "slope_sd"]
    return names


def _recurring_settings(model: Recurring) -> dict[str, Any]:
    shown = model.by_label()
    leaving = float(shown.occupancy @ (1 - np.diag(shown.transition)))
    used = {
        "states": shown.levels.size,
        "state_levels": tuple(model.levels.tolist()),
        "transition": tuple(map(tuple, model.transition.tolist())),
        "mean_length": 1 / leaving if shown.levels.size > 1 else None,
    }
    if model.sigma is not None:
        used |= {
            "sigma": float(model.occupancy @ model.sigma),
            "state_sigma": tuple(model.sigma.tolist()),
        }
    return used | ({"lag": model.lag, "blur": model.blur} if model.blur else {})


def _state_table(model: Recurring) -> pd.DataFrame:
    leaving = 1 - np.diag(model.transition)
    return pd.DataFrame(
        {
            "label": np.arange(1, model.levels.size + 1),
            "level": model.levels,
            "level_sd": model.level_sd,
            "noise_sd": model.scatter,
            "share_of_time": model.occupancy,
            "mean_length": 1 / np.where(leaving > 0, leaving, np.nan),
        }
    )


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


def with_overrides(model: Recurring, settings: Mapping[str, Any]) -> Recurring:
    """`model`, with its noise and its dwells scaled to the values that the user gave."""
    learned = _recurring_settings(model)
    if settings["sigma"] and model.sigma is not None:
        model = replace(model, sigma=model.sigma * (settings["sigma"] / learned["sigma"]))
    if settings["mean_length"] and learned["mean_length"]:
        jumps = model.transition * (1 - np.eye(model.levels.size))
        jumps *= learned["mean_length"] / settings["mean_length"]
        jumps /= np.maximum(jumps.sum(axis=1, keepdims=True) / 0.99, 1.0)
        model = replace(model, transition=jumps + np.diag(1 - jumps.sum(axis=1)))
    return model
