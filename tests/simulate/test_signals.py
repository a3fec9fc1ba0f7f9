import numpy as np
import pytest

from segcore import InputError, Trace, simulate


def errors(trace):
    return trace.values - trace.truth.signal


def test_scenario_one_has_the_papers_pulses():
    breaks = simulate.du(1).truth.breaks
    assert breaks[::2].tolist() == [48, 146, 244, 339, 429]
    assert np.diff(breaks)[::2].tolist() == [2, 5, 10, 20, 40]


def test_scenario_two_spends_two_thirds_of_its_time_high():
    truths = [simulate.du(2, seed=seed).truth for seed in range(200)]
    assert np.mean([truth.signal for truth in truths]) == pytest.approx(2 / 3, abs=0.02)
    assert np.mean([truth.breaks.size for truth in truths]) == pytest.approx(499 / 15, abs=1.5)


@pytest.mark.parametrize(("noise", "first"), [("equal", 1), ("unequal", 1.5), ("poisson", 25)])
def test_scenario_three_has_six_levels_and_sixteen_breaks(noise, first):
    truth = simulate.du(3, noise=noise).truth
    assert (truth.breaks.size, truth.signal.size) == (16, 500)
    assert np.unique(truth.signal).tolist() == [first * step for step in range(1, 7)]


def test_hutters_cauchy_noise_has_the_given_scale():
    spread = np.abs([errors(simulate.hutter("CM", seed=seed)) for seed in range(100)])
    assert np.median(spread) == pytest.approx(0.32, rel=0.05)


def test_markov_jumps_happen_at_the_given_rates():
    rates = np.array([[0, 2, 0], [1, 0, 3], [0.5, 4, 0]])
    made = simulate.markov([0, 1, 2], rates, points=100_000, frame_time=0.1).truth.parameters
    path, dwells = made["path"], np.diff(made["jump_times"], prepend=0)
    moves = np.zeros((3, 3))
    np.add.at(moves, (path[:-1], path[1:]), 1)
    assert moves / np.bincount(path[:-1], dwells)[:, None] == pytest.approx(rates, rel=0.1)


def test_blur_blends_just_the_frames_that_span_a_jump():
    blurred, sharp = (simulate.markov(noise=0, blur=blur, seed=3) for blur in (True, False))
    spanning = np.unique(blurred.truth.parameters["jump_times"] // 0.02)
    assert np.flatnonzero(blurred.values != sharp.values).tolist() == spanning.tolist()
    assert set(sharp.values) == {0.3, 0.7}


def test_filtered_noise_keeps_its_spread():
    noise = errors(simulate.filter_noise(simulate.steps([5], 50_000, noise=2), 0.8))
    assert noise.std() == pytest.approx(2, rel=0.03)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(0.8, abs=0.01)


def test_outliers_and_drift_keep_the_breaks_and_counts_stay_counts():
    clean = simulate.du(1, noise="poisson")
    spiked = simulate.add_outliers(clean, 0.1)
    assert np.mean(spiked.values != clean.values) == pytest.approx(0.1, abs=0.04)
    assert (spiked.values == spiked.values.round()).all() and spiked.values.min() >= 0
    drifting = simulate.add_drift(clean, 3)
    assert errors(drifting) == pytest.approx(errors(clean))
    assert (drifting.values - clean.values)[-1] == pytest.approx(3 * 5.3, rel=0.2)
    assert drifting.truth.breaks.tolist() == clean.truth.breaks.tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: simulate.du(4), "1, 2 or 3"),
        (lambda: simulate.markov([0, 1, 2], [1, 2]), "need 6 rates"),
        (lambda: simulate.markov(rates=[1e9, 1e9]), "jumps"),
        (lambda: simulate.steps([0, 1], [5, 5, 5]), "2 levels but 3"),
        (lambda: simulate.add_drift(Trace([1, 2])), "no known truth"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
