"""The scores of the segments between chosen break sites."""

from typing import NamedTuple

import numpy as np

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import kernel
from segcore.numerics.fastmath import IMPOSSIBLE
from segcore.partition.length_prior import Limits
from segcore.partition.models.base import Model
from segcore.partition.models.grid import Grid

MOST_SEGMENTS = 60_000_000
_BATCH = 48


class Table(NamedTuple):
    """The segment from site i to site j, first[j] ≤ i < j, is column offsets[j] + i − first[j]."""

    sites: Ints
    """Positions, from 0 to the size of the trace."""
    first: Ints
    offsets: Ints
    scores: Floats
    """Rows of log evidence, E[level] and E[level²]."""


def score(model: Model | Grid, starts: Ints, ends: Ints) -> Floats:
    if isinstance(model, Grid):
        return model.score(starts, ends)
    return np.array([model.log_evidence(starts, ends), *model.moments(starts, ends)])


def tabulate(
    model: Model | Grid, allowed: Limits, sites: Ints, log_odds: float = 0.0, margin: float = np.inf
) -> Table:
    """Score segments in order of their end.

    The oldest starts are left out once they trail the best path, with `log_odds` for each break,
    by more than `margin`.
    """
    first = np.zeros(sites.size, np.int64)
    best = np.zeros(sites.size)
    batches, oldest, total = [], 0, 0
    for low in range(1, sites.size, _BATCH):
        ends = np.arange(low, min(low + _BATCH, sites.size))
        oldest = max(oldest, int(np.searchsorted(sites, sites[low] - allowed.longest)))
        first[ends] = oldest = min(oldest, low - 1)
        starts = np.concatenate([np.arange(oldest, end) for end in ends])
        begin, stop = sites[starts], np.repeat(sites[ends], ends - oldest)
        total += starts.size
        if total > MOST_SEGMENTS:
            raise InputError(
                f"{allowed.size:,} points are too many for these settings; "
                "crop the trace, or use auto."
            )
        scores = score(model, begin, stop)
        lengths = stop - begin
        scores[0, (lengths < allowed.shortest) | (lengths > allowed.longest)] = IMPOSSIBLE
        batches.append(scores)
        if np.isfinite(margin):
            recent = int(np.searchsorted(sites, sites[ends[-1]] - allowed.shortest))
            oldest = _oldest_needed(scores[0], best, oldest, ends, recent, log_odds, margin)
    widths = np.arange(sites.size) - first
    return Table(sites, first, np.cumsum(widths) - widths, np.concatenate(batches, axis=1))


@kernel
def _oldest_needed(
    evidence: Floats,
    best: Floats,
    oldest: int,
    ends: Ints,
    recent: int,
    log_odds: float,
    margin: float,
) -> int:
    """Extend `best` to `ends`, and find the first start that is still within the margin."""
    column = 0
    for end in ends:
        best[end] = IMPOSSIBLE
        for start in range(oldest, end):
            best[end] = max(best[end], best[start] + evidence[column] + log_odds)
            column += 1
    last, start = ends[-1], oldest
    while (
        start < recent - 1 and best[start] + evidence[column - last + start] < best[last] - margin
    ):
        start += 1
    return start
