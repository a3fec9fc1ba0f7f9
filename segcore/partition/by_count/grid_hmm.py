"""Forward-backward on a grid of levels: a hidden Markov model whose jump redraws the level.

It costs points × nodes, whatever the noise.
"""

import math

import numpy as np
from scipy.special import expit

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import kernel, reduction
from segcore.numerics.fastmath import exp


def grid_forward_backward(
    values: Floats, nodes: Floats, log_prior: Floats, cauchy: bool, log_odds: float
) -> tuple[float, Floats]:
    """The log evidence, without the model's constant, and the break probabilities."""
    chance, prior = float(expit(log_odds)), np.exp(log_prior)
    before = _forward(values, nodes, prior, cauchy, chance)
    after = _forward(values[::-1].copy(), nodes, prior, cauchy, chance)[::-1]
    probability = np.minimum(chance * np.exp(np.minimum(before + after - before[-1], 700.0)), 1.0)
    probability[0] = 0.0
    return float(before[-1]), probability[:-1]


@kernel
def _forward(values: Floats, nodes: Floats, prior: Floats, cauchy: bool, chance: float) -> Floats:
    """[t] is the log evidence of the first t points."""
    log_evidence = np.zeros(values.size + 1)
    belief, total = prior.copy(), 1.0
    for index, value in enumerate(values):
        keep, gain = (1.0 - chance) / total, 0.0
        if math.isnan(value):
            # A Cauchy likelihood at distance 0 is 1 at every node.
            total = _update(belief, prior, keep, chance, np.zeros(nodes.size), 0.0, True, gain)
        else:
            if not cauchy:
                # Measured against the nearest node, so that some likelihood never underflows.
                above = min(np.searchsorted(nodes, value), nodes.size - 1)
                gain = -0.5 * min(abs(nodes[above] - value), abs(nodes[above - 1] - value)) ** 2
            total = _update(belief, prior, keep, chance, nodes, value, cauchy, gain)
        total = max(total, 1e-300)
        log_evidence[index + 1] = log_evidence[index] + math.log(total) + gain
    return log_evidence


@reduction
def _update(
    belief: Floats,
    prior: Floats,
    keep: float,
    chance: float,
    nodes: Floats,
    value: float,
    cauchy: bool,
    peak: float,
) -> float:
    """Predict and update `belief` in one loop, which is twice as fast as two; return its sum."""
    total = 0.0
    for node in range(belief.size):
        squared = (value - nodes[node]) ** 2
        likelihood = 1.0 / (1.0 + squared) if cauchy else exp(-0.5 * squared - peak)
        belief[node] = (keep * belief[node] + chance * prior[node]) * likelihood
        total += belief[node]
    return total
