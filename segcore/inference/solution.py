"""What every recursion is asked, and what it gives back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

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
    """One entry for each segment. A level holds at its middle; a slope is per point."""

    mean: Floats
    sd: Floats
    slope: Floats | None = None
    slope_sd: Floats | None = None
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
