"""The skew-t distribution (Azzalini & Capitanio 2003), placed by its mean."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from segcore.numerics.arrays import Floats
from segcore.numerics.compiled import inner, kernel
from segcore.numerics.fastmath import exp, log
from segcore.online.models.student import student_t_cdf, student_t_logpdf

_KNOTS = 4096


class SkewT(NamedTuple):
    """The shape alone: location φ = 0 and scale ψ = 1."""

    zeta: float
    xi: float
    mean: float
    cdf: Floats
    """The distribution function at even steps of arctan x."""
    information: Floats
    """Fisher's, for one point: of the mean, of the mean with log ψ, and of log ψ."""


def standard_mean(zeta: float, xi: float) -> float:
    """Caron, Doucet & Gottardo (2012) misprint this with ξ for ζ in the last two factors."""
    gammas = math.exp(math.lgamma((zeta - 1) / 2) - math.lgamma(zeta / 2))
    return xi / math.hypot(1, xi) * math.sqrt(zeta / math.pi) * gammas


@lru_cache(maxsize=16)
def skew_t(zeta: float, xi: float) -> SkewT:
    """With ζ degrees of freedom and skewness ξ."""
    shape = SkewT(float(zeta), float(xi), standard_mean(zeta, xi), np.empty(0), np.empty(0))
    x = np.tan(math.pi * ((np.arange(_KNOTS) + 0.5) / _KNOTS - 0.5))
    log_density, by_mean, by_scale = tabulate(shape, x, shape.mean, 1.0)
    mass = np.exp(log_density) * (1 + x * x)
    mass /= mass.sum()
    return shape._replace(
        cdf=np.append(0.0, np.cumsum(mass)),
        information=np.array([by_mean**2, by_mean * by_scale, by_scale**2]) @ mass,
    )


@inner
def skew_t_logpdf(
    shape: SkewT, value: float, mean: float, psi: float
) -> tuple[float, float, float]:
    """The log density, and its derivatives by the mean and by log ψ."""
    zeta, distance = shape.zeta, (value - mean) / psi
    x = distance + shape.mean
    room = 1.0 / (zeta + x * x)
    tilt = shape.xi * math.sqrt((zeta + 1.0) * room)
    cdf = max(student_t_cdf(tilt * x, zeta + 1.0), 1e-300)
    by_x = exp(student_t_logpdf(tilt * x, zeta + 1.0)) / cdf * tilt * zeta * room
    by_x -= (zeta + 1.0) * x * room
    return (
        student_t_logpdf(x, zeta) + log(cdf) + log(2.0 / psi),
        -by_x / psi,
        -by_x * distance - 1.0,
    )


@inner
def skew_t_cdf(shape: SkewT, value: float, mean: float, psi: float) -> float:
    """The probability of at most `value`."""
    place = (math.atan((value - mean) / psi + shape.mean) / math.pi + 0.5) * _KNOTS
    knot = min(int(place), _KNOTS - 1)
    return shape.cdf[knot] + (place - knot) * (shape.cdf[knot + 1] - shape.cdf[knot])


@kernel
def tabulate(shape: SkewT, values: Floats, mean: float, psi: float) -> Floats:
    """`skew_t_logpdf` of each value, as three rows; 0 where a value is missing."""
    rows = np.zeros((3, values.size))
    for index in range(values.size):
        if not math.isnan(values[index]):
            terms = skew_t_logpdf(shape, values[index], mean, psi)
            rows[0, index], rows[1, index], rows[2, index] = terms
    return rows
