"""How sure each step is, and where else it might lie."""

from typing import NamedTuple

import numpy as np

from segcore.inference.draws import Draws, Positions
from segcore.inference.solution import Posterior
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import lean_kernel

_CREDIBLE = 0.95


class Certainty(NamedTuple):
    probability: Floats
    """That at least one break lies in the step's neighbourhood."""
    low: Ints
    high: Ints
    """Given that one does, the nearest lies from `low` to `high` with 95% probability."""


def neighbourhoods(
    edges: Ints, noise_to_step: Floats, values: Floats, rise_time: float
) -> tuple[Ints, Ints]:
    """The first and last position at which a break still counts as each step.

    Noise σ moves a step of size δ by more than 30 (σ/δ)² observed points about once in a thousand.
    A neighbourhood is that wide, but never reaches nearer to another step.
    """
    breaks = edges[1:-1]
    seen = np.flatnonzero(~np.isnan(values))
    reach = 1 + np.ceil(30 * np.minimum(noise_to_step, 1e4) ** 2 + rise_time).astype(np.int64)
    rank = np.searchsorted(seen, breaks)
    first = seen[np.maximum(rank - reach - 1, 0)] + 1
    last = seen[np.minimum(rank + reach, seen.size - 1)]
    halfway = seen[(rank[:-1] + rank[1:] - 1) // 2]
    first[1:] = np.maximum(first[1:], halfway + 1)
    last[:-1] = np.minimum(last[:-1], halfway)
    return first, last


def certainty(posterior: Posterior, breaks: Ints, first: Ints, last: Ints) -> Certainty:
    size = posterior.curve.size
    tally, found, low, high = np.zeros(size), np.zeros(breaks.size), first.copy(), last.copy()
    _tally_nearest(posterior.draws, breaks, first, last, np.full(size, -1, np.int32), tally)
    _shortest_intervals(tally, breaks, first, last, found, low, high)
    # The exact break probabilities bound the share of draws on both sides.
    total = np.append(0.0, np.cumsum(posterior.break_probability))
    probability = np.minimum(found / posterior.draws.total, total[last + 1] - total[first])
    return Certainty(np.maximum(probability, posterior.break_probability[breaks]), low, high)


@lean_kernel
def _tally_nearest(
    draws: Draws, breaks: Ints, first: Ints, last: Ints, owner: Positions, tally: Floats
) -> None:
    """How many draws have, at each position, their nearest break to the step it belongs to."""
    for step in range(breaks.size):
        for position in range(first[step], last[step] + 1):
            owner[position] = step
    for draw in range(draws.offsets.size - 1):
        current, nearest = -1, 0
        for event in range(draws.offsets[draw], draws.offsets[draw + 1]):
            position = draws.breaks[event]
            step = owner[position]
            if step < 0:
                continue
            if step == current:
                if abs(position - breaks[step]) >= abs(nearest - breaks[step]):
                    continue
                tally[nearest] -= 1
            current, nearest = step, position
            tally[nearest] += 1


@lean_kernel
def _shortest_intervals(
    tally: Floats, breaks: Ints, first: Ints, last: Ints, found: Floats, low: Ints, high: Ints
) -> None:
    """Around each break, the narrowest range that holds about the credible share of its tally."""
    for step in range(breaks.size):
        for position in range(first[step], last[step] + 1):
            found[step] += tally[position]
        needed = max(_CREDIBLE * found[step], 1.0)
        inside, fullest, right = 0.0, 0.0, first[step] - 1
        for left in range(first[step], breaks[step] + 1):
            while right < last[step] and (inside < needed or right < breaks[step]):
                right += 1
                inside += tally[right]
            narrower = (high[step] - low[step]) - (right - left)
            if inside >= needed and (narrower > 0 or (narrower == 0 and inside > fullest)):
                low[step], high[step], fullest = left, right, inside
            inside -= tally[left]
        # Positions are discrete, so giving up an end point may come nearer to the stated share.
        at_low = tally[low[step]] if low[step] < breaks[step] else np.inf
        at_high = tally[high[step]] if high[step] > breaks[step] else np.inf
        if min(at_low, at_high) < 2 * (fullest - needed):
            low[step] += at_low <= at_high
            high[step] -= at_high < at_low
