import numpy as np
import pytest
from scipy import integrate, stats

from segcore.online.models.skew_t import skew_t, standard_mean, tabulate


def density(x, zeta, xi):
    tilted = xi * x * np.sqrt((zeta + 1) / (x * x + zeta))
    return 2 * stats.t.pdf(x, zeta) * stats.t.cdf(tilted, zeta + 1)


@pytest.mark.parametrize(("zeta", "xi"), [(4, 10), (1.5, -3), (50, 20), (7, 0)])
def test_density_is_azzalinis(zeta, xi):
    shape, values = skew_t(zeta, xi), np.append(np.linspace(-6, 6, 97), [-1e4, 300])
    expected = np.log(density((values - 0.3) / 0.7 + shape.mean, zeta, xi) / 0.7)
    np.testing.assert_allclose(tabulate(shape, values, 0.3, 0.7)[0], expected, atol=1e-3, rtol=0)
    if zeta < 10:
        np.testing.assert_allclose(tabulate(shape, values, 0.3, 0.7)[0], expected, atol=1e-7)


def test_mean_matches_quadrature_and_the_papers_values():
    mean = integrate.quad(lambda x: x * density(x, 4, 10), -np.inf, np.inf)[0]
    assert standard_mean(4, 10) == pytest.approx(mean)
    assert -1.27 + 0.47 * mean == pytest.approx(-0.8, abs=0.005)


def test_distribution_function_matches_quadrature():
    below = skew_t(4, 10).cdf
    at_one = below[3 * (below.size - 1) // 4]
    assert at_one == pytest.approx(integrate.quad(density, -np.inf, 1, (4, 10))[0], abs=1e-5)
