"""Whether a fit leaves a neighbouring model anything to gain. In doubt, that model is tried."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segcore.hmm import background
from segcore.hmm.evidence import HMMFit
from segcore.hmm.expectation import decode
from segcore.inference.score_tests import Idealised, shows_no_sign
from segcore.inference.selection import ModelSpec
from segcore.inference.summaries import edges_of
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.numerics.arrays import Ints

_WIDE_APART = 3.0
"""In s.d. of the noise. Such levels leave so much of a drift that a baseline under them pays."""
_BURST, _HEAVY = 4.0, 3.3
"""The largest increment of a baseline in s.d., and the kurtosis of all; that of a walk is 3."""
_LASTING = 6.0
"""A mean dwell, in points, that neither blur nor another level's noise would show."""


@dataclass(frozen=True)
class Screen:
    """What is asked of one fit. Each answer is worked out once."""

    data: TrainingData
    fit: HMMFit

    def admits(self, spec: ModelSpec) -> bool:
        known = self.fit.spec
        if spec.states < known.states:
            return replace(spec, states=known.states) == known or not self.stand_clear(_LASTING)
        if spec.varying > known.varying:
            return self._has_varying_noise
        if spec.moves > known.moves:
            return not self.stand_clear() or self.leaves_motion
        if self.data.molecules > 1 or known.blurred or known.fading or known.wobble:
            return True
        # A baseline takes up some correlation, and stands in for a level by jumping to it.
        if known.moves and (spec.filtered or (spec.states > known.states and self.baseline_jumps)):
            return True
        return not shows_no_sign(spec, known, self._idealised)

    def stand_clear(self, dwell: float = 0.0) -> bool:
        """Whether all levels lie wide apart, and last this long on average."""
        model = self.fit.model
        gaps = np.diff(np.sort(model.levels))
        is_wide = gaps.min(initial=np.inf) > _WIDE_APART * model.scatter.max()
        return bool(is_wide and self.fit.level_rates.sum(axis=1).max() * dwell < 1)

    @cached_property
    def leaves_motion(self) -> bool:
        """A filter takes up slow motion too, so under one the residuals cannot tell."""
        points, spec = self.fit.expected.points, self.fit.spec
        seen = points.precision > 0
        residuals = points.error[seen] / np.sqrt(points.precision[seen])
        return spec.filtered or estimates.has_slow_component(residuals, spec.states)

    @cached_property
    def path(self) -> Ints:
        """Of states."""
        return decode(self.data, self.fit.model)

    @cached_property
    def _idealised(self) -> Idealised:
        model = self.fit.model
        path = model.topology.level_of[self.path]
        edges = edges_of(np.flatnonzero(np.diff(path)) + 1, path.size)
        return Idealised(
            background.flattened(self.data, model), edges, path[edges[:-1]], model.levels
        )

    @cached_property
    def baseline_jumps(self) -> bool:
        """Whether it moves in bursts, where a random walk would have normal increments."""
        assert self.fit.model.background and self.fit.model.background.baseline
        mean, edges = self.fit.model.background.baseline.mean, self.data.edges
        moves = np.delete(np.diff(mean), edges[1:-1] - 1)
        squares = (moves - moves.mean()) ** 2
        is_heavy = np.mean(squares**2) > _HEAVY * squares.mean() ** 2
        return bool(is_heavy or squares.max() > _BURST**2 * squares.mean())

    @cached_property
    def _has_varying_noise(self) -> bool:
        return background.has_varying_noise(self.data, self.fit.expected)
