"""Bayesian model averaging: one posterior from those of rival models."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from segcore.inference.counts import count_series
from segcore.inference.draws import Draws
from segcore.inference.solution import Posterior, Solution
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats

NEGLIGIBLE_WEIGHT = 0.002
"""A model with less posterior probability moves no figure that is shown."""


def averaged(solutions: Sequence[Solution], weights: Floats) -> Solution:
    """The first solution's steps, with the probabilities and the curve of all by their weights."""
    parts = [each.posterior for each in solutions if each.posterior]
    counts = pd.concat([part.count_probability for part in parts], axis=1).fillna(0.0) @ weights
    counts = counts.reindex(range(counts.index.min(), counts.index.max() + 1), fill_value=0.0)
    main, unit = parts[0], estimates.root_mean_square(parts[0].curve_sd) or 1.0
    shifts = np.array([part.curve - main.curve for part in parts]) / unit
    shift = weights @ shifts
    variance = weights @ ((shifts - shift) ** 2 + np.array([p.curve_sd / unit for p in parts]) ** 2)
    posterior = Posterior(
        main.log_evidence,
        weights @ [part.break_probability for part in parts],
        main.curve + unit * shift,
        unit * np.sqrt(variance),
        count_series(counts.index[0], counts.to_numpy()),
        _mixed([part.draws for part in parts], weights),
    )
    return replace(solutions[0], posterior=posterior)


def _mixed(draws: list[Draws], weights: Floats) -> Draws:
    """Interleaved by the golden ratio, so that any first few are a fair sample too."""
    chances = (np.arange(draws[0].total) + 1e-9) * 0.6180339887 % 1
    sources = np.cumsum(weights)[:-1].searchsorted(chances)
    lists = [each.as_list() for each in draws]
    chosen = [lists[source][draw % len(lists[source])] for draw, source in enumerate(sources)]
    return Draws(np.cumsum([0, *map(len, chosen)]), np.concatenate(chosen).astype(np.int32))
