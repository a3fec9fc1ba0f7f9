"""`auto` on the kinds of background that real recordings have."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import segcore
from segcore import Trace, metrics, simulate
from segcore.methods.cleaning import first_hum

TIME = np.arange(1500)
HUM = 2 * np.sin(2 * np.pi * TIME / 20 + 1) + 0.5 * np.sin(2 * np.pi * TIME * 3 / 20)


@pytest.fixture
def random():
    return np.random.default_rng(11)


def wobble(random, sd, phi=0.9):
    return sd * lfilter([np.sqrt(1 - phi**2)], [1, -phi], random.normal(size=1700))[200:]


def two_states(seed=3):
    return simulate.markov(
        (5, 10), (0.02, 0.03), points=1500, frame_time=1, noise=0, blur=False, seed=seed
    )


BACKGROUNDS = {
    "bead": lambda random: wobble(random, 3),
    "wander": lambda random: np.cumsum(random.normal(0, 0.12, 1500)),
    "ramp": lambda random: TIME / 100,
    "decay": lambda random: 12 * np.exp(-TIME / 400),
    "hum": lambda random: HUM,
}


@pytest.mark.parametrize("kind", BACKGROUNDS)
def test_a_background_alone_has_no_step(random, kind):
    fit = segcore.segment(BACKGROUNDS[kind](random) + random.normal(size=1500))
    assert fit.summary.startswith("No step in 1,500 points: ")
    assert fit.step_probability < 0.3 and not fit.warnings


@pytest.mark.parametrize("kind", ["wander", "ramp", "decay", "hum"])
def test_two_states_stay_two_and_the_baseline_is_the_background(random, kind):
    made, background = two_states(), BACKGROUNDS[kind](random)
    fit = segcore.segment(made.values + background + random.normal(size=1500))
    assert fit.settings["states"] == 2 and metrics.f1(made.truth.breaks, fit.breaks) > 0.95
    assert fit.steps["size"].abs().to_numpy() == pytest.approx(5, abs=0.3)
    assert np.std(fit.baseline - background) < 0.3 and abs(fit.baseline.mean()) < 0.1
    levels = np.repeat(fit.segments["level"], fit.segments["points"])
    np.testing.assert_allclose(fit.fitted, levels + fit.baseline)


def test_a_signal_that_fades_keeps_its_two_states_and_their_rates(random):
    made = two_states()
    values = made.values * 0.5 ** (TIME / 1500) + random.normal(0, 0.5, 1500)
    fit, kinetics = segcore.segment(values), segcore.fit_kinetics(values)
    assert fit.settings["states"] == kinetics.states == 2 and "fades" in fit.summary
    assert fit.steps["size"].abs().iloc[[0, -1]].tolist() == pytest.approx([5, 2.5], rel=0.15)
    plain = segcore.fit_kinetics(made.values + random.normal(0, 0.5, 1500), 2)
    assert kinetics.rates == pytest.approx(plain.rates, rel=0.1)


def test_hum_is_named_in_hertz(random):
    values = two_states().values + HUM + random.normal(size=1500)
    fit = segcore.segment(Trace(values, TIME, time_unit="ms"))
    assert "2 levels, with hum at 50 Hz" in fit.summary


def test_a_rip_on_a_force_ramp_whose_noise_shrinks(random):
    values = TIME / 40 - 9 * (TIME >= 800) + random.normal(size=1500) * np.linspace(1.6, 0.6, 1500)
    fit = segcore.segment(values)
    assert fit.breaks.tolist() == [800] and fit.steps["size"][0] == pytest.approx(-9, abs=0.6)
    sloped = segcore.segment(values, level_model="sloped")
    assert sloped.segments["slope"].to_numpy() == pytest.approx(1 / 40, rel=0.05)


def test_a_motor_in_a_trap_takes_only_its_own_steps(random):
    stepped = random.random(1500) < 0.015
    fit = segcore.segment(
        12 * np.cumsum(stepped) + wobble(random, 3, 0.95) + random.normal(size=1500)
    )
    assert metrics.f1(np.flatnonzero(stepped), fit.breaks) > 0.95
    assert fit.steps["size"].median() == pytest.approx(12, rel=0.08)


def test_the_baseline_can_be_turned_off_or_given_to_a_published_method(random):
    trace = Trace(TIME / 100 + 6 * (TIME >= 700) + random.normal(size=1500))
    flat = segcore.segment(trace, baseline=False)
    assert flat.breaks.size > 5 and not flat.baseline.any()
    published = segcore.segment(trace, "bpcr-gauss", baseline=True)
    assert published.breaks.tolist() == [700]
    np.testing.assert_array_equal(published.baseline, segcore.segment(trace).baseline)
    alone = segcore.segment(trace.values - published.baseline, "bpcr-gauss")
    np.testing.assert_allclose(published.fitted, alone.fitted + published.baseline)


def test_a_background_does_not_depend_on_the_units(random):
    values = 9 * (TIME >= 600) + wobble(random, 2) + HUM + random.normal(size=1500)
    fit, other = segcore.segment(values), segcore.segment(3e4 + 1e-3 * values)
    assert fit.breaks.tolist() == other.breaks.tolist() == [600]
    np.testing.assert_allclose(1e3 * other.baseline, fit.baseline, atol=0.02)


def test_flat_noise_is_unlikely_to_hold_a_step(random):
    batch = segcore.segment_many(random.normal(size=(12, 200)), jobs=1)
    assert batch.traces["step_probability"].mean() < 0.2 and batch.traces["steps"].sum() <= 1
    assert not any(fit.baseline.any() for fit in batch.fits)


def test_noise_that_grows_is_no_step(random):
    fit = segcore.segment(random.normal(size=1500) * np.where(TIME < 700, 1, 3))
    assert not fit.breaks.size and "changes along the trace" in fit.description


def test_a_faint_step_is_not_taken_for_drift(random):
    (found,) = segcore.segment(random.normal(size=1000) + 0.5 * (TIME[:1000] >= 500)).breaks
    assert abs(found - 500) < 60


def test_a_clipped_plateau_is_one_level(random):
    fit = segcore.segment(np.minimum(np.repeat([0, 5, 0], 200) + random.normal(size=600), 4))
    assert fit.breaks.tolist() == [200, 400] and "top of the signal is clipped" in fit.warnings[0]


def test_waiting_times_change_where_their_mean_does(random):
    fit = segcore.segment(random.exponential(np.repeat([1.0, 4.0, 30.0], 500)))
    assert fit.settings["noise"] == "waits" and fit.breaks == pytest.approx([500, 1000], abs=10)
    assert fit.segments["level"].tolist() == pytest.approx([1, 4, 30], rel=0.15)


@pytest.mark.parametrize("name", ["78_first_half", "985sined"])
def test_channels_under_real_hum_and_drift(real_data, name):
    path = real_data / "ion_channel" / f"outfinaltest{name}.csv"
    _, current, truth = np.loadtxt(path, delimiter=",", unpack=True)
    assert metrics.f1(np.flatnonzero(np.diff(truth)) + 1, segcore.segment(current).breaks) > 0.95


def test_the_flicker_of_real_dyes_is_wobble_and_the_other_view_is_offered(real_data):
    fit = segcore.segment(segcore.read(real_data / "photobleaching" / "ExampleTrace.txt")[0])
    assert len(fit.steps) == 4 and "turn the moving baseline off" in fit.warnings[0]


@pytest.mark.parametrize("levels", [(0, 4, 10), (0, 5, 9, 15)])
def test_several_states_on_a_baseline_that_wanders_further_than_they_lie_apart(random, levels):
    visits = np.cumsum((random.random(4000) < 0.02) * random.integers(1, len(levels), 4000))
    wander = np.cumsum(random.normal(0, 0.1, 4000)) + np.linspace(0, 12, 4000)
    fit = segcore.segment(
        np.array(levels)[visits % len(levels)] + wander + random.normal(size=4000)
    )
    assert np.diff(fit.settings["state_levels"]) == pytest.approx(np.diff(levels), abs=0.4)


def test_slow_hum_under_random_steps_is_no_train_of_steps():
    time, found = np.arange(3000), []
    for seed in range(12):
        random = np.random.default_rng(seed)
        steps = 5.0 * (np.cumsum(random.random(3000) < 0.025) % 2)
        hum = first_hum(steps + 2.5 * np.sin(time / 25 + seed) + random.normal(size=3000))
        found.append(hum.frequencies[0] if hum.frequencies.size else 0)
    assert found == pytest.approx([1 / (50 * np.pi)] * 12, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_kinetics_keeps_two_states_on_a_wander_that_many_levels_could_follow(seed):
    random = np.random.default_rng(seed)
    values = two_states(seed).values + np.cumsum(random.normal(0, 0.12, 1500))
    assert segcore.fit_kinetics(values + random.normal(size=1500)).states == 2


def test_one_sine_is_one_line():
    fit = segcore.segment(
        segcore.read(Path(__file__).parents[2] / "assets/examples/channel.csv")[0]
    )
    assert fit.summary.endswith("with hum at 50 Hz.")


@pytest.mark.parametrize("seed", range(4))
def test_steps_of_every_size_on_a_wander_are_not_put_down_to_wobble(seed):
    random = np.random.default_rng(seed)
    labels = np.cumsum(random.random(3000) < 0.01)
    levels = random.normal(0, 6, labels[-1] + 1)[labels]
    fit = segcore.segment(
        levels + np.cumsum(random.normal(0, 0.1, 3000)) + random.normal(size=3000)
    )
    plain = np.flatnonzero(np.abs(np.diff(levels)) > 4) + 1
    assert np.mean(np.abs(plain[:, None] - fit.breaks).min(axis=1) <= 2) > 0.95


def test_a_stretch_that_a_rough_start_put_on_the_wrong_level_is_set_right():
    random = np.random.default_rng(95379407)
    made = simulate.markov(
        (5, 10), (0.02, 0.03), points=3000, frame_time=1, noise=0, blur=False, seed=95379407
    )
    wander = np.cumsum(random.normal(0, random.uniform(0.04, 0.12), 3000))
    values = made.values + wander + random.normal(size=3000)
    assert np.std(segcore.segment(values).baseline - wander) < 0.25
    assert segcore.fit_kinetics(values).states == 2


def test_a_short_steep_curve_is_no_staircase(random):
    fit = segcore.segment(40 * np.sin(np.arange(54) / 17) + random.normal(size=54))
    assert not fit.breaks.size
