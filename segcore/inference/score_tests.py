"""Score tests on a fit's residuals (Rao 1948), which spare the fit of a richer noise model.

A further parameter pays for itself only from about 2.6 s.d. of its statistic on.
"""

import math

import numpy as np

from segcore.inference.selection import ModelSpec
from segcore.numerics.arrays import Floats, Ints

_NO_SIGN = 1.3
"""In s.d. of a statistic."""
_LONG = 15
"""In points. Briefer segments, on average, may themselves have taken up the noise."""
_SPIKE = 2
"""In points. A segment so short may be an outlier, which then leaves no residual."""


def shows_no_sign(
    spec: ModelSpec, known: ModelSpec, residuals: Floats, edges: Ints, groups: Ints
) -> bool:
    """Whether `spec` adds to plain normal noise a feature that the `known` fit has no need of.

    `edges` are those of its segments, and `groups` numbers the level of each.
    """
    is_plain = known.noise == "shared" and not (known.outliers or known.filtered or known.varying)
    lengths, size, variance = np.diff(edges), residuals.size, float(np.mean(residuals**2))
    # Missing points make the variance NaN.
    if not (is_plain and variance > 0 and size > _LONG * lengths.size):
        return False
    squares = residuals**2 / variance
    if spec.filtered:
        # Each fitted level takes a little from the correlation.
        products = residuals[1:] @ residuals[:-1] / variance + 2 * lengths.size
        return bool(products < _NO_SIGN * math.sqrt(size))
    if spec.outliers:
        kurtosis = (np.mean(squares**2) - 3) * math.sqrt(size / 24)
        return bool(kurtosis < _NO_SIGN and lengths.min() > _SPIKE)
    if spec.noise == "own":
        points = np.bincount(groups, lengths)
        excess = np.bincount(groups, np.add.reduceat(squares, edges[:-1])) - points
        chi_square, dof = np.sum(excess**2 / (2 * np.maximum(points, 1))), points.size - 1
        return bool(chi_square < dof + _NO_SIGN * math.sqrt(2 * dof))
    return False
