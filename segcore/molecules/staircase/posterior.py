"""The posterior of a count, summed over kinds of dye and over backgrounds."""

import math
from typing import NamedTuple

import numpy as np

from segcore.molecules.staircase.baseline import moving_backgrounds
from segcore.molecules.staircase.dyes import Known
from segcore.molecules.staircase.ladder import Hypothesis, hypotheses
from segcore.molecules.staircase.plateaus import Plateaus
from segcore.numerics.arrays import Floats, Ints

_LOG_ODDS_MOVING = -5.0
"""Against a background that moves, for the best of many shapes is chosen, and dyes wobble too."""
_DOF = 8.0
"""Of a frame about its plateau. Spikes and half-lit frames must not choose the background."""
_NO_DYE = Hypothesis(np.zeros(1, np.int64), np.zeros(1), np.zeros((1, 1), np.int64), 0.0)


class Count(NamedTuple):
    probability: Floats
    """Of each count from 0. The rest is the likeliest account of the likeliest count."""
    shining: Ints
    background: float
    baseline: Floats


def count_dyes(values: Floats, time: Floats, flat: Plateaus, known: Known) -> Count:
    """`flat` are the plateaus of `values`, which has no gaps."""
    readings = [(np.zeros(values.size), flat, 0.0)]
    for baseline, plateaus, occam in moving_backgrounds(values, time, flat):
        readings.append((baseline, plateaus, occam + _LOG_ODDS_MOVING))
    found = []
    for baseline, plateaus, log_prior in readings:
        within = log_prior + _log_within(values - baseline, plateaus, flat.frame_noise)
        for each in hypotheses(plateaus, known) if plateaus.levels.size > 1 else [_NO_DYE]:
            found.append((each.log_evidence + within, each, plateaus, baseline))
    counts = np.concatenate([each.counts for _, each, _, _ in found])
    evidence = np.concatenate([logs for logs, *_ in found])
    probability = np.bincount(counts, np.exp(evidence - evidence.max()))
    count = probability.argmax()
    _, best, plateaus, baseline = max(
        found, key=lambda item: item[0][item[1].counts == count].max(initial=-np.inf)
    )
    return Count(
        probability / probability.sum(),
        np.repeat(best.shining[:, np.searchsorted(best.counts, count)], plateaus.lengths),
        plateaus.floor + plateaus.height * best.background,
        baseline,
    )


def _log_within(values: Floats, plateaus: Plateaus, noise: Floats) -> float:
    """What the frames add to the evidence of the plateaus' levels, up to a constant."""
    levels = plateaus.floor + plateaus.height * plateaus.levels
    squares = (values - np.repeat(levels, plateaus.lengths)) ** 2 / noise
    # The ladder scores the density of each level but the background's.
    errors = np.sort(plateaus.noise / plateaus.lengths)[1:]
    fit = -(_DOF + 3) / 2 * np.log1p(squares / _DOF).sum()
    return float(fit + np.log(math.tau * errors).sum() / 2)
