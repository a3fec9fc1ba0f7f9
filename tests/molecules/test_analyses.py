import numpy as np
import pytest

from segcore import Dataset, InputError, Trace, measure_steps, segment, simulate
from segcore.molecules.analyses import suggest
from segcore.molecules.overview import glance
from segcore.simulate import experiments


def test_motors_walking_either_way_are_pooled():
    walks = [simulate.motor(points=800, seed=seed) for seed in range(4)]
    walks[0] = Trace(-walks[0].values, walks[0].time, time_unit="s", unit="nm")
    result = measure_steps(map(segment, walks))
    assert result.step_size == pytest.approx(8, abs=0.5)
    assert result.backward_share < 0.25
    assert result.velocity == pytest.approx(8 * 0.8 * 6, abs=2.5 * result.velocity_sd)
    assert result.dwell_fit.censored == 8
    assert "nm per s" in result.summary


def test_a_jump_across_a_gap_is_distance_but_no_step():
    values = simulate.steps([0, 8, 24], 40, noise=0.5).values.copy()
    values[70:90] = np.nan
    result = measure_steps([segment(values)])
    assert result.steps["size"].tolist() == pytest.approx([8], abs=0.5)
    assert result.runs["distance"][0] == pytest.approx(24, abs=0.5)


def test_a_motor_that_stands_still_is_an_error():
    with pytest.raises(InputError, match="No steps"):
        measure_steps([segment(np.ones(30))])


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
