import numpy as np
import pytest
from scipy import stats

import segcore
from segcore import simulate
from segcore.sensitivity.prior import prior_of


def test_norm_a_expects_nine_times_the_variance_as_the_paper_says():
    trace = simulate.du(1)
    prior = prior_of(segcore.segment(trace, "norm-a"))
    assert prior.level.mean() == pytest.approx(trace.values.mean())
    assert prior.level.var() + prior.variance.mean() == pytest.approx(9 * trace.values.var(ddof=1))


@pytest.mark.parametrize("method", ["norm-a", "pois-p", "bpcr-cauchy"])
def test_draws_follow_the_density_that_is_drawn(method):
    prior = prior_of(segcore.segment(simulate.du(1, noise="poisson").values[:100], method))
    levels, _ = prior.segments(np.random.default_rng(0), 3000)
    assert stats.kstest(levels, prior.level.cdf).pvalue > 0.01


def test_draws_have_the_expected_length_and_recurring_levels():
    prior = prior_of(segcore.segment(simulate.du(2), "states", states=2, mean_length=20))
    truths = [prior.draw(seed).truth for seed in range(100)]
    assert np.mean([truth.breaks.size for truth in truths]) == pytest.approx(10, abs=1)
    assert set(truths[0].signal) == set(prior.states)


def test_least_squares_has_no_prior():
    with pytest.raises(segcore.InputError, match="no prior"):
        prior_of(segcore.segment([1, 2, 3], "bic1"))
