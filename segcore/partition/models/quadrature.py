"""Where to put the nodes of an integral over a segment's level.

A level seen by m points is known to about σ/√m, so an even grid is too coarse for long segments
and never reaches a far outlier. Here the density of nodes is a sum of Cauchy bumps, one for each
cluster of data, growing as √m. Substituting its integral maps the whole line to a circle, on which
the midpoint rule converges exponentially.
"""

import math

import numpy as np
from scipy.ndimage import convolve1d

from segcore.errors import InputError
from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, kernel

_FEWEST_NODES = 300
_MOST_WORK = 4e9


def level_nodes(values: Floats, level_spread: float, cauchy_noise: bool) -> tuple[Floats, Floats]:
    """Nodes and their widths, for values in units of the noise and a level prior centred on 0."""
    centres, counts = np.unique(np.round(values[~np.isnan(values)]), return_counts=True)
    weights = (1.0 if cauchy_noise else 1.6) * counts / np.sqrt(_crowding(centres, counts))
    bumps = np.stack([centres, np.ones(centres.size), weights])
    # The prior may be narrower than the noise, or reach far beyond the data.
    extra = [(0.0, level_spread, 2.0 + 0.05 * weights.sum())]
    # Wider bumps round an outlier carry the nodes smoothly across the emptiness beside it.
    gaps = np.diff(centres, prepend=centres[:1], append=centres[-1:])
    for centre, gap in zip(centres, np.maximum(gaps[:-1], gaps[1:]), strict=False):
        extra += [(centre, 6.0**power, 0.4) for power in range(1, int(math.log(gap + 1, 6)) + 1)]
    if centres.size and not cauchy_noise:
        # Under Gaussian noise, a segment that spans two clusters has its level between them.
        reach = max((centres[-1] - centres[0]) / 2, 1.0)
        extra.append((centres[0] + reach, reach, min(reach * math.sqrt(counts.sum()), 300.0)))
    bumps = np.ascontiguousarray(np.concatenate([bumps, np.transpose(extra)], axis=1))
    count = max(_FEWEST_NODES, math.ceil(math.pi * bumps[2].sum()))
    if count * bumps.shape[1] > _MOST_WORK:
        raise InputError(
            "The noise is too small against the range of the trace for a grid of levels; "
            "raise sigma, or use Gaussian noise with Gaussian levels."
        )
    bumps[2] *= count / (math.pi * bumps[2].sum())
    return _invert(bumps, count)


def _crowding(centres: Floats, counts: np.ndarray) -> Floats:
    """How many points lie within about one σ of each cluster."""
    slots = np.cumsum(np.minimum(np.diff(centres, prepend=centres[:1]), 3)).astype(int)
    histogram = np.bincount(slots, weights=counts, minlength=1).astype(float)
    return convolve1d(histogram, [0.2, 0.5, 1.0, 0.5, 0.2], mode="constant")[slots]


@inner
def _rank_and_density(bumps: Floats, level: float) -> tuple[float, float]:
    rank = density = 0.0
    for bump in range(bumps.shape[1]):
        centre, width, weight = bumps[0, bump], bumps[1, bump], bumps[2, bump]
        distance = (level - centre) / width
        rank += weight * (math.atan(distance) + math.pi / 2)
        density += weight / (width * (1.0 + distance * distance))
    return rank, density


@kernel
def _invert(bumps: Floats, count: int) -> tuple[Floats, Floats]:
    """Solve rank(level) = ½, 1½, … by Newton's method, falling back on bisection."""
    nodes, widths = np.empty(count), np.empty(count)
    limit = 1.0
    for bump in range(bumps.shape[1]):
        limit = max(limit, abs(bumps[0, bump]) + count * bumps[1, bump])
    level, low, density = 0.0, -limit, 1.0
    for node in range(count):
        high = limit
        for attempt in range(400):
            rank, density = _rank_and_density(bumps, level)
            excess = rank - (node + 0.5)
            if abs(excess) < 1e-9 or high - low <= 1e-15 * abs(level):
                break
            low, high = (low, level) if excess > 0 else (level, high)
            level -= excess / density
            if not low < level < high or attempt % 8 == 7:
                level = (low + high) / 2
        nodes[node], widths[node] = level, 1.0 / density
        low, level = level, min(level + 1.0 / density, limit)
    return nodes, widths
