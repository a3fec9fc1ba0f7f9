"""A fitted hidden Markov model: its penalised evidence, and whether its levels are real ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from segcore.hmm.expectation import Expectations
from segcore.hmm.parameters import HMMParameters, level_rates, transition_matrix
from segcore.inference.selection import BLUR_PRIOR, MOVING_PRIOR, ModelSpec, bic_penalty
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

_RULED_OUT = 1e9
_CLEAR = 3.0
"""In standard errors of one dwell's mean: how far neighbouring levels must lie apart."""
_OVERLAPPING, _MINOR = 1.5, 3.0
"""Levels within 1.5 s.d., and 3 times closer than others are, only widen one level's noise."""
_LEAST_MEMORY = 0.2
"""The autocorrelation of being on a level, below which it is visited at random."""
_LEAST_PERSISTENCE = 2.5
"""The odds of staying against swapping, below which two neighbours are one wide level."""
_FEWEST_FRAMES = 3


@dataclass(frozen=True, eq=False)
class HMMFit:
    model: HMMParameters
    expected: Expectations
    level_sd: Floats
    penalty: float
    """What integrating the parameters over broad priors would take from the likelihood."""
    vouched: bool = False
    """Whether its levels were found distinct on part of the data, which then settles it."""

    @classmethod
    def of(
        cls,
        data: TrainingData,
        model: HMMParameters,
        expected: Expectations,
        level_sd: Floats,
        molecule_penalty: float,
    ) -> "HMMFit":
        spec, size, count = model.spec, data.points.size, model.levels.size
        reach = max(
            data.spread / data.unit, estimates.root_mean_square(model.levels - model.levels.mean())
        )
        level_sd = np.minimum(level_sd, reach)
        jumps, points = model.rates * expected.time[:, None], expected.moments.points
        noises = {"own": points[:, :count].sum(axis=0), "shared": size, "counts": 0}[spec.noise]
        penalty = (
            molecule_penalty
            + (model.background.penalty if model.background else 0.0)
            + float(np.sum(np.log(np.hypot(1, reach / level_sd)) + 0.5))
            + count * (count + 1) / 2 * bic_penalty(points.any(axis=1).sum() - 1)
            + _rate_penalty(model, jumps)
            + bic_penalty(noises)
            + (spec.outliers + spec.filtered) * bic_penalty(size)
            + (spec.blurred and spec.filtered) * bic_penalty(jumps.sum())
        )
        return cls(model, expected, level_sd, float(penalty))

    @property
    def spec(self) -> ModelSpec:
        return self.model.spec

    @property
    def log_evidence(self) -> float:
        return self.expected.log_likelihood - self.penalty

    @property
    def score(self) -> float:
        prior = BLUR_PRIOR * self.spec.blurred + MOVING_PRIOR * self.spec.moves
        return self.log_evidence - prior - _RULED_OUT * (not self.distinct)

    @cached_property
    def level_time(self) -> Floats:
        """The time spent on each level, in usual frames."""
        return self.expected.time @ self.model.topology.membership

    @cached_property
    def level_rates(self) -> Floats:
        return level_rates(self.model.topology, self.model.rates, self.expected.time + 1e-12)

    @property
    def steps(self) -> float:
        """How many it expects."""
        return float(self.level_time @ self.level_rates.sum(axis=1))

    @property
    def recurs(self) -> bool:
        """Whether the levels are visited twice on average, rather than passed through."""
        return bool(1 + self.steps > 2 * self.spec.states - 0.5)

    @cached_property
    def distinct(self) -> bool:
        """Whether each level lasts and stands clear of its neighbours.

        Levels that fail this serve only to bend the shape of the noise.
        """
        model, order = self.model, np.argsort(self.model.levels)
        if order.size == 1 or self.vouched:
            return True
        moves = transition_matrix(self.level_rates)[np.ix_(order, order)]
        stay, time = np.diag(moves), self.level_time[order]
        occupancy, gaps = time / time.sum(), np.diff(model.levels[order])
        noise = np.maximum(model.scatter[order][:-1], model.scatter[order][1:])
        # In points that the filter leaves independent.
        dwell = (1 - model.phi) * np.minimum(1 / np.maximum(1 - stay, 1e-12), time)
        lasting = (stay - occupancy >= _LEAST_MEMORY * (1 - occupancy)) & (dwell >= 1)
        clear = gaps * np.sqrt(np.minimum(dwell[:-1], dwell[1:])) >= _CLEAR * noise
        apart = stay[:-1] * stay[1:] >= _LEAST_PERSISTENCE * np.diag(moves, 1) * np.diag(moves, -1)
        minor = (gaps < _OVERLAPPING * noise) & (_MINOR * gaps < gaps.max())
        between = clear & apart & ~minor & self._keep_their_order(order, gaps, noise)
        return bool(between.all() and lasting.all() and time.min() >= _FEWEST_FRAMES)

    def _keep_their_order(self, order: np.ndarray, gaps: Floats, noise: Floats) -> np.ndarray:
        """Over the molecules, two levels must form two peaks, or keep their distance in each."""
        model, seen = self.model, self.expected.moments.points.any(axis=1)
        spread = np.sqrt(np.diag(model.level_covariance))[order]
        peaks = gaps > 1.25 * (spread[:-1] + spread[1:])
        if peaks.all():
            return peaks
        own = np.diff(model.own_levels[seen][:, order]) / model.own_noise[seen, None]
        # Some molecules that never switch must not reduce those that plainly do to one state.
        plain = (order.size == 2) & (np.median(own, 0) > (_CLEAR + 1) * noise)
        return peaks | plain | (np.quantile(own, 0.1, 0) > _CLEAR * noise)


def _rate_penalty(model: HMMParameters, jumps: Floats) -> float:
    """Schwarz's penalty for leaving each state, and a flat Dirichlet prior on where it leads."""
    choices = np.bincount(model.topology.allowed[0], minlength=len(jumps))
    jumps, choices = jumps[choices > 0], choices[choices > 0]
    exits = jumps.sum(axis=1)
    integrated = gammaln(choices) - gammaln(choices + exits) + gammaln(jumps + 1).sum(axis=1)
    likeliest = xlogy(jumps, jumps / (exits[:, None] + 1e-300)).sum()
    return float(likeliest - integrated.sum()) + bic_penalty(exits)
