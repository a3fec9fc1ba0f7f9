"""The ratio of one condition's estimate to another's, with the molecule as the unit."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from segcore.hmm.intervals import Z95, Estimate, between_molecules
from segcore.numerics.arrays import Floats

_PRIOR_LOG_SD = 1.0
"""If a quantity differs at all, it is taken to do so by a factor of about e."""
_NO_SCATTER_DOF = 1e6


class Contrast(NamedTuple):
    ratio: Floats
    low: Floats
    high: Floats
    p_value: Floats
    log_evidence: Floats
    """That the two differ, against that they are the same."""


def pooled_mean(values: Floats, weights: Floats, variance: float = 0.0) -> Estimate:
    """The weighted mean of one value a molecule. `variance` is its own, were they all alike."""
    values, weights = values[weights > 0], weights[weights > 0]
    if not values.size:
        return Estimate(*np.array([[0.0], [np.inf], [0.0], [1.0]]))
    shares = (weights / weights.sum())[:, None]
    mean = max(float(values @ shares[:, 0]), 0.0)
    scatter, dof = between_molecules(shares * (values[:, None] - mean), shares)
    variance = variance if variance > 0 or values.size > 1 else np.inf
    to_root = 1 / (4 * mean) if mean else 1.0
    return Estimate(np.array([mean]), np.array([variance * to_root]), scatter * to_root, dof)


def contrast(first: Estimate, other: Estimate) -> Contrast:
    """Fieller's interval for the ratio of the square roots, which allows for a count of 0.

    The wider of two holds: that of the model, and Welch's from the scatter between molecules.
    """
    base, root = np.sqrt(first.value), np.sqrt(other.value)
    with np.errstate(all="ignore"):
        parts = first.scatter * other.value, other.scatter * first.value
        dof = (parts[0] + parts[1]) ** 2 / (parts[0] ** 2 / first.dof + parts[1] ** 2 / other.dof)
        dof = np.where(np.isfinite(dof), dof, np.minimum(first.dof, other.dof))
        alike = _fieller(base, root, first.variance, other.variance, Z95)
        apart = _fieller(base, root, first.scatter, other.scatter, stdtrit(dof, 0.975))
        tests = [
            _test(base, root, first.variance + other.variance, np.full(dof.shape, _NO_SCATTER_DOF)),
            _test(base, root, first.scatter + other.scatter, dof),
        ]
        is_known = np.isfinite(first.variance + other.variance)
        ratio = other.value / first.value
    p_value, log_evidence = np.where(tests[1][0] > tests[0][0], tests[1], tests[0])
    return Contrast(
        ratio,
        np.where(is_known, np.minimum(alike[0], apart[0]), 0.0),
        np.where(is_known, np.maximum(alike[1], apart[1]), np.inf),
        np.where(is_known, np.minimum(p_value + (root == base), 1.0), np.nan),
        np.where(is_known, log_evidence, 0.0),
    )


def _fieller(
    base: Floats, root: Floats, of_base: Floats, of_root: Floats, quantile: Floats | float
) -> tuple[Floats, Floats]:
    """The squares of the ρ for which root − ρ × base is within `quantile` s.d. of 0."""
    a, b, c = base**2 - quantile**2 * of_base, base * root, root**2 - quantile**2 * of_root
    reach = b + np.sqrt(np.maximum(b**2 - a * c, 0))
    return np.where(c > 0, c / reach, 0.0) ** 2, np.where(a > 0, reach / a, np.inf) ** 2


def _test(base: Floats, root: Floats, variance: Floats, dof: Floats) -> Floats:
    """The p-value and the log Bayes factor of a t statistic (Gönen et al. 2005)."""
    square = (root - base) ** 2 / variance
    stretch = 1 + (_PRIOR_LOG_SD * (root + base) / 4) ** 2 / variance
    gain = (dof + 1) / 2 * (np.log1p(square / dof) - np.log1p(square / stretch / dof))
    found = np.array([2 * stdtr(dof, -np.sqrt(square)), gain - np.log(stretch) / 2])
    return np.where(variance > 0, found, [[0.0], [np.nan]])
