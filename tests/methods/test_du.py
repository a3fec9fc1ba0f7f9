from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom

import segcore
from tests.enumeration import (
    assert_agrees,
    enumerate_posterior,
    independent_breaks,
    normal_score,
    poisson_score,
)

SIGNAL = np.array([0.1, -0.2, 0, 0.3, 2.1, 1.8, 2.2, 1.9, 2.0, 0.9, 1.2, 1.0])
COUNTS = np.array([3.0, 5, 4, 2, 19, 22, 17, 21, 20, 9, 11, 8])
LENGTHS = [
    {},
    {"mean_length": 7.5},
    {"min_length": 2},
    {"max_length": 3},
    {"min_length": 2, "max_length": 4, "mean_length": 3},
    {"max_segments": 1},
    {"max_segments": 2},
    {"max_segments": 3, "min_length": 2, "max_length": 5, "mean_length": 4},
    {"segments": 4},
    {"segments": 3, "min_length": 3},
]


def norm_a_posterior(values, **lengths):
    score = normal_score(np.nanmean(values), np.nanstd(values, ddof=1), 0.5, 3)
    return enumerate_posterior(values, score, independent_breaks(**lengths))


@pytest.mark.parametrize(
    ("method", "values", "log_evidence", "probability", "curve"),
    [
        ("norm-a", SIGNAL, -16.558606, [0.8094, 0.5107], [0.2564, 1.6944]),
        ("pois-p", COUNTS, -42.770814, [0.9999, 0.8857], [3.5843, 19.5952]),
    ],
)
def test_worked_values(method, values, log_evidence, probability, curve):
    fit = segcore.segment(values, method)
    assert fit.breaks.tolist() == [4, 9]
    assert fit.log_evidence == pytest.approx(log_evidence, abs=1e-6)
    assert fit.break_probability[[4, 9]] == pytest.approx(probability, abs=5e-5)
    assert fit.curve[[0, 4]] == pytest.approx(curve, abs=5e-5)


@pytest.mark.parametrize("lengths", LENGTHS, ids=str)
def test_every_restriction_agrees_with_enumeration(lengths):
    fit = segcore.segment(SIGNAL[1:11], "norm-a", **lengths)
    expected = norm_a_posterior(SIGNAL[1:11], **lengths)
    assert_agrees(fit, expected)
    assert fit.breaks.tolist() == expected.breaks


@pytest.mark.parametrize("lengths", LENGTHS[::3], ids=str)
def test_counts_agree_with_enumeration(lengths):
    fit = segcore.segment(COUNTS[2:], "pois-p", alpha=2.5, beta=0.2, **lengths)
    expected = enumerate_posterior(
        COUNTS[2:], poisson_score(2.5, 0.2), independent_breaks(**lengths)
    )
    assert_agrees(fit, expected)
    assert expected.weights[tuple(fit.breaks)] == pytest.approx(max(expected.weights.values()))


@pytest.mark.parametrize("method", ["norm-a", "norm-b", "norm-c"])
@pytest.mark.parametrize("given", [{}, {"l0": 0.3, "mu0": -1, "kappa0": 0.05, "nu0": 7}])
def test_the_reported_prior_is_the_one_used(method, given):
    values = SIGNAL[:10]
    fit = segcore.segment(values, method, **given)
    used = fit.settings
    assert given.items() <= used.items()
    sigma0 = np.sqrt(used["l0"]) * values.std(ddof=1)
    score = normal_score(used["mu0"], sigma0, used["kappa0"], used["nu0"])
    assert_agrees(fit, enumerate_posterior(values, score, independent_breaks()))


def test_norm_c_scales_by_norm_a_segments_that_have_spread():
    values = np.concatenate([SIGNAL, [30], SIGNAL[:4]])
    parts = np.split(values, segcore.segment(values, "norm-a").breaks)
    assert min(map(len, parts)) == 1
    ratio = np.mean([part.var(ddof=1) for part in parts if part.size > 1]) / values.var(ddof=1)
    used = segcore.segment(values, "norm-c").settings
    assert (used["l0"], used["kappa0"]) == pytest.approx((3 / 5 * ratio, 5 / 12 * ratio))


@pytest.mark.parametrize("lengths", [{}, {"mean_length": 5, "max_segments": 3}], ids=str)
def test_missing_points_are_unobserved(lengths):
    values = SIGNAL[:11].copy()
    values[[0, 4, 5, 10]] = np.nan
    fit = segcore.segment(values, "norm-a", **lengths)
    assert_agrees(fit, norm_a_posterior(values, **lengths))
    assert not np.isnan(values[fit.breaks]).any()


@pytest.mark.parametrize("lengths", [{}, {"max_segments": 3}], ids=str)
def test_samples_follow_the_posterior(lengths):
    values = SIGNAL[2:10]
    drawn = Counter(map(tuple, segcore.segment(values, "norm-a", **lengths).sample(20_000)))
    expected = norm_a_posterior(values, **lengths).weights
    assert all(expected[path] > 0 for path in drawn)
    assert max(abs(drawn[path] / 20_000 - weight) for path, weight in expected.items()) < 0.012


def test_a_generous_limit_on_the_count_only_raises_the_evidence():
    values = np.repeat([0, 5, 0], 40) + np.random.default_rng(1).normal(size=120)
    settings = {"mean_length": 4, "l0": 30}
    free = segcore.segment(values, "norm-a", **settings)
    most = free.count_probability.index[-1]
    # One more segment than the posterior can use takes a short cut; the two routes must meet.
    counted, skipped = (
        segcore.segment(values, "norm-a", max_segments=limit, **settings)
        for limit in (most, most + 1)
    )
    gaps = np.arange(most + 1)
    prior_mass = binom.cdf(gaps[-2:], 119, 1 / 4)
    assert counted.log_evidence == pytest.approx(free.log_evidence - np.log(prior_mass[0]))
    assert skipped.log_evidence == pytest.approx(free.log_evidence - np.log(prior_mass[1]))


def test_gbm29_gives_the_authors_breaks(real_data):
    (trace,) = segcore.read(real_data / "copy_number" / "Lai2005fig4_GBM29.csv")
    assert segcore.segment(trace, "norm-a").breaks.tolist() == [53, 54, 81, 85, 89, 96, 123, 133]
    assert segcore.segment(trace, "norm-b").breaks.tolist() == [81, 85, 89, 96, 123, 133]
