"""The whole posterior of a trace under recurring levels. It is exact at any length."""

import math

import numpy as np
import pandas as pd

from segcore.hmm.algorithms import (
    Chain,
    best_states,
    count_breaks,
    draw_breaks,
    filter_chain,
    smooth_chain,
)
from segcore.hmm.recurring import Recurring
from segcore.inference.counts import count_series, sampled_counts
from segcore.inference.draws import gather
from segcore.inference.solution import Levels, Posterior, Solution, SolverOptions
from segcore.inference.summaries import edges_of
from segcore.numerics import estimates
from segcore.numerics.arrays import Bools, Floats


def chain_of(model: Recurring, values: Floats, opens: Bools | None = None) -> Chain:
    if opens is None:
        opens = np.arange(values.size) == 0
    return Chain(model.emissions(values), model.transition, model.occupancy, model.labels, opens)


def solve_states(model: Recurring, values: Floats, options: SolverOptions) -> Solution:
    chain = chain_of(model, values)
    belief, scales, log_evidence = filter_chain(chain)
    states, _, _, probability = smooth_chain(chain, belief, scales)
    path, shown = model.labels[best_states(chain)], model.by_label()
    breaks = np.flatnonzero(np.diff(path)) + 1
    edges = edges_of(breaks, values.size)
    labels = path[edges[:-1]]
    agreement = np.einsum("tj,tj->t", states, path[:, None] == model.labels)
    support = np.add.reduceat(agreement, edges[:-1]) / np.diff(edges)
    levels = Levels(
        shown.levels[labels],
        shown.level_sd[labels],
        label=labels + 1,
        label_probability=np.minimum(support, 1.0),
    )

    total = options.draws_for(values.size, 1 + probability.sum())
    draws = gather(draw_breaks(chain, belief, scales, total, options.generator()), total)
    counts = _exact_counts(chain, belief, scales, probability, options)
    posterior = Posterior(
        log_evidence,
        np.minimum(probability, 1.0),
        *_curve(model, states),
        sampled_counts(draws, values.size) if counts is None else counts,
        draws,
    )
    return Solution(breaks, levels, posterior, exact=True)


def _curve(model: Recurring, states: Floats) -> tuple[Floats, Floats]:
    centre, unit = model.levels[0], estimates.spread(model.levels)
    levels = (model.levels - centre) / unit
    mean = np.einsum("tj,j->t", states, levels)
    square = np.einsum("tj,j->t", states, levels**2 + (model.level_sd / unit) ** 2)
    return centre + unit * mean, unit * np.sqrt(np.maximum(square - mean**2, 0.0))


def _exact_counts(
    chain: Chain, belief: Floats, scales: Floats, probability: Floats, options: SolverOptions
) -> pd.Series | None:
    variance = 2 * float(np.sum(probability * (1 - probability)))
    width = 2 * math.ceil(7 * math.sqrt(abs(variance)) + 16)
    if width * belief.size * belief.shape[1] > (2e10 if options.exact else 2e8):
        return None
    expected = np.floor(np.cumsum(np.minimum(probability, 1 - 1e-9))).astype(np.int64)
    lowest = np.maximum(expected - width // 2, 0)
    return count_series(int(lowest[-1]) + 1, count_breaks(chain, belief, scales, lowest, width))
