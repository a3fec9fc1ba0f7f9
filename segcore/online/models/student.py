"""Student's t, and the normal model's posterior predictive density, which follows it."""

import math
from typing import NamedTuple

from segcore.numerics.compiled import inner
from segcore.numerics.fastmath import exp, log

_SHIFT = 6


class NormalPrior(NamedTuple):
    """variance ~ γ/χ²(ν), level ~ N(centre, variance/κ): the prior of `models.normal`."""

    centre: float
    kappa: float
    nu: float
    gamma: float


class NormalPosterior(NamedTuple):
    """The posterior of a segment, given its points so far."""

    level: float
    kappa: float
    nu: float
    gamma: float


@inner
def normal_posterior(
    prior: NormalPrior, count: float, mean: float, scatter: float
) -> NormalPosterior:
    """`scatter` is the sum of squares about `mean`, so a large offset costs no precision."""
    kappa, offset = prior.kappa + count, mean - prior.centre
    shift = offset * count / kappa
    gamma = prior.gamma + scatter + prior.kappa * offset * shift
    return NormalPosterior(prior.centre + shift, kappa, prior.nu + count, gamma)


@inner
def predictive_logpdf(known: NormalPosterior, value: float) -> tuple[float, float]:
    """The log density of the next point, and the log of the factor by which it raises γ."""
    width = known.gamma * (known.kappa + 1.0) / known.kappa
    log_growth = log(1.0 + (value - known.level) ** 2 / width)
    return _log_peak(known.nu, width) - 0.5 * (known.nu + 1.0) * log_growth, log_growth


@inner
def predictive_gradient(
    prior: NormalPrior, known: NormalPosterior, value: float, log_growth: float
) -> tuple[float, float, float, float]:
    """The derivatives of that log density by the prior's centre, log s, log ν and log σ.

    Here s² = 1/κ and σ² = γ/ν.
    """
    error, share = value - known.level, 1.0 / (known.kappa + 1.0)
    before = known.nu / known.gamma
    after = (known.nu + 1.0) / (known.gamma + error * error * known.kappa * share)
    shift = known.level - prior.centre
    moved = shift + error * share
    by_noise = prior.gamma * (before - after)
    return (
        prior.kappa * (after * moved - before * shift),
        prior.kappa * (after * moved * moved - before * shift * shift - share / known.kappa),
        0.5 * (prior.nu * (_peak_slope(known.nu) - log_growth) + by_noise),
        by_noise,
    )


@inner
def predictive_cdf(known: NormalPosterior, value: float) -> float:
    """The probability that the next point is at most `value`."""
    width = known.gamma * (known.kappa + 1.0) / known.kappa
    return student_t_cdf((value - known.level) * math.sqrt(known.nu / width), known.nu)


@inner
def student_t_logpdf(x: float, nu: float) -> float:
    return _log_peak(nu, nu) - 0.5 * (nu + 1.0) * log(1.0 + x * x / nu)


@inner
def student_t_cdf(x: float, nu: float) -> float:
    """The distribution function, by whichever series of the incomplete beta converges faster."""
    reach = abs(x) * exp(student_t_logpdf(x, nu))
    outside, inside = nu / (nu + x * x), x * x / (nu + x * x)
    if outside < 0.5 or (x * x > 1.0 and reach < 1e-9):
        tail = reach / nu * _series(0.5 * (nu + 1.0), 0.5 * nu + 1.0, outside)
    else:
        tail = 0.5 - reach * _series(0.5 * (nu + 1.0), 1.5, inside)
    return tail if x < 0.0 else 1.0 - tail


@inner
def _series(upper: float, lower: float, x: float) -> float:
    """The hypergeometric function ₂F₁(upper, 1; lower; x)."""
    term = total = 1.0
    for power in range(500):
        term *= x * (upper + power) / (lower + power)
        total += term
        if term < 1e-15 * total:
            break
    return total


@inner
def _log_peak(nu: float, width: float) -> float:
    """lnΓ((ν+1)/2) − lnΓ(ν/2) − ½ log(π·width), by a series from ν/2 + 6 and a product back."""
    half, lower, upper = 0.5 * nu, 1.0, 1.0
    for step in range(_SHIFT):
        lower *= half + step
        upper *= half + (step + 0.5)
    inverse = 1.0 / (half + _SHIFT)
    square = inverse * inverse
    series = -1 / 640 + square * (17 / 14336 - square * (31 / 18432))
    series = inverse * (-1 / 8 + square * (1 / 192 + square * series))
    return series + 0.5 * log((lower / upper) ** 2 * (half + _SHIFT) / (math.pi * width))


@inner
def _peak_slope(nu: float) -> float:
    """digamma((ν+1)/2) − digamma(ν/2): the same series and product, differentiated."""
    half, above, below = 0.5 * nu, 0.0, 1.0
    for step in range(_SHIFT):
        pair = (half + step) * (half + (step + 0.5))
        above, below = above * pair + 0.5 * below, below * pair
    inverse = 1.0 / (half + _SHIFT)
    square = inverse * inverse
    series = 1 / 128 + square * (-17 / 2048 + square * (31 / 2048))
    return above / below + 0.5 * inverse + square * (1 / 8 + square * (-1 / 64 + square * series))
