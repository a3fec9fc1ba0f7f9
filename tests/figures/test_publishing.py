import io

import numpy as np
import pytest
from pypdf import PdfReader

import segcore
from segcore.figures.batch import histogram_figure
from segcore.figures.publishing import axes_of, restyled
from segcore.figures.static import MILLIMETRE, drawn, image_bytes
from segcore.figures.trace import fit_figure

FIGURE = fit_figure(segcore.segment(segcore.simulate.steps(), "norm-b"))


def test_a_figure_fits_one_column_with_its_legend_and_keeps_its_text():
    with drawn(FIGURE, 85 * MILLIMETRE, 70 * MILLIMETRE) as drawing:
        box = drawing.legends[0].get_window_extent()
        assert box.x0 >= 0 and box.x1 <= drawing.bbox.x1
        assert not any(box.overlaps(axes.bbox) for axes in drawing.axes)
    (page,) = PdfReader(io.BytesIO(image_bytes(FIGURE, "pdf", 85 * MILLIMETRE))).pages
    assert float(page.mediabox.width) == pytest.approx(85 / 25.4 * 72)
    assert "Probability" in page.extract_text()


def test_labels_ranges_and_layers_can_be_set():
    x, y, _ = axes_of(FIGURE)
    changed = restyled(FIGURE, {y: "Force <pN>"}, {x: (20, 60), y: (None, 9)}, ["Truth"])
    with drawn(changed) as drawing:
        top = drawing.axes[0]
        assert (top.get_xlim(), top.get_ylim()[1], top.get_ylabel()) == ((20, 60), 9, "Force <pN>")
        assert "Truth" not in [text.get_text() for text in drawing.legends[0].get_texts()]
    with pytest.raises(segcore.InputError, match="empty"):
        restyled(FIGURE, {}, {x: (5, 5)})


@pytest.mark.parametrize("bins", [5, 40])
def test_a_histogram_takes_its_bins_and_loses_no_value(bins):
    values = np.random.default_rng(0).normal(size=300)
    heights = histogram_figure(values, "x", "y", bins).data[0].y
    assert (len(heights), sum(heights)) == (bins, 300)
