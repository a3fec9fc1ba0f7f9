import numpy as np
import pytest

from segcore import Curation, Dataset, fit_kinetics, simulate
from segcore.figures.molecules import figure_numbers, figures_of, molecule_figure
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
    dwells, one, _ = figures["survival_0"].data
    assert np.interp(0.3, dwells.x, dwells.y) == pytest.approx(
        np.interp(0.3, one.x, one.y), abs=0.07
    )
    assert len(figures["autocorrelation"].data) == 3
