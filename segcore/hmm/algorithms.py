"""The recursions of a hidden Markov chain whose emissions may depend on the move just made."""

import math
from typing import NamedTuple

import numpy as np

from segcore.hmm.recurring import Emissions
from segcore.inference.draws import Positions, with_room
from segcore.numerics.arrays import Bools, Floats, Ints
from segcore.numerics.compiled import inner, kernel


class Chain(NamedTuple):
    emissions: Emissions
    transition: Floats
    initial: Floats
    labels: Ints
    """A move is a break only between states whose labels differ."""
    opens: Bools
    """Where an independent trace begins, when several are laid end to end."""


class Smoothed(NamedTuple):
    states: Floats
    """[t, j] is the probability of state j at t."""
    rows: Floats
    """[row, t] is the probability that this row of the emissions holds at t."""
    moves: Floats
    """[i, j] is the expected number of moves from i to j."""
    break_probability: Floats


@inner
def _step(chain: Chain, index: int, before: int, after: int) -> float:
    emissions = chain.emissions
    return (
        chain.transition[before, after] * emissions.likelihood[emissions.row[before, after], index]
    )


@inner
def _is_break(chain: Chain, before: int, after: int) -> bool:
    return chain.labels[before] != chain.labels[after]


@inner
def _opening(chain: Chain, index: int, state: int) -> float:
    emissions = chain.emissions
    return chain.initial[state] * emissions.likelihood[emissions.row[state, state], index]


@kernel
def filter_chain(chain: Chain) -> tuple[Floats, Floats, float]:
    """P(state | data so far), the scale of each step, and the log likelihood."""
    size, count = chain.opens.size, chain.initial.size
    belief, scales = np.empty((size, count)), np.empty(size)
    log_likelihood, product = chain.emissions.log_scale, 1.0
    for index in range(size):
        total = 0.0
        for after in range(count):
            weight = 0.0
            if chain.opens[index]:
                weight = _opening(chain, index, after)
            else:
                for before in range(count):
                    weight += belief[index - 1, before] * _step(chain, index, before, after)
            belief[index, after] = weight
            total += weight
        for after in range(count):
            belief[index, after] *= 1.0 / total
        scales[index] = total
        product *= total
        if product < 1e-30:
            log_likelihood, product = log_likelihood + math.log(product), 1.0
    return belief, scales, log_likelihood + math.log(product)


@kernel
def smooth_chain(chain: Chain, belief: Floats, scales: Floats) -> Smoothed:
    size, count = belief.shape
    row = chain.emissions.row
    states, rows = np.zeros((size, count)), np.zeros(chain.emissions.likelihood.shape)
    moves, break_probability = np.zeros((count, count)), np.zeros(size)
    for index in range(size - 1, -1, -1):
        if index == size - 1 or chain.opens[index + 1]:
            for state in range(count):
                states[index, state] = belief[index, state]
        for after in range(count):
            if chain.opens[index]:
                rows[row[after, after], index] = states[index, after]
            elif states[index, after] > 1e-30:
                gain = states[index, after] / max(belief[index, after] * scales[index], 1e-300)
                for before in range(count):
                    flow = belief[index - 1, before] * _step(chain, index, before, after) * gain
                    states[index - 1, before] += flow
                    rows[row[before, after], index] += flow
                    moves[before, after] += flow
                    break_probability[index] += flow * _is_break(chain, before, after)
    return Smoothed(states, rows, moves, break_probability)


@kernel
def best_states(chain: Chain) -> Ints:
    """The most probable sequence of states of one trace (Viterbi 1967)."""
    size, count = chain.opens.size, chain.initial.size
    previous = np.zeros((size, count), np.uint8)
    best, updated = np.empty(count), np.empty(count)
    for state in range(count):
        best[state] = _opening(chain, 0, state)
    for index in range(1, size):
        peak = 0.0
        for after in range(count):
            updated[after] = -1.0
            for before in range(count):
                weight = best[before] * _step(chain, index, before, after)
                if weight > updated[after]:
                    updated[after], previous[index, after] = weight, before
            peak = max(peak, updated[after])
        for state in range(count):
            best[state] = updated[state] / peak
    path = np.empty(size, np.int64)
    path[-1] = best.argmax()
    for index in range(size - 1, 0, -1):
        path[index - 1] = previous[index, path[index]]
    return path


@kernel
def draw_breaks(
    chain: Chain, belief: Floats, scales: Floats, draws: int, generator: np.random.Generator
) -> Positions:
    """Rows of (draw, break) for one trace. Each dwell is drawn whole, by bisection."""
    size, count = belief.shape
    # Going back from b to a without leaving state j has the chance exp(risk[j, a] − risk[j, b]).
    risk = np.zeros((count, size))
    for index in range(1, size):
        for state in range(count):
            stay = belief[index - 1, state] * _step(chain, index, state, state)
            stay /= max(belief[index, state] * scales[index], 1e-300)
            risk[state, index] = risk[state, index - 1] - math.log(min(max(stay, 1e-18), 1.0))
    events, recorded = np.empty((1024, 2), np.int32), 0
    weights = np.empty(count)
    for draw in range(draws):
        index, state = size - 1, _choose(belief[-1], generator.random())
        while True:
            index = _first_above(
                risk[state], risk[state, index] + math.log1p(-generator.random()), index
            )
            if index == 0:
                break
            for before in range(count):
                weights[before] = belief[index - 1, before] * _step(chain, index, before, state)
            weights[state] = 0.0
            before = _choose(weights, generator.random())
            if _is_break(chain, before, state):
                if recorded == events.shape[0]:
                    events = with_room(events, recorded + 1)
                events[recorded, 0], events[recorded, 1] = draw, index
                recorded += 1
            index, state = index - 1, before
    return events[:recorded]


@inner
def _first_above(rising: Floats, limit: float, last: int) -> int:
    reach = 16
    while reach < last and rising[last - reach] > limit:
        reach *= 4
    low, high = max(last - reach, 0), last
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


@kernel
def count_breaks(chain: Chain, belief: Floats, scales: Floats, lowest: Ints, width: int) -> Floats:
    """P(lowest[-1] + c breaks) for one trace, tracking `width` counts from lowest[t] at each t."""
    size, count = belief.shape
    joint, updated = np.zeros((count, width + 2)), np.zeros((count, width + 2))
    for state in range(count):
        joint[state, 1] = belief[0, state]
    for index in range(1, size):
        for after in range(count):
            target = updated[after, 1:-1]
            target[:] = 0.0
            for before in range(count):
                weight = _step(chain, index, before, after) / scales[index]
                shift = 1 + lowest[index] - lowest[index - 1] - _is_break(chain, before, after)
                source = joint[before, shift:]
                for column in range(width):
                    target[column] += weight * source[column]
        joint, updated = updated, joint
    totals = np.zeros(width)
    for state in range(count):
        for column in range(width):
            totals[column] += joint[state, column + 1]
    return totals
