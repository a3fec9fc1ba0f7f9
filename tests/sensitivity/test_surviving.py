import numpy as np
import pytest

import segcore
from segcore import simulate
from segcore.methods.registry import METHODS
from segcore.sensitivity import robustness
from segcore.simulate import experiments


def test_false_steps_are_fragile_and_long_pulses_hold():
    trace = simulate.du(1)
    result = robustness(segcore.segment(trace, "norm-a"))
    steps = result.steps.set_index("index")
    is_true = steps.index.isin(trace.truth.breaks)
    assert steps["holds"][trace.truth.breaks[4:]].all() and not steps["holds"][~is_true].any()
    assert steps["lost_when"][~is_true].str.contains("l₀ is higher").all()
    assert result.verdict.startswith(
        f"{steps['holds'].sum()} of {len(steps)} steps hold "
        "for the prior spread (l₀) from 0.25 to 4"
    )
    assert steps["survival"].sum() == pytest.approx(result.priors["kept"].mean())


@pytest.mark.parametrize("method", METHODS)
def test_plain_steps_hold_under_every_method(method):
    counts = np.random.default_rng(1).poisson(np.repeat([30, 200, 30], 40))
    result = robustness(segcore.segment(counts, method))
    assert len(result.priors) >= 4
    assert result.steps.set_index("index")["holds"][[40, 80]].all()


def test_traces_without_steps_and_with_chromosomes():
    flat = robustness(segcore.segment(simulate.steps([0], 200), "norm-b", mean_length=200))
    assert flat.steps.empty and flat.summary.startswith("The lack of steps holds")
    assert robustness(segcore.segment([1.0], "mbic")).priors.empty
    profile = robustness(segcore.segment(experiments.array_cgh(seed=1), "mbic"))
    assert profile.summary == "All 5 steps hold under every plausible prior."
