"""The steps from aligned samples to each one's profile: standardise, search, read off levels."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from segcore.arrays import Floats, Ints
from segcore.cohort import levels, noise
from segcore.cohort.baseline import BaselineSearch
from segcore.cohort.mixture import MixtureSearch
from segcore.cohort.sums import Sums
from segcore.trace import Trace

Progress = Callable[[int], None]

CLEAR = 10.0
"""A break that contributes this much to the criterion is not taken for part of a wave."""
MOST_SEARCHES = 4
SHORT_SAMPLE = 12
"""The noise variance from n points is widened by 1 + this/n, since it is itself uncertain."""


class Scales(NamedTuple):
    """For each sample, in its own units: value = centre + scale × score."""

    centre: Floats
    scale: Floats
    noise: Floats
    waves: Floats
    outliers: Ints


class Fit(NamedTuple):
    search: MixtureSearch | BaselineSearch
    profiles: list[levels.Profile]
    scales: Scales


def fit_mixture(
    traces: list[Trace], carrier_prior: str, robust: bool, known: Floats | None, progress: Progress
) -> Fit:
    walls = np.array([0, *(piece.stop for piece in traces[0].pieces)])
    centre = np.array([np.nanmedian(trace.values) for trace in traces])
    scores = np.array([trace.values for trace in traces])
    scores -= centre[:, None]
    probe_noise = np.array([noise.probe_noise(row) for row in scores]) if known is None else known
    scores /= probe_noise[:, None]
    outliers = np.zeros(len(traces), dtype=np.int64)
    if robust:
        is_outlier = noise.outliers(scores, walls)
        scores[is_outlier], outliers = np.nan, is_outlier.sum(axis=1)

    # Frequent steps look like waves until they are found. So the noise starts narrow, and widens
    # by what remains between the clear breaks of each search.
    adapts = robust and known is None
    waves, caution = np.ones((2, len(traces)))
    if adapts:
        waves = noise.wave_factors(scores, [walls] * len(traces), noise.BLOCKS[:1])
        caution = np.sqrt(1 + SHORT_SAMPLE / (~np.isnan(scores)).sum(axis=1))
    sums, widening = Sums.of(scores, walls), np.ones(len(traces))
    for searches in range(1, MOST_SEARCHES + 1):
        sums.total[:] *= (widening / (waves * caution))[:, None]
        widening = waves * caution
        search = MixtureSearch(sums, carrier_prior)
        search.run(progress)
        cuts = [search.ledger.cuts_of(row) for row in range(len(traces))]
        if not adapts:
            break
        doubtful = [cut for cut in search.changes() if search.contribution(cut) < CLEAR]
        remaining = noise.wave_factors(scores, (np.setdiff1d(own, doubtful) for own in cuts))
        change = np.abs(np.log(remaining / waves))
        if searches == MOST_SEARCHES or (change.mean() < 0.03 and change.max() < 0.2):
            break
        waves = remaining

    # A gain or loss exceeds half the probe noise, and all that waves add to it.
    profiles = [
        levels.free_profile(sums, row, own, 1 - 0.5 / waves[row]) for row, own in enumerate(cuts)
    ]
    scales = Scales(centre, probe_noise * widening, probe_noise, waves, outliers)
    return Fit(search, profiles, scales)


def fit_baseline(mixture: Fit, progress: Progress) -> Fit:
    """The mixture fit gives each sample's baseline and the first intervals, and is used up."""
    sums, scales = mixture.search.sums, mixture.scales
    baselines = np.array([profile.baseline for profile in mixture.profiles])
    for row, baseline in enumerate(baselines):
        sums.total[row] -= baseline * sums.observed[row]
    search = BaselineSearch(sums, mixture.search.criterion.carrier_prior)
    search.start_from(profile.cuts for profile in mixture.profiles)
    search.run(progress)
    profiles = [
        levels.baseline_profile(sums, row, cuts, search.is_changed(row, cuts[:-1]))
        for row, cuts in enumerate(map(search.cuts_of, range(baselines.size)))
    ]
    return Fit(search, profiles, scales._replace(centre=scales.centre + baselines * scales.scale))
