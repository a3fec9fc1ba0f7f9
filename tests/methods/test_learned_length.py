import json
import math

import numpy as np
import pytest

import segcore
from segcore import InputError, Trace, simulate
from segcore.cli import main
from segcore.project import Project
from segcore.report.sections.methods import settings_used
from segcore.simulate import experiments

PULSES = simulate.du(1, seed=7)
TWO_MODES = Trace(np.random.default_rng(0).standard_t(3, 500))


@pytest.mark.parametrize(
    ("trace", "method", "settings"),
    [
        (PULSES, "norm-c", {}),
        (PULSES, "norm-a", {"min_length": 4, "max_length": 150}),
        (PULSES, "norm-b", {"min_length": 2, "length_shape": 3}),
        (simulate.du(1, noise="poisson"), "pois-p", {}),
        (experiments.array_cgh(seed=1), "norm-b", {}),
        (TWO_MODES, "norm-a", {"l0": 0.2}),
    ],
)
def test_no_other_length_has_a_higher_evidence(trace, method, settings):
    def evidence(length):
        return segcore.segment(trace, method, mean_length=length, **settings).log_evidence

    fit = segcore.segment(trace, method, mean_length="learn", **settings)
    length = fit.settings["mean_length"]
    rivals = [3.5, 12, 900, max(0.8 * length, 2.1), 1.25 * length]
    assert evidence(length) > max(map(evidence, rivals)) - 0.01
    assert fit.log_evidence == pytest.approx(evidence(length) - math.log1p(len(trace) / length) / 2)


def test_it_does_not_depend_on_the_units():
    fits = [
        segcore.segment(v, "norm-a", mean_length="learn")
        for v in (PULSES, PULSES.values * 1e-9 + 1e-6)
    ]
    assert fits[0].settings["mean_length"] == fits[1].settings["mean_length"]
    assert fits[0].breaks.tolist() == fits[1].breaks.tolist() and not fits[0].warnings


@pytest.mark.parametrize("values", [[1.0], [1.0, 1.0, 1.0], [1.0, np.nan, 2.0], np.zeros(50)])
def test_traces_that_say_nothing_get_no_step(values):
    assert segcore.segment(values, "norm-b", mean_length="learn").breaks.size == 0


def test_a_given_count_leaves_nothing_to_learn():
    fixed, learned = (
        segcore.segment(PULSES, "norm-a", segments=5, mean_length=v) for v in (2, "learn")
    )
    assert learned.log_evidence == pytest.approx(fixed.log_evidence)


def test_methods_that_always_learn_it_take_the_word_too():
    assert segcore.segment(simulate.hutter(), mean_length="learn").given == {}
    with pytest.raises(InputError, match="number or 'learn'"):
        segcore.segment(PULSES, "norm-a", mean_length="lean")


def test_the_command_a_project_and_a_report_keep_it(tmp_path, capsys):
    np.savetxt(tmp_path / "pulses.txt", PULSES.values)
    with pytest.raises(SystemExit):
        main(
            [
                "segment",
                str(tmp_path / "pulses.txt"),
                "-m",
                "norm-a",
                "--mean-length=learn",
                "--json",
            ]
        )
    batch = segcore.segment_many([PULSES], "norm-a", mean_length="learn")
    assert json.loads(capsys.readouterr().out)[0]["breaks"] == batch.fits[0].breaks.tolist()
    assert settings_used(batch)["Expected segment length"].endswith("points (learned)")
    project = Project([PULSES], method="norm-a", settings={"norm-a": {"mean_length": "learn"}})
    segcore.save_project(project, tmp_path / "p.segcore")
    assert segcore.open_project(tmp_path / "p.segcore").given == {"mean_length": "learn"}
