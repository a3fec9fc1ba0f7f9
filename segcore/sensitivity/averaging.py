"""The posterior averaged over priors by their evidence, so that it hangs on none of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from segcore.errors import InputError
from segcore.inference.averaging import averaged
from segcore.numerics.arrays import Floats
from segcore.result import point_table
from segcore.sensitivity.trials import Trial
from segcore.trace import Trace
from segcore.wording import counted

_MOSTLY = 0.9


@dataclass(frozen=True, eq=False)
class PriorAverage:
    """Bayesian model averaging over the values of a sweep, each as probable beforehand.

    Attributes
    ----------
    trace : Trace
    priors : DataFrame
        A row for each value: value, the steps of its fit, and its weight (posterior probability).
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


def average_of(trace: Trace, trials: Mapping[float, Trial]) -> PriorAverage:
    rivals = {value: trial for value, trial in trials.items() if trial.log_evidence is not None}
    if not rivals:
        raise InputError("These fits have no evidence to weigh; choose a method such as Norm-A.")
    weights = softmax([trial.log_evidence for trial in rivals.values()])
    steps = [trial.steps.size for trial in rivals.values()]
    by_piece = zip(*(trial.solutions for trial in rivals.values()), strict=True)
    parts = [part for each in by_piece if (part := averaged(each, weights).posterior)]
    probability = np.concatenate([part.break_probability for part in parts])
    probability[[piece.start for piece in trace.pieces[1:]]] = 1.0
    return PriorAverage(
        trace,
        pd.DataFrame({"value": list(rivals), "steps": steps, "weight": weights}),
        probability,
        np.concatenate([part.curve for part in parts]),
        np.concatenate([part.curve_sd for part in parts]),
    )
