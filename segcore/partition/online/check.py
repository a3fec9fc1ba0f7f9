"""Whether the model forecasts the data (Caron, Doucet & Gottardo 2012, 4.4.4).

If it does, the predictive distribution function at each point is uniform and independent.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

_FEWEST = 50
_SURE = 3.5
"""A fault must exceed this many standard errors, and also be large enough to matter."""
_FAR = 3.0


@dataclass(frozen=True, eq=False)
class ModelCheck:
    values: Floats
    """For each point, the probability of a value this low given the points before it."""

    @cached_property
    def scores(self) -> Floats:
        """The observed values on the normal scale."""
        return ndtri(np.clip(estimates.observed(self.values), 1e-9, 1 - 1e-9))

    @cached_property
    def faults(self) -> tuple[str, ...]:
        """How the data depart from the model, each as a clause."""
        scores, size = self.scores, self.scores.size
        if size < _FEWEST:
            return ()
        spread = float(scores.std())
        centred = (scores - scores.mean()) / (spread or 1.0)
        far, expected = float(np.mean(np.abs(scores) > _FAR)), 2 * float(ndtr(-_FAR))
        skew, correlation = np.mean(centred**3), np.mean(centred[1:] * centred[:-1])
        gap = np.abs(ndtr(np.sort(scores)) - (np.arange(size) + 0.5) / size).max()

        def beyond(value: float, matters: float, variance: float) -> bool:
            return value > max(matters, _SURE * math.sqrt(variance / size))

        tests = {
            "points stray further than it expects": beyond(spread - 1, 0.1, 0.5),
            "points stray less than it expects": beyond(1 - spread, 0.1, 0.5),
            f"{far:.1%} of points are outliers, where it expects {expected:.1%}": (
                beyond(far - expected, 2 * expected, 2 * expected)
            ),
            f"its errors lean {'upwards' if skew > 0 else 'downwards'}": beyond(abs(skew), 0.3, 6),
            f"neighbouring errors are correlated (r = {correlation:.2f})": (
                beyond(abs(correlation), 0.15, 1)
            ),
        }
        faults = tuple(fault for fault, found in tests.items() if found)
        misshapen = ("the noise has another shape than it assumes",)
        return faults or (misshapen if beyond(gap, 0.04, 0.3) else ())

    @property
    def verdict(self) -> str:
        """The finding in words."""
        if self.scores.size < _FEWEST:
            return f"There are too few points to check the model; that takes {_FEWEST}."
        if not self.faults:
            return "The model fits: points fall where it forecasts them, as often as it expects."
        return (
            f"The model does not fit in full: {'; '.join(self.faults)}. "
            "Take its probabilities as a rough guide."
        )

    @property
    def histogram(self) -> pd.DataFrame:
        """The density of the values in equal bins; a model that fits gives about 1 in each."""
        values = estimates.observed(self.values)
        counts, edges = np.histogram(values, int(np.clip(values.size // 25, 5, 20)), (0, 1))
        density = counts * counts.size / max(values.size, 1)
        return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "density": density})

    @property
    def quantiles(self) -> pd.DataFrame:
        """The Q-Q plot, at up to 200 ranks that are evenly spread on the normal scale."""
        size = self.scores.size
        expected = ndtri((np.arange(size) + 0.5) / size)
        places = np.linspace(expected[0], expected[-1], 200) if size > 200 else expected
        ranks = np.unique(np.minimum(np.searchsorted(expected, places), size - 1))
        return pd.DataFrame({"expected": expected[ranks], "observed": np.sort(self.scores)[ranks]})
