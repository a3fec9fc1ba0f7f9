"""The emission model: the level of so many dyes, and a Kalman filter on their brightness."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from segcore.molecules.staircase.plateaus import Plateaus
from segcore.numerics.arrays import Floats, Ints

LOG_RANGE = 4.0
"""Of a brightness or a background about which nothing is known: a factor of 50."""
_TYPICAL_DYE = 0.2
"""As a share of the staircase. It scales the background's wobble until a dye has been seen."""
_BACKGROUND_WOBBLE = 0.25
"""The variance of the background's wobble, over that of one dye's."""
_ODD_MOLECULES = 0.05
"""The share whose brightness has nothing to do with that of the others."""
_DIM_POWER = 4.0
"""Below the noise of a dark frame, the prior of a brightness falls by this power: nobody counts
with such dyes, and any number of them would fit a wobble."""
_FAINTEST = 1e-6
"""Stands for a level of 0 or less, in a logarithm or a divisor."""


class Kind(NamedTuple):
    """How far dyes are from ideal, as shares of their brightness."""

    spread: float
    wobble: float
    flicker: float
    """The share of changes in level that are neither a blink nor a bleaching."""
    dof: float
    """Of the Student t by which a plateau misses its level."""


KINDS = (
    Kind(0.003, 0.003, 0.02, 50.0),
    Kind(0.025, 0.015, 0.1, 10.0),
    Kind(0.08, 0.04, 0.3, 4.0),
    Kind(0.2, 0.1, 0.6, 4.0),
)
"""Ideal, good, usual and poor dyes. The posterior sums over them."""


class Known(NamedTuple):
    """What the user, or other molecules of the same experiment, say."""

    given: float | None = None
    """The mean brightness of one dye."""
    pooled: tuple[float, float] | None = None
    """The median brightness of one dye, and the s.d. of its log."""
    subtracted: float = 0.25
    """The odds that the background is 0."""

    def scaled(self, unit: float) -> "Known":
        return self._replace(
            given=self.given and self.given / unit,
            pooled=self.pooled and (self.pooled[0] / unit, self.pooled[1]),
        )


class Belief(NamedTuple):
    """Normal, about the mean brightness of the dyes that shine. Infinitely wide before any."""

    mean: Floats
    variance: Floats


def first_belief(lit: Ints, kind: Kind, known: Known) -> Belief:
    if known.given is None:
        return Belief(np.zeros(lit.size), np.full(lit.size, np.inf))
    variance = (kind.spread * known.given) ** 2 / np.maximum(lit, 1)
    return Belief(np.full(lit.size, known.given), variance)


def carried(belief: Belief, old: Ints, new: Ints, kind: Kind, known: Known) -> Belief:
    """Dyes differ, so their mean moves when their number goes from `old` to `new`."""
    change = np.abs(new - old) / np.maximum(new * old, 1)
    drifted = belief.variance + change * (kind.spread * belief.mean) ** 2
    if known.given is None:
        return Belief(belief.mean, drifted)
    # Those that join are fresh draws around the given brightness.
    joined, count = np.maximum(new - old, 0), np.maximum(new, 1)
    kept = 1 - joined / count
    variance = kept**2 * belief.variance + joined * (kind.spread * known.given / count) ** 2
    return Belief(
        kept * belief.mean + (1 - kept) * known.given, np.where(joined, variance, drifted)
    )


def wobble(lit: Ints | int, mean: Floats | float, kind: Kind) -> Floats:
    """The variance that slow changes add to a plateau's level."""
    size = np.where(mean > 0, mean, _TYPICAL_DYE)
    return np.maximum(lit, _BACKGROUND_WOBBLE) * (kind.wobble * size) ** 2


def observe(
    plateaus: Plateaus,
    index: int,
    blur: Floats,
    lit: Ints,
    belief: Belief,
    kind: Kind,
    known: Known,
) -> tuple[Floats, Belief]:
    """The log density of a plateau's level, and the new belief."""
    level, error = plateaus.levels[index], plateaus.noise[index] / plateaus.lengths[index]
    unknown, count = np.isinf(belief.variance), np.maximum(lit, 1)
    starts, own = unknown & (lit > 0), max(level, _FAINTEST) / count
    mean, variance = np.where(starts, own, belief.mean), np.where(unknown, 0.0, belief.variance)
    noise = error + blur + wobble(lit, mean, kind)
    miss, total, dof = level - lit * mean, noise + lit**2 * variance, kind.dof
    student = gammaln((dof + 1) / 2) - gammaln(dof / 2) - 0.5 * np.log(dof * np.pi * total)
    fit = student - (dof + 1) / 2 * np.log1p(miss**2 / total / dof)
    # The Student t weight: a plateau that misses by far moves the belief less.
    noise = noise * np.maximum((dof + miss**2 / total) / (dof + 1), 1.0)
    gain = lit * variance / (noise + lit**2 * variance)
    variance = np.where(unknown, np.inf, variance * (1 - gain * lit))
    return np.where(
        starts, _log_prior(own, plateaus.noise.min(), known) - np.log(count), fit
    ), Belief(np.maximum(mean + gain * miss, 0.0), np.where(starts, noise / count**2, variance))


def _log_prior(brightness: Floats, dark_noise: float, known: Known) -> Floats:
    density = np.full(brightness.shape, 1 / LOG_RANGE)
    if known.pooled is not None:
        median, sd = known.pooled
        normal = np.exp(-((np.log(brightness / median) / sd) ** 2) / 2) / (sd * math.sqrt(math.tau))
        density = _ODD_MOLECULES * density + (1 - _ODD_MOLECULES) * normal
    dimness = np.minimum(brightness / math.sqrt(dark_noise), 1)
    return np.log(density / brightness) + _DIM_POWER * np.log(dimness)
