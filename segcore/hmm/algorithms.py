"""Forward-backward, Viterbi and backward sampling, with emissions that may depend on the move."""

import math
from typing import NamedTuple

import numpy as np

from segcore.inference.draws import Positions, with_room
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel, lean_kernel

_STRETCH = 512


class Chain(NamedTuple):
    likelihood: Floats
    """[row, t], up to a factor for each t."""
    row: Ints
    """[i, j] is the row that holds when the state goes from i at t − 1 to j at t."""
    transition: Floats
    initial: Floats
    """P(state) just before the first point of a sequence."""
    labels: Ints
    """A move is a change point only between states whose labels differ."""
    edges: Ints
    """Of the independent sequences."""


class Filtered(NamedTuple):
    belief: Floats
    """[t, j] is P(state j at t | data so far)."""
    scales: Floats
    """The likelihood of each point given those before it."""
    log_likelihood: float


class Smoothed(NamedTuple):
    states: Floats
    """[t, j] is the probability of state j at t."""
    rows: Floats
    """[row, t] is the probability that this row of the likelihood holds at t."""
    moves: Floats
    """[sequence, i, j] is the expected number of moves from i to j."""
    break_probability: Floats


@inner
def _step(chain: Chain, index: int, before: int, after: int) -> float:
    return chain.transition[before, after] * chain.likelihood[chain.row[before, after], index]


@inner
def _is_break(chain: Chain, before: int, after: int) -> bool:
    return chain.labels[before] != chain.labels[after]


def forward(chain: Chain) -> Filtered:
    belief, scales = np.empty((chain.edges[-1], chain.initial.size)), np.empty(chain.edges[-1])
    return Filtered(belief, scales, _forward(chain, belief, scales))


@lean_kernel
def _forward(chain: Chain, belief: Floats, scales: Floats) -> float:
    count, log_likelihood, product = chain.initial.size, 0.0, 1.0
    for sequence in range(chain.edges.size - 1):
        start = chain.edges[sequence]
        for index in range(start, chain.edges[sequence + 1]):
            total = 0.0
            for after in range(count):
                weight = 0.0
                for before in range(count):
                    prior = belief[index - 1, before] if index > start else chain.initial[before]
                    weight += prior * _step(chain, index, before, after)
                belief[index, after] = weight
                total += weight
            for after in range(count):
                belief[index, after] *= 1.0 / total
            scales[index] = total
            if product < 1e-30 or total < 1e-30:
                log_likelihood, product = log_likelihood + math.log(product), 1.0
            product *= total
    return log_likelihood + math.log(product)


def backward(chain: Chain, filtered: Filtered) -> Smoothed:
    size, count = filtered.belief.shape
    shapes = (size, count), chain.likelihood.shape, (chain.edges.size - 1, count, count), size
    smoothed = Smoothed(*map(np.zeros, shapes))
    _backward(chain, filtered.belief, filtered.scales, *smoothed)
    return smoothed


@lean_kernel
def _backward(
    chain: Chain,
    belief: Floats,
    scales: Floats,
    states: Floats,
    rows: Floats,
    moves: Floats,
    break_probability: Floats,
) -> None:
    count = chain.initial.size
    for sequence in range(chain.edges.size - 1):
        start, last = chain.edges[sequence], chain.edges[sequence + 1] - 1
        for state in range(count):
            states[last, state] = belief[last, state]
        for index in range(last, start - 1, -1):
            for after in range(count):
                if states[index, after] < 1e-30:
                    continue
                gain = states[index, after] / max(belief[index, after] * scales[index], 1e-300)
                for before in range(count):
                    prior = belief[index - 1, before] if index > start else chain.initial[before]
                    flow = prior * _step(chain, index, before, after) * gain
                    rows[chain.row[before, after], index] += flow
                    moves[sequence, before, after] += flow
                    if index > start:
                        states[index - 1, before] += flow
                        break_probability[index] += flow * _is_break(chain, before, after)


def viterbi(chain: Chain) -> Ints:
    """The most probable path of states (Viterbi 1967)."""
    size, count = chain.edges[-1], chain.initial.size
    previous, path = np.zeros((size, count), np.uint8), np.empty(size, np.int64)
    _viterbi(chain, np.empty(count), np.empty(count), previous, path)
    return path


@lean_kernel
def _viterbi(chain: Chain, best: Floats, updated: Floats, previous: np.ndarray, path: Ints) -> None:
    count = best.size
    for sequence in range(chain.edges.size - 1):
        start, stop, leader = chain.edges[sequence], chain.edges[sequence + 1], 0
        for state in range(count):
            best[state] = chain.initial[state]
        for index in range(start, stop):
            peak = 0.0
            for after in range(count):
                updated[after] = -1.0
                for before in range(count):
                    weight = best[before] * _step(chain, index, before, after)
                    if weight > updated[after]:
                        updated[after], previous[index, after] = weight, before
                if updated[after] > peak:
                    peak, leader = updated[after], after
            for state in range(count):
                best[state] = updated[state] / peak
        path[stop - 1] = leader
        for index in range(stop - 1, start, -1):
            path[index - 1] = previous[index, path[index]]


def sample_breaks(
    chain: Chain, filtered: Filtered, draws: int, generator: np.random.Generator
) -> Positions:
    """Backward sampling of one sequence, a whole dwell at a time: rows of (draw, break)."""
    belief, scales, _ = filtered
    stay = chain.likelihood[chain.row.diagonal(), 1:] * chain.transition.diagonal()[:, None]
    stay *= belief[:-1].T / np.maximum(belief[1:].T * scales[1:], 1e-300)
    # Staying in state j from b back to a has the chance exp(hazard[j, a] − hazard[j, b]).
    hazard = np.zeros(belief.shape[::-1])
    np.cumsum(-np.log(np.clip(stay, 1e-18, 1.0)), axis=1, out=hazard[:, 1:])
    room = np.empty(len(hazard)), np.empty(draws, np.int64), np.empty(draws, np.int64)
    events, recorded = _sample(
        chain, belief, hazard, generator, room, np.empty((1024, 2), np.int32)
    )
    return events[:recorded]


@kernel
def _sample(
    chain: Chain,
    belief: Floats,
    hazard: Floats,
    generator: np.random.Generator,
    room: tuple[Floats, Ints, Ints],
    events: Positions,
) -> tuple[Positions, int]:
    (size, count), (weights, places, states), recorded = belief.shape, room, 0
    draws = places.size
    for draw in range(draws):
        places[draw], states[draw] = size - 1, _choose(belief[-1], generator.random())
    # All draws cross one stretch before any goes on, so that it stays in the processor's cache.
    for floor in range((size - 1) // _STRETCH * _STRETCH, -1, -_STRETCH):
        for draw in range(draws):
            events = with_room(events, recorded + _STRETCH + 1)
            index, state = places[draw], states[draw]
            while index >= floor:
                limit = hazard[state, index] + math.log(1.0 - generator.random())
                index = _first_above(hazard[state], limit, index) - 1
                if index < 0:
                    break
                for before in range(count):
                    weights[before] = belief[index, before] * _step(chain, index + 1, before, state)
                weights[state] = 0.0
                before = _choose(weights, generator.random())
                if _is_break(chain, before, state):
                    events[recorded, 0], events[recorded, 1] = draw, index + 1
                    recorded += 1
                state = before
            places[draw], states[draw] = index, state
    return events, recorded


@inner
def _first_above(rising: Floats, limit: float, last: int) -> int:
    reach = 16
    while reach < last and rising[last - reach] > limit:
        reach *= 4
    low, high = last - reach if reach < last else 0, last
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if rising[middle] > limit else (middle + 1, high)
    return low


@inner
def _choose(weights: Floats, chance: float) -> int:
    total = 0.0
    for state in range(weights.size):
        total += weights[state]
    remaining, chosen = chance * total, 0
    for state in range(weights.size):
        if weights[state] > 0.0 and remaining >= 0.0:
            chosen = state
        remaining -= weights[state]
    return chosen


def count_breaks(chain: Chain, filtered: Filtered, lowest: Ints, width: int) -> Floats:
    """P(lowest[-1] + c breaks) in a sequence, tracking `width` counts from lowest[t] at each t."""
    turns = np.zeros((2, chain.initial.size, width + 2))
    turns[0, :, 1] = filtered.belief[0]
    _count(chain, filtered.scales, lowest, turns)
    return turns[(filtered.scales.size - 1) % 2, :, 1:-1].sum(axis=0)


@lean_kernel
def _count(chain: Chain, scales: Floats, lowest: Ints, turns: Floats) -> None:
    count, width = turns.shape[1], turns.shape[2] - 2
    for index in range(1, scales.size):
        for after in range(count):
            target = turns[index % 2, after, 1:]
            for column in range(width):
                target[column] = 0.0
            for before in range(count):
                weight = _step(chain, index, before, after) / scales[index]
                shift = 1 + lowest[index] - lowest[index - 1] - _is_break(chain, before, after)
                source = turns[1 - index % 2, before, shift:]
                for column in range(width):
                    target[column] += weight * source[column]
