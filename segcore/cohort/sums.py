"""Cumulative sums of standardised samples, and the searches that need nothing else."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.numerics.compiled import inner, kernel


class Sums(NamedTuple):
    """[sample, t] covers the observed probes before t."""

    total: Floats
    observed: NDArray[np.int32]
    is_wall: Bools
    """[t]: whether a chromosome starts or ends there."""

    @classmethod
    def of(cls, scores: Floats, walls: Ints) -> "Sums":
        samples, probes = scores.shape
        total = np.zeros((samples, probes + 1))
        observed = np.zeros((samples, probes + 1), dtype=np.int32)
        for row, values in enumerate(scores):
            total[row, 1:] = np.nancumsum(values)
            observed[row, 1:] = np.cumsum(~np.isnan(values))
        is_wall = np.zeros(probes + 1, dtype=bool)
        is_wall[walls] = True
        return cls(total, observed, is_wall)


@inner
def mean_of(sums: Sums, row: int, start: int, stop: int) -> float:
    points = sums.observed[row, stop] - sums.observed[row, start]
    return (sums.total[row, stop] - sums.total[row, start]) / max(points, 1)


@inner
def split_gain(sums: Sums, row: int, start: int, cut: int, stop: int) -> float:
    """The log-likelihood won by cutting a segment; −∞ if one side would have no data."""
    before = float(sums.observed[row, cut] - sums.observed[row, start])
    after = float(sums.observed[row, stop] - sums.observed[row, cut])
    if before == 0 or after == 0:
        return -np.inf
    left = sums.total[row, cut] - sums.total[row, start]
    right = sums.total[row, stop] - sums.total[row, cut]
    return (right * before - left * after) ** 2 / (2 * before * after * (before + after))


@kernel
def best_cut(sums: Sums, rows: Ints, starts: Ints, stops: Ints, first: int, last: int) -> int:
    """Where, from `first` to `last`, these samples' segments are best cut together."""
    gains = np.zeros(last - first + 1)
    for index in range(rows.size):
        for cut in range(first, last + 1):
            gains[cut - first] += split_gain(sums, rows[index], starts[index], cut, stops[index])
    return first + int(gains.argmax())


@kernel
def pelt(total: Floats, observed: Floats, is_wall: Bools, penalties: Floats) -> Ints:
    """PELT (Killick et al. 2012) for one sample, over the offered cuts with a penalty for each.

    The arguments hold its sums at those cuts and at the walls. Returns each one's best predecessor.
    """
    size = total.size
    value = np.zeros(size)
    reached = np.zeros(size)
    previous = np.zeros(size, dtype=np.int64)
    live = np.zeros(size, dtype=np.int64)
    alive = 1
    for stop in range(1, size):
        best = -np.inf
        for slot in range(alive):
            start = live[slot]
            points = max(observed[stop] - observed[start], 1.0)
            reached[slot] = value[start] + (total[stop] - total[start]) ** 2 / (2 * points)
            if reached[slot] > best:
                best, previous[stop] = reached[slot], start
        value[stop] = 0.0 if is_wall[stop] else best - penalties[stop]
        kept = 0
        for slot in range(0 if is_wall[stop] else alive):
            if reached[slot] >= value[stop]:
                live[kept] = live[slot]
                kept += 1
        live[kept] = stop
        alive = kept + 1
    return previous
