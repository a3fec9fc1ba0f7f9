"""Exact least-squares change points, for each number of breaks or for a penalty on each.

Both rest on functional pruning (pDPA, Rigaill 2015; FPOP, Maidstone et al. 2017): a start of the
last segment is kept only while it is the best for some value of that segment's level.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel
from segcore.partition.best_path import trace_back
from segcore.partition.models.base import between, running_total

Starts = NDArray[np.int32]


class LeastSquares:
    """Takes values that are all observed, and of about unit size."""

    def __init__(self, values: Floats) -> None:
        self.size = values.size
        self._sums, self._squares = running_total(values), running_total(values * values)
        self._range = float(values.min()) - 1.0, float(values.max()) + 1.0

    def by_count(self) -> Iterator[Ints]:
        """The best breaks, for 0, 1, 2, … of them. Each count keeps 4 bytes a point."""
        cost = np.append(0.0, np.full(self.size, np.inf))
        layers: list[Starts] = []
        for count in range(self.size):
            before, cost = cost, np.full(self.size + 1, np.inf)
            layers.append(self._sweep(before, 0.0, cost))
            breaks, end = np.empty(count, np.int64), self.size
            for number in range(count, 0, -1):
                breaks[number - 1] = end = layers[number][end]
            yield breaks

    def fpop(self, penalty: float) -> Ints:
        """The breaks that minimise the sum of squares plus `penalty` for each."""
        cost = np.zeros(self.size + 1)
        return trace_back(self._sweep(cost, penalty, cost).astype(np.int64), self.size)

    def _sweep(self, before: Floats, penalty: float, cost: Floats) -> Starts:
        starts = np.zeros(self.size + 1, np.int32)
        if not _sweep(self._sums, self._squares, *self._range, before, penalty, cost, starts):
            raise InputError(
                f"These {self.size:,} points change too smoothly for a least-squares search; "
                "remove the trend, crop the trace, or use auto."
            )
        return starts


@kernel
def _sweep(
    sums: Floats,
    squares: Floats,
    lowest: float,
    highest: float,
    before: Floats,
    penalty: float,
    cost: Floats,
    starts: Starts,
) -> bool:
    """cost[end] = penalty + the least of before[start] + the squares about the mean of the rest.

    The range of levels is cut into pieces: piece i ends at tops[i], and owners[i] is best in it.
    Gives up, returning False, on a ramp so smooth that the pieces pile up.
    """
    size = starts.size - 1
    tops, next_tops = np.empty(4 * size + 3), np.empty(4 * size + 3)
    owners, next_owners = np.empty(4 * size + 3, np.int32), np.empty(4 * size + 3, np.int32)
    first = 0
    while before[first] == np.inf:
        first += 1
    tops[0], owners[0], pieces = highest, first, 1
    allowance = 200_000_000 + 200 * size
    for end in range(first + 1, size + 1):
        allowance -= pieces
        if allowance < 0:
            return False
        best = np.inf
        for start in owners[:pieces]:
            total = between(sums, start, end)
            misfit = before[start] + between(squares, start, end) - total * total / (end - start)
            if misfit < best:
                best, starts[end] = misfit, start
        cost[end] = best + penalty
        if before[end] == np.inf:
            continue
        bottom, made = lowest, 0
        for piece in range(pieces):
            start, top = owners[piece], tops[piece]
            total, share = between(sums, start, end), 1.0 / (end - start)
            mean = total * share
            lead = before[end] - before[start] - between(squares, start, end) + total * mean
            reach = math.sqrt(max(lead * share, 0.0))
            low, high = max(mean - reach, bottom), min(mean + reach, top)
            if low < high:
                if bottom < low:
                    made = _extend(next_tops, next_owners, made, low, end)
                made = _extend(next_tops, next_owners, made, high, start)
            if low >= high or high < top:
                made = _extend(next_tops, next_owners, made, top, end)
            bottom = top
        if made > 2 * size + 1:  # Only rounding could cause it, but the next pieces would not fit.
            return False
        tops, next_tops, owners, next_owners, pieces = next_tops, tops, next_owners, owners, made
    return True


@inner
def _extend(tops: Floats, owners: Starts, made: int, top: float, owner: int) -> int:
    if made == 0 or owners[made - 1] != owner:
        made += 1
    tops[made - 1], owners[made - 1] = top, owner
    return made
