import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import segcore
from segcore import InputError, Trace, metrics, segment_cohort, simulate

MODELS = pytest.mark.parametrize("model", ["mixture", "baseline"])


def noise(samples=12, probes=400, seed=0):
    return np.random.default_rng(seed).normal(size=(samples, probes))


def nested():
    values = noise()
    values[:4, 100:250] += [[4], [4], [-4], [5]]
    values[3:6, 150:190] -= 9
    return values


@MODELS
@pytest.mark.parametrize("prior", ["shared", "per-break", "poisson"])
def test_nested_changes_and_both_directions(model, prior):
    fit = segment_cohort(nested(), model=model, carrier_prior=prior)
    assert fit.breaks.tolist() == [100, 150, 190, 250]
    outer, inner = [0, 1, 2, 3], [3, 4, 5]
    assert [np.flatnonzero(row).tolist() for row in fit.carriers] == [outer, inner, inner, outer]
    assert fit.shifts[0, :5] == pytest.approx([4, 4, -4, 5, 0], abs=0.5)
    assert fit.fitted[3, [0, 120, 170]] == pytest.approx([0, 5, -4], abs=0.5)
    assert fit.break_table.loc[0, ["up", "down"]].tolist() == [3, 1]
    assert fit.frequency.loc[170, ["gain", "loss"]].tolist() == [2 / 12, 4 / 12]
    assert len(fit.carrier_table) == 14 and (fit.contributions > 0).all()


@MODELS
def test_units_offsets_and_order_of_samples_do_not_matter(model):
    values = np.array([trace.values for trace in simulate.cohort(12, 800, noise=0.3)])
    scale = np.geomspace(1e-12, 1e12, 12)[:, None] * np.resize([1, -1], (12, 1))
    fit = segment_cohort(values, model=model)
    other = segment_cohort(((values + 1000) * scale)[::-1], model=model)
    assert fit.breaks.size and np.array_equal(other.breaks, fit.breaks)
    assert np.array_equal(other.carriers[:, ::-1], fit.carriers)
    assert other.fitted[::-1] / scale - 1000 == pytest.approx(fit.fitted, abs=1e-6)
    assert other.criterion == pytest.approx(fit.criterion)


def test_a_cohort_like_the_papers():
    data = simulate.cohort(noise=0.25, seed=3)
    fit = segment_cohort(data)
    true = np.unique(np.concatenate([trace.truth.breaks for trace in data]))
    assert true.size == 10 and np.diff(true).min() >= 30
    assert metrics.f1(true, fit.breaks, margin=5) == 1 and not fit.waves.any()
    own = zip(data, fit.carriers.T, strict=True)
    right = sum(
        metrics.matches(trace.truth.breaks, fit.breaks[row], margin=5) for trace, row in own
    )
    assert right >= 0.95 * max(fit.carriers.sum(), sum(t.truth.breaks.size for t in data))


def test_a_faint_shift_in_half_the_cohort_is_not_given_to_everyone():
    values = noise(62, 2000)
    values[:31, 700:730] += 0.7
    fit = segment_cohort(values)
    assert metrics.f1([700, 730], fit.breaks, margin=5) == 1
    assert fit.carriers[:, :31].mean() > 0.8 and fit.carriers[:, 31:].mean() < 0.3


@MODELS
@pytest.mark.parametrize("shared", [False, True])
def test_waves_as_large_as_the_noise_give_no_breaks(model, shared):
    data, calm = (simulate.cohort(20, waves=size, shared_waves=shared, seed=7) for size in (1, 0))
    fit = segment_cohort(data, model=model)
    true = np.unique(np.concatenate([trace.truth.breaks for trace in data]))
    found = metrics.matches(true, fit.breaks, margin=5)
    assert found >= 9 and fit.breaks.size - found <= 2
    waves = np.array([wavy.values - flat.values for wavy, flat in zip(data, calm, strict=True)])
    assert np.corrcoef(waves.ravel(), fit.waves.ravel())[0, 1] > 0.8
    assert "Waves of about" in fit.warnings[0] and "AR(2)" in fit.methods


def test_frequent_steps_in_every_trace_are_not_taken_for_waves():
    values = noise(10, 1200) + 2.5 * (np.arange(1200) // 20 % 2)
    fit = segment_cohort(values)
    assert metrics.f1(np.arange(20, 1200, 20), fit.breaks) == 1
    assert fit.carriers.mean() > 0.95


@pytest.mark.parametrize(
    "flawed",
    [
        simulate.cohort(20, 1500, changes=0, correlation=0.6),
        np.random.default_rng(0).standard_t(3, (20, 1500)),
    ],
)
def test_waves_and_outliers_are_no_breaks_unless_asked(flawed):
    fit = segment_cohort(flawed)
    assert fit.breaks.size == 0 and fit.warnings
    assert segment_cohort(flawed, robust=False).breaks.size > 0


@MODELS
def test_missing_probes_and_useless_samples(model):
    values = nested()
    values[np.random.default_rng(1).random(values.shape) < 0.4] = np.nan
    values[0, 90:300] = np.nan
    values[10], values[11] = 7.0, np.nan
    fit = segment_cohort(values, model=model)
    assert metrics.f1([100, 150, 190, 250], fit.breaks) == 1
    assert not fit.carriers[:, [0, 10, 11]].any()
    assert np.isfinite(fit.fitted[:11]).all() and np.isnan(fit.fitted[11]).all()
    assert (fit.fitted[10] == 7).all()
    assert "sample 12" in fit.warnings[0] and "sample 11" in fit.warnings[1]


@MODELS
def test_chromosomes_have_their_own_levels(model):
    values = noise(4, 300)
    values[0, 100:200] += 6
    values[1, 150:200] -= 6
    values[2, 200:] = np.nan
    axis = {"chromosome": np.repeat(["1", "2", "X"], 100), "time_unit": "bp"}
    position = np.tile(np.arange(1, 101) * 10, 3)
    fit = segment_cohort([Trace(row, position, "=same", **axis) for row in values], model=model)
    assert fit.breaks.tolist() == [150]
    changed = fit.segments.query("call != 'neutral'")[["sample", "start", "stop", "call"]]
    assert changed.to_numpy().tolist() == [
        ["=same", 100, 200, "gain"],
        ["=same (2)", 150, 200, "loss"],
        ["=same (3)", 200, 300, "no data"],
    ]
    assert fit.summary.endswith("; 1 whole chromosome gained or lost.")
    assert np.isnan(fit.fitted[2, 200:]).all()
    rows = [line.split("\t")[:5] for line in fit.to_seg().splitlines()]
    assert len(rows) == 14 and rows[6] == ["'=same (2)", "2", "510", "1000", "50"]
    assert "'=same (3)\tX\t10\t1000\t0\tNA\n" in fit.to_seg()
    assert fit.fitted_table.shape == (300, 7)


@MODELS
def test_steps_without_noise(model):
    values = np.zeros((3, 200))
    values[0, 50:80], values[1, 50:80] = 1, -2
    fit = segment_cohort(values, model=model)
    assert fit.breaks.tolist() == [50, 80]
    assert fit.fitted == pytest.approx(values)


@MODELS
@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, max_side=14),
        elements=st.sampled_from([0, 0, 1, 1.1, -3, 50, 1e9, np.nan]),
    ).filter(lambda values: not np.isnan(values).all())
)
def test_any_small_matrix_gives_a_consistent_result(model, values):
    fit = segment_cohort(values, model=model)
    assert fit.carriers.shape == fit.shifts.shape == (fit.breaks.size, len(values))
    assert fit.carriers.any(axis=1).all() and fit.criterion >= 0
    assert ((fit.breaks > 0) & (fit.breaks < values.shape[1])).all()
    assert np.isfinite(fit.fitted[~np.isnan(values)]).all() and np.isfinite(fit.shifts).all()
    assert len(fit.break_table) == fit.contributions.size and "Siegmund" in fit.methods


def test_frames_mappings_and_one_row_are_cohorts():
    values = nested()[:2]
    for data in (pd.DataFrame(values, index=["a", "b"]), dict(zip("ab", values, strict=True))):
        assert segment_cohort(data).samples["sample"].tolist() == ["a", "b"]
    fit = segment_cohort(values[0].tolist())
    assert fit.summary == "2 breaks in 1 sample of 400 points."
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.breaks = None
    with pytest.raises(ValueError, match="read-only"):
        fit.carriers[0] = False
    with pytest.raises(InputError, match="genomic positions"):
        fit.to_seg()


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        ([[1, 2, 3], [1, 2]], {}, "not aligned: sample 1 has 3 points but sample 2 has 2"),
        ([Trace([1, 2], [0, 1]), Trace([1, 2], [0, 5])], {}, "not aligned.* point 1"),
        ([Trace([1, 2], chromosome=["1", c]) for c in "12"], {}, "on chromosome 2"),
        ([], {}, "empty"),
        ("cohort.csv", {}, "segcore.read"),
        ([[np.nan, np.nan]], {}, "missing"),
        ([[1, 2], [1, np.inf]], {}, "sample 2.*infinite"),
        (np.zeros((2, 3, 4)), {}, "shape"),
        ([[1, 2]], {"model": "other"}, "mixture, baseline"),
        ([[1, 2]], {"noise": [1, 2]}, "noise must be"),
    ],
)
def test_bad_input_is_explained(data, settings, words):
    with pytest.raises(InputError, match=words):
        segment_cohort(data, **settings)


@MODELS
def test_coriell_has_its_five_known_changes_and_no_other(real_data, model):
    fit = segment_cohort(segcore.read(real_data / "copy_number/coriell.csv"), model=model)
    changed = fit.segments.query("call != 'neutral'")
    found = changed["sample"].str[-5:] + " " + changed["call"] + " " + changed["chromosome"]
    known = ["05296 gain 10", "05296 loss 11", "05296 gain 23", "13330 gain 1", "13330 loss 4"]
    assert found.tolist() == known
    assert (np.abs(fit.shifts) > 0.1).sum(axis=1).tolist() == [1] * 6
    assert "1 whole chromosome" in fit.summary


def test_bladder_tumours_share_some_breaks_and_not_others(real_data):
    fit = segment_cohort(segcore.read(real_data / "copy_number/bladder_acgh.csv"))
    counts = fit.carriers.sum(axis=1)
    assert counts.min() == 1 and counts.max() >= 11 and counts.mean() < 6
    residuals = np.array([trace.values for trace in fit.data]) - fit.fitted
    assert (np.median(np.abs(residuals), axis=1) < fit.samples["noise_sd"]).all()


def test_a_result_can_be_pickled():
    fit = segcore.segment_cohort(segcore.simulate.cohort(4, 200, changes=1))
    again = pickle.loads(pickle.dumps(fit))
    assert (again.summary, again.settings) == (fit.summary, fit.settings)
