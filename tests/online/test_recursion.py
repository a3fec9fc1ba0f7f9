from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import segcore
from segcore.online.check import ModelCheck
from segcore.online.particle_filter.parameters import NAMES
from segcore.online.particle_filter.particles import MOST_PARTICLES
from segcore.online.particle_filter.run import Plan, Run
from segcore.simulate.tiling import PAPER, tiling_array

VALUES = tiling_array(points=600, seed=3).values.copy()
VALUES[[0, 70, 71, 300]] = np.nan
NORMAL = {"m0": -0.3, "s0": 2.0, "nu0": 5.0, "sigma0": 0.35, "mean_length": 25.0}


def plan(is_mixture, shape=2, epsilon=0.0):
    """It follows the gradient, but its steps are too short to move anything."""
    lengths = {"min_length": 15 if is_mixture else 1, "length_shape": shape}
    steps = {"epsilon": epsilon, "step_size": 1e-20, "step_decay": 1.0}
    made = Plan(dict.fromkeys(NAMES if is_mixture else NORMAL) | lengths | steps)
    given = PAPER if is_mixture else NORMAL
    return replace(made, start={name: given[name] for name in made.names})


def fed(plan, values=VALUES):
    run = Run(plan, values)
    return run, run.feed(values, checking=True)[0]


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("online", NORMAL),
        ("online", NORMAL | {"min_length": 4, "length_shape": 3}),
        ("transcripts", PAPER),
        ("transcripts", PAPER | {"p0": 0, "length_shape": 1}),
    ],
)
def test_exact_filter_agrees_with_the_offline_recursion(method, settings):
    stream = segcore.OnlineFilter(method, epsilon=0, **settings)
    stream.update(VALUES)
    fit = segcore.segment(VALUES, method, exact=True, **settings)
    assert stream.log_evidence == pytest.approx(fit.log_evidence, abs=1e-8)
    assert stream.breaks.tolist() == fit.breaks.tolist()
    if method == "transcripts":
        assert stream.segments["label"].tolist() == fit.segments["label"].tolist()


def test_exact_filter_has_the_evidence_of_norm_a():
    fit = segcore.segment(VALUES, "norm-a", exact=True)
    prior = {"m0": np.nanmean(VALUES), "sigma0": np.nanstd(VALUES, ddof=1), "s0": 2**0.5, "nu0": 3}
    stream = segcore.OnlineFilter(epsilon=0, mean_length=2, **prior)
    stream.update(VALUES)
    assert stream.log_evidence == pytest.approx(fit.log_evidence, abs=1e-8)


@pytest.mark.parametrize(("is_mixture", "shape"), [(False, 1), (False, 4), (True, 2)])
def test_gradient_agrees_with_finite_differences(is_mixture, shape):
    still = plan(is_mixture, shape)
    run, _ = fed(still)

    def evidence(theta):
        fixed = {name: float(value) for name, value in run.coding.decode(theta).items()}
        return fed(replace(still, settings=still.settings | fixed))[0].log_evidence

    steps = 1e-5 * np.eye(12)[: len(still.names)]
    slopes = [(evidence(run.theta + step) - evidence(run.theta - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(run.learner.score[: len(slopes)], slopes, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("is_mixture", [False, True])
def test_pruning_keeps_evidence_and_gradient(is_mixture):
    exact, pruned = (fed(plan(is_mixture, epsilon=epsilon))[0] for epsilon in (0.0, 1e-6))
    assert pruned.log_evidence == pytest.approx(exact.log_evidence, abs=0.02)
    np.testing.assert_allclose(pruned.learner.score, exact.learner.score, atol=0.1)


@pytest.mark.parametrize("is_mixture", [False, True])
def test_particles_are_bounded_in_a_long_flat_segment(is_mixture):
    values = np.random.default_rng(0).normal(-0.8, 0.27, 30_000)
    usual = plan(is_mixture, epsilon=1e-30)
    run = Run(replace(usual, settings=usual.settings | {"mean_length": 1e5}), values)
    assert run.feed(values)[0]["particles"].max() <= MOST_PARTICLES
    assert run.last_segment[0] == 0


@pytest.mark.parametrize("is_mixture", [False, True])
def test_predictive_distribution_is_the_integral_of_the_density(is_mixture):
    def last(value):
        return fed(plan(is_mixture), np.append(VALUES[:40], value))[1][-1]

    for value in (-1.0, -0.4, 0.7):
        slope = (last(value + 0.005)["below"] - last(value - 0.005)["below"]) / 0.01
        assert slope == pytest.approx(np.exp(last(value)["log_density"]), rel=0.01)
    assert last(-1e6)["below"] < 1e-6 < 1 - 1e-6 < last(1e6)["below"]


@pytest.mark.parametrize(
    ("scores", "words"),
    [
        (lambda z: z, "The model fits"),
        (lambda z: z[:20], "too few points"),
        (lambda z: 1.3 * z, "stray further"),
        (lambda z: 0.7 * z, "stray less"),
        (lambda z: (z[1:] + z[:-1]) / 2**0.5, "correlated"),
        (lambda z: np.where(np.arange(z.size) % 70, z, 4), "outliers"),
    ],
)
def test_verdict_names_the_fault(scores, words):
    check = ModelCheck(stats.norm.cdf(scores(np.random.default_rng(0).normal(size=3000))))
    assert words in check.verdict
    assert check.histogram["density"].mean() == pytest.approx(1)
    assert check.quantiles["observed"].is_monotonic_increasing
