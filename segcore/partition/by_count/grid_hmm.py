"""Forward-backward on a grid of levels: a hidden Markov model whose jump redraws the level.

It costs points × nodes, whatever the noise.
"""

import math

import numpy as np
from scipy.special import expit

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import kernel, reduction
from segcore.numerics.fastmath import exp
from segcore.partition.rows import largest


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
    belief, likelihood, total = prior.copy(), np.empty(nodes.size), 1.0
    for index, value in enumerate(values):
        gain = 0.0
        if math.isnan(value):
            likelihood[:] = 1.0
        elif cauchy:
            for node in range(nodes.size):
                likelihood[node] = 1.0 / (1.0 + (value - nodes[node]) ** 2)
        else:
            for node in range(nodes.size):
                likelihood[node] = -0.5 * (value - nodes[node]) ** 2
            # Measured against the nearest node, so that some likelihood never underflows.
            gain = largest(likelihood, nodes.size)
            for node in range(nodes.size):
                likelihood[node] = exp(likelihood[node] - gain)
        total = max(_update(belief, prior, chance, total, likelihood), 1e-300)
        log_evidence[index + 1] = log_evidence[index] + math.log(total) + gain
    return log_evidence


@reduction
def _update(
    belief: Floats, prior: Floats, chance: float, total: float, likelihood: Floats
) -> float:
    """Predict and update `belief`, which sums to `total`; return its new sum."""
    keep, total = (1.0 - chance) / total, 0.0
    for node in range(belief.size):
        belief[node] = (keep * belief[node] + chance * prior[node]) * likelihood[node]
        total += belief[node]
    return total
