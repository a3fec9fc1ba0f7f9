"""The backward half of forward-backward: posterior mass flows from each end to its starts.

It replays the forward pass's candidates in reverse, so mass is conserved however they were pruned.
Backward sampling of segmentations travels the same way, one random branch at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from segcore.inference.draws import Draws, Positions, gather
from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.numerics.compiled import inner, lean_kernel, variable
from segcore.numerics.fastmath import exp
from segcore.numerics.vectors import LANES, aligned, filled, span, total
from segcore.partition.backward_sampling import (
    SampleQueues,
    any_waiting,
    divide,
    queues_at_end,
    step_back,
)
from segcore.partition.forward import Filtered, add_starts
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.pruning import DROPPED, History
from segcore.partition.rows import score_block
from segcore.partition.scorer import Scorer, level_moments, scorer_of

TOLERANCE = 1e-6
"""Far below the error that merging makes."""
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
    may_break: Bools
    weight: Floats
    mass: Floats
    changes: Floats
    blurred: Floats
    queues: SampleQueues
    negligible: float
    """A block whose ends hold less mass than this is passed over."""
    least_noted: float
    live: Ints
    """This and the rest are work space for one block of ends."""
    shares: Floats
    """[slot, lane] is P(start | end), and in the end its sum over the slots up to this one."""
    spare: Floats
    levels: Floats
    squares: Floats


def run_backward(
    model: Model,
    prior: LengthPrior,
    filtered: Filtered,
    draws: int,
    random: np.random.Generator,
    *,
    curve: bool = True,
    tolerance: float = TOLERANCE,
    least_noted: float = math.inf,
) -> Smoothed:
    """At most `tolerance` of the posterior mass is left out. Most blocks hold next to none.

    Merges that more than `least_noted` of it has passed through are noted in `blurred`.
    """
    history, size = filtered.history, filtered.starts.weight.size
    block, count = history.offsets.size - 1, filtered.survivors.size
    flow = _Flow(
        filtered.may_break,
        filtered.starts.weight.copy(),
        np.zeros(size),
        np.zeros((3 if curve else 0, size)),
        np.zeros(model.size),
        queues_at_end(model.size, draws),
        max(tolerance / block, _NEGLIGIBLE),
        least_noted,
        np.resize(filtered.survivors, filtered.most),
        aligned(filtered.most),
        np.empty(filtered.most),
        *aligned(4).reshape(2, -1),
    )
    flow.mass[model.size] = 1.0
    scorer, events, recorded = scorer_of(model), np.empty((0, 2), np.int32), 0
    while block:
        # Growing in place spares a second copy. No view of it outlives a turn.
        events.resize((recorded + recorded // 8 + 4 * LANES * draws, 2), refcheck=False)
        block, count, added = _backward(
            scorer, prior, history, flow, block, count, events[recorded:], random
        )
        recorded += added
    probability = np.minimum(flow.mass, 1.0, out=flow.mass)[: model.size]
    probability[0] = 0.0
    changes, blurred = flow.changes[:, : model.size].T, flow.blurred
    del flow
    return Smoothed(probability, changes, gather(events[:recorded], draws), blurred)


@lean_kernel
def _backward(
    scorer: Scorer,
    prior: LengthPrior,
    history: History,
    flow: _Flow,
    block: int,
    count: int,
    events: Positions,
    random: np.random.Generator,
) -> tuple[int, int, int]:
    """Go back from `block` while `events` has room; return the new numbers of all three."""
    live, recorded = flow.live, variable(0)
    while block and recorded + LANES * flow.queues.behind.size <= events.shape[0]:
        block -= 1
        origin = block * LANES
        count = _undo_pruning(history, block, flow, live, count, random)
        last = origin + LANES if origin + LANES < scorer.size else scorer.size
        count = _keep_older(live, count, origin)
        has_draws = any_waiting(flow.queues, origin, last)
        if has_draws or total(flow.mass[span(origin + 1)]) > flow.negligible:
            scored = add_starts(flow.may_break, origin, live, count)
            score_block(scorer, prior, live, scored, origin, flow.shares, flow.spare)
            _propagate(scorer, flow, origin, scored)
            if has_draws:
                recorded = step_back(
                    flow.queues, origin, last, live, scored, flow.shares, events, recorded, random
                )
    return block, count, recorded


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
        flow.weight[heir] = history.heir_weight[event]
        # Between two light starts the recorded share was only a guess at how the mass divides.
        # So it was between close ones: a few odd points weigh more as the noise becomes known.
        guessed = history.heir_was_light[event] or (abs(removed - heir) <= 4 and share > 1e-9)
        at_stake = flow.mass[heir] * (1.0 if guessed else share)
        if at_stake > flow.least_noted:
            _note_merged_mass(flow.blurred, removed, heir, at_stake)
        flow.mass[removed] = share * flow.mass[heir]
        flow.mass[heir] -= flow.mass[removed]
        for moment in range(flow.changes.shape[0]):
            flow.changes[moment, removed] = share * flow.changes[moment, heir]
            flow.changes[moment, heir] -= flow.changes[moment, removed]
        divide(flow.queues, heir, removed, share, random)
    return count


@inner
def _note_merged_mass(blurred: Floats, one: int, other: int, mass: float) -> None:
    """The mass may belong to any start that either neighbour stood for, or one near those."""
    older, younger = (one, other) if one < other else (other, one)
    gap = younger - older
    for position in range(older - 2 * gap, younger + 2 * gap + 1):
        if 0 <= position < blurred.size and blurred[position] < mass / gap:
            blurred[position] = mass / gap


@inner
def _keep_older(live: Ints, count: int, origin: int) -> int:
    kept = 0
    for slot in range(count):
        live[kept] = live[slot]
        kept += live[slot] <= origin
    return kept


@inner
def _propagate(scorer: Scorer, flow: _Flow, origin: int, count: int) -> None:
    """Pass the mass at the block's ends to the starts, given their scores in `flow.shares`."""
    live, shares, changes = flow.live, flow.shares, flow.changes
    lanes, ends = span(0), span(origin + 1)
    for slot in range(count):
        log_share = flow.weight[live[slot]] + shares[slot, lanes] - flow.weight[ends]
        shares[slot, lanes] = exp(np.minimum(log_share, 0.0))
    ended = ended_level = ended_square = filled(0.0)
    # Latest first, because a start inside the block is also an end for those before it.
    for slot in range(count - 1, -1, -1):
        start, mass = live[slot], shares[slot, lanes] * flow.mass[ends]
        arriving = total(mass)
        flow.mass[start] += arriving
        if changes.shape[0] and arriving > flow.negligible / LANES:
            level_moments(scorer, start, origin, flow.levels, flow.squares)
            level, square = mass * flow.levels[lanes], mass * flow.squares[lanes]
            changes[0, start] += arriving
            changes[1, start] += total(level)
            changes[2, start] += total(square)
            ended += mass
            ended_level += level
            ended_square += square
    if changes.shape[0]:
        changes[0, ends] -= ended
        changes[1, ends] -= ended_level
        changes[2, ends] -= ended_square
