"""Each sample's wave and the steps beneath it, found in turns; and whether waves are needed."""

import math
from collections.abc import Iterable

import numpy as np

from segcore.cohort.scan import running_max
from segcore.cohort.waves.shocks import smooth
from segcore.cohort.waves.spectrum import Wave, fit_spectrum
from segcore.numerics import estimates
from segcore.numerics.arrays import Bools, Floats, Ints

FEWEST_PROBES = 100
"""A sample with fewer holds too few swells to tell them from steps."""
_CARRIER_PRICE = 3.0
"""The log-likelihood that a sample must gain at a break: a shift of 2.4 standard errors."""
_APART = 8
"""Probes between breaks that are added at once. Nearer ones are mostly the same step."""
_CLEAR_GAIN, _COMMON_GAIN = 10.0, 3.0
"""The log-likelihood that a wave must bring one sample, or else most samples."""
_SHARED_SHARE = 0.5
"""Of the waves' variance. A principal component with more is a wave that the cohort shares."""
_ROUNDS, _PASSES = 2, 3
"""Fits of the spectra, and for each the passes that add and drop breaks."""
_NO_WAVE = Wave(0.0, 0.0, 0.0, 1.0)


class Separation:
    """`scores` = `levels` + `waves` + noise, for samples × probes."""

    def __init__(self, scores: Floats, walls: Ints, cuts: Iterable[Ints]) -> None:
        self._scores, self._is_wall = scores, np.isin(np.arange(scores.shape[1]), walls)
        self._is_cut = np.zeros(scores.shape, dtype=bool)
        for row, own in enumerate(cuts):
            self._is_cut[row, np.setdiff1d(own, walls)] = True
        self._first_breaks = np.flatnonzero(self._is_cut.any(axis=0))
        # A break must outweigh the best that chance gives in any sample, at any probe.
        self._place_price = math.log(scores.size) - _CARRIER_PRICE
        self._shared = np.zeros(scores.shape[1])
        self._loadings, self._shared_price = np.zeros(len(scores)), 0.0
        self.levels, self.waves = np.zeros((2, *scores.shape))
        self.models = [_NO_WAVE] * len(scores)

    def wavy_samples(self) -> Bools:
        """Separate, and tell which samples this explains better than the first cuts alone did."""
        before = self._without_waves() - self._prices()
        self.separate()
        after = np.array([fit_spectrum(each).log_likelihood for each in self._residuals()])
        after -= self._loadings**2 * self._shared_price
        # The new cuts are a rival too, for they may hold steps that the first ones missed.
        recut = self._without_waves() - self._prices()
        gains = after - self._prices() - np.maximum(before, recut)
        return (gains > _CLEAR_GAIN) | (np.median(gains) > _COMMON_GAIN)

    def separate(self) -> None:
        # At first all that varies counts as wave, so that only sharp steps stand out from it.
        cuts, self._is_cut = self._is_cut, np.zeros_like(self._is_cut)
        self._smooth()
        self._is_cut = cuts
        # What a shared wave leaves would add up over the samples, so each must first stand alone.
        self._improve(self._place_price + _CARRIER_PRICE, 0.0)
        for turn in range(_ROUNDS):
            self._share()
            if not turn and not self._first_breaks.size:
                # A wave takes up a step that its sample has missed, and then hides it. So with no
                # first cuts, each sample starts with every break and drops those it does not need.
                self._is_cut[:] = self._is_cut.any(axis=0)
                self._smooth()
            self._improve(_CARRIER_PRICE, self._place_price)

    def _improve(self, carrier_price: float, place_price: float) -> None:
        self.models = [fit_spectrum(each).wave for each in self._residuals()]
        for passes_left in reversed(range(_PASSES + 1)):
            surplus = np.maximum(self._smooth() - carrier_price, 0)
            pooled, is_break = surplus.sum(axis=0), self._is_cut.any(axis=0)
            fresh = np.where(is_break, 0.0, pooled)
            is_open = is_break | (fresh == running_max(fresh, _APART))
            cuts = (surplus > 0) & is_open & (pooled > place_price)
            if not passes_left:
                cuts &= self._is_cut
            if np.array_equal(cuts, self._is_cut):
                return
            self._is_cut = cuts
        self._smooth()

    def _share(self) -> None:
        """Take out the waves' first principal component, which all samples measure together."""
        variances, axes = np.linalg.eigh(self.waves @ self.waves.T)
        if len(variances) < 3 or variances[-1] <= _SHARED_SHARE * variances.sum():
            return
        self._loadings = axes[:, -1]
        unexplained = self._scores - self.levels
        common = self._loadings @ np.where(np.isnan(unexplained), self.waves, unexplained)
        # A sharp step in it is no wave, but a break that many samples carry.
        alone = Separation(common[None], np.flatnonzero(self._is_wall), [self._first_breaks])
        if not alone.wavy_samples()[0]:
            self._shared, self._shared_price = np.zeros(common.size), 0.0
            return
        self._shared, swelling = alone.waves[0], common - alone.levels[0]
        fitted = fit_spectrum(swelling - self._shared).without_wave
        self._shared_price = max(fitted - fit_spectrum(swelling).log_likelihood, 0.0)

    def _smooth(self) -> Floats:
        """Bring the levels and waves up to date, and give each sample's gain at each probe."""
        gains = np.empty(self._scores.shape)
        for row, (values, model) in enumerate(zip(self._scores, self.models, strict=True)):
            shared = self._loadings[row] * self._shared
            found = smooth(values - shared, self._is_wall, self._is_cut[row], model)
            self.levels[row], self.waves[row], gains[row] = found
            self.waves[row] += shared
        return gains

    def _residuals(self) -> Iterable[Floats]:
        """Of each sample, with its own wave left in."""
        for values, levels, loading in zip(self._scores, self.levels, self._loadings, strict=True):
            yield estimates.observed(values - levels - loading * self._shared)

    def _without_waves(self) -> Floats:
        """Each sample's log-likelihood with these cuts and no wave."""
        residuals = (
            values - smooth(values, self._is_wall, is_cut, _NO_WAVE).levels
            for values, is_cut in zip(self._scores, self._is_cut, strict=True)
        )
        return np.array([fit_spectrum(estimates.observed(each)).without_wave for each in residuals])

    def _prices(self) -> Floats:
        """What each sample pays for its cuts. The carriers of a break share that of its place."""
        carriers = np.maximum(self._is_cut.sum(axis=0), 1)
        return self._is_cut @ (_CARRIER_PRICE + self._place_price / carriers)
