"""The steps from aligned samples to each one's profile: standardise, search, read off levels."""

from typing import NamedTuple

import numpy as np

from segcore.cohort import levels, noise
from segcore.cohort.baseline import BaselineSearch
from segcore.cohort.mixture import MixtureSearch
from segcore.cohort.sums import Sums
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.estimates import trimmed_noise
from segcore.progress import Progress
from segcore.trace import Trace

CLEAR = 10.0
"""A break that contributes this much to the criterion is not taken for part of a wave."""
MOST_SEARCHES = 4
SETTLED_MEAN, SETTLED_MOST = 0.05, 0.2
"""Changes in the log wave factors, mean and largest, too small to be worth another search."""
TRIAL = 10_000
"""The probes of a long cohort on which its waves are first measured."""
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
    probe_noise = np.array([trimmed_noise(row) for row in scores]) if known is None else known
    scores /= probe_noise[:, None]
    outliers = np.zeros(len(traces), dtype=np.int64)
    if robust:
        is_outlier = noise.outliers(scores, walls)
        scores[is_outlier], outliers = np.nan, is_outlier.sum(axis=1)

    if robust and known is None:
        search, waves, widening = _search_with_waves(scores, walls, carrier_prior, progress)
    else:
        waves, widening = np.ones((2, len(traces)))
        search = MixtureSearch(Sums.of(scores, walls), carrier_prior)
        search.run(progress)

    # A gain or loss exceeds half the probe noise, and all that waves add to it.
    profiles = [
        levels.free_profile(search.sums, row, search.ledger.cuts_of(row), 1 - 0.5 / wave)
        for row, wave in enumerate(waves)
    ]
    scales = Scales(centre, probe_noise * widening, probe_noise, waves, outliers)
    return Fit(search, profiles, scales)


def _search_with_waves(
    scores: Floats, walls: Ints, carrier_prior: str, progress: Progress
) -> tuple[MixtureSearch, Floats, Floats]:
    """The search, each sample's wave factor, and all by which its noise was widened.

    Frequent steps look like waves until they are found. So the noise starts narrow, and widens by
    what remains between the clear breaks of each search.
    """
    waves = noise.wave_factors(scores, [walls] * len(scores), noise.BLOCKS[:1])
    if scores.shape[1] > 2 * TRIAL and (waves > 1).any():
        # Too narrow a noise makes a search slow, so those searches get only a part of the probes.
        part = scores[:, :TRIAL], np.unique(walls.clip(max=TRIAL))
        waves = _search_with_waves(*part, carrier_prior, progress)[1]
    caution = np.sqrt(1 + SHORT_SAMPLE / (~np.isnan(scores)).sum(axis=1).clip(1))
    sums, widening = Sums.of(scores, walls), np.ones(len(scores))
    for searches in range(1, MOST_SEARCHES + 1):
        sums.total[:] *= (widening / (waves * caution))[:, None]
        widening = waves * caution
        search = MixtureSearch(sums, carrier_prior)
        search.run(progress)
        doubtful = [cut for cut in search.changes() if search.contribution(cut) < CLEAR]
        clear = (np.setdiff1d(search.ledger.cuts_of(row), doubtful) for row in range(len(scores)))
        remaining = noise.wave_factors(scores, clear)
        change = np.abs(np.log(remaining / waves))
        is_settled = change.mean() < SETTLED_MEAN and change.max() < SETTLED_MOST
        if is_settled or searches == MOST_SEARCHES:
            break
        waves = remaining
    return search, waves, widening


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
