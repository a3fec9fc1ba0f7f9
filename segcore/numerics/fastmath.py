"""log, exp and log-gamma without branches, so that loops around them vectorise.

From Python these are NumPy's and SciPy's. Inside a kernel they are polynomials, good to about
one part in 10¹⁵, because LLVM cannot vectorise a call to the C library. They take vectors too.
"""

import math
from typing import Any

import numpy as np
from numba.extending import overload
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import gammaln

from segcore.numerics.compiled import INLINE_OPTIONS, inner
from segcore.numerics.vectors import from_bits, polynomial, to_bits, where

IMPOSSIBLE = -1e300
"""Stands for log 0. Unlike −∞, it can be subtracted from itself."""


def _economized(series: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """Chebyshev economization: fewer terms, as good from `low` to `high`, and exact at 0."""
    rest = Polynomial(series[1:]).convert([low, high], Chebyshev).truncate(terms - 1)
    return series[0], *map(float, rest.convert(kind=Polynomial).coef)


_LN2 = math.log(2)
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_ONE_LESS_ROOT_HALF = int(np.float64(1).view(np.int64) - np.sqrt(0.5).view(np.int64))
# Adding this leaves the nearest whole number in the low bits of the mantissa.
_ROUNDER = 1.5 * 2**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ATANH_SERIES = _economized([2 / power for power in range(1, 24, 2)], 0, (3 - 8**0.5) ** 2, 7)
_EXP_SERIES = _economized(
    [1 / math.factorial(power) for power in range(16)], -_LN2 / 2, _LN2 / 2, 11
)
_STIRLING_SERIES = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
_HALF_LOG_TAU = 0.5 * math.log(math.tau)


def log(x: Any) -> Any:
    """Natural logarithm of a positive, finite number."""
    return np.log(x)


def exp(x: Any) -> Any:
    """Exponential of a number below 709; exactly 0 below −700 inside a kernel."""
    return np.exp(x)


def log_gamma(x: Any) -> Any:
    """log Γ(x) for positive x."""
    return gammaln(x)


@inner
def is_possible(log_weight: float) -> bool:
    return log_weight > IMPOSSIBLE / 2


@overload(log, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_log(x: Any) -> Any:
    def implementation(x: float) -> float:
        # x = mantissa·2^exponent, with the mantissa from √½ to √2.
        biased = (to_bits(x) + _ONE_LESS_ROOT_HALF) >> 52
        mantissa = from_bits(to_bits(x) - ((biased - 1023) << 52))
        exponent = from_bits(biased + _ROUNDER_BITS) - (_ROUNDER + 1023)
        ratio = (mantissa - 1.0) / (mantissa + 1.0)
        return exponent * _LN2 + ratio * polynomial(_ATANH_SERIES, ratio * ratio)

    return implementation


@overload(exp, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_exp(x: Any) -> Any:
    def implementation(x: float) -> float:
        bounded = where(x > -700.0, x, -700.0)
        rounded = bounded * (1 / _LN2) + _ROUNDER
        exponent = rounded - _ROUNDER
        rest = (bounded - exponent * _LN2_HIGH) - exponent * _LN2_LOW
        power = from_bits(to_bits(polynomial(_EXP_SERIES, rest)) + (to_bits(rounded) << 52))
        return where(x > -700.0, power, 0.0)

    return implementation


@overload(log_gamma, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_log_gamma(x: Any) -> Any:
    def implementation(x: float) -> float:
        # Stirling's series is accurate from 8 up; the product steps back down to x.
        product = x * (x + 1) * (x + 2) * (x + 3) * (x + 4) * (x + 5) * (x + 6) * (x + 7)
        shifted = x + 8.0
        inverse = 1.0 / shifted
        series = inverse * polynomial(_STIRLING_SERIES, inverse * inverse)
        return (shifted - 0.5) * log(shifted) - shifted + _HALF_LOG_TAU + series - log(product)

    return implementation
