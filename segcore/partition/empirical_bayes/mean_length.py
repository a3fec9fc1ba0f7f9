"""Type II maximum likelihood for the expected segment length, under a fixed segment model.

The EM step of `fitting.py` holds only for unrestricted geometric lengths, and stops at the nearest
mode. A prior that expects too little noise has a second mode, at a break every few points.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from segcore.partition.forward import run_forward
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.pruning import rough_pruning

_GRID_RATIO = 5.0
_TOLERANCE = 0.1
"""In standard errors of the log length, which costs under 0.01 in log evidence."""


def likeliest_mean_length(
    models: Sequence[Model], prior_of: Callable[[int, float], LengthPrior], shortest: float
) -> float:
    """The length with the highest evidence for all `models` together, to three digits.

    `prior_of` takes a size and a mean length. The search ends at twice the number of points.
    """
    from scipy.optimize import minimize_scalar

    points = sum(model.size for model in models)

    def cost(log_length: float) -> float:
        total = 0.0
        for model in models:
            prior = prior_of(model.size, math.exp(log_length))
            forward = run_forward(model, prior, rough_pruning(model, prior))
            total += prior.log_total - forward.log_weight
        return total

    low, high = math.log(shortest), math.log(2 * max(points, shortest))
    grid = np.linspace(low, high, 1 + math.ceil((high - low) / math.log(_GRID_RATIO)))
    costs = [cost(each) for each in grid]
    # Data that say nothing about it get the longest, whatever the rounding.
    at = int(np.flatnonzero(np.array(costs) < min(costs) + 1e-6)[-1])
    bounds = grid[max(at - 1, 0)], grid[min(at + 1, grid.size - 1)]
    tolerance = max(_TOLERANCE * math.sqrt(min(math.exp(grid[at]) / points, 1)), 0.005)
    found = minimize_scalar(cost, bounds=bounds, options={"xatol": tolerance})
    best = found.x if found.fun < costs[at] - 1e-6 else grid[at]
    return max(float(f"{math.exp(best):.3g}"), shortest)
