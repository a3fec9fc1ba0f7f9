import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import segcore
from segcore.figures import trace as figures
from segcore.figures.layers import Layers
from segcore.figures.trace_axis import TraceAxis
from segcore.simulate import experiments


def test_nothing_is_drawn_where_values_are_missing():
    values = experiments.outliers().values.copy()
    values[100:150] = np.nan
    figure = figures.fit_figure(segcore.segment(values, "norm-b"))
    upper = [layer for layer in figure.data if layer.yaxis == "y"]
    assert len(upper) == 4
    for layer in upper:
        drawn = np.isfinite(layer.y)
        joined = drawn[:-1] & drawn[1:]
        assert not (
            joined & (np.minimum(layer.x[:-1], layer.x[1:]) < 149) & (layer.x[1:] > 100)
        ).any()


def test_chromosomes_lie_end_to_end_and_no_line_joins_them():
    trace = experiments.array_cgh()
    axis = TraceAxis.of(trace)
    assert (np.diff(axis.x) > 0).all()
    figure = figures.fit_figure(segcore.segment(trace, "norm-b"))
    assert figure.layout.xaxis.ticktext == ("1", "2", "3", "4")
    assert [shape.x0 for shape in figure.layout.shapes] == list(axis.walls)
    for name in ("Steps", "Truth"):
        (layer,) = figure.select_traces({"name": name})
        assert list(layer.x[np.isnan(layer.y)]) == list(axis.walls)


def test_zoomed_in_on_a_chromosome_the_ticks_are_its_positions():
    trace = experiments.array_cgh()
    x, piece = TraceAxis.of(trace).x, trace.pieces[2]
    ticks = figures.trace_figure(trace, (x[piece][20], x[piece][90])).layout.xaxis
    assert ticks.title.text == "Position on chromosome 3 (bp)"
    positions = [float(text.replace(",", "")) for text in ticks.ticktext]
    assert np.interp(ticks.tickvals, x[piece], trace.time[piece]) == pytest.approx(positions)


def test_a_fit_with_no_posterior_has_one_panel():
    fit = segcore.segment(experiments.outliers().values, "norm-b")
    figure = figures.fit_figure(replace(fit, curve=None, curve_sd=None, break_probability=None))
    assert [layer.name for layer in figure.data] == ["Data", "Steps"]


def test_a_label_is_not_read_as_html():
    figure = figures.trace_figure(segcore.Trace([1, 2], quantity="<b>I</b>", unit="pA"))
    assert figure.layout.yaxis.title.text == "&lt;b&gt;I&lt;/b&gt; (pA)"


def test_importing_segcore_loads_no_plotting_library():
    code = "import sys, segcore; print({'plotly', 'matplotlib', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_curve_holds_its_level_across_a_wide_gap():
    values = segcore.simulate.steps((0, 8), 30).values
    trace = segcore.Trace(values, np.append(np.arange(30), np.arange(500, 530)))
    figure = figures.fit_figure(segcore.segment(trace, "norm-b"))
    curve = next(layer for layer in figure.data if layer.legendgroup == "curve" and not layer.fill)
    assert np.interp(400, curve.x, curve.y) == np.interp(29, curve.x, curve.y)


def test_data_show_through_steps_that_are_too_dense_to_tell_apart():
    values = np.resize([0.0, 0, 5, 5], 4000)
    trace, breaks = segcore.Trace(values), np.arange(2, 4000, 2)
    whole, zoomed = (Layers.of(trace, window).steps(values, breaks) for window in (None, (0, 99)))
    assert whole["opacity"] < 0.5 and "opacity" not in zoomed
