import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import segcore
from segcore import Curation, InputError, Trace, fit_kinetics, metrics, simulate
from segcore.molecules import kinetics
from segcore.simulate import experiments
from tests.molecules.made import bleaching_pair, fret_pair


def between(matrix):
    return matrix[~np.eye(len(matrix), dtype=bool)]


def test_rates_allow_for_blur_and_missed_events():
    result = fit_kinetics([simulate.markov(rates=(12, 18), seed=seed) for seed in range(5)])
    assert result.levels == pytest.approx([0.3, 0.7], abs=0.01)
    assert between(result.rates) == pytest.approx([12, 18], rel=0.15)
    assert result.blurred
    assert result.dwells["end_seen"].sum() < 0.85 * result.transitions.sum()
    assert result.relaxation.rate == pytest.approx(30, rel=0.15)


def test_intervals_cover_the_truth():
    traces = (simulate.markov(rates=(4, 6), points=600, seed=seed) for seed in range(20))
    low, high = np.array([between(fit_kinetics(t, 2).rate_intervals) for t in traces]).T
    truth = np.array([[4], [6]])
    assert np.mean((low < truth) & (truth < high)) >= 0.88
    assert np.median(high / low) < 2.5


def test_a_move_that_never_happens_gets_an_interval_from_zero():
    trace = simulate.markov((0, 1, 2), (2, 0, 2, 2, 0, 2), points=4000, noise=0.15)
    result = fit_kinetics(trace)
    assert result.states == 3
    assert result.rate_intervals[0, 2, 0] == 0
    assert 0 < result.rate_intervals[0, 2, 1] < 1


def test_units_change_nothing():
    trace = simulate.markov(rates=(3, 5))
    plain, other = (
        fit_kinetics(trace),
        fit_kinetics(Trace(7 - 1e-6 * trace.values, 1e3 * trace.time)),
    )
    assert other.levels == pytest.approx(7 - 1e-6 * plain.levels[::-1], abs=1e-9)
    assert 1e3 * other.rates == pytest.approx(plain.rates[::-1, ::-1], rel=0.01)


def test_traces_may_differ_in_frame_time_and_brightness():
    traces = [
        simulate.markov((b, 2 * b), (2, 4), frame_time=step, noise=0.15 * b, seed=seed)
        for seed, (b, step) in enumerate([(1, 0.01), (2, 0.03), (0.7, 0.05), (3, 0.03), (1.4, 0.1)])
    ]
    assert between(fit_kinetics(traces).rates) == pytest.approx([2, 4], rel=0.15)


def test_filtered_noise_makes_no_states():
    result = fit_kinetics(simulate.filter_noise(simulate.markov(points=4000), 0.8))
    assert result.states == 2
    assert result.rates == pytest.approx(fit_kinetics(simulate.markov(points=4000)).rates, rel=0.15)


def test_fret_is_cropped_at_bleaching_and_an_empty_spot_left_out():
    data = [*map(bleaching_pair, range(6)), fret_pair(np.zeros(300), 0.0)]
    result = fit_kinetics(data)
    assert [len(trace) for trace in result.data] == [400] * 6
    assert between(result.rates) == pytest.approx([3, 5], rel=0.25)
    assert "no light" in result.warnings[-1]
    assert len(fit_kinetics(data, 2, curation=Curation(dropped={0, 1, 6})).data) == 4


@pytest.mark.parametrize("values", [np.ones(50), np.random.default_rng(0).normal(size=400)])
def test_a_flat_trace_has_one_state(values):
    result = fit_kinetics(values)
    assert result.rates.tolist() == [[0]]
    assert "no transitions" in result.summary


def test_too_many_given_states_bring_a_warning():
    assert "fewer states" in fit_kinetics(simulate.markov(), 4).warnings[0]


@pytest.mark.parametrize(
    ("data", "states", "words"),
    [
        ([1, 2, 3], None, "3 usable points"),
        ([], None, "no trace"),
        ("traces.csv", None, "segcore.read"),
        (np.arange(50), 0, "from 1 to"),
        (experiments.array_cgh(), None, "genomic"),
        ([simulate.markov(), simulate.steps()], None, "one time unit"),
    ],
)
def test_bad_input(data, states, words):
    with pytest.raises(InputError, match=words):
        fit_kinetics(data, states)


def test_kinsoft_level_1(real_data):
    result = fit_kinetics(segcore.read(real_data / "kinsoft/level1"))
    assert between(result.rates) == pytest.approx([0.15, 0.22], rel=0.05)
    assert result.warnings == ()
    assert result.hidden is None


def test_kinsoft_level_2(real_data):
    result = fit_kinetics(segcore.read(real_data / "kinsoft/level2"))
    rates = between(result.rates)
    assert result.hidden is None
    assert np.mean(np.abs(rates / [0.30, 0.38, 0.05, 0.37, 0.45, 0.10] - 1)) <= 0.15


def test_kinsoft_level_3(real_data):
    data = segcore.read(real_data / "kinsoft/level3")
    result, truth = fit_kinetics(data), [0.053, 0.018, 0.080, 0.250, 0.680, 0.032]
    assert result.hidden.levels == pytest.approx([0.18, 0.18, 0.73, 0.73], abs=0.02)
    assert result.heterogeneity == "dynamic"
    assert len(result.warnings) == 1
    given = fit_kinetics(data, scheme=segcore.Scheme([0, 0, 1, 1], [(0, 1), (0, 3), (1, 2)]))
    assert np.mean(np.abs(given.rates[given.rates > 0] / truth - 1)) <= 0.15


@pytest.mark.parametrize(("name", "truth"), [("10", [103, 1710]), ("78_first_half", [70.6, 1866])])
def test_a_bursting_channel_has_the_mean_rates_of_its_true_path(real_data, name, truth):
    result = fit_kinetics(segcore.read(real_data / f"ion_channel/outfinaltest{name}.csv"))
    low, high = between(result.rate_intervals).T
    assert between(result.rates) == pytest.approx(truth, rel=0.05)
    assert (low < truth).all()
    assert (high > truth).all()


def test_a_bleached_level_is_named_and_spoils_no_rate():
    traces = [simulate.markov((1, 2), (2, 3), points=600, noise=0, seed=seed) for seed in range(4)]
    noise = np.random.default_rng(0).normal(0, 0.15, (4, 600))
    result = fit_kinetics([t.values * (t.time < 8) + e for t, e in zip(traces, noise, strict=True)])
    assert result.rates[[1, 2], [2, 1]] == pytest.approx([0.04, 0.06], rel=0.3)
    assert [warning[:24] for warning in result.warnings] == ["No molecule left state 1"]


def test_a_rare_level_is_named_with_a_way_to_leave_it_out():
    values = simulate.markov(points=4000, seed=1).values.copy()
    values[1000:1012] = values[3000:3012] = 1.3 + np.random.default_rng(0).normal(0, 0.08, 12)
    assert "State 3 holds only 0.6% of the time" in fit_kinetics(values).warnings[0]
    assert not any("holds only" in warning for warning in fit_kinetics(values, 3).warnings)


def test_the_fit_keeps_linear_algebra_to_one_thread(monkeypatch):
    polish, threads = kinetics.polish, set()

    def watched(*arguments):
        threads.update(library["num_threads"] for library in threadpool_info())
        return polish(*arguments)

    monkeypatch.setattr(kinetics, "polish", watched)
    with threadpool_limits(2):
        kinetics.fit_kinetics([0.0, 0.1] * 20 + [1.0, 1.1] * 20, 2)
    assert threads <= {1}


def test_molecules_that_stand_still_do_not_hide_those_that_switch(real_data):
    files = sorted((real_data / "kinsoft" / "ssb_set1").iterdir())[:8]
    assert fit_kinetics(segcore.read(files)).states > 1


def test_the_cross_check_says_whether_it_agrees():
    def molecules(*rates):
        return [simulate.markov(rates=(rate, rate), seed=seed) for seed, rate in enumerate(rates)]

    assert fit_kinetics(molecules(2, 2, 2), 2).cross_check.endswith(" agree.")
    unlike, two = molecules(*[0.5, 10] * 8), segcore.Scheme([0, 1], [(0, 1)])
    assert fit_kinetics(unlike, scheme=two).cross_check.endswith("disagree.")
    assert fit_kinetics(unlike, 2).cross_check.endswith(" agree.")


def test_a_long_regular_signal_loses_no_jump():
    values = np.arange(100_000) // 5000 % 2 + np.random.default_rng(0).normal(0, 0.2, 100_000)
    assert between(fit_kinetics(values, 2).transitions.round()).tolist() == [10, 9]


def test_a_bursting_channel_has_the_same_steps_as_in_its_segmentation():
    rates = [[0, 0, 0.002], [0, 0, 0.3], [0.02, 0.15, 0]]
    trace = simulate.markov((0, 0, 1), rates, points=15_000, frame_time=1, noise=0.25, blur=False)
    breaks = np.flatnonzero(np.diff(fit_kinetics(trace).paths[0])) + 1
    assert metrics.f1(breaks, segcore.segment(trace).breaks) > 0.98


def test_events_have_their_own_depths():
    depths, values = [20, 35, 50, 28] * 5, np.full(6000, 100.0)
    for at, depth in enumerate(depths):
        values[150 + 290 * at :][: 10 + at] -= depth
    events = fit_kinetics(values + np.random.default_rng(0).normal(size=6000)).events
    assert events["depth"].tolist() == pytest.approx(depths, abs=1.5)
    assert events["duration"].tolist() == list(range(10, 30))


def test_a_drifting_baseline_is_taken_out():
    trace, drift = simulate.markov(rates=(3, 5), points=3000), np.linspace(-0.4, 0.4, 3000)
    result = fit_kinetics(Trace(trace.values + drift, trace.time))
    assert result.rates == pytest.approx(fit_kinetics(trace).rates, rel=0.05)
    assert np.std(result.baselines[0] - drift) < 0.02
    assert result.dwells.query("state == 1")["level"].std() < 0.08
