"""Starting rates for a scheme, from the exponential components of each level's dwells."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from segcore.hmm.balance import balanced_rates
from segcore.hmm.evidence import HMMFit
from segcore.hmm.expectation import decode
from segcore.hmm.parameters import HMMParameters
from segcore.hmm.scheme import Topology
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats

_MIXTURE_ITERATIONS = 40
_MOST_ORDERS = 24


class Components(NamedTuple):
    """Of one level's dwells, the slowest first."""

    lifetimes: Floats
    visits: Floats
    log_likelihood: float


class LevelDwells:
    """The dwells on each level of the likeliest path, in frames."""

    def __init__(self, data: TrainingData, model: HMMParameters) -> None:
        path = model.topology.level_of[decode(data, model)]
        starts = np.union1d(np.flatnonzero(np.diff(path)) + 1, data.edges[:-1])
        stops = np.append(starts[1:], path.size)
        kinds = np.column_stack([path[starts], stops - starts, ~np.isin(stops, data.edges)])
        self._kinds, self._repeats = np.unique(kinds, axis=0, return_counts=True)
        self._known: dict[tuple[int, int], Components] = {}

    def components(self, level: int, count: int) -> Components:
        if (level, count) not in self._known:
            self._known[level, count] = self._mixture(level, count)
        return self._known[level, count]

    def gain(self, level: int, count: int) -> float:
        """In log likelihood, from one component more than `count`."""
        more, fewer = self.components(level, count + 1), self.components(level, count)
        return more.log_likelihood - fewer.log_likelihood

    def _mixture(self, level: int, count: int) -> Components:
        """Of geometric distributions, by EM. Dwells cut by the end of a sequence are censored."""
        chosen = self._kinds[:, 0] == level
        if not chosen.any():
            return Components(np.geomspace(10, 2, count), np.ones(count), 0.0)
        (_, length, ended), repeats = self._kinds[chosen].T, self._repeats[chosen]
        brief, long = np.quantile(np.repeat(length, repeats), [0.1, 0.9])
        leave, visits = 1 / np.geomspace(2 * long + 4, brief + 1, count), np.ones(count)
        for _ in range(_MIXTURE_ITERATIONS if count > 1 else 2):
            logs = np.outer(length - 1, np.log1p(-leave)) + np.outer(ended, np.log(leave))
            logs += np.log(visits / visits.sum())
            total = np.logaddexp.reduce(logs, axis=1)
            shares = np.exp(logs - total[:, None]) * repeats[:, None]
            visits = shares.sum(axis=0) + 0.1
            leave = (ended @ shares + 0.05) / ((length - 1 + ended) @ shares + 0.1)
            leave = np.minimum(leave, 0.7)
        order = np.argsort(leave)
        return Components(-1 / np.log1p(-leave[order]), visits[order], float(repeats @ total))


def with_rates(
    model: HMMParameters, topology: Topology, rates: Floats, occupancy: Floats
) -> HMMParameters:
    """The levels and noise of `model` under another scheme."""
    spec = replace(model.spec, hidden=topology.states - model.spec.states)
    allowed = np.zeros(rates.shape)
    allowed[topology.allowed] = np.clip(rates[topology.allowed], 1e-12, 2.0)
    occupancy = occupancy + 1e-3
    if topology.balanced:
        allowed = balanced_rates(allowed, occupancy)
    initial = occupancy / occupancy.sum()
    return replace(model, spec=spec, topology=topology, rates=allowed, initial=initial)


def scheme_starts(
    model: HMMParameters, topology: Topology, dwells: LevelDwells, level_flux: Floats
) -> Iterator[HMMParameters]:
    """One for each distinct way to deal each level's components to its states."""
    lifetimes, visits = np.zeros((2, topology.states))
    for level, members in enumerate(topology.membership.T > 0):
        found = dwells.components(level, int(members.sum()))
        # Twins that start alike would stay alike.
        apart = np.geomspace(1.3, 1 / 1.3, members.sum()) if members.sum() > 1 else 1.0
        lifetimes[members], visits[members] = found.lifetimes * apart, found.visits + 1
    level_of = topology.level_of
    affinity = level_flux / (level_flux.sum(axis=1, keepdims=True) + 1e-12) + 0.01
    affinity = (affinity + 0.5 * np.eye(len(affinity)))[np.ix_(level_of, level_of)]
    dealt = {
        topology.reordered(np.argsort(order)): order
        for order in reversed(list(islice(topology.relabellings(), 5040)))
    }
    for order in list(dealt.values())[::-1][:_MOST_ORDERS]:
        life, count = lifetimes[order], visits[order]
        jumps = np.zeros(affinity.shape)
        jumps[topology.allowed] = affinity[topology.allowed]
        # Each state is to be entered and left about as often as it is visited.
        for _ in range(3):
            jumps *= count / np.maximum(jumps.sum(axis=0), 1e-12)
            jumps *= (count / np.maximum(jumps.sum(axis=1), 1e-12))[:, None]
        yield with_rates(model, topology, jumps / (life * count)[:, None], life * count)


def with_one_state_a_level(fit: HMMFit) -> HMMParameters:
    topology = Topology.connected(tuple(range(fit.spec.states)))
    return with_rates(fit.model, topology, fit.level_rates, fit.level_time)


def populations(plain: HMMParameters, occupancy: Floats, rates: list[Floats]) -> HMMParameters:
    """Copies of a model with one state a level, each with its `rates`, that never exchange."""
    count, copies = plain.topology.states, range(len(rates))
    moves = [(a + count * p, b + count * p) for p in copies for a, b in plain.topology.moves]
    topology = Topology(plain.topology.levels * len(rates), tuple(moves))
    return with_rates(plain, topology, block_diag(*rates), np.tile(occupancy, len(rates)))


def population_starts(plain: HMMFit, count: int) -> Iterator[HMMParameters]:
    """Populations that differ in pace, or in the level that they favour."""
    levels, shifts = np.arange(plain.spec.states), np.linspace(-0.5, 0.4, count) * count
    for pattern in (1.0, np.sign(levels - levels[:, None])):
        rates = [plain.model.rates * np.exp(shift * pattern) for shift in shifts]
        yield populations(plain.model, plain.level_time, rates)
