"""Copy-number profiles of a cohort with shared changes, after Zhang & Siegmund (2012)."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints
from segcore.simulate.experiments import truth_of
from segcore.simulate.flaws import filter_noise
from segcore.trace import Dataset, Trace

GAP = 30
"""The fewest probes between two breaks."""
PROBE_SPACING = 50_000
_WAVE_WIDTH = 25.0
"""The s.d. of the kernel that smooths a wave, in probes."""


def cohort(
    samples: int = 62,
    probes: int = 2000,
    *,
    changes: int = 5,
    noise: float = 0.2,
    shifts: tuple[float, float] = (0.3, 1.0),
    shares: tuple[float, float] = (0.03, 0.4),
    correlation: float = 0.0,
    waves: float = 0.0,
    shared_waves: bool = False,
    chromosomes: int = 1,
    seed: int = 0,
) -> Dataset:
    """Simulate copy-number profiles that share changed intervals.

    Parameters
    ----------
    samples, probes : int
        The size of the cohort. Probes are 50,000 bp apart.
    changes : int
        Changed intervals, so half the number of breaks. Two in five lie inside another.
    noise : float
        Its s.d., as a log₂ ratio.
    shifts : (float, float)
        The range of a carrier's shift, as a log₂ ratio. One carrier in five goes the other way.
    shares : (float, float)
        The range of the share of samples that carry an interval.
    correlation : float
        Of the noise at neighbouring probes, from 0 to below 1.
    waves : float
        The s.d. of smooth waves in each sample's baseline, in s.d. of the noise. A swell lasts
        about 200 probes. `truth` holds the steps alone.
    shared_waves : bool
        Whether all samples have the same wave, each 0.5 to 1.5 times as large.
    chromosomes : int
        The probes are divided evenly among them.
    seed : int
        The same seed gives the same result.

    Returns
    -------
    Dataset
        A trace for each sample, with its `truth`.

    Raises
    ------
    InputError
        If a size is below 1, or the changes do not fit in the probes.

    References
    ----------
    Zhang & Siegmund (2012). Model selection for high-dimensional, multi-sequence change-point
    problems. Statistica Sinica.

    Examples
    --------
    >>> from segcore import simulate
    >>> data = simulate.cohort(8, 400, changes=2)
    >>> len(data), len(data[0])
    (8, 400)
    """
    if min(samples, probes, chromosomes) < 1 or min(changes, noise) < 0:
        raise InputError(
            "A cohort needs at least one sample, probe and chromosome, and no negative noise or "
            "number of changes."
        )
    random = np.random.default_rng(seed)
    chromosome = np.arange(probes) * chromosomes // probes
    walls = np.searchsorted(chromosome, np.arange(chromosomes + 1))
    signal = np.zeros((samples, probes))
    for start, stop in _intervals(random, changes, walls):
        count = max(1, round(samples * random.uniform(*shares)))
        signs = random.choice([-1, 1]) * random.choice([1, -1], count, p=[0.8, 0.2])
        sizes = signs * random.uniform(*shifts, count)
        signal[random.choice(samples, count, replace=False), start:stop] += sizes[:, None]
    names = (chromosome + 1).astype(f"U{len(str(chromosomes))}")
    position = (np.arange(probes) - walls[chromosome] + 1) * PROBE_SPACING
    traces = [
        Trace(
            row + noise * random.standard_normal(probes),
            position,
            f"sample {number}",
            time_unit="bp",
            quantity="log₂ ratio",
            chromosome=names,
            truth=truth_of(row),
        )
        for number, row in enumerate(signal, start=1)
    ]
    if correlation:
        traces = [filter_noise(trace, correlation) for trace in traces]
    if waves:
        swells = waves * noise * _waves(random, samples, probes, shared_waves)
        pairs = zip(traces, swells, strict=True)
        traces = [replace(trace, values=trace.values + swell) for trace, swell in pairs]
    return Dataset(traces, description=f"{samples:,} simulated profiles of {probes:,} probes")


def _waves(random: np.random.Generator, samples: int, probes: int, shared: bool) -> Floats:
    """Smoothed white noise, of s.d. 1."""
    white = random.standard_normal((1 if shared else samples, probes))
    swells = gaussian_filter1d(white, _WAVE_WIDTH, mode="wrap")
    swells *= np.sqrt(2 * np.sqrt(np.pi) * _WAVE_WIDTH)
    return swells * random.uniform(0.5, 1.5, (samples, 1)) if shared else swells


def _intervals(random: np.random.Generator, changes: int, walls: Ints) -> list[tuple[int, int]]:
    nested = 2 * changes // 5
    groups = random.permutation([4] * nested + [2] * (changes - 2 * nested))
    intervals = []
    for piece in range(walls.size - 1):
        own = groups[piece :: walls.size - 1].astype(int)
        spare = walls[piece + 1] - walls[piece] - GAP * (own.sum() + 1)
        if own.size and spare < 0:
            raise InputError(f"{changes} changes do not fit; ask for fewer, or for more probes.")
        # Most of the spare probes go between the changes.
        weights = np.ones(own.sum() + 1)
        weights[np.concatenate([[0], np.cumsum(own)])] = 4
        gaps = GAP + random.multinomial(max(spare, 0), random.dirichlet(weights))
        for ends in np.split(walls[piece] + np.cumsum(gaps[:-1]), np.cumsum(own))[:-1]:
            intervals += [(int(ends[i]), int(ends[-1 - i])) for i in range(ends.size // 2)]
    return intervals
