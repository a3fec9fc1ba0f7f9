"""Segmentations drawn from a posterior."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.numerics.arrays import Ints
from segcore.numerics.compiled import kernel

Positions = NDArray[np.int32]


class Draws(NamedTuple):
    """The breaks of draw d, in ascending order, are breaks[offsets[d]:offsets[d + 1]]."""

    offsets: Ints
    breaks: Positions

    @property
    def total(self) -> int:
        return self.offsets.size - 1

    def as_list(self) -> list[Ints]:
        return [self.breaks[start:stop].astype(np.int64) for start, stop in pairwise(self.offsets)]

    def segments(self, size: int) -> tuple[Ints, Ints]:
        """The starts and ends of all segments of all draws."""
        ends = np.insert(self.breaks.astype(np.int64), self.offsets[1:], size)
        return np.append(0, ends[:-1] % size), ends


@kernel
def gather(events: Positions, total: int) -> Draws:
    """Sort rows of (draw, break), in which each draw's breaks descend, into `total` draws."""
    offsets = np.zeros(total + 1, np.int64)
    for event in range(events.shape[0]):
        offsets[events[event, 0] + 1] += 1
    for draw in range(total):
        offsets[draw + 1] += offsets[draw]
    breaks = np.empty(events.shape[0], np.int32)
    free = offsets[1:].copy()
    for event in range(events.shape[0]):
        free[events[event, 0]] -= 1
        breaks[free[events[event, 0]]] = events[event, 1]
    return Draws(offsets, breaks)


@kernel
def with_room(events: Positions, needed: int) -> Positions:
    """`events`, or a longer copy if it has fewer than `needed` rows."""
    if needed <= events.shape[0]:
        return events
    longer = np.empty((2 * needed, 2), np.int32)
    for event in range(events.shape[0]):
        longer[event, 0], longer[event, 1] = events[event, 0], events[event, 1]
    return longer
