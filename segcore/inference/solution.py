"""What every recursion is asked, and what it gives back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from segcore.inference.counts import count_series
from segcore.inference.draws import Draws
from segcore.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class SolverOptions:
    exact: bool | None = None
    """True sums over every segmentation, False prunes, None chooses by size."""
    draws: int | None = None
    """None takes as many as the size of the trace affords."""
    seed: int = 0

    def draws_for(self, size: int, segments: float) -> int:
        return self.draws or int(np.clip(max(3 * size, 60_000) / segments, 200, 2000))

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


class Levels(NamedTuple):
    """One entry for each segment."""

    mean: Floats
    sd: Floats
    label: np.ndarray | None = None
    label_probability: Floats | None = None

    def take(self, segments: Ints) -> "Levels":
        """A copy with just those segments."""
        columns: list[Any] = [None if column is None else column[segments] for column in self]
        return Levels(*columns)


@dataclass(frozen=True)
class Posterior:
    log_evidence: float | None
    break_probability: Floats
    curve: Floats
    curve_sd: Floats
    count_probability: pd.Series
    draws: Draws
    boundaries: pd.DataFrame | None = None
    """boundary (from 1), index, probability: where each break of a fixed number may lie."""


@dataclass(frozen=True)
class Solution:
    """The answer for one unbroken stretch of a trace, in the units of the data."""

    breaks: Ints
    levels: Levels
    posterior: Posterior | None
    exact: bool
    rise_time: float = 0.0
    """In points. A briefer segment on the way from one level to the next is part of that step."""
    baseline: Floats | None = None
    """Drift. The curve includes it, and the levels do not."""


def without_steps(
    levels: Levels,
    log_evidence: float | None,
    curve: Floats,
    curve_sd: Floats,
    options: SolverOptions,
    baseline: Floats | None = None,
) -> Solution:
    """The solution of a model that has no change points at all."""
    draws = Draws(np.zeros(options.draws_for(curve.size, 1) + 1, np.int64), np.zeros(0, np.int32))
    counts, probability = count_series(1, np.ones(1)), np.zeros(curve.size)
    posterior = Posterior(log_evidence, probability, curve, curve_sd, counts, draws)
    return Solution(np.zeros(0, np.int64), levels, posterior, True, baseline=baseline)
