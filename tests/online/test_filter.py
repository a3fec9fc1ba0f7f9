import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import segcore
from segcore import InputError, OnlineFilter

RANDOM = np.random.default_rng(4)
STEPS = np.repeat([0, 6.0, 0, 5], 100) + RANDOM.normal(size=400)
AWKWARD = np.concatenate([[np.nan] * 3, [2.0] * 20, [np.nan, 2.0], STEPS])
AWKWARD[[40, 41, 200]] = np.nan


def outcome(chunks, method):
    stream = OnlineFilter(method, warm_up=120)
    found = [each for chunk in chunks for each in stream.update(chunk)]
    return found, stream.log_evidence, stream.parameters, stream.segments.to_dict()


@given(st.lists(st.integers(0, AWKWARD.size)), st.sampled_from(["online", "transcripts"]))
def test_chunking_changes_nothing(cuts, method):
    assert outcome(np.split(AWKWARD, sorted(cuts)), method) == outcome([AWKWARD], method)


def test_single_points_and_questions_on_the_way_change_nothing():
    stream, found = OnlineFilter(warm_up=120), []
    for count, value in enumerate(AWKWARD.tolist(), start=1):
        found += stream.update(value)
        assert stream.points == count
        assert np.isfinite(stream.log_evidence)
    assert (found, stream.log_evidence) == outcome([AWKWARD], "online")[:2]


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-12, 0), (3, 1e9)])
def test_breaks_are_reported_once_and_soon(scale, offset):
    found = OnlineFilter().update(offset + scale * STEPS)
    assert [each.index for each in found] == [100, 200, 300]
    assert all(each.detected_at < each.index + 5 and each.probability >= 0.99 for each in found)
    assert (found[0].level_after - found[0].level_before) / scale == pytest.approx(6, abs=2.5)


def test_steps_far_beyond_the_warm_up_and_after_a_long_constant_lead():
    values = np.repeat([0, 1e4, 1e4 + 8, 0, 8], 200) + RANDOM.normal(size=1000)
    found = OnlineFilter().update(np.append(np.full(20_000, -50.0), values))
    assert [each.index - 20_000 for each in found] == [0, 200, 400, 600, 800]


def test_a_short_stream_has_provisional_answers_until_it_is_flushed():
    stream = OnlineFilter()
    assert (stream.points, stream.particles, stream.log_evidence, stream.breaks.size) == (0,) * 4
    assert stream.update(STEPS[85:115]) == []
    assert stream.breaks.tolist() == [15]
    assert [each.index for each in stream.flush()] == [15]


def test_posterior_samples_and_run_length():
    stream = OnlineFilter()
    stream.update(STEPS)
    frequency = np.bincount(np.concatenate(stream.sample(2000)), minlength=400) / 2000
    np.testing.assert_allclose(frequency, stream.break_probability, atol=0.04)
    assert stream.break_probability[[100, 200, 300]].min() > 0.9
    assert stream.run_length.idxmax() == 100
    assert stream.run_length.sum() == pytest.approx(1)
    assert stream.level == pytest.approx(5, abs=0.3)
    assert stream.check().verdict.startswith("The model fits")


def test_learns_from_a_poor_start_unless_told_not_to():
    lengths = RANDOM.geometric(1 / 40, 500)
    values = np.repeat(RANDOM.normal(3, 4, 500), lengths) + RANDOM.normal(size=lengths.sum())
    start = {"m0": 0, "s0": 1, "nu0": 4, "sigma0": 3, "mean_length": 500}
    learning, still = (OnlineFilter(start=start, learn=learn) for learn in (True, False))
    learning.update(values), still.update(values)
    for name, true in {"m0": 3, "s0": 4, "sigma0": 1, "mean_length": 40}.items():
        assert learning.parameters[name] == pytest.approx(true, rel=0.2)
        assert still.parameters[name] == start[name]


def test_without_history_memory_stays_put_and_the_state_can_be_saved():
    stream = OnlineFilter(history=False)
    stream.update(STEPS)
    saved = pickle.dumps(stream)
    found = stream.update(np.tile(STEPS, 30))
    assert len(pickle.dumps(stream)) == len(saved)
    assert pickle.loads(saved).update(np.tile(STEPS, 30)) == found
    with pytest.raises(InputError, match="history=True"):
        stream.sample()


def test_a_refused_chunk_is_not_taken_in():
    stream = OnlineFilter()
    for bad in ([1.0, np.inf], ["a"], np.ones((2, 2))):
        with pytest.raises(InputError):
            stream.update(bad)
    assert stream.points == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "norm-a"}, "online or transcripts"),
        ({"lam": 0.3}, "no setting lam"),
        ({"confidence": 1}, "below 1"),
        ({"start": {"m0": 1}, "m0": 2}, "not learned"),
        ({"start": {"mean_length": 3}, "min_length": 5}, "above min_length"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        OnlineFilter(**options)


def test_replicates_average_over_those_that_have_a_point():
    first = segcore.Trace([1, np.nan, np.nan], [5, 6, 7], "WT_1", time_unit="bp")
    mean = segcore.average([first, segcore.Trace([3, 4, np.nan], [5, 6, 7], "WT_2")])
    np.testing.assert_array_equal(mean.values, [2, 4, np.nan])
    assert (mean.name, mean.time_unit) == ("WT (mean of 2)", "bp")
    with pytest.raises(InputError, match="same places"):
        segcore.average([first, segcore.Trace([1, 2, 3])])
