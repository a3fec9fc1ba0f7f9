"""log, exp and log-gamma without branches, so that loops around them vectorise.

From Python these are NumPy's and SciPy's. Inside a kernel they are polynomials, good to about
one part in 10¹⁵, because LLVM cannot vectorise a call to the C library.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload
from scipy.special import gammaln

from segcore.numerics.compiled import INLINE_OPTIONS, inner

IMPOSSIBLE = -1e300
"""Stands for log 0. Unlike −∞, it can be subtracted from itself."""

_LN2 = math.log(2)
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this leaves the nearest whole number in the low bits of the mantissa.
_ROUNDER = 1.5 * 2**52
_ATANH_SERIES = tuple(2 / power for power in range(19, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_STIRLING_SERIES = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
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


def _reinterpret(source: Any, target: Any) -> Any:
    @intrinsic
    def cast(_context: Any, _value: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), build

    return cast


_to_bits = _reinterpret(types.float64, types.int64)
_from_bits = _reinterpret(types.int64, types.float64)


@inner
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@overload(log, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_log(x: Any) -> Any:
    def implementation(x: float) -> float:
        bits = _to_bits(x)
        exponent = (bits - _ROOT_HALF_BITS) >> 52
        mantissa = _from_bits(bits - (exponent << 52))
        ratio = (mantissa - 1.0) / (mantissa + 1.0)
        return np.int32(exponent) * _LN2 + ratio * _polynomial(_ATANH_SERIES, ratio * ratio)

    return implementation


@overload(exp, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_exp(x: Any) -> Any:
    def implementation(x: float) -> float:
        bounded = x if x > -700.0 else -700.0
        rounded = bounded * (1 / _LN2) + _ROUNDER
        exponent = rounded - _ROUNDER
        rest = (bounded - exponent * _LN2_HIGH) - exponent * _LN2_LOW
        power_of_two = _from_bits((_to_bits(rounded) + 1023) << 52)
        return _polynomial(_EXP_SERIES, rest) * (power_of_two if x > -700.0 else 0.0)

    return implementation


@overload(log_gamma, jit_options=INLINE_OPTIONS, strict=False)
def _compiled_log_gamma(x: Any) -> Any:
    def implementation(x: float) -> float:
        # Stirling's series is accurate from 8 up; the product steps back down to x.
        product = x * (x + 1) * (x + 2) * (x + 3) * (x + 4) * (x + 5) * (x + 6) * (x + 7)
        shifted = x + 8.0
        inverse = 1.0 / shifted
        series = inverse * _polynomial(_STIRLING_SERIES, inverse * inverse)
        return (shifted - 0.5) * log(shifted) - shifted + _HALF_LOG_TAU + series - log(product)

    return implementation
