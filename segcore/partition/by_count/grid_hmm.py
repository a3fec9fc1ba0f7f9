"""Independent breaks on a grid of levels: a hidden Markov chain whose jump redraws the level.

It costs points × nodes, whatever the noise.
"""

import math

import numpy as np
from scipy.special import expit

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, kernel, reduction
from segcore.numerics.fastmath import exp


def grid_forward_backward(
    values: Floats, nodes: Floats, log_prior: Floats, cauchy: bool, log_odds: float
) -> tuple[float, Floats]:
    """The log evidence, without the model's constant, and the break probabilities."""
    chance, prior = float(expit(log_odds)), np.exp(log_prior)
    before = _prefix_evidence(values, nodes, prior, cauchy, chance)
    after = _prefix_evidence(values[::-1].copy(), nodes, prior, cauchy, chance)[::-1]
    probability = np.minimum(chance * np.exp(np.minimum(before + after - before[-1], 700.0)), 1.0)
    probability[0] = 0.0
    return float(before[-1]), probability[:-1]


@kernel
def _prefix_evidence(
    values: Floats, nodes: Floats, prior: Floats, cauchy: bool, chance: float
) -> Floats:
    log_evidence = np.zeros(values.size + 1)
    belief = prior.copy()
    total = 1.0
    for index, value in enumerate(values):
        keep, gain = (1.0 - chance) / total, 0.0
        if math.isnan(value):
            total = _wait(belief, prior, keep, chance)
        elif cauchy:
            total = _see_cauchy(belief, prior, keep, chance, nodes, value)
        else:
            # Measured against the nearest node, so that some likelihood never underflows.
            gain = -0.5 * _nearest(nodes, value) ** 2
            total = _see_gauss(belief, prior, keep, chance, nodes, value, gain)
        total = max(total, 1e-300)
        log_evidence[index + 1] = log_evidence[index] + math.log(total) + gain
    return log_evidence


@inner
def _nearest(nodes: Floats, value: float) -> float:
    low, high = 0, nodes.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= value else (low, middle)
    return min(abs(nodes[low] - value), abs(nodes[high] - value))


@reduction
def _wait(belief: Floats, prior: Floats, keep: float, chance: float) -> float:
    total = 0.0
    for node in range(belief.size):
        belief[node] = keep * belief[node] + chance * prior[node]
        total += belief[node]
    return total


@reduction
def _see_cauchy(
    belief: Floats, prior: Floats, keep: float, chance: float, nodes: Floats, value: float
) -> float:
    total = 0.0
    for node in range(belief.size):
        distance = value - nodes[node]
        belief[node] = (keep * belief[node] + chance * prior[node]) / (1.0 + distance * distance)
        total += belief[node]
    return total


@reduction
def _see_gauss(
    belief: Floats,
    prior: Floats,
    keep: float,
    chance: float,
    nodes: Floats,
    value: float,
    peak: float,
) -> float:
    total = 0.0
    for node in range(belief.size):
        likelihood = exp(-0.5 * (value - nodes[node]) ** 2 - peak)
        belief[node] = (keep * belief[node] + chance * prior[node]) * likelihood
        total += belief[node]
    return total
