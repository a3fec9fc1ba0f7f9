"""Pruning of candidate change points, and the record that lets the backward pass undo it.

Dropping, as in PELT (Killick et al. 2012), stays quadratic inside a long segment, where no start is
ever ruled out. Merging light neighbours leaves a number that grows with the log of its length.

Merging blurs a start that looks light now and proves right later. So a rough pass first finds where
merged candidates carried posterior mass, and the final pass leaves those places finely resolved.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.numerics.compiled import inner, variable
from segcore.numerics.fastmath import exp, is_possible, log
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.scorer import Scorer, log_evidences

DROPPED = -1
_MOST_CANDIDATES = 2048
"""Beyond this many candidates, even heavy ones are merged."""
LIGHT = -5.0
"""A candidate is light when its log share of the total is under this."""
CLOSENESS = 1 / 8
"""Starts this close, as a share of their run length, predict almost alike and may be merged."""
_LEAST_MARGIN = 20.0
"""In log weight: a dropped candidate has at most two billionths of the posterior."""
_MOST_DRIFT = 0.05
"""Two starts stay apart if later points would shift their shares by more than this."""
MOST_AT_STAKE = 0.003
"""Neighbours are not merged across more posterior mass than this."""


class Pruning(NamedTuple):
    drop_below: float
    """Drop a candidate whose log weight is this far from that of the newest start."""
    closeness: float
    """Merge a light one with a neighbour that starts within this fraction of its run length."""
    stakes: Floats
    """Cumulative posterior mass that merging would blur, by position."""


EXACT = Pruning(-math.inf, 0.0, np.empty(0))


class Starts(NamedTuple):
    """One entry for each position."""

    weight: Floats
    """Log weight of all segmentations that break here, plus what merging has added since."""
    best: Floats
    """Log weight of the best of them."""
    expiry: NDArray[np.int32]
    """The end from which an outweighed candidate is no longer needed."""
    previous: Ints
    """Where the last segment of the best one starts."""


class History(NamedTuple):
    """Removals in order; those after block b are offsets[b]:offsets[b + 1]."""

    offsets: Ints
    removed: NDArray[np.int32]
    heir: NDArray[np.int32]
    """The candidate that took the weight, or DROPPED."""
    heir_weight: Floats
    """Its weight before."""
    heir_was_light: Bools


def new_history(size: int, blocks: int) -> History:
    return History(
        np.zeros(blocks + 1, np.int64),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size),
        np.empty(size, bool),
    )


def rough_pruning(model: Model, prior: LengthPrior) -> Pruning:
    """Good enough for the evidence and for learning, and to find what is at stake."""
    restricted = prior.longest < model.size
    if restricted and prior.longest < 3 * prior.shortest:
        # So few segmentations fit that an unlikely start may be the only way to the end.
        return EXACT
    # Neighbours differ in when they reach the longest length, which matters if it is short.
    closeness = 0.0 if restricted and prior.longest < 2000 else CLOSENESS
    return Pruning(-drop_margin(model), closeness, np.zeros(model.size + 1))


def drop_margin(model: Model) -> float:
    """How far behind a candidate must be never to recover.

    It gains on a new start at most what a needless split costs, which a vague prior makes large.
    """
    if model.size < 2:
        return _LEAST_MARGIN
    starts = np.linspace(0, model.size - 2, 32).astype(np.int64)[:, None]
    ends = np.minimum(starts + 8 * 2 ** np.arange(model.size.bit_length()), model.size)
    middles = (starts + ends) // 2
    split = model.log_evidence(starts, middles) + model.log_evidence(middles, ends)
    return max(
        _LEAST_MARGIN, _LEAST_MARGIN / 2 + float(np.max(model.log_evidence(starts, ends) - split))
    )


@inner
def prune(
    scorer: Scorer,
    prior: LengthPrior,
    pruning: Pruning,
    starts: Starts,
    history: History,
    block: int,
    live: Ints,
    count: int,
    ending: Floats,
) -> int:
    """Thin out live[:count], whose last entry is the newest start; return how many are left."""
    now, kept = live[count - 1], 0
    for slot in range(count - 1):
        this = _candidate(starts, live[slot], ending[slot], now)
        if _may_drop(prior, pruning, starts, this, now):
            _record(history, block, this.start, variable(DROPPED), 0.0)
            continue
        reach = pruning.closeness * (now - this.start - prior.shortest)
        if kept and this.start - live[kept - 1] < reach:
            older = _candidate(starts, live[kept - 1], ending[kept - 1], now)
            if count > _MOST_CANDIDATES or _may_merge(
                scorer, prior, pruning, older, this, now, ending[count - 1 : count]
            ):
                heir, removed = (this, older) if this.rank > older.rank else (older, this)
                _merge(starts, history, block, removed, heir)
                live[kept - 1], ending[kept - 1] = heir.start, heir.score
                continue
        live[kept], ending[kept] = this.start, this.score
        kept += 1
    live[kept] = now
    return kept + 1


class _Candidate(NamedTuple):
    start: int
    score: float
    """Of its segment, if that ends now."""
    share: float
    """Log share of all segmentations that break now."""
    rank: float
    """The same, or how far it trails the best path, whichever speaks more for it."""


@inner
def _candidate(starts: Starts, start: int, score: float, now: int) -> _Candidate:
    share = starts.weight[start] + score - starts.weight[now]
    return _Candidate(
        start, score, share, max(share, starts.best[start] + score - starts.best[now])
    )


@inner
def _may_drop(
    prior: LengthPrior, pruning: Pruning, starts: Starts, candidate: _Candidate, now: int
) -> bool:
    start, length = candidate.start, now - candidate.start
    if length >= prior.longest or not is_possible(starts.weight[start]):
        return True
    log_hazard = prior.log_length[length] - prior.log_last[length]
    if length >= prior.shortest and candidate.rank - log_hazard < pruning.drop_below:
        # The newest start cannot take over until it is long enough to end.
        starts.expiry[start] = min(starts.expiry[start], now + prior.shortest - 1)
    return starts.expiry[start] <= now


@inner
def _may_merge(
    scorer: Scorer,
    prior: LengthPrior,
    pruning: Pruning,
    older: _Candidate,
    younger: _Candidate,
    now: int,
    work: Floats,
) -> bool:
    at_stake = pruning.stakes[younger.start + 1] - pruning.stakes[older.start]
    if min(older.rank, younger.rank) > LIGHT or at_stake > MOST_AT_STAKE:
        return False
    if 8 * (younger.start - older.start) < pruning.closeness * (now - younger.start):
        return True
    # Merging freezes how the two divide their weight, so look ahead to see that it stays put.
    ratio, later = younger.share - older.share, min(2 * now - younger.start, scorer.size)
    shift = _log_evidence(scorer, younger.start, later, work)
    shift -= _log_evidence(scorer, older.start, later, work)
    shift -= younger.score - prior.log_length[now - younger.start]
    shift += older.score - prior.log_length[now - older.start]
    if abs(shift) < 4 * _MOST_DRIFT:  # The logistic is nowhere steeper than ¼.
        return True
    return abs(_logistic(ratio + shift) - _logistic(ratio)) < _MOST_DRIFT


@inner
def _log_evidence(scorer: Scorer, start: int, end: int, work: Floats) -> float:
    log_evidences(scorer, start, end, work)
    return work[0]


@inner
def _logistic(log_ratio: float) -> float:
    return 1.0 / (1.0 + exp(min(-log_ratio, 50.0)))


@inner
def _merge(
    starts: Starts, history: History, block: int, removed: _Candidate, heir: _Candidate
) -> None:
    history.heir_was_light[history.offsets[block + 1]] = heir.rank < LIGHT
    _record(history, block, removed.start, heir.start, starts.weight[heir.start])
    ratio = removed.share - heir.share
    starts.weight[heir.start] += max(ratio, 0.0) + log(1.0 + exp(-abs(ratio)))


@inner
def _record(history: History, block: int, removed: int, heir: int, heir_weight: float) -> None:
    event = history.offsets[block + 1]
    history.removed[event], history.heir[event] = removed, heir
    history.heir_weight[event] = heir_weight
    history.offsets[block + 1] = event + 1
