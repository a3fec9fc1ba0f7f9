from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import multivariate_normal

from segcore import InputError, Trace, measure_steps, metrics, segment, simulate
from segcore.molecules.lattice.recursion import Moves, Noise, log_likelihood


def walk(noise, dwell=20, *, points=1500, sizes=8.0, lag=0.0, seed=0):
    random = np.random.default_rng(seed)
    moves = (random.random(points) < 1 / dwell) * random.choice([1, -1], points, p=[0.9, 0.1])
    scatter = random.normal(0, noise * np.sqrt((1 + lag) / (1 - lag)), points)
    return lfilter([1 - lag], [1, -lag], np.cumsum(moves * sizes) + scatter), np.flatnonzero(moves)


def measured(values):
    return measure_steps([segment(values, "mbic")])


def test_without_steps_the_filter_gives_the_gaussian_likelihood():
    values, time = np.random.default_rng(0).normal(size=12), np.arange(12)
    noise = Noise(white=0.5, wobble=0.3, correlation=0.7, drift=0.1, slope=0.04)
    covariance = (
        0.8e4
        + 0.5 * np.eye(12)
        + 0.3 / (1 - 0.7**2) * 0.7 ** np.abs(time[:, None] - time)
        + 0.1 * np.minimum.outer(time, time)
        + 0.04 * np.outer(time, time)
    )
    joint = multivariate_normal.logpdf(values - values[0], cov=covariance)
    given_first = joint - multivariate_normal.logpdf(0, cov=covariance[0, 0])
    still = Moves(np.array([1.0, 0.0]), *np.zeros((4, 2)), 0.0)
    assert log_likelihood(values, noise, still) == pytest.approx(given_first)


@pytest.mark.parametrize("made", [walk(6), walk(4, 8), walk(3, 30, lag=0.6)])
def test_one_step_size_is_found_in_heavy_noise(made):
    result = measured(made[0])
    low, high = result.step_size_interval
    assert result.step_size == pytest.approx(8, rel=0.02) and 7 < low < 8 < high < 9
    assert len(result.steps) == pytest.approx(made[1].size, rel=0.25)
    assert "95% interval" in result.summary and "maximum likelihood" in result.methods


def test_a_size_that_barely_leads_has_an_interval_that_allows_for_others():
    result = measured(walk(6, 8, seed=4)[0])
    low, high = result.step_size_interval
    assert abs(result.step_size - 8) > 1 and low < 8 < high


def test_drift_gaps_slips_and_units_leave_the_size_alone():
    values, breaks = walk(2, points=900)
    values += 0.05 * np.arange(900) - 101 * (np.arange(900) >= 600)
    values[300:340] = values[100] = np.nan
    result = measured(-3e-9 * values)
    assert result.step_size == pytest.approx(24e-9, rel=0.02)
    assert metrics.f1(breaks, result.steps["time"].astype(int), margin=2) > 0.9
    assert result.steps["size"].min() == pytest.approx(-303e-9, rel=0.1)


def test_a_slow_walk_in_many_frames_keeps_its_times():
    values, breaks = walk(2, 1000, points=30_000)
    result = measured(values)
    assert result.step_size_interval
    assert metrics.f1(breaks, result.steps["time"].astype(int), margin=2) > 0.9


def test_steps_of_many_sizes_are_shown_as_they_were_fitted():
    values, _ = walk(1, points=800, sizes=np.random.default_rng(1).uniform(4, 20, 800))
    fit = replace(segment(values, "mbic"), warnings=("The top is clipped.",))
    result = measure_steps([fit])
    assert result.step_size_interval is None and "middle half" in result.summary
    assert result.steps["size"].tolist() == pytest.approx(fit.steps["size"].tolist())
    assert "The top is clipped." in result.warnings
    assert measure_steps([fit, fit]).warnings[-1].endswith(": The top is clipped.")


def test_a_track_is_measured_along_its_direction():
    along, across = walk(1.5, points=600)[0], np.random.default_rng(1).normal(0, 1.5, 600)
    x, y = -0.6 * along + 0.8 * across, 0.8 * along + 0.6 * across
    result = measured(Trace(x, channels={"X (nm)": x, "Y (nm)": y}))
    assert result.step_size == pytest.approx(8, rel=0.01) and "projected" in result.methods


def test_motors_walking_either_way_are_pooled():
    walks = [simulate.motor(points=800, seed=seed) for seed in range(4)]
    walks[0] = Trace(-walks[0].values, walks[0].time, time_unit="s", unit="nm")
    result = measure_steps(segment(each, "mbic") for each in walks)
    assert result.step_size == pytest.approx(8, abs=0.5)
    assert result.backward_share < 0.25
    assert result.velocity == pytest.approx(8 * 0.8 * 6, abs=2.5 * result.velocity_sd)
    assert result.dwell_fit.censored == 8
    assert "nm per s" in result.summary


def test_a_jump_across_a_gap_is_distance_but_no_step():
    values = simulate.steps([0, 8, 24], 40, noise=0.5).values.copy()
    values[70:90] = np.nan
    result = measure_steps([segment(values)])
    assert result.steps["size"].tolist() == pytest.approx([8], abs=0.5)
    assert result.runs["distance"][0] == pytest.approx(24, abs=0.5)


def test_a_motor_that_stands_still_is_an_error():
    with pytest.raises(InputError, match="No steps"):
        measure_steps([segment(np.ones(30))])
