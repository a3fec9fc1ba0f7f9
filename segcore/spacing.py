"""The prior on where breaks fall."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, log_expit

from segcore.arrays import Floats, Ints
from segcore.compiled import kernel
from segcore.errors import InputError
from segcore.fastmath import IMPOSSIBLE

_PADDING = 64


class Spacing(NamedTuple):
    """Independent segment lengths. Tables are indexed by length and run past the trace's."""

    log_length: Floats
    """log P(length) of a segment that a break ends."""
    log_last: Floats
    """The same for the last segment, which the trace cuts short: log P(at least this length)."""
    shortest: int
    longest: int
    log_total: float
    """The log of the prior's sum over all segmentations; 0 unless lengths are restricted."""


@dataclass(frozen=True)
class Limits:
    """Which segmentations of a trace of `size` points are allowed."""

    size: int
    shortest: int
    longest: int
    fewest: int
    most: int

    @property
    def restricts_count(self) -> bool:
        return self.fewest > -(-self.size // self.longest) or self.most < self.size // self.shortest


def limits(
    size: int,
    *,
    min_length: int = 1,
    max_length: int | None = None,
    max_segments: int | None = None,
    segments: int | None = None,
) -> Limits:
    """The users' restrictions, or an InputError if no segmentation meets them all."""
    if min_length > size:
        raise InputError(f"min_length is {min_length} but there are only {size} points; lower it.")
    if max_length is not None and max_length < min_length:
        raise InputError(f"max_length ({max_length}) is below min_length ({min_length}); raise it.")
    longest = min(max_length or size, size)
    fewest, most = -(-size // longest), size // min_length
    lengths = f"segments of {min_length} to {longest} points"
    if fewest > most:
        raise InputError(f"{size} points cannot be cut into {lengths}; widen that range.")
    if segments is not None:
        if not fewest <= segments <= most:
            raise InputError(
                f"{size} points cannot be cut into {segments} {lengths}; "
                f"choose segments from {fewest} to {most}."
            )
        fewest = most = segments
    if max_segments is not None and max_segments < fewest:
        raise InputError(
            f"max_segments is {max_segments} but the other settings need at least {fewest} "
            "segments; raise it."
        )
    return Limits(size, min_length, longest, fewest, min(most, max_segments or most))


def log_odds_of(mean_length: float) -> float:
    """The log odds of a break at any one gap."""
    return -math.log(mean_length - 1)


def geometric(allowed: Limits, log_odds: float) -> Spacing:
    """The same chance of a break at every gap, restricted to the allowed lengths."""
    log_stay = float(log_expit(-log_odds))
    log_last = np.arange(-1.0, allowed.size + _PADDING) * log_stay
    log_last[: allowed.shortest] = log_last[allowed.longest + 1 :] = IMPOSSIBLE
    log_total = 0.0
    if allowed.shortest > 1 or allowed.longest < allowed.size:
        log_total = _log_sum_of_odds(allowed.size, allowed.shortest, allowed.longest, log_odds)
        log_total += (allowed.size - 1) * log_stay
    log_length = log_last + float(log_expit(log_odds))
    return Spacing(log_length, log_last, allowed.shortest, allowed.longest, log_total)


def log_segmentations(allowed: Limits, segments: Ints) -> Floats:
    """The log of the number of ways to cut the trace into each number of allowed segments."""
    size, shortest, longest = allowed.size, allowed.shortest, allowed.longest
    if longest == size:
        free = size - segments * (shortest - 1)
        return gammaln(free) - gammaln(segments) - gammaln(free - segments + 1)
    ways = np.full(size + 1, -np.inf)
    ways[0] = 0.0
    by_count = [-np.inf]
    for _ in range(segments.max()):
        before, ways = ways, np.full(size + 1, -np.inf)
        _add_segment(before, ways, shortest, longest, 0.0)
        by_count.append(ways[size])
    return np.array(by_count)[segments]


def _log_sum_of_odds(size: int, shortest: int, longest: int, log_odds: float) -> float:
    ways = np.full(size + 1, -np.inf)
    ways[0] = -log_odds
    _add_segment(ways, ways, shortest, longest, log_odds)
    return float(ways[size])


@kernel
def _add_segment(before: Floats, after: Floats, shortest: int, longest: int, gain: float) -> None:
    """after[end] = gain + log Σ exp(before[end − length]) over the allowed lengths.

    The window is the tail of one stretch plus the head of the next, so nothing is subtracted.
    """
    width = longest - shortest + 1
    tails = np.full(width + 1, -np.inf)
    head = -np.inf
    for newest in range(before.size - shortest):
        slot = newest % width
        if slot == 0 and newest > 0:
            for back in range(width - 1, -1, -1):
                tails[back] = np.logaddexp(tails[back + 1], before[newest - width + back])
            head = -np.inf
        head = np.logaddexp(head, before[newest])
        after[newest + shortest] = gain + np.logaddexp(head, tails[slot + 1])
