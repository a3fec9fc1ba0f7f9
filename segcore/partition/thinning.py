"""The compiled half of `pruning`: which candidates are dropped or merged after a block of ends."""

from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, variable
from segcore.numerics.fastmath import is_possible
from segcore.numerics.logistic import logistic, softplus
from segcore.numerics.vectors import LANES
from segcore.partition.length_prior import LengthPrior
from segcore.partition.pruning import DROPPED, LIGHT, MOST_AT_STAKE, History, Pruning, Starts
from segcore.partition.scorer import Scorer, log_evidences

_FEW_CANDIDATES = 1024
_MOST_CANDIDATES = 4096
"""Beyond this many candidates, even heavy ones are merged."""
_MOST_DRIFT = 0.05
"""Two starts stay apart if later points would shift their shares by more than this."""
_LEAST_AHEAD = 16


class Live(NamedTuple):
    """The candidates in ascending order."""

    start: Ints
    score: Floats
    """Of its segment, if that ends now."""
    ahead: Floats
    """Work space."""


@inner
def drop(
    prior: LengthPrior,
    pruning: Pruning,
    starts: Starts,
    history: History,
    block: int,
    live: Live,
    count: int,
) -> int:
    """Remove the candidates that cannot recover; return how many are left."""
    now, kept = (block + 1) * LANES, 0
    for slot in range(count):
        start, score = live.start[slot], live.score[slot]
        length = now - start
        log_hazard = prior.log_length[length] - prior.log_last[length]
        rank = _candidate(starts, start, score, now, 0.0).rank
        is_outweighed = rank - log_hazard < pruning.drop_below and length >= prior.shortest
        # The newest start cannot take over until it is long enough to end.
        if is_outweighed and now + prior.shortest <= starts.expiry[start]:
            starts.expiry[start] = now + prior.shortest - 1
        is_over = starts.expiry[start] <= now or length >= prior.longest
        if is_over or not is_possible(starts.weight[start]):
            _record(history, block, start, variable(DROPPED), 0.0)
        else:
            live.start[kept], live.score[kept] = start, score
            kept += 1
    return kept


@inner
def merge(
    scorer: Scorer,
    prior: LengthPrior,
    pruning: Pruning,
    starts: Starts,
    history: History,
    block: int,
    live: Live,
    count: int,
) -> int:
    """Merge light neighbours; return how many candidates are left."""
    if count == 0 or pruning.closeness == 0:
        return count
    now, kept, first = (block + 1) * LANES, 0, 1
    most = pruning.most_at_stake if count <= _FEW_CANDIDATES else MOST_AT_STAKE
    while first < count:
        # Run lengths within an octave look equally far ahead, so one call serves them all. That
        # distance must not depend on the other candidates, or the passes would merge differently.
        octave, last = _LEAST_AHEAD, first + 1
        while 2 * octave <= now - live.start[first]:
            octave *= 2
        while last < count and (now - live.start[last] >= octave or octave == _LEAST_AHEAD):
            last += 1
        start, score = live.start[kept], live.score[kept]
        live.start[first - 1] = start
        later = now + octave if now + octave < scorer.size else scorer.size
        log_evidences(scorer, live.start, first - 1, last, later, live.ahead)
        gain = live.ahead[first - 1] - score + prior.log_length[now - start]
        older = _candidate(starts, start, score, now, gain)
        for slot in range(first, last):
            start, score = live.start[slot], live.score[slot]
            gain = live.ahead[slot] - score + prior.log_length[now - start]
            this = _candidate(starts, start, score, now, gain)
            is_close = start - older.start < pruning.closeness * (now - start - prior.shortest)
            if is_close and (
                count > _MOST_CANDIDATES or _may_merge(pruning, most, older, this, now)
            ):
                older = _merged(starts, history, block, older, this)
            else:
                older = this
                kept += 1
            live.start[kept], live.score[kept] = older.start, older.score
        first = last
    return kept + 1


class _Candidate(NamedTuple):
    start: int
    score: float
    share: float
    """Log share of all segmentations that break now."""
    rank: float
    """The same, or how far it trails the best path, whichever speaks more for it."""
    gain: float
    """What the points ahead add to its log evidence."""


@inner
def _candidate(starts: Starts, start: int, score: float, now: int, gain: float) -> _Candidate:
    # Unsigned indices spare the test for negative ones.
    first, last = np.uint64(start), np.uint64(now)
    share = starts.weight[first] + score - starts.weight[last]
    trailing = starts.best[first] + score - starts.best[last]
    return _Candidate(start, score, share, share if share > trailing else trailing, gain)


@inner
def _may_merge(
    pruning: Pruning, most: float, older: _Candidate, younger: _Candidate, now: int
) -> bool:
    at_stake = pruning.stakes[younger.start + 1] - pruning.stakes[older.start]
    if (older.rank > LIGHT) & (younger.rank > LIGHT) | (at_stake > most):
        return False
    is_very_close = 8 * (younger.start - older.start) < pruning.closeness * (now - younger.start)
    # Merging freezes how the two divide their weight, so look ahead to see that it stays put.
    ratio = younger.share - older.share
    drift = logistic(ratio + younger.gain - older.gain) - logistic(ratio)
    return is_very_close | (abs(drift) < _MOST_DRIFT)


@inner
def _merged(
    starts: Starts, history: History, block: int, older: _Candidate, younger: _Candidate
) -> _Candidate:
    """The one of higher rank, with the weight of both."""
    heir, removed = (younger, older) if younger.rank > older.rank else (older, younger)
    history.heir_was_light[history.offsets[block + 1]] = heir.rank < LIGHT
    _record(history, block, removed.start, heir.start, starts.weight[heir.start])
    added = softplus(removed.share - heir.share)
    starts.weight[heir.start] += added
    share = heir.share + added
    rank = share if share > heir.rank else heir.rank
    return _Candidate(heir.start, heir.score, share, rank, heir.gain)


@inner
def _record(history: History, block: int, removed: int, heir: int, heir_weight: float) -> None:
    event = history.offsets[block + 1]
    history.removed[event], history.heir[event] = removed, heir
    history.heir_weight[event] = heir_weight
    history.offsets[block + 1] = event + 1
