import pytest

from segcore import Dataset, segment, simulate
from segcore.molecules.analyses import suggest
from segcore.molecules.overview import glance
from segcore.simulate import experiments


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (experiments.two_state, "kinetics"),
        (simulate.motor, "motor"),
        (simulate.bleaching, "bleaching"),
        (experiments.array_cgh, None),
    ],
)
def test_the_analysis_suits_the_data(make, kind):
    trace = make()
    assert suggest(Dataset([trace]), [segment(trace)]) == kind


def test_a_glance_at_one_molecule():
    row = glance(segment(simulate.steps([0, 5], 200, noise=1)))
    assert row[:3] == pytest.approx((400, 1, 1), rel=0.1)
