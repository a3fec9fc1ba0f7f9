"""Which rates of a scheme no amount of data can fix.

Mixing the states within each level, Q → T⁻¹QT, changes nothing that shows (Kienker 1989). A rate
is undetermined if a small such change moves it and keeps the scheme's links. So two levels of a
and b states fix at most 2ab rates (Fredkin & Rice 1986).
"""

from functools import lru_cache
from itertools import permutations

import numpy as np
from scipy.linalg import null_space, orth

from segcore.hmm.balance import balanced_rates, loop_constraints
from segcore.hmm.parameters import generator
from segcore.hmm.scheme import Topology
from segcore.numerics.arrays import Bools, Floats


def identifiable(topology: Topology) -> Bools:
    """For each of the moves."""
    return np.abs(_flat_directions(topology)).max(axis=1, initial=0.0) < 1e-7


def free_rates(topology: Topology) -> int:
    """How many combinations of the rates data can fix."""
    fixed = len(loop_constraints(topology)) + _flat_directions(topology).shape[1]
    return len(topology.moves) - fixed


@lru_cache(maxsize=512)
def _flat_directions(topology: Topology) -> Floats:
    """[move, direction]: changes of the log rates that leave the likelihood as it is."""
    count, allowed, levels = topology.states, topology.allowed, topology.levels
    states, rates = np.eye(count), np.zeros((count, count))
    # Any rates with no coincidence among them give the same answer.
    rates[allowed] = np.random.default_rng(0).lognormal(size=len(topology.moves))
    if topology.balanced:
        rates = balanced_rates(rates, np.ones(count))
    pairs = [(a, b) for a, b in permutations(range(count), 2) if levels[a] == levels[b]]
    if not pairs:
        return np.zeros((len(topology.moves), 0))
    mixings = np.array([np.outer(states[a], states[b] - states[a]) for a, b in pairs])
    changes = generator(rates) @ mixings - mixings @ generator(rates)
    relative = (changes[:, *allowed] / rates[allowed]).T
    forbidden = changes[:, rates + states == 0].T
    kept = np.vstack([forbidden, loop_constraints(topology) @ relative, np.zeros(len(pairs))])
    directions = relative @ null_space(np.round(kept, 12), rcond=1e-8)
    return orth(directions, rcond=1e-8) if directions.size else directions
