"""Priors on segment lengths, under which the change points are a renewal process."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaln, log_expit

from segcore.errors import InputError
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import kernel
from segcore.numerics.fastmath import IMPOSSIBLE

_PADDING = 64


class LengthPrior(NamedTuple):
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


def geometric(allowed: Limits, log_odds: float) -> LengthPrior:
    """The same chance of a break at every gap, restricted to the allowed lengths."""
    log_stay = float(log_expit(-log_odds))
    log_last = np.arange(-1.0, allowed.size + _PADDING) * log_stay
    log_last[: allowed.shortest] = log_last[allowed.longest + 1 :] = IMPOSSIBLE
    log_total = 0.0
    if allowed.shortest > 1 or allowed.longest < allowed.size:
        log_total = _log_sum_of_odds(allowed.size, allowed.shortest, allowed.longest, log_odds)
        log_total += (allowed.size - 1) * log_stay
    log_length = log_last + float(log_expit(log_odds))
    return LengthPrior(log_length, log_last, allowed.shortest, allowed.longest, log_total)


def negative_binomial(size: int, shortest: int, shape: float, mean_length: float) -> LengthPrior:
    """Lengths are u + NegBin(d, ρ), of mean u + d(1 − ρ)/ρ (Caron, Doucet & Gottardo 2012, 4.2).

    The last segment is cut short by the end of the trace, so it may have fewer than u points.
    """
    rho = _success_chance(shortest, shape, mean_length)
    shortest = min(shortest, size + 1)
    beyond = size + _PADDING + 1 - shortest
    log_mass = _log_negative_binomial(np.arange(beyond + 1), shape, rho)
    if (tail := betainc(beyond, shape, 1 - rho)) > 1e-280:
        log_mass[-1] = math.log(tail)
    else:  # So far out, the terms fall geometrically.
        log_mass[-1] -= math.log1p(-(1 - rho) * (beyond + shape) / (beyond + 1))
    log_length = np.append(np.full(shortest, IMPOSSIBLE), log_mass[:-1])
    log_last = np.append(np.zeros(shortest), np.logaddexp.accumulate(log_mass[::-1])[:0:-1])
    return LengthPrior(log_length, log_last, shortest, max(size, shortest), 0.0)


def restricted_negative_binomial(allowed: Limits, shape: float, mean_length: float) -> LengthPrior:
    """The same, given that the last segment is long enough too."""
    size, shortest = allowed.size, allowed.shortest
    if allowed.restricts_count or allowed.longest < size:
        raise InputError(
            "length_shape cannot be combined with max_length, max_segments or segments; "
            "leave out one or the other."
        )
    prior = negative_binomial(size, shortest, shape, mean_length)
    prior.log_last[:shortest] = IMPOSSIBLE
    # At most one break can fall too near the end, and the sum of k lengths is negative binomial.
    segments = np.arange(1, size // shortest + 1)[:, None]
    extra = size - np.arange(1, shortest) - segments * shortest
    rho = _success_chance(shortest, shape, mean_length)
    too_near = np.exp(_log_negative_binomial(np.maximum(extra, 0), segments * shape, rho))
    return prior._replace(log_total=math.log(max(1 - too_near[extra >= 0].sum(), 1e-15)))


def require_room(shortest: int, mean_length: float) -> None:
    if mean_length <= shortest:
        raise InputError(
            f"mean_length ({mean_length:g}) must be above min_length ({shortest}); raise it."
        )


def _success_chance(shortest: int, shape: float, mean_length: float) -> float:
    require_room(shortest, mean_length)
    return min(shape / (shape + mean_length - shortest), 1 - 1e-15)


def _log_negative_binomial(count: Ints, shape: float | np.ndarray, rho: float) -> Floats:
    ways = gammaln(count + shape) - gammaln(shape) - gammaln(count + 1)
    return ways + shape * math.log(rho) + count * math.log1p(-rho)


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
