"""Draws in the making. Each waits at the start of its current segment, then steps further back."""

from typing import NamedTuple

import numpy as np

from segcore.inference.draws import Positions
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner

_NOBODY = -1


class Walkers(NamedTuple):
    """One queue of draws for each position, as linked lists."""

    size: int
    first: Positions
    """[position] is the draw at the head of its queue."""
    behind: Positions
    """[draw] is the next in the same queue."""


def walkers_at_end(size: int, draws: int) -> Walkers:
    first = np.full(size + 1, _NOBODY, np.int32)
    first[size] = draws - 1
    return Walkers(size, first, np.arange(-1, draws - 1, dtype=np.int32))


@inner
def divide(
    walkers: Walkers, heir: int, removed: int, share: float, generator: np.random.Generator
) -> None:
    """Undo a merge: each draw at `heir` moves to `removed` with the chance `share`."""
    draw, walkers.first[heir] = walkers.first[heir], _NOBODY
    while draw != _NOBODY:
        draw = _move(walkers, draw, removed if generator.random() < share else heir)


@inner
def step_back(
    walkers: Walkers,
    end: int,
    starts: Ints,
    shares: Floats,
    cumulative: Floats,
    events: Positions,
    recorded: int,
    generator: np.random.Generator,
) -> int:
    """Send every draw at `end` on to one of `starts`; return how many `events` are now recorded."""
    draw, total = walkers.first[end], 0.0
    if draw == _NOBODY:
        return recorded
    for slot in range(shares.size):
        total += shares[slot]
        cumulative[slot] = total
    while draw != _NOBODY:
        if end < walkers.size:
            events[recorded, 0], events[recorded, 1] = draw, end
            recorded += 1
        target = generator.random() * total
        slot, span = 0, shares.size
        while span > 1:
            half = span // 2
            slot += half * (cumulative[np.uint64(slot + half - 1)] <= target)
            span -= half
        draw = _move(walkers, draw, starts[slot])
    return recorded


@inner
def _move(walkers: Walkers, draw: int, start: int) -> int:
    """Queue `draw` at `start`; return the draw that was behind it."""
    behind = walkers.behind[draw]
    walkers.behind[draw], walkers.first[start] = walkers.first[start], draw
    return behind
