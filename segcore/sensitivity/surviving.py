"""Which steps of a fit survive a change of prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from segcore.errors import InputError
from segcore.methods.recipe import Method
from segcore.methods.registry import method_named
from segcore.methods.settings import Setting
from segcore.numerics import estimates
from segcore.numerics.arrays import Bools, Ints
from segcore.result import Segmentation
from segcore.segmenting.certainty import neighbourhoods
from segcore.sensitivity.ranges import numeric_settings
from segcore.sensitivity.trials import Trial, in_threads, run_trial
from segcore.sensitivity.words import named
from segcore.wording import counted, listed, lower_first, number

_FACTORS = {"l0": 4, "beta": 4, "mean_length": 4, "kappa0": 4, "rho": 4, "sigma": 1.25}
_FACTORS |= {"sigma0": 2, "s0": 4}
"""How far each way a scale is plausible. The data pin the noise down far better than the rest."""
_CENTRES = ("mu0", "nu", "m0")
"""Plausible within one s.d. of the trace."""
_LONG = 20_000
"""Longer traces are tried only at the ends of each range."""


@dataclass(frozen=True, eq=False, repr=False)
class Robustness:
    """Which steps of a fit survive a change of prior; see `robustness`.

    Attributes
    ----------
    fit : Segmentation
    steps : DataFrame
        A row for each step: index, time, size, survival (the share of the priors under which it
        is found), holds (under all of them) and lost_when (in words).
    priors : DataFrame
        A row for each prior tried: setting, value, and the steps that it has, kept and added.
    summary : str
        Such as "9 of 11 steps hold under every plausible prior."
    verdict : str
        The same with the ranges tried, and what the other steps depend on.
    """

    fit: Segmentation
    steps: pd.DataFrame
    priors: pd.DataFrame
    summary: str
    verdict: str

    def __repr__(self) -> str:
        return f"<Robustness of {self.fit.trace.name!r}: {self.summary}>"


def robustness(fit: Segmentation) -> Robustness:
    """Prior sensitivity analysis: refit with each prior setting moved down and up in turn.

    A step survives if the other fit steps the same way, within the distance that noise allows.

    Parameters
    ----------
    fit : Segmentation
        From `segment`, by any method.

    Returns
    -------
    Robustness

    Examples
    --------
    >>> from segcore import segment, sensitivity, simulate
    >>> sensitivity.robustness(segment(simulate.steps(), "norm-b")).summary
    'All 2 steps hold under every plausible prior.'
    """
    method = method_named(fit.method)
    plausible = _plausible(fit, method)
    changes = [(setting, value) for setting, values in plausible.items() for value in values]
    first, last = _neighbourhoods(fit)
    rises = fit.steps["size"].to_numpy() > 0

    def attempt(change: tuple[Setting, float]) -> tuple[Bools, int] | None:
        setting, value = change
        try:
            trial = run_trial(fit.trace, method, _changed(fit, method, setting.name, value))
        except InputError:
            return None
        return _survivors(trial, rises, first, last), trial.steps.size

    results = dict(zip(changes, in_threads(attempt, changes), strict=True))
    tried = {change: result for change, result in results.items() if result is not None}
    priors = pd.DataFrame(
        [(s.name, value, count, int(kept.sum())) for (s, value), (kept, count) in tried.items()],
        columns=["setting", "value", "steps", "kept"],
    )
    priors["added"] = priors["steps"] - priors["kept"]
    found = np.array([kept for kept, _ in tried.values()], bool).reshape(len(tried), rises.size)
    moves = np.array([_move(fit, *change) for change in tried], dtype=object)
    steps = fit.steps.filter(["chromosome", "index", "time", "size"]).assign(
        survival=found.mean(axis=0) if tried else np.nan,
        holds=found.all(axis=0),
        lost_when=["; ".join(dict.fromkeys(moves[~column])) for column in found.T],
    )
    return Robustness(fit, steps, priors, *_in_words(fit, steps, priors, moves, plausible))


def _used(fit: Segmentation, name: str) -> float | None:
    value = fit.settings.get(name)
    if value is None and name == "sigma" and fit.break_probability is None:
        return estimates.residual_noise(fit.trace.values, fit.fitted) or None
    return value if isinstance(value, int | float) else None


def _plausible(fit: Segmentation, method: Method) -> dict[Setting, list[float]]:
    shares = (-1, 1) if len(fit.trace) > _LONG else (-1, -0.5, 0.5, 1)
    numeric, spread = numeric_settings(method), estimates.spread(fit.trace.values)
    plausible = {}
    for name in (*_FACTORS, *_CENTRES):
        if name not in numeric or (used := _used(fit, name)) is None:
            continue
        if name in _CENTRES:
            values = [used + share * spread for share in shares]
        else:
            values = [used * _FACTORS[name] ** share for share in shares]
        # Nobody expects a break at most gaps.
        plausible[numeric[name]] = [v for v in values if name != "mean_length" or v >= min(used, 2)]
    return plausible


def _changed(fit: Segmentation, method: Method, name: str, value: float) -> dict[str, Any]:
    changed = {"exact": len(fit.trace) <= 300, **fit.given, name: value}
    if name in ("rho", "nu") and "level_model" in fit.settings:
        # Given either, auto would otherwise drop its ramp.
        changed["level_model"] = fit.settings["level_model"]
    if "passes" in fit.settings:
        # The filter would otherwise learn the rest afresh, slowly, and make up for the change.
        learned = (each.name for each in method.settings if each.unset == "learned")
        changed = {key: fit.settings.get(key) for key in learned} | changed | {"passes": 0}
    return changed


def _neighbourhoods(fit: Segmentation) -> tuple[Ints, Ints]:
    values, places = fit.trace.values, fit.steps["index"].to_numpy(np.int64)
    if not places.size:
        return places, places
    noise = estimates.residual_noise(values, fit.fitted)
    sizes = np.maximum(fit.steps["size"].abs().to_numpy(), max(noise * 1e-4, 1e-300))
    correlation = max(fit.settings.get("phi") or 0.0, 0.0)
    noise *= math.sqrt((1 + correlation) / (1 - correlation))
    edges = np.concatenate([[0], places, [values.size]])
    return neighbourhoods(edges, noise / sizes, values, rise_time=1 / (1 - correlation))


def _survivors(trial: Trial, rises: Bools, first: Ints, last: Ints) -> Bools:
    up = trial.fitted[trial.steps] > trial.fitted[trial.steps - 1]

    def any_near(steps: Ints) -> Bools:
        return np.searchsorted(steps, last, "right") > np.searchsorted(steps, first)

    return np.where(rises, any_near(trial.steps[up]), any_near(trial.steps[~up]))


def _move(fit: Segmentation, setting: Setting, value: float) -> str:
    is_higher = value > (_used(fit, setting.name) or 0)
    return f"{named(setting)} is {'higher' if is_higher else 'lower'}"


def _in_words(
    fit: Segmentation,
    steps: pd.DataFrame,
    priors: pd.DataFrame,
    moves: np.ndarray,
    plausible: Mapping[Setting, list[float]],
) -> tuple[str, str]:
    if priors.empty:
        return ("This fit has no prior that could be varied.",) * 2
    ranges = []
    for setting in (each for each in plausible if each.name in set(priors["setting"])):
        values: list[Any] = [
            *priors["value"][priors["setting"] == setting.name],
            _used(fit, setting.name),
        ]
        low, high = min(values), max(values)
        span = high - low if setting.measure == "level" else None
        words = lower_first(setting.label)
        ranges.append(f"the {words} from {number(low, span)} to {number(high, span)}")
    total, firm, added = len(steps), int(steps["holds"].sum()), int(priors["added"].max())
    if total == 0 and fit.hidden_steps:
        claim = f"The filter {'does not hide' if added else 'hides'} all steps"
    elif total == 0:
        claim = "The lack of steps does not hold" if added else "The lack of steps holds"
    elif total == 1:
        claim = "The one step holds" if firm else "The one step does not hold"
    else:
        share = "All" if firm == total else f"{firm:,} of" if firm else "None of the"
        claim = f"{share} {total:,} steps hold{'s' if firm <= 1 else ''}"
    verdict = f"{claim} for {listed(ranges)}."
    if firm < total:
        worst = int(priors["kept"].argmin())
        lost = total - priors["kept"][worst]
        verdict += f" The fit loses {counted(lost, 'step')} when {moves[worst]}."
    if added:
        verdict += (
            f" It gains up to {counted(added, 'step')} when {moves[int(priors['added'].argmax())]}."
        )
    return f"{claim} under every plausible prior.", verdict
