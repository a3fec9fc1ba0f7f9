"""Quasi-Newton acceleration of EM for the rates (Jamshidian & Jennrich 1997).

EM crawls where jumps are hidden. In units of twice the root of each expected count, its step is
the gradient, so BFGS can start from it and learn the missing information from the steps taken.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from segcore.hmm.balance import balanced_rates
from segcore.hmm.evidence import HMMFit
from segcore.hmm.parameters import HMMParameters
from segcore.numerics.arrays import Floats

_SETBACK = 0.05
"""In log likelihood. The priors on levels and noise let it fall by less than this."""
_MOST_FACTOR = 2.5
"""By which one step may change the root of a rate."""


class _Point(NamedTuple):
    fit: HMMFit
    proposal: HMMParameters
    position: Floats
    gradient: Floats


@dataclass
class QuasiNewton:
    """Called with a fit and its M step, it gives the model to try next."""

    fewest_jumps: float
    fastest: float
    _base: _Point | None = None
    _scale: Floats = field(init=False)
    _inverse: Floats = field(init=False)
    _reach: float = 1.0
    _promised: float = np.inf

    def __call__(self, fit: HMMFit, proposal: HMMParameters) -> HMMParameters:
        topology = fit.model.topology
        time = fit.expected.time[topology.allowed[0]] + 1e-3
        if self._base is None:
            self._scale, self._inverse = 2 * np.sqrt(time + 1), np.eye(time.size)
        rates, moved = fit.model.rates[topology.allowed], proposal.rates[topology.allowed]
        position = self._scale * np.sqrt(rates)
        point = _Point(fit, proposal, position, 2 * (moved - rates) * time / position)
        if self._base is not None:
            self._learn(position - self._base.position, self._base.gradient - point.gradient)
        if self._base is None or self.better(fit) is fit:
            self._base, self._reach = point, min(2 * self._reach, 1.0)
        elif self._reach > 0.1:
            self._reach /= 4
        else:
            # Nothing along this line is better, so go on from a plain EM step.
            plain, self._base, self._reach = self._base.proposal, None, 1.0
            return plain
        return self._step(self._base)

    def better(self, fit: HMMFit) -> HMMFit:
        """`fit`, unless the step to it overshot."""
        return self._base.fit if self._base and self._gain(fit) < -_SETBACK else fit

    def has_settled(self, fit: HMMFit, tolerance: float) -> bool:
        return max(abs(self._gain(fit)), self._promised) < tolerance

    def _gain(self, fit: HMMFit) -> float:
        if self._base is None:
            return np.inf
        return fit.expected.log_likelihood - self._base.fit.expected.log_likelihood

    def _learn(self, step: Floats, change: Floats) -> None:
        if (length := float(step @ step)) < 1e-12:
            return
        # Where the likelihood is flat or convex, take it to be slightly concave (Powell 1978).
        known = np.linalg.solve(self._inverse, step)
        expected, curvature = float(step @ known), float(step @ change)
        if curvature < 0.2 * expected:
            share = 0.8 * expected / (expected - curvature)
            change, curvature = share * change + (1 - share) * known, 0.2 * expected
        if curvature > 1e-5 * length:
            keep = np.eye(step.size) - np.outer(step, change) / curvature
            self._inverse = keep @ self._inverse @ keep.T + np.outer(step, step) / curvature

    def _step(self, base: _Point) -> HMMParameters:
        topology, time = base.fit.model.topology, base.fit.expected.time + 1e-3
        step = self._inverse @ base.gradient
        self._promised = float(step @ base.gradient) / 2
        # Rates of under one jump are simply clipped, so that they hold no others back.
        longest = (np.abs(step) / (base.position + 2)).max(initial=0.0)
        factor = 1 + self._reach * step / base.position / max(longest / 0.6, 1)
        factor = np.clip(factor, 1 / _MOST_FACTOR, _MOST_FACTOR + 1 / base.position)
        rates, slowest = base.fit.model.rates.copy(), self.fewest_jumps / time[topology.allowed[0]]
        rates[topology.allowed] = np.clip(
            rates[topology.allowed] * factor**2, slowest, self.fastest
        )
        return replace(
            base.proposal, rates=balanced_rates(rates, time) if topology.balanced else rates
        )
