import io
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

import segcore
from segcore.figures.cohort_map import cohort_figure
from segcore.figures.layout import Panel, stack, titled
from segcore.figures.static import drawn, image_bytes
from segcore.figures.static.text import tick_labels
from segcore.figures.trace import fit_figure, trace_figure
from segcore.simulate.examples import EXAMPLES


def test_panels_keep_their_data_titles_and_limits():
    fit = segcore.segment(EXAMPLES["outliers"].make(), "norm-b")
    with drawn(fit_figure(fit)) as figure:
        top, bottom = figure.axes
        assert any(np.array_equal(line.get_ydata(), fit.trace.values) for line in top.lines)
        assert top.get_xlim() == bottom.get_xlim()
        assert top.get_position().y0 > bottom.get_position().y1
        assert [label.get_text() for label in bottom.get_yticklabels()] == ["0%", "50%", "100%"]
        assert "Steps" in [text.get_text() for text in figure.legends[0].texts]
        assert figure.bbox.contains(*bottom.get_tightbbox().min)


def test_a_heat_map_keeps_its_rows_in_order():
    source = cohort_figure(segcore.segment_cohort(segcore.simulate.cohort(4, 100, changes=1)))
    heat = next(layer for layer in source.data if layer.type == "heatmap")
    with drawn(source) as figure:
        axes = figure.axes[1]
        np.testing.assert_allclose(axes.collections[0].get_array(), heat.z)
        assert [label.get_text() for label in axes.get_yticklabels()] == list(heat.y)
        assert axes.yaxis_inverted()


def test_the_range_of_a_log_axis_is_in_powers_of_ten():
    line = {"type": "scatter", "x": [0, 1], "y": [1, 0.01]}
    panel = Panel("Share", [line], y_axis={"type": "log", "range": [-2, 0]})
    with drawn(stack([panel], titled("Dwell"))) as figure:
        assert figure.axes[0].get_ylim() == pytest.approx((0.01, 1))


def test_what_cannot_be_drawn_is_refused():
    lying = {"type": "bar", "x": [1], "y": [2], "orientation": "h"}
    with pytest.raises(ValueError, match="orientation"):
        image_bytes(stack([Panel("", [lying])], {}), "svg")


def test_labels_stay_text_whatever_the_users_own_style():
    figure = trace_figure(segcore.Trace([1, 2, 3], quantity="<b>$\\x$ & 分"))
    with mpl.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        svg = image_bytes(figure, "svg")
    assert "<b>$\\x$ & 分" in ElementTree.fromstring(svg).itertext()
    assert svg == image_bytes(figure, "svg")
    assert Image.open(io.BytesIO(image_bytes(figure, "png"))).width > 2000


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([-0.1, 1e-17, 0.1 + 0.2], ["−0.1", "0", "0.3"]),
        ([0, 5e7, 1e8], ["0", "50M", "100M"]),
        ([1e9, 1e9 + 1], ["1,000,000,000", "1,000,000,001"]),
        ([0, 2e-12], ["0", "2e−12"]),
    ],
)
def test_ticks_can_be_told_apart(values, labels):
    assert tick_labels(values) == labels
