"""The filters against dense Gaussian algebra, and against enumeration of all steps."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from segcore.background import jump_filter, jump_smoother, kalman
from segcore.background.state_space import Dynamics
from segcore.inference.draws import gather

VALUES = np.array([0.3, -0.4, 0.9, 5.2, np.nan, 4.1, 6.0])
SEEN, TIME = ~np.isnan(VALUES), np.arange(7)
SCALE = np.array([1, 1, 2, 1, 1, 0.5, 1])
SERIES = kalman.Series(VALUES, SCALE, np.ones(7), np.zeros(7), np.array([0, 7]), np.zeros(1))
DYNAMICS = Dynamics(0.4, 3.0, walk=0.05, slope=0.02, bend=0.01, wobble=0.3, phi=0.6)
AFTER = (TIME[:, None] >= TIME).astype(float)
TREND = (
    3.0
    + 0.05 * AFTER @ AFTER.T
    + 0.02 * np.outer(TIME + 1, TIME + 1)
    + 0.01 * (ramps := np.maximum(TIME[:, None] - TIME, 0)) @ ramps.T
)
WOBBLE = 0.3 * 0.6 ** np.abs(TIME[:, None] - TIME)


def log_density(mean, signal):
    covariance = (signal + np.diag(0.4 * SCALE))[np.ix_(SEEN, SEEN)]
    return stats.multivariate_normal(mean[SEEN], covariance).logpdf(VALUES[SEEN])


def test_the_kalman_filter_gives_the_gaussian_density():
    found = kalman.log_likelihoods(SERIES, [DYNAMICS]).sum()
    assert found == pytest.approx(log_density(np.zeros(7), TREND + WOBBLE))


def test_the_smoother_is_gaussian_regression():
    smoothed = kalman.smooth(SERIES, DYNAMICS, 9.0 * (TIME == 3))
    trend = TREND + 9 * np.outer(AFTER[:, 3], AFTER[:, 3])
    inverse = np.linalg.inv((trend + WOBBLE + np.diag(0.4 * SCALE))[np.ix_(SEEN, SEEN)])
    for signal, mean, variance in ((trend, *smoothed[:2]), (trend + WOBBLE, *smoothed[2:4])):
        gain = signal[:, SEEN] @ inverse
        np.testing.assert_allclose(mean, gain @ VALUES[SEEN])
        np.testing.assert_allclose(variance, np.diag(signal - gain @ signal[SEEN]))
    assert smoothed.jumps[3] == pytest.approx(9 * AFTER[SEEN, 3] @ inverse @ VALUES[SEEN])


def test_the_jump_filter_is_close_to_the_sum_over_all_steps():
    prior = jump_filter.JumpPrior(rate=0.1, size=3.0, spread=0.3, down=0.3, large=1e-9)
    signs = np.array([(0, *each) for each in product((0, 1, -1), repeat=6)])
    joint = np.log(np.choose(signs[:, 1:] + 1, [0.03, 0.9, 0.07])).sum(axis=1) + [
        log_density(3 * AFTER @ each, TREND + WOBBLE + 0.81 * (AFTER * each**2) @ AFTER.T)
        for each in signs
    ]
    found = jump_filter.log_likelihoods(SERIES, [(DYNAMICS, prior)]).sum()
    assert found == pytest.approx(special.logsumexp(joint), abs=0.05)
    history, _ = jump_filter.forward(SERIES, DYNAMICS, prior)
    probability = jump_smoother.break_probabilities(history)
    np.testing.assert_allclose(probability, special.softmax(joint) @ signs**2, atol=0.04)
    assert jump_smoother.best_events(history)[0].tolist() == [3]
    draws = gather(jump_smoother.sample_breaks(history, 20_000, np.random.default_rng(0)), 20_000)
    np.testing.assert_allclose(np.bincount(draws.breaks, minlength=7) / 2e4, probability, atol=0.01)


def test_cases_that_run_together_get_what_each_would_alone():
    random = np.random.default_rng(0)
    values = np.cumsum(4.0 * (random.random(300) < 0.05)) + random.normal(size=300)
    values[40] = np.nan
    ones = np.ones(300)
    series = kalman.Series(values, ones, ones, 0 * ones, np.array([0, 100, 300]), np.zeros(2))
    motions = [DYNAMICS._replace(noise=0.5 + k / 8, dof=k % 3 * 4.0) for k in range(11)]
    priors = [
        jump_filter.JumpPrior(0.05, 1.0 + k, 0.3, 0.4, 0.1, 0.1, 0.3, 0.02, 0.5) for k in range(11)
    ]
    for module, cases in (kalman, motions), (jump_filter, list(zip(motions, priors, strict=True))):
        alone = [module.log_likelihoods(series, [case])[0] for case in cases]
        np.testing.assert_allclose(module.log_likelihoods(series, cases), alone, atol=1e-9)
