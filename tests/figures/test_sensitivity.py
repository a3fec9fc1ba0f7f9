import numpy as np
import pytest

from segcore import simulate
from segcore.figures.averages import average_figure, map_average_figure
from segcore.figures.comparison import comparison_figure
from segcore.figures.priors import map_figure
from segcore.figures.static import image_bytes
from segcore.sensitivity import compare, prior_map, sweep

TRACE = simulate.steps([0, 3], 20)


def test_each_probability_keeps_to_the_row_of_its_fit():
    result = compare(TRACE, ["norm-a", "norm-b"])
    peaks = [layer for layer in comparison_figure(result).data if layer.customdata is not None]
    for row, (layer, fit) in enumerate(zip(peaks, result.fits.values(), strict=True)):
        assert np.abs(layer.y - row).max() < 0.5
        assert layer.customdata.max() == pytest.approx(fit.break_probability.max())


def test_the_average_and_the_map_can_be_downloaded():
    assert b"Weight" in image_bytes(average_figure(sweep(TRACE, values=[0.1, 1])), "svg")
    grid = prior_map(TRACE)
    assert image_bytes(map_figure(grid), "svg").count(b"<text") > 2 * 132
    assert b"Weight" in image_bytes(map_average_figure(grid), "svg")
