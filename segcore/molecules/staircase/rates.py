"""The transition model: how dyes bleach, blink and flicker between one plateau and the next."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from segcore.molecules.staircase.dyes import Kind, wobble
from segcore.molecules.staircase.plateaus import Plateaus
from segcore.numerics.arrays import Floats, Ints

_TOGETHER = 0.06
"""The chance that a second dye goes in the same moment, beyond what their rate explains."""
_BLINK_FRAMES, _BLINKS_PER_LIFE = 15.0, 0.3
"""A blink's usual length, and how often a dye blinks before it bleaches."""
_BLINK_TAIL = 1.5
"""The power by which long blinks grow rare: they last anything from a frame to minutes."""
_MOST_DARK_AT_FIRST = 0.03
"""The chance that a dye is blinking in the first frame."""
_DARK_FLICKER = 0.02
"""The background flickers like this share of the staircase."""
_LOST_FRAMES, _RESOLVING = 1.5, 6.0
"""A plateau is missed under the first, plus the second times (noise ÷ dye)², in frames."""
_WOBBLE_WITHIN = 0.3
"""The share of the wobble's variance that tilts a plateau. Most of it begins a new one."""
_FRAME_DOF = 50.0
"""Of the Student t by which an opening frame misses its level."""
_MOST_IN_HEAD, _HEAD_SDS = 20, 3
"""Dyes expected to go in the opening frames are followed up to so many, and so many s.d. more."""
_DIMMEST = 1e-3
"""A floor under levels that divide, as a share of the staircase."""


class Rates(NamedTuple):
    """For one dye and one frame."""

    bleach: float
    blink: float
    recover: float
    flicker: Floats
    """For the whole spot, on each plateau."""
    plateaus: Plateaus
    kind: Kind

    @classmethod
    def of(cls, plateaus: Plateaus, kind: Kind) -> "Rates":
        light, lengths = np.maximum(plateaus.levels, 0), plateaus.lengths
        # The area under an exponential is its height over its rate. A spot that starts dark
        # counts as half lit.
        lost = max(light[0] - light.min(), np.ptp(light) / 2, _DIMMEST)
        bleach = lost / max(float(light @ lengths), 1.0)
        # The more dyes shine, the more often the level flickers.
        flicker = light + _DARK_FLICKER
        flicker *= kind.flicker * light.size / (flicker @ lengths)
        # A blink ends well within a dye's life, or it would be a bleaching.
        recover = max(1 / _BLINK_FRAMES, 2 * bleach)
        return cls(bleach, _BLINKS_PER_LIFE * bleach, recover, flicker, plateaus, kind)

    def log_staying(self, index: int, lit: Ints, blinking: Ints) -> Floats:
        """That no event shows along a plateau, and that it falls as it does."""
        length = self.plateaus.lengths[index]
        dark = blinking * _BLINK_TAIL * np.log1p(self.recover * length / _BLINK_TAIL)
        # Where a bleaching would not show, neither would a blink, so its absence is no evidence.
        blink = self.blink * (1 - self._unresolved(index, lit)[1])
        quiet = -(lit * (self.bleach + blink) + self.flicker[index]) * length - dark
        return quiet + self._log_falling(index, lit)

    def blur(self, index: int, lit: Ints) -> Floats:
        """The variance that unresolved dyes add to a plateau's level."""
        dye, share, gone = self._unresolved(index, lit)
        return gone * (dye * share) ** 2 / 12

    def _log_falling(self, index: int, lit: Ints) -> Floats:
        """The log Bayes factor for a tilt by wobble and by unresolved dyes, against none."""
        length, fall = self.plateaus.lengths[index], self.plateaus.falls[index]
        if length == 1:
            return np.zeros(lit.size)
        dye, share, gone = self._unresolved(index, lit)
        # A step near an end tilts a line less.
        tilt = dye * share * (3 - share) / 2
        error = 12 * self.plateaus.noise[index] * length / (length**2 - 1)
        variance = error + gone * tilt**2 + _WOBBLE_WITHIN * wobble(lit, dye, self.kind)
        return (
            fall**2 / error - (fall - gone * tilt) ** 2 / variance - np.log(variance / error)
        ) / 2

    def _unresolved(self, index: int, lit: Ints) -> tuple[Floats, Floats, Floats]:
        """One dye; the share of a plateau, at its ends, in which it can go unseen; how many do."""
        length, (dye, needed) = self.plateaus.lengths[index], self._resolution(index, lit)
        share = np.minimum(needed / length, 1)
        return dye, share, share * length * lit * self.bleach

    def _resolution(self, index: int, lit: Ints) -> tuple[Floats, Floats]:
        """The brightness of one dye, and the frames that a plateau needs in order to show."""
        dye = max(self.plateaus.levels[index : index + 2].max(), _DIMMEST) / np.maximum(lit, 1)
        return dye, _LOST_FRAMES + _RESOLVING * self.plateaus.noise[index] / dye**2

    def log_leaving(
        self, index: int, lit: Ints, blinking: Ints, bleached: Ints, darkened: Ints
    ) -> Floats:
        """That a plateau ends thus. Dyes that go too soon after the first are Poisson."""
        length, following = self.plateaus.lengths[index : index + 2]
        needed, left = (
            self._resolution(index, lit)[1],
            np.maximum(lit - bleached, 0) / np.maximum(lit, 1),
        )
        # A level is that of its plateau's middle, so at most half of each can hide dyes.
        hidden = (np.minimum(needed, length) + left * np.minimum(needed, following)) / 2
        returning = blinking * self.recover / (1 + self.recover * length / _BLINK_TAIL)
        first = np.where(darkened > 0, self.blink, self.bleach) * lit
        first = np.where(darkened < 0, returning, first)
        extra = bleached + np.abs(darkened) - 1
        together = extra * np.log(lit * self.bleach * hidden + _TOGETHER) - gammaln(extra + 2)
        with np.errstate(divide="ignore"):
            return np.where(extra < 0, np.log(self.flicker[index]), np.log(first) + together)

    def log_starting(self, alive: Ints, blinking: Ints) -> Floats:
        dark = min(self.blink / self.recover, _MOST_DARK_AT_FIRST)
        return np.log(dark * np.maximum(alive, 1.0)) * blinking

    def log_opening(self, lit: Ints, brightness: Floats) -> Floats:
        """[state, g]: the log weight that g more dyes went before the first plateau's middle.

        Elsewhere a missed plateau leaves a double step, but here it would lose a dye, so this is
        a backward recursion over single frames.
        """
        head, rate = self.plateaus.head, (lit[:, None] + 1) * self.bleach
        usual = min(float(rate.max()) * (head.size + 1), _MOST_IN_HEAD)
        gone = np.arange(int(usual + _HEAD_SDS * (1 + math.sqrt(usual))))
        going = np.maximum(gone[:, None] - gone, 0)

        # Poisson, but the factor exp(−rate) is in the plateau's chance of staying.
        deaths = np.tril(np.exp(gone * np.log(rate) - gammaln(gone + 1))[:, going])
        # Those dyes raised the plateau's mean, so its level leans on what `lit` dyes should give.
        level, error = self.plateaus.levels[0], self.plateaus.noise[0] / self.plateaus.lengths[0]
        miss = level - lit * brightness
        doubt = wobble(lit, brightness, self.kind) + miss**2 / self.kind.dof
        levels = (level - miss * error / (error + doubt))[:, None] + gone * brightness[:, None]
        weight = np.eye(1, gone.size)
        scale = np.zeros((lit.size, 1))
        for value in head[::-1]:
            misfit = 1 + (value - levels) ** 2 / (_FRAME_DOF * self.plateaus.noise[0])
            ratio = (misfit[:, :1] / misfit) ** ((_FRAME_DOF + 1) / 2)
            weight = (deaths @ weight[:, :, None])[:, :, 0] * ratio
            largest = weight.max(axis=1, keepdims=True)
            weight, scale = weight / largest, scale + np.log(largest)
        # A dye that bleaches during the first frame is never seen whole.
        with np.errstate(divide="ignore"):
            return scale + np.log((deaths @ weight[:, :, None])[:, :, 0])
