import numpy as np
import pytest
from scipy import stats

import segcore
from tests.enumeration import assert_agrees, enumerate_posterior, flat_over_counts, hutter_score

SIGNAL = np.array([0.1, -0.2, 0, 0.3, 2.1, 1.8, 2.2, 1.9, 2.0, 0.9, 1.2, 1.0])


def enumerated(fit, noise, given_count="likeliest"):
    used = fit.settings
    scales = used["nu"], used["rho"], used["sigma"]
    score = hutter_score(noise, used["level_prior"], *scales, used["levels"])
    prior = flat_over_counts(used["max_segments"] or np.inf)
    return enumerate_posterior(fit.trace.values, score, prior, given_count)


@pytest.mark.parametrize(
    ("method", "log_evidence", "likeliest", "probability", "curve"),
    [
        ("bpcr-gauss", -12.493256, (4, 0.2427), [0.9826, 0.6521], [0.1350, 1.9023]),
        ("bpcr-cauchy", -12.4445, (3, 0.5317), [0.9583, 0.9215], [0.0640, 1.9689]),
    ],
)
def test_worked_values(method, log_evidence, likeliest, probability, curve):
    fit = segcore.segment(SIGNAL, method)
    counts = fit.count_probability
    assert fit.log_evidence == pytest.approx(log_evidence, abs=5e-5)
    assert (counts.idxmax(), counts.max()) == pytest.approx(likeliest, abs=5e-5)
    assert fit.break_probability[[4, 9]] == pytest.approx(probability, abs=5e-5)
    assert fit.curve[[0, 4]] == pytest.approx(curve, abs=5e-5)


@pytest.mark.parametrize("noise", ["gauss", "cauchy"])
@pytest.mark.parametrize(
    "settings",
    [{"level_prior": "gauss"}, {"level_prior": "cauchy"}, {"levels": [0, 1, 2], "max_segments": 4}],
    ids=str,
)
def test_every_pairing_agrees_with_enumeration(noise, settings):
    fit = segcore.segment(SIGNAL[2:10], f"bpcr-{noise}", **settings)
    expected = enumerated(fit, noise)
    assert_agrees(fit, expected, 1e-5)
    assert fit.breaks.tolist() == expected.breaks


def test_a_far_outlier_is_integrated_over():
    fit = segcore.segment(
        [0.1, -0.2, 0, 400, 0.3, 2.1, 1.8], "bpcr-cauchy", average_over_count=True
    )
    expected = enumerated(fit, "cauchy", given_count=None)
    assert fit.log_evidence == pytest.approx(expected.log_evidence, abs=1e-4)
    np.testing.assert_allclose(fit.break_probability, expected.break_probability, atol=1e-4)


def test_averaging_over_the_count_with_a_missing_point():
    values = SIGNAL[2:10].copy()
    values[3] = np.nan
    fit = segcore.segment(values, "bpcr-gauss", average_over_count=True, nu=1, rho=2, sigma=0.4)
    assert_agrees(fit, enumerated(fit, "gauss", given_count=None), 1e-7)


def test_the_grid_resolves_the_level_of_a_long_segment():
    values = 0.3 + np.random.default_rng(0).normal(size=20_000)
    fit = segcore.segment(values, "bpcr-gauss", level_prior="cauchy", max_segments=1, sigma=1)
    assert fit.segments["level"][0] == pytest.approx(values.mean(), abs=1e-4)
    assert fit.segments["level_sd"][0] == pytest.approx(20_000**-0.5, rel=1e-3)


def test_each_boundary_has_its_distribution_and_marginal_modes_are_merged():
    fit = segcore.segment(SIGNAL[:10], "bpcr-gauss", boundaries="marginal")
    table = fit.details["Distribution of each boundary"].set_index(["boundary", "index"])
    expected = np.zeros((10, 10))
    for path, weight in enumerated(fit, "gauss").weights.items():
        expected[np.arange(1, len(path) + 1), list(path)] += weight
    for place, probability in table["probability"].items():
        assert probability == pytest.approx(expected[place], abs=1e-7)
    assert table["probability"].sum() == pytest.approx(expected.sum())
    assert fit.breaks.tolist() == sorted({row.argmax() for row in expected if row.any()})


def test_estimates_follow_the_paper():
    ranked, steps = np.sort(SIGNAL), np.sort(np.diff(SIGNAL))
    cauchy = segcore.segment(SIGNAL, "bpcr-cauchy").settings
    expected = ranked[5], (ranked[8] - ranked[2]) / 2, (steps[8] - steps[2]) / 4
    assert (cauchy["nu"], cauchy["rho"], cauchy["sigma"]) == pytest.approx(expected)
    gauss = segcore.segment(SIGNAL, "bpcr-gauss", estimates="quartiles").settings
    assert gauss["rho"] == pytest.approx(expected[1] / 0.6745, rel=1e-4)
    assert gauss["sigma"] == pytest.approx(2 * expected[2] / 0.6745 / np.sqrt(2), rel=1e-4)


@pytest.mark.parametrize(
    ("noise", "law", "variance"),
    [("gauss", stats.norm, 0.5), ("cauchy", stats.cauchy, np.pi**2 / 3)],
)
def test_relative_log_likelihood_counts_standard_deviations(noise, law, variance):
    fit = segcore.segment(SIGNAL, f"bpcr-{noise}", sigma=0.2)
    likelihood = law.logpdf(SIGNAL, fit.fitted, 0.2).sum()
    expected = (likelihood + 12 * law.entropy(scale=0.2)) / np.sqrt(12 * variance)
    assert fit.details["Relative log-likelihood"] == pytest.approx(expected)
