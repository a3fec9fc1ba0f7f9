from pathlib import Path

import numpy as np
import pytest

import segcore
from segcore import simulate
from segcore.simulate import experiments
from segcore.simulate.examples import EXAMPLES

FOLDER = Path(__file__).parents[2] / "assets" / "examples"


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_saved_example_reads_as_the_simulated_one(name):
    made, read = EXAMPLES[name].dataset(), segcore.read(FOLDER / f"{name}.csv")
    for trace, saved in zip(made, read, strict=True):
        np.testing.assert_allclose(saved.values, trace.values, atol=6e-4)
        np.testing.assert_allclose(saved.time, trace.time)


def test_the_smfret_example_has_the_rates_that_it_states():
    kinetics = segcore.fit_kinetics(EXAMPLES["smfret"].dataset())
    assert kinetics.levels == pytest.approx([0.3, 0.7], abs=0.01)
    assert [kinetics.rates[0, 1], kinetics.rates[1, 0]] == pytest.approx([0.5, 1.0], rel=0.25)


def test_the_channel_example_has_the_rates_that_it_states():
    kinetics = segcore.fit_kinetics(EXAMPLES["channel"].dataset(), states=2)
    assert kinetics.levels == pytest.approx([0, 2], abs=0.05)
    for way, rate in {(0, 1): 40, (1, 0): 100}.items():
        assert kinetics.rate_intervals[way][0] < rate < kinetics.rate_intervals[way][1]


@pytest.mark.parametrize("name", sorted(set(EXAMPLES) - {"smfret"}))
def test_the_truth_is_what_the_data_scatter_about(name):
    trace = EXAMPLES[name].make()
    changes = set(np.flatnonzero(np.diff(trace.truth.signal)) + 1)
    assert set(trace.truth.breaks) == changes | {piece.start for piece in trace.pieces[1:]}
    noise = trace.values - trace.truth.signal
    assert abs(noise.mean()) < 4 * noise.std() / np.sqrt(len(trace))


def test_the_enzyme_dwells_follow_its_rates():
    trace = experiments.two_state(points=200_000)
    dwells = np.diff(trace.truth.breaks, prepend=0) * trace.time_step
    rates = [1 / dwells[state::2].mean() for state in (0, 1)]
    assert rates == pytest.approx(trace.truth.parameters["rates"], rel=0.1)


def test_a_seed_fixes_the_trace():
    assert simulate.motor(seed=3).digest == simulate.motor(seed=3).digest
    assert simulate.motor(seed=3).digest != simulate.motor(seed=4).digest
