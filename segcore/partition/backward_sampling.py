"""Backward sampling of segmentations (Fearnhead 2006), for all draws in one pass.

Each draw waits at the start of its current segment until the backward pass reaches it.
"""

import math
from typing import NamedTuple

import numpy as np

from segcore.inference.draws import Positions
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner
from segcore.numerics.vectors import filled, span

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
def any_waiting(queues: SampleQueues, origin: int, last: int) -> bool:
    """Whether there is a draw at an end of the block."""
    waiting = 0
    for end in range(origin + 1, last + 1):
        waiting += queues.first[np.uint64(end)] != _EMPTY
    return waiting > 0


@inner
def divide(
    queues: SampleQueues, heir: int, removed: int, share: float, random: np.random.Generator
) -> None:
    """Undo a merge: each draw at `heir` moves to `removed` with the chance `share`."""
    draw = queues.first[heir]
    if draw == _EMPTY or share <= 0.0:
        return
    # How many stay before the next one moves is geometric, and most often more than there are.
    log_stay = math.log1p(-share)
    staying = math.log1p(-random.random()) / log_stay
    if not staying < queues.behind.size:
        return
    queues.first[heir] = _EMPTY
    while draw != _EMPTY:
        moves = staying < 1.0
        draw = _move(queues, draw, removed if moves else heir)
        staying = math.log1p(-random.random()) / log_stay if moves else staying - 1.0


@inner
def step_back(
    queues: SampleQueues,
    origin: int,
    last: int,
    starts: Ints,
    count: int,
    shares: Floats,
    events: Positions,
    recorded: int,
    random: np.random.Generator,
) -> int:
    """Send the draws at a block's ends on to `starts`; return how many `events` are now recorded.

    shares[slot, lane] is P(start | end), and is overwritten.
    """
    cumulative = filled(0.0)
    for slot in range(count):
        cumulative += shares[slot, span(0)]
        shares[slot, span(0)] = cumulative
    for end in range(last, origin, -1):
        draw, lane = queues.first[end], np.uint64(end - origin - 1)
        while draw != _EMPTY:
            if end < queues.size:
                events[recorded, 0], events[recorded, 1] = draw, end
                recorded += 1
            target = random.random() * shares[count - 1, lane]
            slot, width = 0, count
            while width > 1:
                half = width >> 1
                slot += half * (shares[np.uint64(slot + half - 1), lane] <= target)
                width -= half
            draw = _move(queues, draw, starts[slot])
    return recorded


@inner
def _move(queues: SampleQueues, draw: int, start: int) -> int:
    """Queue `draw` at `start`; return the draw that was behind it."""
    behind = queues.behind[draw]
    queues.behind[draw], queues.first[start] = queues.first[start], draw
    return behind
