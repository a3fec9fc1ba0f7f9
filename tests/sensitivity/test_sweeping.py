import numpy as np
import pytest

import segcore
from segcore import InputError, Trace, simulate
from segcore.methods.registry import METHODS
from segcore.sensitivity import prior_map, sweep
from segcore.sensitivity.ranges import DU_L0, DU_MU0, numeric_settings, usual_values
from segcore.simulate import experiments

PULSES = simulate.du(1)


def test_the_defaults_are_those_of_the_papers_figures():
    by_spread = sweep(PULSES, "l0")
    assert tuple(by_spread.trials) == DU_L0 and tuple(sweep(PULSES, "mu0").trials) == DU_MU0
    assert by_spread.table["steps"].is_monotonic_decreasing
    assert "every second point" in by_spread.caution


@pytest.mark.parametrize(
    ("method", "name", "value", "others"),
    [
        ("norm-b", "l0", 0.7, {"min_step": 0.3}),
        ("auto", "mean_length", 9, {}),
        ("mbic", "sigma", 0.12, {}),
    ],
)
def test_a_swept_value_gives_what_adopting_it_gives(method, name, value, others):
    trace = experiments.array_cgh(seed=1)
    trial = sweep(trace, name, [value], method, **others).trials[value]
    fit = segcore.segment(trace, method, **others, **{name: value})
    assert trial.steps.tolist() == fit.steps["index"].tolist()
    assert trial.fitted == pytest.approx(fit.fitted)
    assert trial.log_evidence == pytest.approx(fit.log_evidence)


def test_the_range_stays_put_when_a_value_is_adopted():
    trace = simulate.hutter("gm")
    free = sweep(trace, "sigma", method="bpcr-gauss")
    adopted = sweep(trace, "sigma", method="bpcr-gauss", sigma=0.5)
    assert list(adopted.trials) == list(free.trials)
    assert adopted.current == 0.5 and 0.5 in adopted.table["value"].tolist()


def test_the_sweep_follows_the_units():
    moved = sweep(Trace(PULSES.values * 1e-9 + 5e-6), "mu0")
    assert moved.trials.keys() == {float(f"{5000 + value}e-9") for value in DU_MU0}
    counts = [trial.steps.size for trial in sweep(PULSES, "mu0").trials.values()]
    assert [trial.steps.size for trial in moved.trials.values()] == counts
    assert len({moved.stated(value) for value in moved.trials}) == 15


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_every_numeric_setting_has_values_that_it_allows(method):
    for setting in numeric_settings(method).values():
        for trace in (PULSES, Trace([1.0, 1.0])):
            values = usual_values(setting, trace, setting.default)
            assert len(values) >= 2 and [setting.checked(value) for value in values] == values


def test_values_that_cannot_be_used_are_named_and_the_rest_go_on():
    result = sweep(np.arange(20.0), "segments", [2, 3, 50])
    assert list(result.trials) == [2, 3] and "50" in result.refused[50]
    assert result.best in (2, 3)
    with pytest.raises(InputError, match="cannot sweep 'sigma'"):
        sweep(PULSES, "sigma")


def test_the_map_holds_norm_a_and_norm_b():
    trace = simulate.hutter("gm")
    grid = prior_map(trace)
    for method, l0 in (("norm-a", 1.0), ("norm-b", 2.5)):
        fit = segcore.segment(trace, method)
        assert grid.steps.loc[fit.settings["mu0"], l0] == len(fit.steps)
        assert grid.log_evidence.loc[fit.settings["mu0"], l0] == pytest.approx(fit.log_evidence)
    best = segcore.segment(trace, "norm-a", **grid.best)
    assert best.log_evidence == pytest.approx(grid.table["log_evidence"].max())
