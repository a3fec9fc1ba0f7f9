from pathlib import Path

import numpy as np
import pytest

import segcore
from segcore import simulate

FOLDER = Path(__file__).parents[2] / "assets" / "examples"


@pytest.mark.parametrize("name", simulate.EXAMPLES)
def test_the_saved_example_reads_as_the_simulated_one(name):
    trace = simulate.EXAMPLES[name].make()
    (saved,) = segcore.read(FOLDER / f"{name}.csv")
    np.testing.assert_allclose(saved.values, trace.values, atol=6e-4)
    np.testing.assert_allclose(saved.time, trace.time)


@pytest.mark.parametrize("name", simulate.EXAMPLES)
def test_the_truth_is_what_the_data_scatter_about(name):
    trace = simulate.EXAMPLES[name].make()
    changes = set(np.flatnonzero(np.diff(trace.truth.signal)) + 1)
    assert set(trace.truth.breaks) == changes | {piece.start for piece in trace.pieces[1:]}
    noise = trace.values - trace.truth.signal
    assert abs(noise.mean()) < 4 * noise.std() / np.sqrt(len(trace))


def test_the_enzyme_dwells_follow_its_rates():
    trace = simulate.two_state(points=200_000)
    dwells = np.diff(trace.truth.breaks, prepend=0) * trace.time_step
    rates = [1 / dwells[state::2].mean() for state in (0, 1)]
    assert rates == pytest.approx(trace.truth.parameters["rates"], rel=0.1)


def test_a_seed_fixes_the_trace():
    assert simulate.motor(seed=3).digest == simulate.motor(seed=3).digest
    assert simulate.motor(seed=3).digest != simulate.motor(seed=4).digest
