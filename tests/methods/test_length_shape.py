import numpy as np
import pytest
from scipy.stats import nbinom

import segcore
from segcore.partition.length_prior import negative_binomial
from tests.enumeration import assert_agrees, enumerate_posterior, normal_score

SIGNAL = np.array([-0.2, 0, 0.3, 2.1, 1.8, 2.2, 1.9, 0.9, 1.2, 1.0])


@pytest.mark.parametrize(("shortest", "shape", "mean"), [(1, 2, 4), (3, 2, 4.5), (2, 0.6, 9)])
def test_agrees_with_enumeration(shortest, shape, mean):
    law = nbinom(shape, shape / (shape + mean - shortest), loc=shortest)
    assert law.mean() == pytest.approx(mean)
    mass, survival = law.logpmf(np.arange(11)), law.logsf(np.arange(11) - 1)

    def log_prior(lengths):
        last = survival[lengths[-1]] if lengths[-1] >= shortest else -np.inf
        return mass[lengths[:-1]].sum() + last

    score = normal_score(SIGNAL.mean(), SIGNAL.std(ddof=1), 0.5, 3)
    expected = enumerate_posterior(SIGNAL, score, log_prior)
    settings = {"min_length": shortest, "length_shape": shape, "mean_length": mean}
    fit = segcore.segment(SIGNAL, "norm-a", **settings)
    assert_agrees(fit, expected)
    assert fit.breaks.tolist() == expected.breaks


def test_shape_one_is_the_geometric_prior():
    fits = [segcore.segment(SIGNAL, "norm-a", mean_length=6, length_shape=d) for d in (None, 1)]
    assert fits[0].log_evidence == pytest.approx(fits[1].log_evidence)


def test_survival_stays_right_far_in_the_tail():
    lengths = np.array([20, 3000, 99_000])
    extra = lengths - 15
    expected = extra * np.log(0.75) + np.log1p(0.25 * extra)
    np.testing.assert_allclose(negative_binomial(100_000, 15, 2, 21).log_last[lengths], expected)


def test_pruned_recursion_agrees_with_the_exact_one():
    random = np.random.default_rng(0)
    values = np.repeat(random.normal(0, 2, 30), 50) + random.normal(size=1500)
    settings = {"min_length": 10, "length_shape": 5, "mean_length": 60}
    exact, fast = (segcore.segment(values, "norm-c", flag, **settings) for flag in (True, False))
    np.testing.assert_allclose(fast.break_probability, exact.break_probability, atol=0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_segments": 2}, "cannot be combined"),
        ({"segments": 3}, "cannot be combined"),
        ({"max_length": 4}, "cannot be combined"),
        ({"min_length": 3}, "must be above min_length"),
    ],
)
def test_what_cannot_be_combined_is_named(settings, message):
    with pytest.raises(segcore.InputError, match=message):
        segcore.segment(SIGNAL, "norm-a", length_shape=2, **settings)
