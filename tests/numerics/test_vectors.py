import numba
import numpy as np
from scipy.special import expit

from segcore.numerics import fastmath
from segcore.numerics.logistic import logistic, softplus
from segcore.numerics.vectors import LANES, aligned, filled, span, total, where


@numba.njit
def compute(values, indices, out):
    x = values[span(3)]
    out[0, span(0)] = where(x > 1.0, 2 * x - 1, np.minimum(x / 3.0, filled(0.2)))
    out[1, span(0)] = fastmath.exp(x) + fastmath.log(x)
    out[2, span(0)] = values[indices[0, span(0)]]
    out[3, span(0)] = values[indices[1, span(0)] - 1]
    return total(x)


def test_vectors_compute_as_arrays_do():
    values, out = np.random.default_rng(0).uniform(0.1, 3, 2 * LANES), aligned(4)
    indices = np.tile(np.arange(5, 5 + LANES, dtype=np.uint32), (2, 1))
    indices[1, 7] = 1
    found, x = compute(values, indices, out), values[3 : 3 + LANES]
    expected = np.where(x > 1, 2 * x - 1, np.minimum(x / 3, 0.2)), np.exp(x) + np.log(x)
    np.testing.assert_allclose(out[:2], expected, rtol=0, atol=1e-14)
    np.testing.assert_array_equal(out[2:], [values[indices[0]], values[indices[1] - 1]])
    np.testing.assert_allclose(found, x.sum(), rtol=1e-15)
    assert out.ctypes.data % 64 == 0


def test_the_tables_match_the_library_functions():
    x = np.append(np.linspace(-39, 45, 2001), [fastmath.IMPOSSIBLE, 1e300])
    found = np.vectorize(numba.njit(lambda x: (softplus(x), logistic(x))))(x)
    np.testing.assert_allclose(found[0], np.logaddexp(0, x), rtol=1e-6)
    np.testing.assert_allclose(found[1], expit(x), rtol=0, atol=2e-5)
