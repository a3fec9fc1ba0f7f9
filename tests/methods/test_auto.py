import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import segcore
from segcore import metrics, simulate

STAIRS = np.repeat([0.0, 5, 11, 16, 23], 150)
EDGES = [150, 300, 450, 600]


@pytest.fixture
def random():
    return np.random.default_rng(7)


def chosen(fit):
    return tuple(fit.settings[name] for name in ("level_model", "noise", "outliers", "filtered"))


def test_a_staircase_gets_free_levels_and_its_noise_is_learned(random):
    fit = segcore.segment(STAIRS + random.normal(0, 0.8, 750))
    assert fit.method == "auto" and chosen(fit) == ("free", "shared", "no", "no")
    assert fit.breaks.tolist() == EDGES and not fit.warnings
    assert fit.settings["sigma"] == pytest.approx(0.8, rel=0.1)
    compared = fit.details["Models compared"]
    assert compared["model"][0].lower() in fit.description and len(compared) > 2
    assert fit.log_evidence == pytest.approx(compared["log_evidence"][0], abs=0.1)


@pytest.mark.parametrize(
    ("noise", "expected"), [("equal", "shared"), ("unequal", "own"), ("poisson", "counts")]
)
def test_two_states_are_recognised_with_their_noise(noise, expected):
    trace = simulate.du(2, noise=noise, seed=11)
    fit = segcore.segment(trace)
    assert chosen(fit) == ("recurring", expected, "no", "no") and fit.settings["states"] == 2
    assert metrics.f1(trace.truth.breaks, fit.breaks) > 0.8
    assert set(fit.segments["label"]) == {1, 2}


def test_a_noisy_level_is_not_split_into_two_states(random):
    high = np.repeat(np.arange(30) % 2, random.integers(5, 30, 30))
    # Noise with two humps, which two states that swap at random would fit better.
    noise = random.normal(0, 0.25, high.size) + high * random.choice([-0.45, 0.45], high.size)
    assert segcore.segment(2.5 * high + noise).settings["states"] == 2


def test_outliers_are_not_steps(random):
    fit = segcore.segment(STAIRS + 0.5 * random.standard_t(2, 750))
    assert fit.settings["outliers"] == "yes" and metrics.f1(EDGES, fit.breaks) == 1


@pytest.mark.parametrize("steps_too", [False, True])
def test_filtered_noise_leaves_one_break_for_each_step(random, steps_too):
    smooth = lfilter([0.2], [1, -0.8], random.normal(0, 1.5, 750) + steps_too * STAIRS)
    fit = segcore.segment(smooth + (not steps_too) * STAIRS)
    assert fit.settings["phi"] == pytest.approx(0.8, abs=0.07)
    assert metrics.f1(EDGES, fit.breaks) == 1 and not fit.warnings


def test_a_fast_motor_is_a_staircase_and_not_a_slope(random):
    stepped = random.random(1000) < 0.1
    fit = segcore.segment(4 * np.cumsum(stepped) + random.normal(size=1000))
    assert fit.settings["mean_step"] == pytest.approx(4, abs=0.7) and not fit.warnings
    assert metrics.f1(np.flatnonzero(stepped), fit.breaks) > 0.9


def test_an_oversampled_trace_is_fitted_at_the_pace_of_its_filter(random):
    signal = np.repeat(np.arange(12) % 2 * 3.0, 300)
    fit = segcore.segment(gaussian_filter1d(signal + random.normal(size=3600), 2.5))
    assert fit.settings["stride"] > 2 and fit.log_evidence is None
    assert metrics.f1(np.arange(300, 3600, 300), fit.breaks) == 1
    assert fit.steps["probability"].min() > 0.95


def test_clean_fast_switching_is_not_taken_for_oversampling(random):
    moved = random.random(1000) < 0.15
    fit = segcore.segment(np.cumsum(moved) % 2 + random.normal(0, 0.005, 1000))
    assert metrics.f1(np.flatnonzero(moved), fit.breaks, margin=0) > 0.99


def test_rounded_noise_is_still_noise(random):
    fit = segcore.segment(0.25 * np.round(STAIRS + random.normal(0, 0.45, 750)) - 3)
    assert fit.breaks.tolist() == EDGES


def test_a_long_trace_keeps_a_level_that_the_search_did_not_see(random):
    signal = np.repeat(np.arange(600) % 2 * 5.0, 100)
    signal[7000:7100] = 12
    fit = segcore.segment(signal + random.normal(size=signal.size))
    assert fit.fitted[7050] == pytest.approx(12, abs=0.5)


def test_settings_replace_what_was_learned(random):
    trace = segcore.Trace(STAIRS + random.normal(size=750))
    assert segcore.segment(trace, sigma=0.4).breaks.size > 10
    assert segcore.segment(trace, mean_length=3).break_probability.sum() > 10
    forced = segcore.segment(trace, level_model="recurring", noise="own", outliers="yes")
    assert chosen(forced) == ("recurring", "own", "yes", "no")
    assert forced.breaks.tolist() == EDGES


def test_states_are_counted_or_given(random):
    labels = np.cumsum(random.integers(1, 3, 60)) % 3
    values = np.repeat(labels * 4.0, 15) + random.normal(size=900)
    fit = segcore.segment(values, "states")
    assert fit.settings["state_levels"] == pytest.approx([0, 4, 8], abs=0.2)
    assert segcore.segment(values, "states", states=2).settings["states"] == 2
    assert segcore.segment(random.normal(size=900), "states").settings["states"] == 1


def test_a_real_ion_channel(real_data):
    path = real_data / "ion_channel" / "outfinaltest10.csv"
    _, current, truth = np.loadtxt(path, delimiter=",", unpack=True)
    fit = segcore.segment(current)
    assert metrics.f1(np.flatnonzero(np.diff(truth)) + 1, fit.breaks) >= 0.95
