"""Outliers and correlation: how far each sample's noise is from independent and normal."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from segcore.cohort.scan import running_max
from segcore.numerics import estimates
from segcore.numerics.arrays import Bools, Floats, Ints

OUTLIER = 4.0
"""A probe so many s.d. from the running median is an outlier."""
COMMON_OUTLIERS = 0.002
"""Normal noise alone gives about 0.0004."""
BLOCKS = (2, 4, 8, 16, 32)
FAINT_CHANGES = 0.02
"""What real changes too faint to find add to the log ratio, for each doubling of the block."""
FEWEST_BLOCKS = 30
"""Fewer give a block variance too uncertain to judge by."""
_CLEAR, _LUCK = 3.0, 2.0
"""Standard errors: by which an excess is significant, and by which a calm sample may be lucky."""
_CALMEST = 0.1
"""A floor on the ratio, so that noiseless data have a logarithm."""


def outliers(scores: Floats, walls: Ints) -> Bools:
    """Lone probes far from their neighbours. Where those are common, chance pairs of them too."""
    lone = np.array([_far_from_median(row, walls, 3) for row in scores])
    if lone.sum() <= COMMON_OUTLIERS * np.count_nonzero(~np.isnan(scores)):
        return lone
    return np.array([_far_from_median(row, walls, 5) for row in scores])


def _far_from_median(scores: Floats, walls: Ints, width: int) -> Bools:
    far = np.zeros(scores.size, dtype=bool)
    for start, stop in pairwise(walls):
        probes = start + np.flatnonzero(~np.isnan(scores[start:stop]))
        if probes.size > 2 * width:
            points = scores[probes]
            medians = np.sort(sliding_window_view(points, width))[:, width // 2]
            far[probes] = np.abs(points - np.pad(medians, width // 2, mode="edge")) > OUTLIER
    return far


def waviness(scores: Floats, cuts: Ints, blocks: Sequence[int]) -> Floats:
    """For each block length: the log of how much noisier block means are than independent noise
    allows, and its standard error. Where too few blocks fit, the shorter length's values stand.

    No block spans one of `cuts`, or a step that showed in shorter blocks.
    """
    seen = ~np.isnan(scores)
    total = np.concatenate([[0.0], np.cumsum(scores[seen])])
    is_step = np.zeros(total.size, dtype=bool)
    is_step[np.concatenate([[0], np.cumsum(seen)])[cuts]] = True
    found = np.tile([0.0, math.inf], (len(blocks), 1))
    for number, block in enumerate(blocks):
        middle = slice(block, -block)
        clean = ~running_max(is_step, block - 1)[middle]
        if clean.sum() < FEWEST_BLOCKS * block:
            break
        jumps = np.abs(total[2 * block :] - 2 * total[middle] + total[: -2 * block])
        scale = float(np.median(jumps[clean][:: max(block // 4, 1)])) / estimates.GAUSS_QUARTILE
        is_step[middle] |= (
            clean & (jumps == running_max(jumps, block)) & (jumps > estimates.STEP_SDS * scale)
        )
        ratio = max(scale / math.sqrt(2 * block), _CALMEST)
        found[number:] = math.log(ratio), math.sqrt(block / clean.sum())
    return found.T


def wave_factors(scores: Floats, cuts: Iterable[Ints], blocks: Sequence[int] = BLOCKS) -> Floats:
    """By how much to widen each sample's noise: 1 unless it, or the cohort, clearly has waves.

    Any block length may show that there are waves; the longest says how large they are.
    """
    found = np.array([waviness(*each, blocks) for each in zip(scores, cuts, strict=True)])
    logs, errors = found[:, 0], found[:, 1]
    known = np.isfinite(errors[:, 0])
    if not known.any():
        return np.ones(known.size)
    allowed = FAINT_CHANGES * np.log2(blocks)
    usual, error = np.median(found[known], axis=0)
    if (usual > allowed + _CLEAR * error / math.sqrt(known.sum())).any():
        # A sample that looks calmer than the rest may only have been lucky.
        logs = np.maximum(logs, np.minimum(logs + _LUCK * errors, usual))
    else:
        logs = logs * (logs > allowed + _CLEAR * errors).any(axis=1, keepdims=True)
    return np.exp(logs[:, -1].clip(0))
