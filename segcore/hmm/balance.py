"""Detailed balance: at equilibrium, as much flows along each link as flows back."""

import numpy as np
from scipy.linalg import null_space

from segcore.hmm.scheme import Topology
from segcore.numerics.arrays import Floats

_MOST_ITERATIONS = 500


def balanced_rates(rates: Floats, time: Floats) -> Floats:
    """The likeliest balanced rates, given that `rates` × `time` jumps were made.

    They are a symmetric flux over the occupancy, and the two are maximised in turn.
    """
    jumps, occupancy = rates * time[:, None], time / time.sum()
    for _ in range(_MOST_ITERATIONS):
        exposure = time / occupancy
        flux = (jumps + jumps.T) / (exposure[:, None] + exposure)
        before, occupancy = occupancy, time * flux.sum(axis=1) / jumps.sum(axis=1)
        if np.abs(occupancy / before - 1).max() < 1e-9:
            break
    return flux / occupancy[:, None]


def loop_constraints(topology: Topology) -> Floats:
    """[loop, move]: times the log rates, each row is 0 (Kolmogorov's criterion)."""
    if not topology.balanced:
        return np.zeros((0, len(topology.moves)))
    states, links = np.eye(topology.states), topology.links
    loops = null_space(np.transpose([states[a] - states[b] for a, b in links]))
    signs = [[(move == (a, b)) - (move == (b, a)) for move in topology.moves] for a, b in links]
    return loops.T @ np.array(signs)
