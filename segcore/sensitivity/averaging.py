"""The posterior averaged over priors by their evidence, so that it hangs on none of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from segcore.errors import InputError
from segcore.inference.averaging import averaged
from segcore.numerics.arrays import Floats
from segcore.result import point_table
from segcore.sensitivity.trials import Trial, in_threads
from segcore.trace import Trace
from segcore.wording import counted

_MOSTLY = 0.9
_WEIGHTLESS = 1e-8


@dataclass(frozen=True, eq=False)
class PriorAverage:
    """Bayesian model averaging over the priors of a sweep or a map, each as probable beforehand.

    Attributes
    ----------
    trace : Trace
    priors : DataFrame
        A row for each: value (or mu0 and l0), the steps of its fit, and its weight (posterior
        probability).
    break_probability, curve, curve_sd : ndarray
        As in a `Segmentation`. The s.d. includes the disagreement between the priors.
    """

    trace: Trace
    priors: pd.DataFrame
    break_probability: Floats
    curve: Floats
    curve_sd: Floats

    @property
    def points(self) -> pd.DataFrame:
        """One row for each point, with the curve, its s.d. and the break probability."""
        names = "curve", "curve_sd", "break_probability"
        return point_table(self.trace, {name: getattr(self, name) for name in names})

    @property
    def summary(self) -> str:
        """The finding in one sentence."""
        shares = self.priors.groupby("steps")["weight"].sum().sort_values(ascending=False)
        likely = shares.iloc[: shares.cumsum().searchsorted(_MOSTLY) + 1]
        low, high = likely.index.min(), likely.index.max()
        steps = f"{low:,} to " * bool(low < high) + counted(high, "step")
        share = "over 99%" if likely.sum() > 0.99 else f"{likely.sum():.0%}"
        return f"The evidence gives {share} of the weight to priors that find {steps}."


def average_of(trace: Trace, priors: pd.DataFrame, fit: Callable[[Any], Trial]) -> PriorAverage:
    """`priors` ends in steps and log_evidence. `fit` takes a row, and is spared the weightless."""
    priors = priors.dropna(subset="log_evidence").reset_index(drop=True)
    if priors.empty:
        raise InputError("These fits have no evidence to weigh; choose a method such as Norm-A.")
    priors["weight"] = softmax(priors.pop("log_evidence"))
    weighty = priors[priors["weight"] > _WEIGHTLESS]
    weights = weighty["weight"].to_numpy() / weighty["weight"].sum()
    trials = in_threads(fit, weighty.itertuples())
    by_piece = zip(*(trial.solutions for trial in trials), strict=True)
    parts = [part for each in by_piece if (part := averaged(each, weights).posterior)]
    probability = np.concatenate([part.break_probability for part in parts])
    probability[[piece.start for piece in trace.pieces[1:]]] = 1.0
    return PriorAverage(
        trace,
        priors,
        probability,
        np.concatenate([part.curve for part in parts]),
        np.concatenate([part.curve_sd for part in parts]),
    )
