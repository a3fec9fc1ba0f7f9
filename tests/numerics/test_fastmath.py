import numba
import numpy as np
from scipy.special import gammaln

from segcore.numerics import fastmath


def compiled(function):
    return np.vectorize(numba.njit(lambda x: function(x)))


def test_the_polynomials_match_the_library_functions():
    positive = np.concatenate([np.geomspace(1e-300, 1e300, 999), np.linspace(0.5, 2, 999)])
    np.testing.assert_allclose(compiled(fastmath.log)(positive), np.log(positive), rtol=2e-15)
    powers = np.linspace(-699, 700, 1999)
    np.testing.assert_allclose(compiled(fastmath.exp)(powers), np.exp(powers), rtol=2e-15)
    assert not compiled(fastmath.exp)([-701.0, fastmath.IMPOSSIBLE]).any()
    shapes = np.geomspace(1e-12, 1e15, 999)
    log_gamma = compiled(fastmath.log_gamma)(shapes)
    np.testing.assert_allclose(log_gamma, gammaln(shapes), rtol=1e-14, atol=1e-13)
