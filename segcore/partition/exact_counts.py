"""The exact posterior of the number of segments, from an unpruned forward pass."""

import math

import numpy as np
import pandas as pd

from segcore.inference.counts import count_series
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import lean_kernel, variable
from segcore.numerics.fastmath import exp
from segcore.numerics.vectors import LANES, span
from segcore.partition.length_prior import LengthPrior
from segcore.partition.models.base import Model
from segcore.partition.rows import score_block
from segcore.partition.scorer import Scorer, scorer_of

_MOST_CELLS = 2e7


def exact_counts(
    model: Model, prior: LengthPrior, weight: Floats, break_probability: Floats
) -> pd.Series | None:
    """From the weights of an unpruned forward pass; None if that needs too much memory."""
    variance = 2 * float(np.sum(break_probability * (1 - break_probability)))
    width = min(model.size + 1, 2 * math.ceil(7 * math.sqrt(variance) + 16))
    if width * model.size > _MOST_CELLS:
        return None
    # Each end keeps only the counts near the number of segments expected before it.
    expected = np.concatenate([[0], 1 + np.cumsum(break_probability)])
    lowest = np.clip(np.round(expected) - width // 2, 0, model.size + 1 - width).astype(np.int64)
    mass = np.concatenate([[1.0], break_probability[1:], [1.0], np.zeros(LANES)])
    table, work = np.zeros((model.size + 1, width)), np.empty((3, LANES))
    table[0, 0] = 1.0
    _count_forward(
        scorer_of(model), prior, weight, mass, lowest, table, np.empty(1, np.int64), work
    )
    return count_series(int(lowest[-1]), table[-1])


@lean_kernel
def _count_forward(
    scorer: Scorer,
    prior: LengthPrior,
    weight: Floats,
    mass: Floats,
    lowest: Ints,
    table: Floats,
    starts: Ints,
    rows: Floats,
) -> None:
    """table[end, k − lowest[end]] = P(k segments before `end` | a break there).

    `starts` and `rows` are work space.
    """
    row, spare = rows[0], rows[2]
    for start in range(scorer.size):
        source, starts[0] = table[start], start
        for first_end in range(start + 1, min(start + prior.longest, scorer.size) + 1, row.size):
            score_block(scorer, prior, starts, variable(1), first_end - 1, rows, spare)
            log_share = weight[start] + row[span(0)] - weight[span(first_end)]
            row[span(0)] = exp(np.minimum(log_share, 0.0))
            for lane in range(min(row.size, scorer.size + 1 - first_end)):
                end, share = first_end + lane, row[lane]
                if share * mass[end] > 1e-17:
                    shift = lowest[start] + 1 - lowest[end]
                    target, counts = table[end, max(shift, 0) :], source[max(-shift, 0) :]
                    for count in range(source.size - abs(shift)):
                        target[count] += share * counts[count]
