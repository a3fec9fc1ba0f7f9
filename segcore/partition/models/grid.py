"""Any noise with any prior on the level, summed over a grid of levels (Hutter 2007, section 6)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import kernel, reduction
from segcore.numerics.fastmath import exp, log
from segcore.partition.models.quadrature import level_nodes
from segcore.partition.rows import largest

Shape = Literal["gauss", "cauchy"]


@dataclass(frozen=True)
class Grid:
    """Values are measured from the centre of the levels, in units of the noise."""

    values: Floats
    centre: float
    scale: float
    cauchy_noise: bool
    level_prior: Shape
    level_spread: float
    levels: Floats | None
    """The only levels allowed, each as likely as the others, in place of `level_prior`."""

    @property
    def size(self) -> int:
        return self.values.size

    @property
    def log_constant(self) -> float:
        norm = math.pi if self.cauchy_noise else math.sqrt(math.tau)
        return -np.count_nonzero(~np.isnan(self.values)) * math.log(norm * self.scale)

    def nodes(self, start: int, end: int) -> tuple[Floats, Floats]:
        """Levels and their log prior mass, fine enough for any segment in values[start:end]."""
        if self.levels is not None:
            return self.levels, np.full(self.levels.size, -math.log(self.levels.size))
        nodes, widths = level_nodes(self.values[start:end], self.level_spread, self.cauchy_noise)
        squared = (nodes / self.level_spread) ** 2
        if self.level_prior == "cauchy":
            log_density = -np.log1p(squared) - math.log(math.pi)
        else:
            log_density = -0.5 * (squared + math.log(math.tau))
        return nodes, log_density + np.log(widths / self.level_spread)

    def score(self, starts: Ints, ends: Ints) -> Floats:
        """Rows of log evidence, E[level] and E[level²], for segments that lie close together."""
        edges, where = np.unique(np.concatenate([starts, ends]), return_inverse=True)
        nodes, log_prior = self.nodes(edges[0], edges[-1])
        totals = _running_log_likelihood(self.values, edges, nodes, self.cauchy_noise)
        return _integrate(totals, where[: starts.size], where[starts.size :], nodes, log_prior)


def grid(
    values: Floats,
    *,
    nu: float,
    rho: float,
    sigma: float,
    noise: Shape,
    level_prior: Shape,
    levels: tuple[float, ...] | None = None,
) -> Grid:
    """Levels with centre ν and scale ρ, or from a given set; noise of scale σ."""
    return Grid(
        values=(values - nu) / sigma,
        centre=nu,
        scale=sigma,
        cauchy_noise=noise == "cauchy",
        level_prior=level_prior,
        level_spread=rho / sigma,
        levels=None if levels is None else (np.unique(levels) - nu) / sigma,
    )


@kernel
def _running_log_likelihood(values: Floats, edges: Ints, nodes: Floats, cauchy: bool) -> Floats:
    totals = np.zeros((edges.size, nodes.size))
    for row in range(1, edges.size):
        total = totals[row]
        for node in range(nodes.size):
            total[node] = totals[row - 1, node]
        for value in values[edges[row - 1] : edges[row]]:
            for node in range(0 if math.isnan(value) else nodes.size):
                squared = (value - nodes[node]) ** 2
                total[node] -= log(1.0 + squared) if cauchy else 0.5 * squared
    return totals


@kernel
def _integrate(totals: Floats, first: Ints, last: Ints, nodes: Floats, log_prior: Floats) -> Floats:
    scores = np.empty((3, first.size))
    joint = np.empty(nodes.size)
    for segment in range(first.size):
        before, after = totals[first[segment]], totals[last[segment]]
        for node in range(nodes.size):
            joint[node] = log_prior[node] + (after[node] - before[node])
        peak = largest(joint, joint.size)
        for node in range(nodes.size):
            joint[node] = exp(joint[node] - peak)
        mass, level, square = _moments(joint, nodes)
        scores[0, segment] = peak + math.log(mass)
        scores[1, segment] = level / mass
        scores[2, segment] = square / mass
    return scores


@reduction
def _moments(weights: Floats, nodes: Floats) -> tuple[float, float, float]:
    mass = level = square = 0.0
    for node in range(nodes.size):
        mass += weights[node]
        level += weights[node] * nodes[node]
        square += weights[node] * nodes[node] * nodes[node]
    return mass, level, square
