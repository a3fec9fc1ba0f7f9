import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import segcore
from segcore import InputError, Trace, segment

VALUES = [0.1, -0.2, 0, 0.3, 2.1, 1.8, 2.2, 1.9, 2.0, 0.9, 1.2, 1.0]


@pytest.mark.parametrize(
    ("values", "method", "settings", "message"),
    [
        ([], "auto", {}, "empty"),
        ([1, np.inf], "auto", {}, "infinite at point 1"),
        ([1, "two"], "auto", {}, "'two' at point 1"),
        ("trace.csv", "auto", {}, "list of numbers"),
        ([[1, 2], [3, 4]], "auto", {}, "one row or column"),
        ([np.nan, None], "auto", {}, "Every value"),
        (segcore.Dataset([[1], [2]]), "auto", {}, r"data\[0\]"),
        ([3, -1], "pois-p", {}, "point 1 .* is -1"),
        ([3, 1.5], "auto", {"noise": "counts"}, "whole numbers"),
        (VALUES, "pelt", {}, "choose one of auto"),
        (VALUES, "norm-a", {"sigma": 1}, "no setting sigma; it takes l0"),
        (VALUES, "norm-a", {"l0": 0}, "l0 must be above 0"),
        (VALUES, "norm-a", {"mu0": np.nan}, "finite"),
        (VALUES, "norm-a", {"mu0": 1e200}, "mu0 .* out of all proportion"),
        (VALUES, "bpcr-gauss", {"sigma": 1e-200}, "sigma .* out of all proportion"),
        (VALUES, "norm-a", {"mean_length": 1}, "above 1"),
        (VALUES, "norm-a", {"max_segments": 2.5}, "whole number"),
        (VALUES, "norm-a", {"min_length": 13}, "only 12 points"),
        (VALUES, "norm-a", {"min_length": 5, "max_length": 5}, "cannot be cut"),
        (VALUES, "norm-a", {"max_length": 3, "max_segments": 3}, "at least 4"),
        (VALUES, "norm-a", {"segments": 13}, "from 1 to 12"),
        (VALUES, "norm-a", {"exact": "yes"}, "True, False or None"),
        (VALUES, "bpcr-gauss", {"levels": []}, "at least one number"),
        (VALUES, "states", {"states": 13}, "at most 12"),
        (VALUES, "auto", {"level_model": "sloped", "noise": "own"}, "shared noise"),
        (np.arange(10**6), "norm-a", {"exact": True}, "too many .* exact"),
        (np.arange(10**5), "bpcr-gauss", {"exact": True}, "too many .* exact"),
    ],
)
def test_bad_input_names_its_cause(values, method, settings, message):
    with pytest.raises(InputError, match=message):
        segment(values, method, **settings)


def test_time_must_match_the_values_and_run_forwards():
    with pytest.raises(InputError, match="2 points but the trace has 3"):
        Trace([1, 2, 3], [0, 1])
    with pytest.raises(InputError, match="backwards at point 2"):
        Trace([1, 2, 3], [0, 2, 1])


def test_masked_and_pandas_missing_values_are_gaps():
    for values in np.ma.array([1, 2, 3], mask=[0, 1, 0]), pd.array([1, None, 3], dtype="Int64"):
        np.testing.assert_array_equal(Trace(values).values, [1, np.nan, 3])


def test_the_step_table_is_in_the_units_of_the_trace():
    fit = segment(Trace(VALUES, 5 + 0.2 * np.arange(12)), "bpcr-gauss", sigma=0.2, rho=1e3)
    first = fit.steps.iloc[0]
    expected = {
        "index": 4,
        "time": 5.8,
        "level_before": 0.05,
        "level_after": 2.0,
        "size": 1.95,
        "size_sd": 0.2 * np.sqrt(1 / 4 + 1 / 5),
        "dwell_before": 0.8,
        "dwell_after": 1.0,
        "probability": 1,
        "time_low": 5.8,
        "time_high": 5.8,
    }
    assert first.to_dict() == pytest.approx(expected, abs=1e-5)


def test_a_faint_step_is_sure_although_no_single_position_is():
    values = np.repeat([0, 0.5], 600) + np.random.default_rng(3).normal(size=1200)
    fit = segment(values, "bpcr-gauss")
    (step,) = fit.steps.itertuples()
    assert fit.break_probability.max() < 0.3 and step.probability > 0.99
    inside = fit.break_probability[int(step.time_low) : int(step.time_high) + 1].sum()
    assert inside == pytest.approx(0.95, abs=0.02)


def test_the_interval_of_a_step_in_a_gap_spans_the_gap():
    values = np.repeat([0.0, 9.0], 50) + np.random.default_rng(0).normal(size=100)
    values[40:60] = np.nan
    (step,) = segment(values).steps.itertuples()
    assert step.time == 60 and step.time_low <= 42 and step.probability > 0.99


def test_a_brief_spike_leaves_no_step_behind_and_no_bias():
    values = np.random.default_rng(1).normal(size=200)
    values[100:102] = 30
    settings = {"method": "bpcr-gauss", "sigma": 1}
    assert segment(values, **settings).breaks.tolist() == [100, 102]
    assert segment(values, min_dwell=2, **settings).breaks.tolist() == [100, 102]
    merged = segment(values, min_dwell=3, **settings)
    assert merged.breaks.size == 0 and abs(merged.fitted[0]) < 0.15


def test_a_staircase_of_small_steps_adds_up_to_reportable_ones():
    values = np.repeat(np.arange(8.0), 30) + np.random.default_rng(2).normal(0, 0.05, 240)
    sizes = segment(values, min_step=1.5).steps["size"]
    assert sizes.size >= 2 and sizes.min() >= 1.5


@pytest.mark.parametrize(
    ("values", "settings", "words"),
    [
        (np.linspace(0, 12, 600), {}, "drifts within"),
        (np.linspace(0, 12, 600) - 15 * (np.arange(600) > 280), {}, "drifts within"),
        (np.sin(np.arange(600)) * 2, {"sigma": 9}, "correlated"),
        (np.zeros(600), {"sigma": 0.3}, "a step every"),
        (np.repeat([0, 5, 2], 200), {}, None),
    ],
)
def test_warnings_say_what_is_wrong(values, settings, words):
    noisy = values + np.random.default_rng(4).normal(size=600)
    warnings = segment(noisy, "bpcr-gauss", **settings).warnings
    assert any(words in warning for warning in warnings) if words else not warnings


def test_importing_the_package_or_its_commands_loads_no_heavy_library():
    heavy = {"plotly", "matplotlib", "streamlit", "scipy.stats", "scipy.signal", "scipy.optimize"}
    check = (
        f"import segcore.cli, sys; segcore.cli.command_group(); print({heavy} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


def test_a_segment_that_a_filter_made_of_two_states_is_not_surely_in_one():
    values = np.tile(np.repeat([0, 5], [30, 20]), 4) + np.random.default_rng(0).normal(0, 0.3, 200)
    fit = segcore.segment(values, "states", states=2, min_step=50)
    assert fit.segments["label_probability"].tolist() == [pytest.approx(0.5, abs=0.25)]
