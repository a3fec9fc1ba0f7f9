"""What every registered method promises."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

import segcore
from segcore.methods.registry import METHODS

every_method = pytest.mark.parametrize("method", METHODS)
every_continuous_method = pytest.mark.parametrize("method", [m for m in METHODS if m != "pois-p"])


def three_levels(method, seed=0):
    random, levels = np.random.default_rng(seed), np.repeat([20.0, 90.0, 50.0], 50)
    return random.poisson(levels) * 1.0 if method == "pois-p" else random.normal(levels, 3)


def assert_sound(fit):
    size = len(fit.trace)
    assert np.all(np.diff([0, *fit.breaks, size]) > 0)
    assert fit.fitted.shape == (size,) and np.isfinite(fit.fitted).all()
    assert fit.segments["start"].tolist() == [0, *fit.breaks]
    assert fit.steps["index"].tolist() == fit.breaks.tolist()
    assert fit.summary and fit.description and len(fit.points) == size
    if fit.break_probability is None:
        return
    assert fit.break_probability[0] == 0
    assert np.all((fit.break_probability >= 0) & (fit.break_probability <= 1))
    assert np.isfinite([*fit.curve, *fit.curve_sd, fit.log_evidence]).all()
    assert fit.count_probability.sum() == pytest.approx(1)
    assert fit.steps["probability"].between(0, 1).all()
    assert fit.steps["time"].between(fit.steps["time_low"], fit.steps["time_high"]).all()


@every_method
def test_clear_steps_are_found_and_the_result_is_frozen_and_repeatable(method):
    fit = segcore.segment(three_levels(method), method)
    assert_sound(fit)
    assert {50, 100} <= set(fit.breaks)
    with pytest.raises(FrozenInstanceError):
        fit.breaks = None
    with pytest.raises(ValueError, match="read-only"):
        fit.fitted[0] = 0
    again = segcore.segment(three_levels(method), method, **fit.given)
    assert again.steps.equals(pickle.loads(pickle.dumps(fit)).steps)


@every_continuous_method
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1, 1e9), (1e150, -3e151)])
def test_units_do_not_matter(method, scale, offset):
    values = three_levels(method)
    fit, moved = (segcore.segment(data, method) for data in (values, scale * values + offset))
    assert moved.breaks.tolist() == fit.breaks.tolist()
    np.testing.assert_allclose((moved.fitted - offset) / scale, fit.fitted, atol=1e-3)
    if fit.log_evidence is not None:
        expected = fit.log_evidence - values.size * np.log(scale)
        assert moved.log_evidence == pytest.approx(expected, abs=1e-3)
        np.testing.assert_allclose(moved.break_probability, fit.break_probability, atol=1e-4)


@every_method
@pytest.mark.parametrize(
    "values", [[3], [3, 3], [0] * 40, [7] * 40, [np.nan, 4, np.nan]], ids=lambda v: str(v[:3])
)
def test_nothing_to_find_gives_one_segment_and_a_warning(method, values):
    fit = segcore.segment(values, method)
    assert_sound(fit)
    assert fit.breaks.size == 0 and fit.warnings
    assert fit.fitted == pytest.approx(np.nanmean(values), abs=0.05)


@every_method
@pytest.mark.parametrize("values", [[1, 9], [1, 9, 4], [0, 0, 1, 0, 5]], ids=str)
def test_a_few_points_get_an_answer(method, values):
    assert_sound(segcore.segment(values, method))


@every_method
def test_a_noiseless_step_is_found_alone(method):
    assert segcore.segment([2] * 30 + [40] * 30, method).breaks.tolist() == [30]


@every_method
@pytest.mark.parametrize("flaw", ["padded", "clipped"])
def test_padding_and_clipping_keep_the_steps_and_are_pointed_out(method, flaw):
    values = three_levels(method)
    values = np.append(values, np.zeros(200)) if flaw == "padded" else np.minimum(values, 72)
    fit = segcore.segment(values, method)
    assert_sound(fit)
    assert {50, 100} <= set(fit.breaks) and fit.breaks.size < 12
    assert any("padding or clipping" in warning for warning in fit.warnings)


@every_method
def test_gaps_keep_the_time_axis(method):
    values = three_levels(method)
    values[[0, 1, 20, *range(46, 54), 149]] = np.nan
    fit = segcore.segment(segcore.Trace(values, 10 + 0.5 * np.arange(150)), method)
    assert_sound(fit)
    assert {37.0, 60.0} <= set(fit.steps["time"])
    assert fit.segments["points"].min() > 0 and fit.segments["dwell"].sum() == 75
    if fit.break_probability is not None:
        assert fit.break_probability[46:55].sum() > 0.99


@every_method
def test_no_segment_spans_two_chromosomes(method):
    chromosome = np.repeat(["1", "2", "M", "X"], [75, 72, 1, 2])
    values = three_levels(method)
    values[-2:] = np.nan
    position = np.concatenate([np.arange(75), np.arange(72), [0, 0, 1]])
    fit = segcore.segment(segcore.Trace(values, position, chromosome=chromosome), method)
    assert {50, 75, 100, 147, 148} <= set(fit.breaks)
    assert not {75, 147, 148} & set(fit.steps["index"])


@every_method
def test_small_steps_and_brief_dwells_can_be_left_out(method):
    trace = segcore.Trace(three_levels(method), 0.1 * np.arange(150))
    assert segcore.segment(trace, method, min_step=48).breaks.tolist() == [50]
    assert segcore.segment(trace, method, min_dwell=4.5).breaks.tolist() == [50, 100]
    assert segcore.segment(trace, method, min_dwell=100).breaks.size == 0
