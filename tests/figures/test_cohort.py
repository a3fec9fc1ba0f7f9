import numpy as np
import pytest

from segcore import Trace, segment_cohort
from segcore.figures.cohort_details import break_labels, carrier_figure, criterion_figure
from segcore.figures.cohort_map import BREAK_LAYER, break_at, cohort_figure


def layer(figure, name):
    return next(each for each in figure.data if each.name == name)


def test_a_narrow_change_survives_thinning_and_zoom_shows_each_probe():
    values = np.random.default_rng(0).normal(size=(3, 30_000)) + 100
    values[1, 20_001:20_005] -= 12
    fit = segment_cohort(dict(zip(["a", "<b>", "c"], values, strict=True)))
    whole = cohort_figure(fit, sample=1, chosen=0)
    fitted = layer(whole, "Fit")
    assert fitted.z.shape[1] < 3000 and fitted.z[1].min() == pytest.approx(-12, abs=2)
    assert fitted.zmin == -fitted.zmax and fitted.y[1] == "&lt;b&gt;"
    assert [break_at(fit, x) for x in whole.data[BREAK_LAYER].x] == [0, 1]
    data = layer(cohort_figure(fit, (19_900, 20_100)), "Data")
    column = np.searchsorted(data.x, 20_002) - 1
    assert data.z[1, column] == pytest.approx(values[1, 20_002] - 100, abs=0.05)
    assert carrier_figure(fit, 0).data[0].x == ("&lt;b&gt;",)
    assert break_labels(fit)[0] == "Point 20,001: 1 carrier"
    assert layer(criterion_figure(fit), "Criterion").y[-1] == pytest.approx(fit.criterion)


@pytest.mark.parametrize(
    "data",
    [
        [[1.0]],
        [[1, 2], [np.nan, np.nan]],
        np.ones((2, 30)),
        [Trace([1, 2, 4, 3], [5, 5, 5, 5])],
        [Trace([1, 2, 4, 3, 5], [5, 5, 7, 1, 1], chromosome=list("11122"))],
    ],
)
def test_awkward_cohorts_are_drawn(data):
    fit = segment_cohort(data)
    heat = layer(cohort_figure(fit, sample=len(data) - 1), "Data")
    assert heat.z.shape == (len(data), len(heat.x) - 1) and (np.diff(heat.x) > 0).all()
    assert criterion_figure(fit).data
