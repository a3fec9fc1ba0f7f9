"""What one frame can show, and how likely each such picture is, given the rates.

A frame shows one state, or a blend of two. A route is a way from the state at the frame's start
to that at its end, with the picture it leaves. Routes that leave a state and come back within the
frame are the missed events.
"""

from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.special import i0, i1

from segcore.numerics.arrays import Floats, Ints

_BLENDS = 5
_SHARES = (np.arange(_BLENDS) + 0.5) / _BLENDS
TAIL_WIDTH = 2.0


class Routes(NamedTuple):
    """Pictures 0 to K − 1 are the K states, and the next K their wider tails."""

    shares: Floats
    """[picture, state] is the share of the frame spent in that state."""
    contrast: Floats
    """[picture] · levels is the s.d. of the blends that this picture stands for."""
    move: Ints
    """For each route, K × (state at the start) + (state at the end)."""
    picture: Ints
    blurred: bool


@cache
def routes_of(count: int, blurred: bool) -> Routes:
    """Without blur, a point shows the state at one instant."""
    pure, states = np.eye(count), range(count)
    shares, contrast = [*pure, *pure], [np.zeros(count)] * (2 * count)
    if blurred:
        pictures = {}
        for a, b in combinations(states, 2):
            pictures[a, b] = list(range(len(shares), len(shares) + _BLENDS))
            pictures[b, a] = pictures[a, b][::-1]
            shares += [share * pure[a] + (1 - share) * pure[b] for share in _SHARES]
            contrast += [(pure[a] - pure[b]) / (_BLENDS * 12**0.5)] * _BLENDS
        pairs = list(permutations(states, 2))
        routes = [(a, a, a + tail) for tail in (0, count) for a in states]
        routes += [(a, b, picture) for a, b in pairs for picture in pictures[a, b]]
        routes += [(a, a, picture) for a, b in pairs for picture in pictures[a, b]]
    else:
        routes = [(a, b, b + tail) for tail in (0, count) for a in states for b in states]
    start, end, picture = np.array(routes).T
    return Routes(
        np.array(shares), np.array(contrast), start * count + end, picture.copy(), blurred
    )


def route_chances(routes: Routes, rates: Floats, tail: float) -> Floats:
    """[case, route] for a stack of rate matrices, per frame and with zero diagonals."""
    cases, count = rates.shape[:2]
    leaving = rates.sum(axis=2)
    moves = np.maximum(expm(rates - leaving[:, :, None] * np.eye(count)), 1e-100)
    if not routes.blurred:
        return np.hstack([(1 - tail) * moves.reshape(cases, -1), tail * moves.reshape(cases, -1)])
    stay = np.exp(-leaving)
    a, b = np.nonzero(~np.eye(count, dtype=bool))
    # The density of the time spent in a, over all paths between a and b.
    survival = np.exp(-leaving[:, a, None] * _SHARES - leaving[:, b, None] * (1 - _SHARES))
    loop = (rates[:, a, b] * rates[:, b, a])[:, :, None]
    root = np.sqrt(loop * _SHARES * (1 - _SHARES))
    across = survival * i0(2 * root)
    back = (survival * loop * _SHARES * i1(2 * root) / root).reshape(cases, count, -1)
    # Scaling to the exact chance of each move takes in the paths through further states.
    across *= moves[:, a, b, None] / across.sum(axis=2, keepdims=True)
    returned = np.maximum(np.einsum("cii->ci", moves) - stay, 1e-100)
    back *= returned[:, :, None] / back.sum(axis=2, keepdims=True)
    blends = across.reshape(cases, -1), back.reshape(cases, -1)
    return np.hstack([(1 - tail) * stay, tail * stay, *blends])


def route_slopes(routes: Routes, rates: Floats) -> Floats:
    """[rate, route] is d log(chance) / d log(rate), for the rates off the diagonal."""
    a, b = np.nonzero(~np.eye(rates.shape[0], dtype=bool))
    step = 1e-5
    nudged = np.repeat(rates[None], a.size + 1, axis=0)
    nudged[np.arange(a.size), a, b] *= np.exp(step)
    logs = np.log(route_chances(routes, nudged, 0.5))
    return (logs[:-1] - logs[-1]) / step
