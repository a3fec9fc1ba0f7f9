"""Noise whose size changes along the trace, as a few stretches of one size each."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

_SHORTEST = 20
"""Fewer points say too little about their variance."""
_SIGNIFICANT = 4.2
"""In s.d. of the rank statistic: about one false change in 500 traces, searched at every point."""
_LEAST_RATIO = 1.25
"""Of two s.d. A smaller change moves no step."""
_MOST_STRETCHES = 60


class NoiseProfile(NamedTuple):
    variance: Floats
    penalty: float
    """In log evidence, for the positions and sizes."""


def noise_profile(residuals: Floats) -> NoiseProfile:
    """By binary segmentation of the ranks of |residuals|, which outliers and steps hardly move."""
    seen = np.flatnonzero(~np.isnan(residuals))
    sizes = np.abs(residuals[seen])
    edges, pending = [0, sizes.size], [(0, sizes.size)]
    while pending and len(edges) <= _MOST_STRETCHES:
        start, stop = pending.pop(0)
        if (cut := _change(sizes[start:stop])) is not None:
            edges.append(start + cut)
            pending += [(start, start + cut), (start + cut, stop)]
    edges.sort()
    sd = np.array([_typical(sizes[start:stop]) for start, stop in pairwise(edges)])
    # A stretch of one repeated value says nothing about the noise.
    if not sd.all():
        return NoiseProfile(np.full(residuals.size, sd.max() ** 2 or 1.0), 0.0)
    lengths, usual = np.diff([0, *seen[edges[1:-1]], residuals.size]), sizes.size / sd.size
    penalty = (sd.size - 1) * (0.5 * math.log1p(usual) + math.log1p(usual / _SHORTEST))
    return NoiseProfile(np.repeat(sd**2, lengths), penalty)


def _typical(sizes: Floats) -> float:
    limit = estimates.STEP_SDS * np.median(sizes if sizes.size else 0) / estimates.GAUSS_QUARTILE
    return estimates.root_mean_square(sizes[sizes <= limit])


def _change(sizes: Floats) -> int | None:
    count = sizes.size
    if count < 2 * _SHORTEST:
        return None
    # Cubed ranks keep most of the efficiency of squares. Ties share theirs.
    scores = (np.sort(sizes).searchsorted(sizes) / count) ** 3
    cuts = np.arange(_SHORTEST, count - _SHORTEST + 1)
    cusum = np.cumsum(scores - scores.mean())[cuts - 1] / np.sqrt(cuts * (count - cuts) / count)
    cut = int(cuts[np.abs(cusum).argmax()])
    low, high = sorted((_typical(sizes[:cut]), _typical(sizes[cut:])))
    # Successive differences are correlated, which widens the statistic by about a fifth.
    is_clear = np.abs(cusum).max() > 1.2 * _SIGNIFICANT * scores.std()
    return cut if is_clear and high > _LEAST_RATIO * low else None
