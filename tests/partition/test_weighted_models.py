"""The closed forms against SciPy's multivariate densities."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from segcore.partition.models.exponential import SHAPE, exponential
from segcore.partition.models.gaussian import gaussian
from segcore.partition.models.heteroscedastic import heteroscedastic
from segcore.partition.models.readings import filtered, squared_residuals, student_t_weights, white

VALUES = np.array([0.3, 1.1, 0.9, 2.0, 1.7, 2.9, 3.4])
PRIOR = {"nu": 1.0, "rho": 2.0, "sigma": 0.6}
TIME = np.arange(7.0)


def noise_covariance(phi):
    return 0.36 / (1 - phi**2) * phi ** np.abs(TIME - TIME[:, None])


def whole(model):
    return model.log_evidence(0, 7) + model.log_constant


@pytest.mark.parametrize("phi", [0.0, 0.7])
def test_shared_and_own_noise_under_a_filter(phi):
    readings, covariance = filtered(VALUES, phi, sharp=True), noise_covariance(phi) + 4
    shared = stats.multivariate_normal(np.ones(7), covariance).logpdf(VALUES)
    own = stats.multivariate_t(np.ones(7), covariance, df=5).logpdf(VALUES)
    assert whole(gaussian(readings, **PRIOR)) == pytest.approx(shared)
    assert whole(heteroscedastic(readings, **PRIOR, nu0=5)) == pytest.approx(own)


def test_a_sharp_step_starts_the_noise_afresh():
    model = gaussian(filtered(VALUES, 0.7, sharp=True), **PRIOR)
    law = stats.multivariate_normal
    expected = sum(
        law(np.ones(part.size), noise_covariance(0.7)[: part.size, : part.size] + 4).logpdf(part)
        for part in np.split(VALUES, [3])
    )
    split = model.log_evidence(0, 3) + model.log_evidence(3, 7) + model.log_constant
    assert split == pytest.approx(expected)


def test_waiting_times_against_quadrature():
    def joint(rate):
        return stats.expon.pdf(VALUES, scale=1 / rate).prod() * stats.gamma.pdf(
            rate, SHAPE, scale=1 / (2 * SHAPE)
        )

    model, total = exponential(VALUES, typical=2.0), quad(joint, 0, 20)[0]
    assert whole(model) == pytest.approx(np.log(total))
    mean = quad(lambda rate: joint(rate) / rate, 0, 20)[0] / total
    assert 2 * model.moments(0, 7)[0] == pytest.approx(mean, rel=1e-5)


def test_discounted_readings_bound_student_noise_from_below():
    plain = white(VALUES).within
    reading = student_t_weights(plain, squared_residuals(plain, 1.0, 0.0, 0.6), dof=3)

    def shortfall(level):
        bound = reading.log_factor - reading.weight * (VALUES - level) ** 2 / 0.72
        return stats.t.logpdf(VALUES, 3, level, 0.6) - bound + np.log(0.6 * np.sqrt(2 * np.pi))

    np.testing.assert_allclose(shortfall(1.0), 0, atol=1e-12)
    assert (shortfall(1.8) > 0).all()
