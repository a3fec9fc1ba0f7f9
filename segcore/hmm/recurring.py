"""A few levels that recur, with Markov labels: the density of each point under each move."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import kernel
from segcore.numerics.fastmath import exp, log


class Emissions(NamedTuple):
    likelihood: Floats
    """[row, t], scaled so that the largest at each t is 1."""
    row: Ints
    """[i, j] is the row that holds when the state goes from i at t − 1 to j at t."""
    log_scale: float
    """The log of all that was scaled away."""


@dataclass(frozen=True)
class Recurring:
    """From state i to j, y[t] = φ·y[t−1] + (1 − φ)·level[j] + lag·(level[i] − level[j]) + noise.

    A sharp step has lag −φ, one that passes through the filter 0, and one that a camera frame
    averages ½, with a blur of 1/12.
    """

    levels: Floats
    level_sd: Floats
    transition: Floats
    sigma: Floats | None
    """For each state; None for Poisson counts."""
    dof: float | None = None
    """Of Student t noise; None for normal noise."""
    phi: float = 0.0
    lag: float = 0.0
    blur: float | None = None
    """The variance that a step adds, as a share of its size squared. None gives moves no rows."""
    rounding: float = 0.0
    grouped: bool = False
    """Whether states at nearly one level share a label, so that a move between them is no step."""

    @property
    def scatter(self) -> Floats:
        """The s.d. of each state's noise as it shows in the trace."""
        if self.sigma is None:
            return np.sqrt(self.levels)
        return self.sigma / math.sqrt(1 - self.phi**2)

    @cached_property
    def labels(self) -> Ints:
        """For each state, the number of its level from 0 upwards."""
        order = np.argsort(self.levels)
        gaps, scatter = np.diff(self.levels[order]), self.scatter[order]
        minor = (gaps < 1.5 * np.maximum(scatter[:-1], scatter[1:])) & (
            4 * gaps < gaps.max(initial=0)
        )
        return np.append(0, np.cumsum(~(minor & self.grouped)))[np.argsort(order)]

    def by_label(self) -> "Recurring":
        """The chain as it looks from outside: one state for each label."""
        member = np.eye(self.labels.max() + 1)[self.labels]
        share = member.T * self.occupancy
        share /= share.sum(axis=1, keepdims=True)
        return replace(
            self,
            levels=share @ self.levels,
            level_sd=np.hypot.reduce(share * self.level_sd, axis=1),
            transition=share @ self.transition @ member,
            sigma=None if self.sigma is None else share @ self.sigma,
            grouped=False,
        )

    @cached_property
    def occupancy(self) -> Floats:
        """The long-run share of time in each state."""
        count = self.levels.size
        balance = self.transition.T - np.eye(count) + 1.0
        return np.maximum(np.linalg.solve(balance, np.ones(count)), 1e-12)

    def moves(self) -> tuple[Ints, Ints]:
        """The state before and after, for each row of the emissions."""
        count = self.levels.size
        if self.blur is None:
            return np.arange(count), np.arange(count)
        before, after = np.divmod(np.arange(count * count), count)
        return before, after

    def row_noise(self) -> Floats:
        assert self.sigma is not None
        before, after = self.moves()
        jump = math.sqrt(self.blur or 0.0) * (self.levels[before] - self.levels[after])
        return np.hypot(np.maximum(self.sigma[before], self.sigma[after]), jump)

    def row_targets(self) -> Floats:
        """The mean of y[t] − φ·y[t−1]."""
        before, after = (self.levels[states] for states in self.moves())
        return (1 - self.phi) * after + self.lag * (before - after)

    def emissions(self, values: Floats) -> Emissions:
        count, missing = self.levels.size, np.isnan(values)
        if self.sigma is None:
            events = np.where(missing, 0.0, values)
            table = xlogy(events, self.levels[:, None]) - self.levels[:, None]
            constant = -float(gammaln(events + 1).sum())
        else:
            table, constant = self._continuous(values, self.sigma), 0.0
        table[:, missing] = 0.0
        rows = np.arange(count * count).reshape(count, count)
        return Emissions(
            table, rows % count if self.blur is None else rows, constant + _scale(table)
        )

    def _continuous(self, values: Floats, sigma: Floats) -> Floats:
        shape = self.rounding, self.dof or 0.0
        if not self.phi:
            return _log_densities(values, self.row_targets(), self.row_noise(), *shape)
        innovations = values - self.phi * np.append(np.nan, values[:-1])
        table = _log_densities(innovations, self.row_targets(), self.row_noise(), *shape)
        # With no point before it, a value is drawn from the stationary noise.
        alone, after = np.flatnonzero(np.isnan(innovations)), self.moves()[1]
        stationary = sigma[after] / math.sqrt(1 - self.phi**2)
        table[:, alone] = _log_densities(values[alone], self.levels[after], stationary, *shape)
        return table


@kernel
def _log_densities(
    values: Floats, targets: Floats, noise: Floats, rounding: float, dof: float
) -> Floats:
    """Normal if `dof` is 0, or else Student's t."""
    table = np.empty((targets.size, values.size))
    norm = -0.5 * math.log(2 * math.pi)
    if dof:
        norm = math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - 0.5 * math.log(dof * math.pi)
    for row in range(targets.size):
        target, inverse, densities = targets[row], 1.0 / noise[row], table[row]
        peak, floor = norm + math.log(inverse), (rounding * inverse) ** 2
        for index in range(values.size):
            square = ((values[index] - target) * inverse) ** 2 + floor
            penalty = (dof + 1) * log(1.0 + square * (1.0 / dof)) if dof else square
            densities[index] = peak - 0.5 * penalty
    return table


@kernel
def _scale(table: Floats) -> float:
    """Turn log densities into scaled densities in place; return the log of the scale."""
    peak = table[0].copy()
    for row in range(1, table.shape[0]):
        for index in range(peak.size):
            peak[index] = table[row, index] if table[row, index] > peak[index] else peak[index]
    for row in range(table.shape[0]):
        for index in range(peak.size):
            # The floor keeps a path open when only an unreachable move explains a point.
            table[row, index] = exp(table[row, index] - peak[index]) + 1e-250
    return peak.sum()
