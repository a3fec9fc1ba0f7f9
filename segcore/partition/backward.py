"""The backward half of forward-backward: posterior mass flows from each end to its starts.

It replays the forward pass's candidates in reverse, so mass is conserved however they were pruned.
Backward sampling of segmentations travels the same way, one random branch at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from segcore.inference.draws import Draws, Positions, gather, with_room
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel, reduction, variable
from segcore.numerics.fastmath import exp
from segcore.partition.backward_sampling import SampleQueues, divide, queues_at_end, step_back
from segcore.partition.forward import Filtered
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import LANES, Model
from segcore.partition.pruning import DROPPED, MOST_AT_STAKE, History
from segcore.partition.rows import padded, score_row
from segcore.partition.scorer import Scorer, level_moments, scorer_of

_NEGLIGIBLE = 1e-18
"""Posterior mass below the rounding error of the curve."""


class Smoothed(NamedTuple):
    break_probability: Floats
    changes: Floats
    """[t] is how the mass, and mass × each moment, of the segments covering t differ from t − 1."""
    draws: Draws
    blurred: Floats
    """The posterior mass per position that passed through merges nearby."""


class _Flow(NamedTuple):
    weight: Floats
    mass: Floats
    changes: Floats
    blurred: Floats
    queues: SampleQueues
    row: Floats
    """This and the next two are work space for one block of ends."""
    terms: Floats
    ended: Floats


def run_backward(
    model: Model,
    prior: LengthPrior,
    filtered: Filtered,
    draws: int,
    random: np.random.Generator,
    *,
    curve: bool = True,
) -> Smoothed:
    width = 3 if curve else 0
    size = filtered.starts.weight.size
    flow = _Flow(
        weight=filtered.starts.weight.copy(),
        mass=np.zeros(size),
        changes=np.zeros((size, width)),
        blurred=np.zeros(model.size + 1),
        queues=queues_at_end(model.size, draws),
        row=np.empty(LANES),
        terms=np.empty((2, LANES)),
        ended=np.empty((width, 2 * LANES)),
    )
    flow.mass[model.size] = 1.0
    events = _backward(scorer_of(model), prior, filtered, flow, random)
    probability = np.minimum(flow.mass[: model.size], 1.0)
    probability[0] = 0.0
    return Smoothed(probability, flow.changes[: model.size], gather(events, draws), flow.blurred)


@kernel
def _backward(
    scorer: Scorer, prior: LengthPrior, filtered: Filtered, flow: _Flow, random: np.random.Generator
) -> Positions:
    history, survivors = filtered.history, filtered.survivors
    lanes = flow.row.size
    live = np.empty(scorer.size + lanes, np.int64)
    count = survivors.size
    for slot in range(count):
        live[slot] = survivors[slot]
    shares = np.empty((8 * lanes, 2 * lanes))
    cumulative = np.empty(scorer.size + lanes)
    events, recorded = np.empty((1024, 2), np.int32), variable(0)
    for block in range(history.offsets.size - 2, -1, -1):
        origin = block * lanes
        count = _undo_pruning(history, block, flow, live, count, random)
        last = min(origin + lanes, scorer.size)
        count = _reorder(live, count, origin, last)
        if count > shares.shape[0]:
            shares = np.empty((2 * count, 2 * lanes))
        _propagate(scorer, prior, flow, origin, live[:count], shares)
        events = with_room(events, recorded + lanes * flow.queues.behind.size)
        for end in range(last, origin, -1):
            column = shares[: count - (last - end), end - origin - 1]
            recorded = step_back(
                flow.queues, end, live, column, cumulative, events, recorded, random
            )
        count -= last - origin - 1
    return events[:recorded]


@inner
def _undo_pruning(
    history: History, block: int, flow: _Flow, live: Ints, count: int, random: np.random.Generator
) -> int:
    """Undo the pruning that followed `block`, splitting what each heir has gathered."""
    for event in range(history.offsets[block + 1] - 1, history.offsets[block] - 1, -1):
        removed, heir = history.removed[event], history.heir[event]
        live[count] = removed
        count += 1
        if heir == DROPPED:
            continue
        share = -math.expm1(history.heir_weight[event] - flow.weight[heir])
        # Between two light starts the recorded share was only a guess at how the mass divides.
        # So it was between close ones: a few odd points weigh more as the noise becomes known.
        guessed = history.heir_was_light[event] or (abs(removed - heir) <= 4 and share > 1e-9)
        at_stake = flow.mass[heir] * (1.0 if guessed else share)
        if at_stake > MOST_AT_STAKE / 8:
            _note_merged_mass(flow.blurred, min(removed, heir), max(removed, heir), at_stake)
        flow.weight[heir] = history.heir_weight[event]
        flow.mass[removed] = share * flow.mass[heir]
        flow.mass[heir] -= flow.mass[removed]
        for moment in range(flow.changes.shape[1]):
            flow.changes[removed, moment] = share * flow.changes[heir, moment]
            flow.changes[heir, moment] -= flow.changes[removed, moment]
        divide(flow.queues, heir, removed, share, random)
    return count


@inner
def _note_merged_mass(blurred: Floats, older: int, younger: int, mass: float) -> None:
    """The mass may belong to any start that either neighbour stood for."""
    gap = younger - older
    for position in range(max(older - gap, 0), min(younger + gap + 1, blurred.size)):
        blurred[position] = max(blurred[position], mass / gap)


@inner
def _reorder(live: Ints, count: int, origin: int, last: int) -> int:
    """Keep the candidates up to `origin`, followed by every start inside the block."""
    kept = 0
    for slot in range(count):
        if live[slot] <= origin:
            live[kept] = live[slot]
            kept += 1
    for start in range(origin + 1, last):
        live[kept] = start
        kept += 1
    return kept


@inner
def _propagate(
    scorer: Scorer, prior: LengthPrior, flow: _Flow, origin: int, live: Ints, shares: Floats
) -> None:
    """Pass the mass at the block's ends to the starts; shares[slot, lane] = P(start | end)."""
    lanes, width = flow.row.size, flow.changes.shape[1]
    for moment in range(width):
        for lane in range(2 * lanes):
            flow.ended[moment, lane] = 0.0
    # Latest first, because a start inside the block is also an end for those before it.
    for slot in range(live.size - 1, -1, -1):
        start = live[slot]
        skipped = max(start - origin, 0)
        first_end, row = origin + 1 + skipped, flow.row[: padded(lanes - skipped)]
        score_row(scorer, prior, start, first_end, row)
        weight, at_end, mass = flow.weight[start], flow.weight[first_end:], flow.mass[first_end:]
        share = shares[slot, skipped:]
        for lane in range(row.size):
            log_share = weight + row[lane] - at_end[lane]
            share[lane] = exp(log_share if log_share < 0.0 else 0.0) * (lane < lanes - skipped)
        arriving = _multiply_and_sum(share, mass, row)
        flow.mass[start] += arriving
        if width and arriving > _NEGLIGIBLE:
            level_moments(scorer, start, first_end, flow.terms, row.size)
            level, square = _add_moments(row, flow.terms, flow.ended, skipped)
            flow.changes[start, 0] += arriving
            flow.changes[start, 1] += level
            flow.changes[start, 2] += square
    for lane in range(lanes):
        for moment in range(width):
            flow.changes[origin + 1 + lane, moment] -= flow.ended[moment, lane]


@reduction
def _multiply_and_sum(share: Floats, mass: Floats, out: Floats) -> float:
    total = 0.0
    for lane in range(out.size):
        product = share[lane] * mass[lane]
        out[lane] = product
        total += product
    return total


@reduction
def _add_moments(mass: Floats, terms: Floats, ended: Floats, skipped: int) -> tuple[float, float]:
    """Add the mass, and the mass times each moment, to the ends; return the sums of those two."""
    level = square = 0.0
    for lane in range(mass.size):
        first, second = mass[lane] * terms[0, lane], mass[lane] * terms[1, lane]
        end = np.uint64(skipped + lane)
        ended[0, end] += mass[lane]
        ended[1, end] += first
        ended[2, end] += second
        level, square = level + first, square + second
    return level, square
