"""The segments that are reported: the best path, less what is empty, too brief or too small."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from segcore.inference.solution import Levels, Solution
from segcore.inference.summaries import edges_of
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import Trace

_DISTINCT = 3.0
"""Levels that differ by fewer standard errors are the same."""


@dataclass(frozen=True)
class Plateaus:
    """Segments of one piece of a trace. Positions count from the start of that piece."""

    edges: Ints
    times: Floats
    """The time at each edge; the last is one usual step past the last point."""
    levels: Levels
    fitted: Floats
    baseline: Floats | None
    rise_time: float
    hidden: int = 0
    """How many steps `min_step` and `min_dwell` removed."""


def plateaus_of(
    trace: Trace, piece: slice, solution: Solution, min_step: float | None, min_dwell: float | None
) -> Plateaus:
    values, levels = trace.values[piece], solution.levels
    time = np.append(trace.time[piece], trace.time[piece][-1] + trace.time_step)
    edges = edges_of(solution.breaks, values.size)
    chain = _Chain(edges, levels, np.add.reduceat(~np.isnan(values), edges[:-1], dtype=np.int64))
    if not chain.points.all():
        chain.absorb_while(lambda item: -1.0 if chain.points[item] == 0 else 0.0, 0.0)
    if solution.rise_time:
        chain.absorb_while(chain.transit, solution.rise_time)
    unfiltered = int(chain.alive.sum())
    if min_dwell:
        # A dwell of exactly the minimum stays, whatever the rounding of the times.
        chain.absorb_while(lambda item: chain.dwell(item, time), min_dwell * (1 - 1e-9))
    if min_step:
        chain.merge_while(chain.jump, min_step)

    kept = np.flatnonzero(chain.alive)
    edges = np.append(chain.start[kept], values.size)
    if (seen := np.flatnonzero(~np.isnan(values))).size < values.size:
        # Every place in a gap is as good as any other: report the first point seen after it.
        edges[1:-1] = seen[np.searchsorted(seen, edges[1:-1])]
    levels = chain.levels.take(kept)
    if not seen.size:
        # All that an empty chromosome has is the prior, which must not pass for a measurement.
        levels.mean[:] = levels.sd[:] = np.nan
    fitted, baseline = np.repeat(levels.mean, np.diff(edges)), solution.baseline
    if baseline is not None:
        fitted += baseline
    hidden = unfiltered - kept.size
    return Plateaus(edges, time[edges], levels, fitted, baseline, solution.rise_time, hidden)


class _Chain:
    """Segments as a linked list, from which the weakest are removed one at a time."""

    def __init__(self, edges: Ints, levels: Levels, points: Ints) -> None:
        self.levels = levels.take(np.arange(points.size))
        self.start, self.stop, self.points = edges[:-1].copy(), edges[1:].copy(), points
        self.alive = np.ones(points.size, bool)
        self.before, self.after = np.arange(points.size) - 1, np.arange(points.size) + 1
        self.after[-1] = -1

    def dwell(self, item: int, time: Floats) -> float:
        return float(time[self.stop[item]] - time[self.start[item]])

    def transit(self, item: int) -> float:
        """Its length, if its level lies between those of its neighbours."""
        before, after, mean = self.before[item], self.after[item], self.levels.mean
        if before < 0 or after < 0 or (mean[before] < mean[item]) != (mean[item] < mean[after]):
            return math.inf
        return float(self.stop[item] - self.start[item])

    def jump(self, item: int) -> float:
        """The size of the step into `item`."""
        before = self.before[item]
        return math.inf if before < 0 else abs(self.levels.mean[item] - self.levels.mean[before])

    def significance(self, item: int) -> float:
        error = math.hypot(self.levels.sd[self.before[item]], self.levels.sd[item])
        return self.jump(item) / error if error else math.inf

    def merge_while(self, strength: Callable[[int], float], limit: float) -> None:
        """Remove the weakest step as long as it is under `limit`."""
        self._weakest_first(strength, limit, self._merge)

    def absorb_while(self, strength: Callable[[int], float], limit: float) -> None:
        """Give the weakest segment to a neighbour as long as it is under `limit`."""
        self._weakest_first(strength, limit, self._absorb)

    def _weakest_first(
        self, strength: Callable[[int], float], limit: float, remove: Callable[[int], int]
    ) -> None:
        rated = ((strength(item), item) for item in np.flatnonzero(self.alive).tolist())
        heap = [entry for entry in rated if entry[0] < limit]
        heapq.heapify(heap)
        while heap:
            rating, item = heapq.heappop(heap)
            if not self.alive[item] or rating != strength(item):
                continue
            if self.before[item] < 0 and self.after[item] < 0:
                break
            survivor = remove(item)
            for changed in (int(self.before[survivor]), survivor, int(self.after[survivor])):
                if changed >= 0 and strength(changed) < limit:
                    heapq.heappush(heap, (strength(changed), changed))

    def _absorb(self, item: int) -> int:
        """The neighbour at the nearer level takes over, unswayed by the points it gains."""
        before, after = int(self.before[item]), int(self.after[item])
        heir = after if after >= 0 and self.jump(after) < self.jump(item) else before
        self._unlink(item, heir)
        if before >= 0 and after >= 0 and self.significance(after) < _DISTINCT:
            return self._merge(after)
        return heir

    def _merge(self, item: int) -> int:
        """Join `item` and the segment before it; the longer lends its label."""
        pair = [int(self.before[item]), item]
        points = np.maximum(self.points[pair], 1)
        shares = points / points.sum()
        heir, other = pair if shares[0] >= shares[1] else pair[::-1]
        mean, sd = self.levels.mean, self.levels.sd
        if mean[heir] != mean[other]:
            mean[heir], sd[heir] = shares @ mean[pair], math.hypot(*(shares * sd[pair]))
        label, chance = self.levels.label, self.levels.label_probability
        if label is not None and chance is not None and label[heir] != label[other]:
            chance[heir] *= shares.max()  # The other points are not in that state.
        self._unlink(other, heir)
        return heir

    def _unlink(self, item: int, heir: int) -> None:
        self.start[heir] = min(self.start[heir], self.start[item])
        self.stop[heir] = max(self.stop[heir], self.stop[item])
        self.points[heir] += self.points[item]
        self.alive[item] = False
        before, after = self.before[item], self.after[item]
        if before >= 0:
            self.after[before] = after
        if after >= 0:
            self.before[after] = before
