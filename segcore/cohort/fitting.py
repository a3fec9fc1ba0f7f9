"""The steps from aligned samples to each one's profile: standardise, search, read off levels."""

from typing import NamedTuple

import numpy as np

from segcore.cohort import levels, noise
from segcore.cohort.baseline import BaselineSearch
from segcore.cohort.mixture import MixtureSearch
from segcore.cohort.sums import Sums
from segcore.cohort.waves.separation import FEWEST_PROBES, Separation
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.estimates import trimmed_noise
from segcore.progress import Progress
from segcore.trace import Trace

CLEAR = 10.0
"""A break that contributes this much to the criterion is not taken for part of a wave."""
MOST_SEARCHES = 4
SETTLED_MEAN, SETTLED_MOST = 0.05, 0.2
"""Changes in the log wave factors, mean and largest, too small to be worth another search."""
TRIAL = 4000
"""The probes of a long cohort on which it is judged for waves and correlation."""
SHORT_SAMPLE = 12
"""The noise variance from n points is widened by 1 + this/n, since it is itself uncertain."""


class Scales(NamedTuple):
    """For each sample, in its own units: value = centre + scale × score."""

    centre: Floats
    scale: Floats
    noise: Floats
    wave_factors: Floats
    outliers: Ints


class Fit(NamedTuple):
    search: MixtureSearch | BaselineSearch
    profiles: list[levels.Profile]
    scales: Scales
    waves: Floats | None = None
    """Samples × probes, in their own units, if any were taken out."""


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

    removed, (factors, widening) = None, np.ones((2, len(traces)))
    if robust and known is None:
        search, factors, widening, removed = _robust_search(scores, walls, carrier_prior, progress)
    else:
        search = MixtureSearch(Sums.of(scores, walls), carrier_prior)
        search.run(progress)

    # A gain or loss exceeds half the probe noise, and all that correlation and waves add to it.
    swells = np.zeros(len(traces)) if removed is None else removed.std(axis=1)
    profiles = [
        levels.free_profile(search.sums, row, search.ledger.cuts_of(row), smallest)
        for row, smallest in enumerate(1 - (0.5 - swells) / factors)
    ]
    scales = Scales(centre, probe_noise * widening, probe_noise, factors, outliers)
    return Fit(
        search, profiles, scales, None if removed is None else removed * probe_noise[:, None]
    )


def _robust_search(
    scores: Floats, walls: Ints, carrier_prior: str, progress: Progress
) -> tuple[MixtureSearch, Floats, Floats, Floats | None]:
    """As `_widened_search`, and the waves that were taken out first, if any."""
    # Waves, and too narrow a noise, make a search slow; so a long cohort is judged by a part.
    is_long = scores.shape[1] > 2 * TRIAL
    part, ends = (
        (scores[:, :TRIAL], np.unique(walls.clip(max=TRIAL))) if is_long else (scores, walls)
    )
    search, factors, widening = _widened_search(part, ends, carrier_prior, progress)
    rows = np.flatnonzero(np.sum(~np.isnan(part), axis=1) >= FEWEST_PROBES)
    cuts = [search.ledger.cuts_of(row) for row in rows.tolist()]
    found = Separation(part[rows], ends, cuts) if rows.size else None
    if found is None or not (is_wavy := found.wavy_samples()).any():
        if is_long:
            search, factors, widening = _widened_search(
                scores, walls, carrier_prior, progress, factors
            )
        return search, factors, widening, None
    if is_long:
        found = Separation(scores[rows], walls, [])
        found.separate()
    removed = np.zeros(scores.shape)
    removed[rows[is_wavy]] = found.waves[is_wavy]
    factors[rows[is_wavy]] = np.sqrt([max(model.noise, 1) for model in found.models])[is_wavy]
    widening = factors * _caution(scores)
    search = MixtureSearch(Sums.of((scores - removed) / widening[:, None], walls), carrier_prior)
    search.run(progress)
    return search, factors, widening, removed


def _caution(scores: Floats) -> Floats:
    return np.sqrt(1 + SHORT_SAMPLE / (~np.isnan(scores)).sum(axis=1).clip(1))


def _widened_search(
    scores: Floats, walls: Ints, carrier_prior: str, progress: Progress, waves: Floats | None = None
) -> tuple[MixtureSearch, Floats, Floats]:
    """The search, each sample's wave factor, and all by which its noise was widened.

    Frequent steps look like correlated noise until they are found. So the noise starts narrow, and
    widens by what remains between the clear breaks of each search.
    """
    if waves is None:
        waves = noise.wave_factors(scores, [walls] * len(scores), noise.BLOCKS[:1])
    caution = _caution(scores)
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
        if mixture.waves is not None and mixture.waves[row].any():
            # An offset too small for a call is the slowest part of the wave, not an interval.
            cuts, _, own, _, calls = mixture.profiles[row]
            offsets = np.repeat(np.nan_to_num(own - baseline) * (calls == 0), np.diff(cuts))
            sums.total[row, 1:] -= np.cumsum(offsets * np.diff(sums.observed[row]))
            mixture.waves[row] += offsets * scales.scale[row]
    search = BaselineSearch(sums, mixture.search.criterion.carrier_prior)
    search.start_from(profile.cuts for profile in mixture.profiles)
    search.run(progress)
    profiles = [
        levels.baseline_profile(sums, row, cuts, search.is_changed(row, cuts[:-1]))
        for row, cuts in enumerate(map(search.cuts_of, range(baselines.size)))
    ]
    scales = scales._replace(centre=scales.centre + baselines * scales.scale)
    return Fit(search, profiles, scales, mixture.waves)
