"""Goodness of fit by the probability integral transform (Caron, Doucet & Gottardo 2012, 4.4.4).

Under the model, the predictive distribution function at each point is uniform and independent.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

_FEWEST = 50
"""Below this many points, sample moments are too far from normal to test."""
_SIGNIFICANT = 3.5
"""Standard errors. High, since several statistics are tested and false alarms should be rare."""
_OUTLIER = 3.0
_EXPECTED_OUTLIERS = 2 * float(ndtr(-_OUTLIER))

Fault = Literal["overdispersed", "underdispersed", "outliers", "skewed", "correlated", "misshapen"]


@dataclass(frozen=True, eq=False)
class ModelCheck:
    values: Floats
    """For each point, the probability of a value this low given the points before it."""

    @cached_property
    def scores(self) -> Floats:
        """The observed values on the normal scale."""
        return ndtri(np.clip(estimates.observed(self.values), 1e-9, 1 - 1e-9))

    @cached_property
    def findings(self) -> dict[Fault, float]:
        """Each departure from the model that is both significant and large, with its size."""
        scores, size = self.scores, self.scores.size
        if size < _FEWEST:
            return {}
        spread = float(scores.std())
        centred = (scores - scores.mean()) / (spread or 1.0)
        excess = np.mean(np.abs(scores) > _OUTLIER) - _EXPECTED_OUTLIERS
        kolmogorov = np.abs(ndtr(np.sort(scores)) - (np.arange(size) + 0.5) / size).max()
        # The statistic, the least that matters in practice, and size × its variance.
        tests: dict[Fault, tuple[float, float, float]] = {
            "overdispersed": (max(spread - 1, 0), 0.1, 0.5),
            "underdispersed": (max(1 - spread, 0), 0.1, 0.5),
            "outliers": (max(excess, 0), 2 * _EXPECTED_OUTLIERS, 2 * _EXPECTED_OUTLIERS),
            "skewed": (np.mean(centred**3), 0.3, 6),
            "correlated": (np.mean(centred[1:] * centred[:-1]), 0.15, 1),
            "misshapen": (kolmogorov, 0.04, 0.3),
        }
        found = {
            fault: float(value)
            for fault, (value, matters, variance) in tests.items()
            if abs(value) > max(matters, _SIGNIFICANT * math.sqrt(variance / size))
        }
        if len(found) > 1:
            found.pop("misshapen", None)  # Any other finding says how.
        return found

    @property
    def faults(self) -> tuple[str, ...]:
        """The findings, each as a clause."""
        return tuple(_clause(fault, size) for fault, size in self.findings.items())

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


def _clause(fault: Fault, size: float) -> str:
    outliers, expected = f"{size + _EXPECTED_OUTLIERS:.1%}", f"{_EXPECTED_OUTLIERS:.1%}"
    return {
        "overdispersed": "points stray further than it expects",
        "underdispersed": "points stray less than it expects",
        "outliers": f"{outliers} of points are outliers, where it expects {expected}",
        "skewed": f"its errors lean {'upwards' if size > 0 else 'downwards'}",
        "correlated": f"neighbouring errors are correlated (r = {size:.2f})",
        "misshapen": "the noise has another shape than it assumes",
    }[fault]
