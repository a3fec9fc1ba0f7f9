"""Score tests on a fit's residuals (Rao 1948), which spare the fit of a richer model.

A further parameter pays for itself only from about 2.6 s.d. of its statistic on.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segcore.inference.selection import ModelSpec
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.estimates import has_slow_component

_NO_SIGN = 1.9
"""In s.d. of a statistic."""
LONG_SEGMENT = 15
"""In points. Briefer segments, on average, may themselves have taken up the noise."""
_LONE_SHIFT = 10.0
"""The χ² of one segment's mean, below which it cannot pay for a level of its own."""
_SHARP, _LEAST_PULL = 3.0, 0.03
"""Beside steps of over so many s.d., blur pulls points inwards by a tenth to a quarter of them."""
_SPIKE = 2
"""In points. A segment so short may be an outlier, which then leaves no residual."""


@dataclass(frozen=True)
class Idealised:
    """Values, and the best path of a fit to them."""

    values: Floats
    edges: Ints
    groups: Ints
    """For each segment, the number of its level."""
    levels: Floats

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.edges)

    @cached_property
    def errors(self) -> Floats:
        return self.values - np.repeat(self.levels[self.groups], self.lengths)

    @cached_property
    def noise(self) -> float:
        """NaN if there is none, or if points are missing."""
        return math.sqrt(self.errors @ self.errors / self.errors.size) or math.nan

    @cached_property
    def residuals(self) -> Floats:
        return self.errors / self.noise

    @property
    def has_spikes(self) -> bool:
        """Whether brief segments lie beyond all others, or come more often than brief dwells do."""
        brief, levels = self.lengths <= _SPIKE, self.levels[self.groups]
        expected, lasting = _SPIKE * brief.size**2 / self.values.size, levels[~brief]
        is_beyond = np.ptp(levels) > np.ptp(lasting)
        return bool(is_beyond or brief.sum() > expected + _NO_SIGN * math.sqrt(expected))


def _has_no_further_level(known: ModelSpec, fit: Idealised) -> bool:
    """One would move whole segments or stretches of them, or pass for another kind of noise."""
    shifts = np.add.reduceat(fit.residuals, fit.edges[:-1]) ** 2 / fit.lengths
    is_shifted = shifts.sum() > shifts.size + _NO_SIGN * math.sqrt(2 * shifts.size)
    if is_shifted or shifts.max() > _LONE_SHIFT or has_slow_component(fit.residuals, known.states):
        return False
    noises = known.toggled("filtered"), known.toggled("outliers"), replace(known, noise="own")
    return all(shows_no_sign(noise, known, fit) for noise in noises)


def shows_no_sign(spec: ModelSpec, known: ModelSpec, fit: Idealised) -> bool:
    """Whether `spec` adds to plain normal noise a feature that the `known` fit has no need of."""
    is_plain = known.noise == "shared" and not (known.outliers or known.filtered or known.varying)
    lengths, size = fit.lengths, fit.values.size
    if not (is_plain and size > LONG_SEGMENT * lengths.size) or math.isnan(fit.noise):
        return False
    residuals, squares = fit.residuals, fit.residuals**2
    if spec.states > known.states:
        return _has_no_further_level(known, fit)
    if spec.blurred and not spec.filtered:
        breaks, sizes = fit.edges[1:-1], np.diff(fit.levels[fit.groups]) / fit.noise
        pull = sizes @ (residuals[breaks - 1] - residuals[breaks])
        return bool(np.all(np.abs(sizes) > _SHARP) and pull < _LEAST_PULL * (sizes @ sizes))
    if spec.filtered:
        # Each fitted break and level takes a little from the correlation.
        products = residuals[1:] @ residuals[:-1] + lengths.size + fit.levels.size
        return bool(products < _NO_SIGN * math.sqrt(size))
    if spec.outliers:
        kurtosis = (squares @ squares / size - 3) * math.sqrt(size / 24)
        return bool(kurtosis < _NO_SIGN and not fit.has_spikes)
    if spec.noise == "own":
        points = np.bincount(fit.groups, lengths)
        excess = np.bincount(fit.groups, np.add.reduceat(squares, fit.edges[:-1])) - points
        chi_square, dof = np.sum(excess**2 / (2 * np.maximum(points, 1))), points.size - 1
        return bool(chi_square < dof + _NO_SIGN * math.sqrt(2 * dof))
    return False
