"""The whole posterior of one sequence under a hidden Markov model. It is exact at any length."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from segcore.hmm.algorithms import (
    Chain,
    Filtered,
    backward,
    count_breaks,
    forward,
    sample_breaks,
    viterbi,
)
from segcore.hmm.expectation import whole_chain
from segcore.hmm.fitting import for_data
from segcore.hmm.parameters import HMMParameters
from segcore.inference.counts import count_series, sampled_counts
from segcore.inference.draws import gather
from segcore.inference.solution import Levels, Posterior, Solution, SolverOptions
from segcore.inference.summaries import edges_of
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats

_COUNT_OPERATIONS, _EXACT_COUNT_OPERATIONS = 2e8, 2e10
"""Beyond this much work, the distribution of the count comes from draws."""


@dataclass(frozen=True)
class HMMSolver:
    """A fitted model with ascending levels, ready for any sequence in the same units."""

    model: HMMParameters
    level_sd: Floats
    units: TrainingData
    """Gives the standard units and the rounding; it need hold no points."""

    def __call__(self, values: Floats, options: SolverOptions) -> Solution:
        data = self.units.holding(values)
        model = for_data(data, self.model, centred=False)
        chain, log_scale = whole_chain(data, model)
        filtered = forward(chain)
        states, _, _, probability = backward(chain, filtered)
        on_level, path = states @ model.topology.membership, chain.labels[viterbi(chain)]
        breaks = np.flatnonzero(np.diff(path)) + 1
        edges = edges_of(breaks, values.size)
        labels, agreement = path[edges[:-1]], on_level[np.arange(path.size), path]
        heights = _faded(model, model.levels[path])
        baseline = None
        means = np.add.reduceat(heights, edges[:-1]) / np.diff(edges)
        levels = Levels(
            data.centre + data.unit * (means if model.spec.fading else model.levels[labels]),
            data.unit * self.level_sd[labels],
            label=labels + 1,
            label_probability=np.minimum(
                np.add.reduceat(agreement, edges[:-1]) / np.diff(edges), 1
            ),
        )

        total = options.draws_for(values.size, 1 + probability.sum())
        draws = gather(sample_breaks(chain, filtered, total, options.generator()), total)
        counts = _exact_counts(chain, filtered, probability, options)
        curve = on_level @ model.levels
        variance = (on_level * ((model.levels - curve[:, None]) ** 2 + self.level_sd**2)).sum(1)
        curve = _faded(model, curve)
        if model.background and model.background.baseline:
            track = model.background.baseline
            curve, variance = curve + track.mean, variance + track.variance
            # What fades within a segment is part of the baseline; its level is its mean.
            baseline = data.unit * (track.mean + heights - np.repeat(means, np.diff(edges)))
        posterior = Posterior(
            filtered.log_likelihood + log_scale,
            np.minimum(probability, 1.0),
            data.centre + data.unit * curve,
            data.unit * np.sqrt(variance),
            sampled_counts(draws, values.size) if counts is None else counts,
            draws,
        )
        return Solution(breaks, levels, posterior, exact=True, baseline=baseline)


def _faded(model: HMMParameters, levels: Floats) -> Floats:
    """A level at each point, as the gain there shows it."""
    if model.background is None or model.background.gain is None or model.background.pivot is None:
        return levels
    return levels + model.background.gain.mean * (levels - model.background.pivot)


def _exact_counts(
    chain: Chain, filtered: Filtered, probability: Floats, options: SolverOptions
) -> pd.Series | None:
    variance = 2 * float(np.sum(probability * (1 - probability)))
    width = 2 * math.ceil(7 * math.sqrt(abs(variance)) + 16)
    affordable = _EXACT_COUNT_OPERATIONS if options.exact else _COUNT_OPERATIONS
    if width * filtered.belief.size * chain.initial.size > affordable:
        return None
    expected = np.floor(np.cumsum(np.minimum(probability, 1 - 1e-9))).astype(np.int64)
    lowest = np.maximum(expected - width // 2, 0)
    return count_series(int(lowest[-1]) + 1, count_breaks(chain, filtered, lowest, width))
