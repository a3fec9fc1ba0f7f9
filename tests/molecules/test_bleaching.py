import numpy as np
import pytest

import segcore
from segcore import InputError, Trace, count_fluorophores, count_fluorophores_many, simulate
from tests.molecules.made import staircase


def test_a_double_step_counts_twice_and_a_blink_not_at_all():
    found = count_fluorophores(staircase([5, 4, 2, 1, 2, 1, 0], [60, 60, 60, 10, 40, 60, 60]))
    assert (found.count, found.double_steps, found.blinks) == (5, 1, 1)
    assert found.count_probability.sum() == pytest.approx(1)
    assert found.probability > 0.9
    assert found.brightness == pytest.approx(1, rel=0.03)


def test_units_background_and_gaps_change_nothing():
    values = staircase([4, 3, 2, 1, 0])
    other = 3e-9 * values + 1e-7
    other[50:70] = np.nan
    found = count_fluorophores(other)
    assert found.count == count_fluorophores(values).count == 4
    assert found.shining[[0, 100, -1]].tolist() == [4, 3, 0]


def test_a_dye_that_outlasts_the_recording_is_counted():
    found = count_fluorophores(staircase([6, 5, 4, 3, 2, 1], [30, 40, 50, 70, 110, 100]))
    assert found.count == 6
    assert "before all dyes have bleached" in found.warnings[0]


def test_stated_probabilities_match_the_share_that_is_right():
    dyes = np.arange(40) % 8 + 1
    found = [
        count_fluorophores(simulate.bleaching(fluorophores=n, seed=s)) for s, n in enumerate(dyes)
    ]
    right = np.mean([molecule.count for molecule in found] == dyes)
    assert right >= 0.85
    assert np.mean([molecule.probability for molecule in found]) == pytest.approx(right, abs=0.1)


@pytest.mark.parametrize("values", [np.ones(50), staircase([0], 500)])
def test_no_step_is_no_dye(values):
    found = count_fluorophores(values)
    assert found.count == 0
    assert "No bleaching step" in found.warnings[0]


def test_other_molecules_reveal_a_lone_double_step():
    traces = [Trace(staircase([2, 1, 0], seed=seed)) for seed in range(8)]
    traces += [Trace(staircase([2, 0])), Trace([1, 0], name="stub")]
    counts = count_fluorophores_many(traces)
    assert count_fluorophores(traces[8]).count == 1
    assert counts.histogram.set_index("dyes")["molecules"][2] == 9
    assert "stub has 2 points" in counts.warnings[0]


def test_a_background_that_all_molecules_share_is_no_dye():
    traces = [Trace(1 + staircase([2, 1, 0], seed=seed)) for seed in range(6)]
    assert {molecule.count for molecule in count_fluorophores_many(traces).molecules} == {2}


@pytest.mark.parametrize("dyes", [110])
def test_many_dyes_lie_in_a_narrow_interval(dyes):
    found = count_fluorophores(simulate.bleaching(fluorophores=dyes, points=2000, seed=2))
    low, high = found.interval
    assert 0.9 * dyes < low <= dyes <= high < 1.1 * dyes
    assert f"{low} to {high}" in found.summary


def test_too_many_dyes_are_refused():
    with pytest.raises(InputError, match="over 200 dyes"):
        count_fluorophores(simulate.bleaching(fluorophores=400, points=400))


@pytest.mark.parametrize("dyes", [0, 1, 4])
@pytest.mark.parametrize("fade", [lambda t: 2 * np.exp(-3 * t), lambda t: np.sin(7 * t)])
def test_a_moving_background_is_not_counted(dyes, fade):
    values = staircase(np.arange(dyes, -1, -1), 600 // (dyes + 1), noise=0.2)
    background = fade(np.linspace(0, 1, 600))
    found = count_fluorophores(values + 20 + background)
    assert found.count == dyes and "background that fades or drifts" in found.summary
    assert found.baseline + found.background == pytest.approx(20 + background, abs=0.35)
    assert not count_fluorophores(values).baseline.any()


def test_a_given_brightness_settles_double_steps():
    values = 50 * staircase([4, 2, 0])
    assert count_fluorophores(values).count == 2
    counts = count_fluorophores_many([values], brightness=50)
    assert counts.molecules[0].count == 4 and not counts.warnings
    assert "given as 50" in counts.methods
    assert "given brightness" in count_fluorophores(values, brightness=5000).warnings[0]


@pytest.mark.parametrize("brightness", [0, -1, np.nan, "bright"])
def test_a_brightness_must_be_above_zero(brightness):
    with pytest.raises(InputError, match="above 0"):
        count_fluorophores_many([staircase([1, 0])], brightness=brightness)


def test_too_short_a_trace_is_refused():
    with pytest.raises(InputError, match="3 points"):
        count_fluorophores([2, 1, 0])


def test_measured_staircases(real_data):
    spots = [trace.values for trace in segcore.read(real_data / "photobleaching/ExampleTrace.txt")]
    assert [count_fluorophores(values).count for values in [*spots, sum(spots)]] == [4, 3, 3, 10]
