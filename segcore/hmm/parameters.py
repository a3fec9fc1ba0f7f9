"""The parameters of a hidden Markov model, and what follows from them alone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from segcore.background.noise_profile import NoiseProfile
from segcore.background.track import Track
from segcore.hmm.scheme import Topology
from segcore.inference.selection import ModelSpec
from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import lean_kernel

_SERIES_TERMS = 11
"""Of the exponential, enough for rates that add up to under ¼."""


@dataclass(frozen=True, eq=False)
class Background:
    """y = baseline + pivot + (1 + gain)·(level − pivot) + noise, at each point of `values`."""

    values: Floats
    """The data that it belongs to."""
    baseline: Track | None = None
    gain: Track | None = None
    pivot: Floats | None = None
    noise: NoiseProfile | None = None

    @property
    def penalty(self) -> float:
        return sum(part.penalty for part in (self.baseline, self.gain, self.noise) if part)

    def removed(self, standard: Floats) -> Floats:
        """Values in standard units, as they would be on a flat background."""
        flat = standard - self.baseline.mean if self.baseline else standard
        if self.gain is None or self.pivot is None:
            return flat
        return self.pivot + (flat - self.pivot) / (1 + self.gain.mean)


@dataclass(frozen=True, eq=False)
class HMMParameters:
    """Levels and noise are in the data's standard units, and rates are per usual frame.

    Molecules share the rates. Each has its own noise, and its own levels drawn around shared ones.
    """

    spec: ModelSpec
    topology: Topology
    rates: Floats
    """[i, j] is the rate from state i to state j. The diagonal is 0."""
    initial: Floats
    """P(state) just before the first frame of a sequence."""
    levels: Floats
    level_covariance: Floats
    """Between molecules."""
    own_levels: Floats
    """[molecule, level]"""
    sigma: Floats
    """For each level, the s.d. of the noise; under a filter, of its innovations."""
    own_noise: Floats
    """For each molecule, its noise relative to `sigma`."""
    dof: float = 0.0
    """Of Student t noise; 0 for normal noise."""
    phi: float = 0.0
    """The AR(1) coefficient of the noise."""
    blur: float = 0.0
    """0 for sharp steps; 1 if each frame averages the levels, and the filter then smooths them."""
    background: Background | None = None

    @property
    def scatter(self) -> Floats:
        """The s.d. of each level's noise as it shows in the trace."""
        return self.sigma / math.sqrt(1 - self.phi**2)

    def ascending(self) -> "HMMParameters":
        """The same model with its levels in order. States keep their numbers."""
        order = np.argsort(self.levels)
        rank = np.argsort(order)
        return replace(
            self,
            topology=replace(self.topology, levels=tuple(rank[self.topology.level_of].tolist())),
            levels=self.levels[order],
            level_covariance=self.level_covariance[np.ix_(order, order)],
            own_levels=self.own_levels[:, order],
            sigma=self.sigma[order],
        )


def generator(rates: Floats) -> Floats:
    """The Q matrix of `rates`, or of each in a stack."""
    return rates - rates.sum(axis=-1, keepdims=True) * np.eye(rates.shape[-1])


def transition_matrix(rates: Floats) -> Floats:
    """exp(Q) of `rates`, or of each in a stack, by uniformization and squaring (Jensen 1953).

    No term is negative, so rare moves are accurate too.
    """
    stack, fastest = rates.reshape(-1, *rates.shape[-2:]), float(rates.sum(axis=-1).max())
    out = np.empty((2, *stack.shape))
    _exponentials(
        np.array(stack, float, order="C"), fastest, max(math.frexp(fastest)[1] + 2, 0), out
    )
    return out[0].reshape(rates.shape)


@lean_kernel
def _exponentials(jumps: Floats, fastest: float, squarings: int, out: Floats) -> None:
    """Into out[0]. The rates, `jumps`, are overwritten."""
    count, step = jumps.shape[1], 0.5**squarings
    for case in range(jumps.shape[0]):
        for i in range(count):
            jumps[case, i, i] = fastest
            for j in range(count):
                jumps[case, i, i] -= jumps[case, i, j] * (i != j)
                out[0, case, i, j] = i == j
        # Horner's rule, then the squarings: each turn is factor × left × total + term × identity.
        for power in range(_SERIES_TERMS, -squarings, -1):
            left = jumps[case] if power > 0 else out[0, case]
            factor, term = (step / power, 1.0) if power > 0 else (1.0, 0.0)
            scale = math.exp(-fastest * step) if power == 1 else 1.0
            for i in range(count):
                for j in range(count):
                    total = 0.0
                    for k in range(count):
                        total += left[i, k] * out[0, case, k, j]
                    out[1, case, i, j] = scale * (factor * total + term * (i == j))
            for i in range(count):
                for j in range(count):
                    out[0, case, i, j] = out[1, case, i, j]


def stationary(rates: Floats) -> Floats:
    """The long-run share of time in each state."""
    balance = np.vstack([generator(rates).T / (rates.max() or 1.0), np.ones(len(rates))])
    return np.maximum(np.linalg.lstsq(balance, np.eye(len(balance))[-1])[0], 1e-12)


def level_rates(topology: Topology, rates: Floats, occupancy: Floats) -> Floats:
    """The mean rate from each level to each other: the flux over the source's occupancy."""
    member = topology.membership
    flux = member.T @ (occupancy[:, None] * rates) @ member
    return flux * (1 - np.eye(len(flux))) / (occupancy @ member)[:, None]
