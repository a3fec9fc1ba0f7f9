import numpy as np
import pytest

from segcore import Curation, Dataset, compare_conditions, fit_kinetics, simulate
from segcore.figures.molecules import figure_numbers, figures_of, molecule_figure
from segcore.figures.static import image_bytes
from segcore.molecules.predicted_dwells import predicted_survival
from tests.molecules.made import bleaching_pair


def test_colours_stand_above_fret_with_the_bleached_part_shaded():
    figure = molecule_figure(Dataset([bleaching_pair()]), 0, Curation())
    panels = {layer.name: layer.yaxis for layer in figure.data}
    assert panels == {"Donor": "y", "Acceptor": "y", "Data": "y2"}
    (shade,) = figure.layout.shapes
    assert (shade.x0, shade.x1) == pytest.approx((7.98, 11.98))


def test_kinetics_figures_show_the_result():
    result = fit_kinetics(simulate.markov(rates=(3, 5), points=3000))
    figures = {key: each.figure for key, each in figures_of(result).items()}
    assert figure_numbers(figures["transitions"])["z"].sum() == pytest.approx(
        result.dwells["end_seen"].sum(), abs=2
    )
    dwells, model = figures["survival_0"].data
    assert np.interp(0.3, dwells.x, dwells.y) == pytest.approx(
        np.interp(0.3, model.x, model.y), abs=0.07
    )
    bars, *components = figures["levels"].data
    fitted = sum(np.interp(bars.x, each.x, np.nan_to_num(each.y)) for each in components)
    assert fitted.sum() == pytest.approx(3000, rel=0.02)
    assert figure_numbers(figures["scheme"])["rate"].tolist() == [*result.rates.flat][1:3]


def test_the_predicted_dwells_allow_for_missed_events():
    trace = simulate.markov(rates=(3, 8), points=20_000, noise=0.2)
    result = fit_kinetics(trace, 2)
    fit, time = result.dwell_fits[0], np.array([0.5])
    seen = np.interp(time, fit.time, fit.survival)
    assert seen > np.exp(-3 * time) + 0.08
    assert predicted_survival(result, 0, time) == pytest.approx(seen, abs=0.05)


def test_conditions_are_overlaid_and_every_figure_prints():
    data = {f"{dose} nM": simulate.markov(rates=(dose, 4), seed=dose) for dose in (2, 8)}
    figures = figures_of(compare_conditions(data, 2))
    assert [layer.name for layer in figures["dwells_0"].figure.data][::2] == ["2 nM", "8 nM"]
    numbers = figure_numbers(figures["dose_0"].figure).dropna()
    assert (numbers["low"] < numbers["y"]).tolist() == [True, True]
    with_bars = image_bytes(figures["dose_0"].figure, "svg")
    assert len(with_bars) > len(
        image_bytes(figures["dose_0"].figure.update_traces(error_y=None), "svg")
    )
    assert b"2 nM" in image_bytes(figures["scheme"].figure, "svg")
