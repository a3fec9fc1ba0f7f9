"""What is learned from, and the terms in which candidate models are told apart."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from segcore.numerics import estimates
from segcore.numerics.arrays import Bools, Floats
from segcore.partition.models.poisson import are_counts

DEGREES_OF_FREEDOM = (1.0, 1.5, 2.0, 3.0, 4.5, 7.0, 12.0, 20.0)
STRONGEST_FILTER = 0.98


@dataclass(frozen=True)
class Form:
    """A kind of model, before its parameters are known."""

    levels: Literal["free", "sloped", "recurring"] = "free"
    noise: Literal["shared", "own", "counts"] = "shared"
    outliers: bool = False
    filtered: bool = False
    soft: bool = False
    """Whether steps are smoothed, by the filter or by the camera, rather than sharp."""
    stepping: bool = False
    """Whether a free level is expected near the one before, as on a motor's staircase."""
    states: int = 0
    splits: int = 0
    """How many of the states began as a second, faster copy of another."""


@dataclass(frozen=True)
class Sample:
    """One or more stretches of data, end to end with a missing point between them."""

    values: Floats
    opens: Bools
    rounding: float
    """The s.d. of the error with which values were rounded."""
    counts: bool
    """Whether they could be Poisson counts."""

    @cached_property
    def points(self) -> Floats:
        return estimates.observed(self.values)

    @cached_property
    def spread(self) -> float:
        return estimates.spread(self.points)

    @cached_property
    def noise(self) -> float:
        """A first guess at the noise."""
        return max(estimates.robust_noise(self.points), self.least_noise)

    @cached_property
    def least_noise(self) -> float:
        return max(self.rounding, 1e-6 * self.spread)

    @cached_property
    def filter_strength(self) -> float:
        """A first guess at φ."""
        return min(estimates.ar1_coefficient(self.points, 1), 0.95)

    def shortened(self, size: int, stretches: int = 6) -> "Sample":
        """Evenly spread stretches with about `size` points in all."""
        if self.values.size <= size * 1.2:
            return self
        seen = np.flatnonzero(~np.isnan(self.values))
        length = size // stretches
        starts = seen[np.linspace(0, max(seen.size - length, 0), stretches).astype(int)]
        chosen = np.unique(np.minimum(starts[:, None] + np.arange(length), self.values.size - 1))
        jumps = np.diff(chosen, prepend=-2) > 1
        values = np.where(np.append(jumps[1:], False), np.nan, self.values[chosen])
        return replace(self, values=values, opens=self.opens[chosen] | jumps)


def sample_of(stretches: list[Floats]) -> Sample:
    values = np.concatenate([np.append(stretch, np.nan) for stretch in stretches])[:-1]
    opens = np.zeros(values.size, bool)
    opens[np.cumsum([0] + [stretch.size + 1 for stretch in stretches[:-1]])] = True
    points = estimates.observed(values)
    gaps = np.diff(np.unique(points))
    runs = np.diff(np.flatnonzero(np.diff(points, prepend=np.nan, append=np.nan) != 0))
    # Rounded noise leaves many lone values; an idealised trace hardly any.
    noiseless = np.mean(runs == 1) < 0.2
    rounded = gaps.size > 0 and gaps.size + 1 < points.size
    rounding = float(gaps.min()) / math.sqrt(12) if rounded else 0.0
    return Sample(
        values, opens, rounding / (100 if noiseless else 1), are_counts(points) and not noiseless
    )


def charge(observations: float) -> float:
    """What one learned parameter costs in log evidence, given how many observations inform it."""
    return 0.5 * math.log1p(observations)
