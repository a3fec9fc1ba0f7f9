"""Plain estimates of centre, spread and noise that stay usable on awkward traces."""

import math
from statistics import NormalDist

import numpy as np

from segcore.numerics.arrays import Bools, Floats, Ints

GAUSS_QUARTILE = NormalDist().inv_cdf(0.75)
CONSTANT_RUN = 12
"""A value repeated this often is padding or clipping, which says nothing of the noise."""
STEP_SDS = 3.5
"""A difference of so many s.d. is taken for a step. Normal noise gives one in 2,000."""
_SUSPECT = 2.3
"""In s.d. of a test statistic."""


def observed(values: Floats) -> Floats:
    missing = np.isnan(values)
    return values[~missing] if missing.any() else values


def mean(values: Floats) -> float:
    """Exact for a constant trace, and accurate under a large offset."""
    points = observed(values)
    return float(points[0] + np.mean(points - points[0]))


def root_mean_square(values: Floats) -> float:
    """Safe where the squares would overflow or underflow."""
    largest = float(np.abs(values).max(initial=0.0))
    return largest * math.sqrt(((values / largest) ** 2).sum() / values.size) if largest else 0.0


def residual_noise(values: Floats, fitted: Floats) -> float:
    """The s.d. of the observed points about a fit."""
    return root_mean_square(observed(values - fitted))


def spread(values: Floats) -> float:
    """The sample s.d., or for a constant trace a token one that scales with the units."""
    points = observed(values)
    deviation = root_mean_square(points - mean(points))
    if deviation == 0:
        return 1e-9 * (abs(float(points[0])) or 1.0)
    return deviation * math.sqrt(points.size / (points.size - 1))


def difference_noise(values: Floats) -> float:
    """The noise s.d. from successive differences (Hutter 2007, 29)."""
    return root_mean_square(np.diff(observed(values))) / math.sqrt(2) or spread(values) / 10


def quantile(values: Floats, share: float) -> float:
    """The sorted value number ⌈share × length⌉."""
    place = max(math.ceil(share * values.size) - 1, 0)
    return float(np.partition(values, place)[place])


def half_quartile_range(values: Floats) -> float:
    return (quantile(values, 0.75) - quantile(values, 0.25)) / 2 if values.size else 0.0


def in_constant_runs(values: Floats, run: int = CONSTANT_RUN) -> Bools:
    """Which points lie in a long run of one value, as padding and clipping leave."""
    if not (values[1:] == values[:-1]).any():
        return np.full(values.size, run <= 1)
    opens = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(opens, append=values.size)
    return np.repeat(lengths >= run, lengths)


def quartile_difference(values: Floats) -> float:
    """Half the quartile range of successive differences, outside padded or clipped stretches."""
    points = observed(values)
    return half_quartile_range(np.diff(points[~in_constant_runs(points)]))


def robust_noise(values: Floats) -> float:
    """The s.d. of white noise, unmoved by steps and outliers."""
    return quartile_difference(values) / (GAUSS_QUARTILE * math.sqrt(2)) or difference_noise(values)


def trimmed_noise(values: Floats) -> float:
    """As `robust_noise`, but more efficient: the r.m.s. of the differences that are no steps."""
    points, rough = observed(values), robust_noise(values)
    differences = np.diff(points[~in_constant_runs(points)]) / math.sqrt(2)
    # Trimming alone would take rounded values, most of them equal, for free of noise.
    trimmed = root_mean_square(differences[np.abs(differences) < STEP_SDS * rough])
    return max(trimmed if trimmed > rough / 2 else rough, 1e-5 * float(np.ptp(points)))


def resolution(values: Floats) -> float:
    """The smallest gap between two values: the quantization step, if they were rounded."""
    gaps = np.diff(np.unique(observed(values)))
    return float(gaps.min()) if gaps.size else 0.0


def lag_correlation(values: Floats) -> float:
    """The correlation of each point with the next."""
    centred = np.nan_to_num(values - mean(values))
    centred /= np.abs(centred).max() or 1.0
    return float(np.sum(centred[1:] * centred[:-1]) / (np.sum(centred * centred) or 1.0))


def has_slow_component(residuals: Floats, fitted: int) -> bool:
    """Whether means of blocks scatter more than white noise's do, after so many means were fitted.

    It errs on the side of yes.
    """
    limit = 4 * float(np.abs(residuals).mean())
    residuals = np.clip(residuals, -limit, limit)
    sums, width = residuals / (root_mean_square(residuals) or 1.0), 1
    while (blocks := sums.size // 4) >= 6:
        sums, width = sums[: 4 * blocks].reshape(blocks, 4).sum(axis=1), 4 * width
        free = max(blocks - min(fitted, blocks / 2), 1)
        if sums @ sums / width > free + _SUSPECT * math.sqrt(2 * free):
            return True
    return False


def non_counts(values: Floats) -> Ints:
    """The positions of the values that are negative or not whole."""
    return np.flatnonzero((values < 0) | (np.abs(values - np.round(values)) > 1e-9))


def is_noiseless(points: Floats) -> bool:
    """Whether the trace is already idealised. Rounded noise leaves many lone values; it has few."""
    runs = np.diff(np.flatnonzero(np.diff(points, prepend=np.nan, append=np.nan) != 0))
    return bool(np.mean(runs == 1) < 0.2)


def quantization_sd(points: Floats) -> float:
    """The s.d. of the rounding error, from the finest gap between values; 0 if none repeats."""
    distinct = np.unique(points)
    return resolution(distinct) / math.sqrt(12) if distinct.size < points.size else 0.0


def ar1_coefficient(points: Floats, lag: int) -> float:
    """The noise's autocorrelation φ at `lag`, from the variogram, which steps hardly move.

    Differences twice as far apart have 1 + φ times the variance. Above 1, the noise is smoother
    than AR(1) noise can be.
    """
    moving = points[~in_constant_runs(points)]

    def typical_difference(gap: int) -> float:
        # The largest fifth holds the steps.
        sizes = np.sort(np.abs(moving[gap:] - moving[:-gap]))
        return root_mean_square(sizes[: math.ceil(0.8 * sizes.size)])

    near = typical_difference(lag)
    return (typical_difference(2 * lag) / near) ** 2 - 1 if near else 0.0
