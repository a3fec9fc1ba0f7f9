"""The parameters of a stepping motor, and their likelihood."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from segcore.molecules.lattice import recursion
from segcore.molecules.lattice.recursion import Moves, Noise
from segcore.numerics.arrays import Floats, Ints

SITES = np.array([0, 1, -1, 2, 0, 0])
"""How far each move goes: stay, forward, back, two steps in a frame, a spike, and a slip."""
SPIKE, SLIP = 4, 5
_SPIKE_CHANCE, _SPIKE_VARIANCE = 0.003, 25.0
"""Tracking errors: a few frames in a thousand, with five times the noise."""
_SLIP_CHANCE = 1e-4
"""A jump of any size, as when a motor lets go. So rare that it cannot stand in for steps."""
STEADY_DRIFT = 0.1
"""As a share of the speed. Data that show more overrule it."""


class Run(NamedTuple):
    """Frames without a gap, turned so that forward is up."""

    values: Floats
    noise: float
    """The s.d. that successive differences suggest."""


class Walk(NamedTuple):
    """All but the last three are logs, or for shares log odds."""

    size: float
    rate: float
    """Forward steps a frame."""
    backward: float = -3.0
    """Backward steps for each forward one."""
    spread: float = -math.inf
    """The s.d. of step sizes over their mean."""
    noise: float = 0.0
    """A factor on each run's own."""
    wobble: float = -3.0
    """Its share of the variance of successive differences."""
    correlation: float = 0.0
    drift: float = -10.0
    """The variance that a random walk gains in a frame, over that of the noise."""
    slope: float = STEADY_DRIFT
    """The prior s.d. of a steady drift, over the speed."""
    lag: float = 0.0
    """The share of a step that the instrument's filter holds back after each frame."""
    is_blurred: bool = False
    """Whether a frame shows the mean over its time, as a camera's does."""


class Runs:
    def __init__(self, runs: list[Run]) -> None:
        self.runs = runs
        self.frames = sum(run.values.size for run in runs)
        self.distance = sum(abs(float(run.values[-1] - run.values[0])) for run in runs)
        self.span = max(float(np.ptp(run.values)) for run in runs)

    def log_likelihood(self, walk: Walk) -> float:
        moves = self._moves(walk)
        return sum(
            recursion.log_likelihood(run.values, self._noise(walk, run), moves) for run in self.runs
        )

    def paths(self, walk: Walk) -> list[Ints]:
        """For each run, the move into each frame, as an index of `SITES`."""
        moves = self._moves(walk)
        return [
            recursion.likeliest_moves(run.values, self._noise(walk, run), moves)
            for run in self.runs
        ]

    def _noise(self, walk: Walk, run: Run) -> Noise:
        variance = (run.noise * math.exp(walk.noise)) ** 2
        share, correlation = float(expit(walk.wobble)), float(expit(walk.correlation))
        return Noise(
            white=variance * (1 - share),
            wobble=variance * share * (1 + correlation),
            correlation=correlation,
            drift=variance * math.exp(walk.drift),
            slope=(walk.slope * self.distance / self.frames) ** 2,
        )

    def _moves(self, walk: Walk) -> Moves:
        size, rate, spread = np.exp([walk.size, walk.rate, walk.spread])
        back = rate * math.exp(walk.backward)
        chance = np.array([1, rate, back, rate**2 / 2, _SPIKE_CHANCE, _SLIP_CHANCE])
        mean, variance = SITES * size, np.abs(SITES) * (spread * size) ** 2
        # A step falls anywhere within a blurred frame.
        blur = walk.is_blurred * (1 - walk.lag)
        shortfall, scatter = blur * mean / 2, blur**2 * (mean**2 / 12 + variance / 3)
        scatter[SPIKE], variance[SLIP] = _SPIKE_VARIANCE * math.exp(2 * walk.noise), self.span**2
        return Moves(chance / chance.sum(), mean, variance, shortfall, scatter, walk.lag)
