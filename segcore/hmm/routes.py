"""Frame blur and missed events: what one frame can show, and how likely that is given the rates.

A route is a way from the state at a frame's start to that at its end. Each emits from one mixture
component: a pure level, or a blend of two. Routes that leave a state and come back within the
frame are the missed events.
"""

from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from scipy.special import i0, i1

from segcore.hmm.parameters import transition_matrix
from segcore.hmm.scheme import Topology
from segcore.numerics.arrays import Floats, Ints

_BLENDS = 3
"""Each blend is widened to stand for its third of the frame, so finer ones add little."""
_SHARES = (np.arange(_BLENDS) + 0.5) / _BLENDS
_NEVER = 1e-100


class Routes(NamedTuple):
    """The first components are the pure levels, in order."""

    move: Ints
    """For each route, states × (state at the start) + (state at the end)."""
    component: Ints
    time: Floats
    """[route, state] is the share of the frame spent in that state."""
    shares: Floats
    """[component, level] is the share of the frame for which that level shows."""
    contrast: Floats
    """[component] · levels is the s.d. of the blends that the component stands for."""
    before: Floats
    after: Floats
    """[component, level] marks the levels at the frame's ends, which matter under a filter."""
    blurred: bool


@lru_cache(maxsize=256)
def routes_of(topology: Topology, blurred: bool, filtered: bool) -> Routes:
    """Without blur, a point shows the state at the end of its frame."""
    states, level = range(topology.states), topology.levels
    # Each is (start, end, first state shown, second state shown, share of the first).
    if blurred:
        blends = list(product(permutations(states, 2), _SHARES))
        routes = [(a, a, a, a, 1.0) for a in states]
        routes += [(a, b, a, b, share) for (a, b), share in blends]
        routes += [(a, a, a, b, share) for (a, b), share in blends]
    else:
        routes = [(a, b, b, b, 1.0) for a in states for b in states]

    def key(start: int, end: int, first: int, second: int, share: float) -> tuple[float, ...]:
        low, high = sorted((level[first], level[second]))
        share = 1.0 if low == high else share if level[first] == low else 1 - share
        ends = (level[start], level[end]) if filtered else (low, low)
        return *ends, low, high, round(share, 9)

    pure = np.eye(max(level) + 1)
    keys = [key(*route) for route in routes]
    distinct = dict.fromkeys([(k, k, k, k, 1.0) for k in range(len(pure))] + keys)
    number = {each: index for index, each in enumerate(distinct)}
    *marks, share = np.array(list(distinct)).T
    before, after, low, high = pure[np.array(marks, int)]
    table, identity = np.array(routes), np.eye(topology.states)
    start, end, first, second = table[:, :4].astype(int).T
    time = table[:, 4:] * identity[first] + (1 - table[:, 4:]) * identity[second]
    return Routes(
        move=start * topology.states + end,
        component=np.array([number[each] for each in keys]),
        time=time,
        shares=share[:, None] * low + (1 - share[:, None]) * high,
        contrast=(low - high) / (_BLENDS * 12**0.5),
        before=before,
        after=after,
        blurred=blurred,
    )


def route_probabilities(rates: Floats, blurred: bool) -> Floats:
    """[case, route] for a stack of rate matrices, per frame, in the order of `routes_of`."""
    cases, count = rates.shape[:2]
    moves = np.maximum(transition_matrix(rates), _NEVER)
    if not blurred:
        return moves.reshape(cases, -1)
    leaving = rates.sum(axis=2)
    stay = np.exp(-leaving)
    a, b = np.nonzero(~np.eye(count, dtype=bool))
    # The density of the time spent in a, over all paths between a and b (Pedler 1971).
    survival = np.exp(-leaving[:, a, None] * _SHARES - leaving[:, b, None] * (1 - _SHARES))
    loop = np.maximum(rates[:, a, b] * rates[:, b, a], _NEVER)[:, :, None]
    root = np.sqrt(loop * _SHARES * (1 - _SHARES))
    across = survival * i0(2 * root)
    back = (survival * loop * _SHARES * i1(2 * root) / root).reshape(cases, count, -1)
    # Scaling to the exact probability of each move takes in the paths through further states.
    across *= moves[:, a, b, None] / across.sum(axis=2, keepdims=True)
    returned = np.maximum(np.einsum("cii->ci", moves) - stay, _NEVER)
    back *= returned[:, :, None] / back.sum(axis=2, keepdims=True)
    return np.hstack([stay, across.reshape(cases, -1), back.reshape(cases, -1)])


def route_gradients(topology: Topology, rates: Floats, blurred: bool) -> tuple[Floats, Floats]:
    """The probability of each route, and [rate, route]: d log(probability) / d log(rate)."""
    step, count = 1e-5, len(topology.moves)
    nudged = np.repeat(rates[None], count + 1, axis=0)
    nudged[np.arange(count), *topology.allowed] *= np.exp(step)
    probabilities = route_probabilities(nudged, blurred)
    return probabilities[-1], np.log(probabilities[:-1] / probabilities[-1]) / step
