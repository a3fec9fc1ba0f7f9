"""A learned model in plain words."""

import numpy as np
import pandas as pd

from segcore.inference.selection import ModelSpec
from segcore.methods.model_choice import Choice
from segcore.numerics.arrays import Floats
from segcore.trace import SECONDS, Trace
from segcore.wording import counted, listed, number

_MODELS_SHOWN = 8


def describe(spec: ModelSpec, hum: str = "") -> str:
    hidden = " (some with both brief and long visits)" * (spec.hidden > 0)
    levels = {
        "none": "one level",
        "free": "a staircase" if spec.stepping else "a level of its own for each segment",
        "recurring": f"{spec.states} recurring levels{hidden}" if spec.states > 1 else "one level",
    }[spec.levels]
    features = [*_motion(spec, hum), _noise(spec)]
    steps = ", and slightly blurred steps" * spec.blurred
    return f"{levels}{_baseline(spec)}, with {listed(features)}{steps}"


def background_in_words(spec: ModelSpec, hum: str) -> str:
    """For the headline; empty if the background is flat."""
    levels = counted(spec.states, "level") if spec.states > 1 else ""
    where, motion = _baseline(spec), _motion(spec, hum)
    if not (where or motion):
        return ""
    found = (levels + where).strip()
    if spec.levels == "none" or spec.states == 1:
        return f"only {listed([where.removeprefix(' on '), *motion] if where else motion)}"
    return ", ".join(filter(None, [found, f"with {listed(motion)}" * bool(motion)]))


def hum_in_words(frequencies: Floats, trace: Trace) -> str:
    """`frequencies` are in cycles per point, the strongest first."""
    if not frequencies.size:
        return ""
    period = trace.time_step / frequencies[0]
    if trace.time_unit in SECONDS:
        pitch = f"at {number(1 / (period * SECONDS[trace.time_unit]))} Hz"
    else:
        pitch = f"every {number(period)} {trace.time_unit}".rstrip()
    return f"hum {pitch}" + f" (and {counted(frequencies.size - 1, 'weaker line')})" * (
        frequencies.size > 1
    )


def comparison_table(choice: Choice) -> pd.DataFrame:
    fits = choice.tried[:_MODELS_SHOWN]
    words, evidence = [describe(fit.spec) for fit in fits], np.array([f.log_evidence for f in fits])
    return pd.DataFrame(
        {
            "model": [each[0].upper() + each[1:] for each in words],
            "log_evidence": evidence,
            "log_bayes_factor": evidence - evidence[0],
            "points": np.full(len(fits), choice.searched_points),
        },
        copy=False,
    )


def _baseline(spec: ModelSpec) -> str:
    kind = " and ".join(["sloping"] * spec.ramp + ["wandering"] * spec.drift)
    return (
        f" on a {'drifting' if (spec.ramp and spec.drift) or spec.fading else kind} baseline"
        if kind
        else ""
    )


def _motion(spec: ModelSpec, hum: str) -> list[str]:
    return (
        ["a signal that fades"] * spec.fading
        + ["jerky wobble" if spec.kicks else "wobble"] * spec.wobble
        + [hum] * bool(hum)
    )


def _noise(spec: ModelSpec) -> str:
    if spec.noise in ("counts", "waits"):
        return "Poisson counts" if spec.noise == "counts" else "exponential waiting times"
    changes = ["differs between levels"] * (spec.noise == "own")
    changes += ["changes along the trace"] * spec.varying
    traits = ["has outliers"] * spec.outliers
    traits += ["is correlated from point to point"] * spec.filtered + changes
    kind = "noise" if changes else "constant noise"
    return f"{kind} that {listed(traits)}" if traits else kind
