"""Values that a detector clipped at the end of its range, filled in as censored normal ones."""

import math

import numpy as np
from scipy.special import ndtri

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

_FEWEST_RUNS = 3
"""Noise crosses a limit again and again. One long run is padding, or a level without noise."""
_PILE_UP = 10
"""How many times more often than any other value the limit must occur."""
_MOST_CLIPPED = 0.98


def unclipped(values: Floats) -> tuple[Floats, tuple[float, float]]:
    """`values` itself if none is clipped, and the limits, which are infinite where there is none.

    A clipped stretch has less noise than its neighbours, so every dip out of it would look like a
    step. Its points are replaced by fixed draws from the tail that was cut off (Tobin 1958).
    """
    points, limits = estimates.observed(values), [-math.inf, math.inf]
    ends = (points.min(), points.max()) if points.size else ()
    piles = [side for side, end in enumerate(ends) if np.count_nonzero(points == end) >= _PILE_UP]
    inside = points[~np.isin(points, [ends[side] for side in piles])] if piles else points[:0]
    mended = values
    for side in piles if inside.size >= 2 * _PILE_UP else ():
        at_limit = values == ends[side]
        count, runs = int(at_limit.sum()), np.count_nonzero(np.diff(at_limit, prepend=0) > 0)
        if runs < _FEWEST_RUNS or count < _PILE_UP * np.unique(inside, return_counts=True)[1].max():
            continue
        # On a plateau, the chance that the next point is clipped too says how high it lies.
        share = float(np.clip(1 - runs / count, 0.02, _MOST_CLIPPED))
        tail = ndtri(share) - ndtri(share * (1 - np.random.default_rng(0).random(count)))
        mended = mended.copy()
        mended[at_limit] += (2 * side - 1) * estimates.robust_noise(inside) * tail
        limits[side] = float(ends[side])
    return mended, (limits[0], limits[1])
