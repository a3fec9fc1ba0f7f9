import itertools

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import segcore
from segcore.partition.backward import run_backward
from segcore.partition.forward import run_forward
from segcore.partition.length_prior import geometric, limits, log_odds_of
from segcore.partition.models.normal import normal
from segcore.partition.pruning import no_pruning, rough_pruning


def steps(size, length, spread, seed=0):
    random = np.random.default_rng(seed)
    labels = np.cumsum(random.random(size) < 1 / length)
    return random.normal(0, spread, size)[labels] + random.normal(size=size)


def assert_close(values, method, **settings):
    exact, fast = (segcore.segment(values, method, exact, **settings) for exact in (True, False))
    assert exact.exact and not fast.exact
    assert fast.breaks.tolist() == exact.breaks.tolist()
    assert fast.log_evidence == pytest.approx(exact.log_evidence, abs=0.15)
    np.testing.assert_allclose(fast.break_probability, exact.break_probability, atol=0.02)
    np.testing.assert_allclose(fast.curve, exact.curve, atol=0.03)
    assert fast.count_probability.sub(exact.count_probability, fill_value=0).abs().max() < 0.05
    return exact


@pytest.mark.parametrize(("length", "spread"), [(20, 3), (100, 3), (600, 0.3), (10_000, 0)])
def test_pruning_changes_little(length, spread):
    exact = assert_close(steps(2500, length, spread), "norm-b", mean_length=length)
    counts = exact.count_probability
    assert counts @ counts.index == pytest.approx(1 + exact.break_probability.sum())


@pytest.mark.parametrize(
    "settings",
    [{}, {"min_length": 40}, {"max_length": 90}, {"min_length": 30, "max_length": 33}],
    ids=str,
)
def test_pruning_respects_lengths_and_gaps(settings):
    values = steps(1500, 100, 3, seed=1)
    values[700:760] = values[::37] = np.nan
    assert_close(values, "norm-a", mean_length=50, **settings)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("bpcr-gauss", {}),
        ("bpcr-gauss", {"levels": range(-8, 9), "average_over_count": True}),
        ("bpcr-cauchy", {}),
        ("norm-b", {"segments": 12, "mean_length": 50}),
    ],
    ids=str,
)
def test_counting_at_chosen_sites_changes_little(method, settings):
    assert_close(steps(400, 50, 3, seed=2), method, **settings)


def test_an_unlikely_best_path_is_not_ruled_out():
    exact = assert_close(steps(1500, 3000, 30, seed=5), "norm-a", mean_length=50, max_length=90)
    assert exact.break_probability[exact.breaks].min() < 1e-8


def test_a_count_too_uncertain_to_track_is_taken_as_normal():
    values = steps(20_000, 30, 1.5)
    fit = segcore.segment(values, "bpcr-gauss", sigma=1, rho=1.5)
    counts = fit.count_probability
    mean = counts @ counts.index
    sd = np.sqrt(counts @ (counts.index - mean) ** 2)
    assert sd > 12 and abs(mean - 20_000 / 30) < 4 * sd
    assert fit.breaks.size + 1 == counts.idxmax()


def test_the_candidates_stay_few_in_a_long_flat_segment():
    model = normal(steps(200_000, 1e9, 0), mu0=0, sigma0=1, kappa0=0.5, nu0=3)
    length_prior = geometric(limits(model.size), log_odds_of(1e4))
    assert run_forward(model, length_prior, rough_pruning(model, length_prior)).survivors.size < 250


def test_skipped_blocks_hold_no_more_than_the_tolerance():
    model = normal(steps(5000, 200, 3), mu0=0, sigma0=3, kappa0=0.5, nu0=3)
    prior = geometric(limits(model.size), log_odds_of(200))
    passed = model, prior, run_forward(model, prior, rough_pruning(model, prior)), 0
    whole, part = (
        run_backward(*passed, np.random.default_rng(0), tolerance=each) for each in (0.0, 1e-3)
    )
    np.testing.assert_allclose(np.cumsum(whole.changes[:, 0]), 1, atol=1e-9)
    assert 1e-9 < 1 - np.cumsum(part.changes[:, 0]).min() < 1e-3
    np.testing.assert_allclose(part.break_probability, whole.break_probability, atol=1e-3)


@pytest.mark.parametrize("size", [320, 321, 351])
def test_only_the_allowed_starts_are_summed_over(size):
    model = normal(steps(size, 100, 1), mu0=0, sigma0=1, kappa0=0.5, nu0=3)
    prior, allowed = geometric(limits(size), log_odds_of(50)), [5, 32, 33, 64, 192, 200, 319]
    pruning = no_pruning(model)._replace(may_break=np.isin(np.arange(size), allowed))
    chosen = np.array(list(itertools.product([False, True], repeat=len(allowed))))
    weights = []
    for edges in (np.array([0, *np.compress(each, allowed), size]) for each in chosen):
        lengths = np.diff(edges)
        log_prior = prior.log_length[lengths[:-1]].sum() + prior.log_last[lengths[-1]]
        weights.append(log_prior + model.log_evidence(edges[:-1], edges[1:]).sum())
    filtered = run_forward(model, prior, pruning)
    smoothed = run_backward(model, prior, filtered, 50, np.random.default_rng(0), tolerance=0.0)
    assert filtered.log_weight == pytest.approx(logsumexp(weights), abs=1e-10)
    expected = softmax(weights) @ chosen
    np.testing.assert_allclose(smoothed.break_probability[allowed], expected, atol=1e-12)
    assert np.isin(smoothed.draws.breaks, allowed).all()


def test_draws_divide_at_merges_as_the_mass_does():
    model = normal(steps(600, 150, 0.3), mu0=0, sigma0=1, kappa0=0.5, nu0=3)
    prior = geometric(limits(model.size), log_odds_of(50))
    filtered = run_forward(model, prior, rough_pruning(model, prior))
    smoothed = run_backward(model, prior, filtered, 20_000, np.random.default_rng(0))
    expected = 20_000 * smoothed.break_probability
    drawn = np.bincount(smoothed.draws.breaks, minlength=model.size)
    assert np.mean(filtered.history.heir[: filtered.history.offsets[-1]] >= 0) > 0.9
    assert np.all(np.abs(drawn - expected) < 4.5 * np.sqrt(expected + 1))


def test_reversing_the_trace_reverses_the_posterior():
    values = steps(300, 40, 2)
    fit, back = (segcore.segment(data, "norm-a") for data in (values, values[::-1]))
    np.testing.assert_allclose(back.break_probability[:0:-1], fit.break_probability[1:], atol=1e-10)
    np.testing.assert_allclose(back.curve_sd[::-1], fit.curve_sd, atol=1e-8)


def test_a_staircase_far_taller_than_its_noise_keeps_its_precision():
    signal = np.repeat(np.arange(1000) * 100.0, 50)
    values = signal + np.random.default_rng(0).normal(size=signal.size)
    fit = segcore.segment(values, noise="shared")
    assert fit.breaks.tolist() == list(range(50, 50_000, 50))
    assert np.abs(fit.curve - signal).max() < 0.7
    np.testing.assert_allclose(np.median(fit.curve_sd.reshape(-1, 50), axis=1), 50**-0.5, rtol=0.1)


@pytest.mark.parametrize("seed", [1, 3])
def test_a_prior_that_fits_badly_gets_further_passes(seed):
    random = np.random.default_rng(seed)
    values = 4 * np.cumsum(random.random(5000) < 1 / 50) + random.normal(size=5000)
    exact, fast = (segcore.segment(values, "norm-b", way, mean_length=100) for way in (True, False))
    np.testing.assert_allclose(fast.break_probability, exact.break_probability, atol=0.001)
