"""Backward sampling of segmentations (Fearnhead 2006), for all draws in one pass.

Each draw waits at the start of its current segment until the backward pass reaches it.
"""

from typing import NamedTuple

import numpy as np

from segcore.inference.draws import Positions
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner

_EMPTY = -1


class SampleQueues(NamedTuple):
    """One queue of draws for each position, as linked lists."""

    size: int
    first: Positions
    """[position] is the draw at the head of its queue."""
    behind: Positions
    """[draw] is the next in the same queue."""


def queues_at_end(size: int, draws: int) -> SampleQueues:
    first = np.full(size + 1, _EMPTY, np.int32)
    first[size] = draws - 1
    return SampleQueues(size, first, np.arange(-1, draws - 1, dtype=np.int32))


@inner
def divide(
    queues: SampleQueues, heir: int, removed: int, share: float, random: np.random.Generator
) -> None:
    """Undo a merge: each draw at `heir` moves to `removed` with the chance `share`."""
    draw, queues.first[heir] = queues.first[heir], _EMPTY
    while draw != _EMPTY:
        draw = _move(queues, draw, removed if random.random() < share else heir)


@inner
def step_back(
    queues: SampleQueues,
    end: int,
    starts: Ints,
    shares: Floats,
    cumulative: Floats,
    events: Positions,
    recorded: int,
    random: np.random.Generator,
) -> int:
    """Send every draw at `end` on to one of `starts`; return how many `events` are now recorded."""
    draw, total = queues.first[end], 0.0
    if draw == _EMPTY:
        return recorded
    for slot in range(shares.size):
        total += shares[slot]
        cumulative[slot] = total
    while draw != _EMPTY:
        if end < queues.size:
            events[recorded, 0], events[recorded, 1] = draw, end
            recorded += 1
        target = random.random() * total
        slot, span = 0, shares.size
        while span > 1:
            half = span // 2
            slot += half * (cumulative[np.uint64(slot + half - 1)] <= target)
            span -= half
        draw = _move(queues, draw, starts[slot])
    return recorded


@inner
def _move(queues: SampleQueues, draw: int, start: int) -> int:
    """Queue `draw` at `start`; return the draw that was behind it."""
    behind = queues.behind[draw]
    queues.behind[draw], queues.first[start] = queues.first[start], draw
    return behind
