from dataclasses import replace

import numpy as np
import pytest

from segcore import (
    Curation,
    Dataset,
    Edits,
    InputError,
    Project,
    Scheme,
    compare_conditions,
    fit_kinetics,
    open_project,
    save_project,
    segment_many,
    simulate,
)
from segcore.molecules.contrasts import contrast, pooled_mean
from segcore.molecules.titration import doses_of, fit_curve
from segcore.report.sections.repeating import script
from segcore.report.study import Origin, study_of
from tests.molecules.made import staircase


def molecules(rates, first=0, count=5, **more):
    return [simulate.markov(rates=rates, seed=first + seed, **more) for seed in range(count)]


def named(name, traces):
    return [replace(trace, condition=name) for trace in traces]


def test_the_rate_that_differs_is_found():
    data = Dataset(named("mutant", molecules((6, 4))) + named("wild", molecules((2, 4), 5)))
    found = compare_conditions(data, reference="wild")
    assert found.ratios[["condition", "source", "target"]].values.tolist() == [
        ["mutant", 0, 1],
        ["mutant", 1, 0],
    ]
    assert (found.ratios["low"] < [3, 1]).all()
    assert (found.ratios["high"] > [3, 1]).all()
    assert found.tables["Ratios"]["Verdict"].tolist() == ["differs", "none shown"]
    assert found.occupancy["occupancy"][1::2].tolist() == pytest.approx([1 / 3, 0.6], abs=0.06)
    assert found.results["wild"].levels.tolist() == found.results["mutant"].levels.tolist()
    assert "pool 2 conditions" in fit_kinetics(data, 2).warnings[-1]


def test_ratios_cover_the_truth_when_molecules_differ():
    random, covered = np.random.default_rng(0), []
    for _ in range(400):
        groups = [pooled_mean(mean * random.lognormal(0, 0.4, 6), np.ones(6)) for mean in (1, 2)]
        found = contrast(*groups)
        covered.append(found.low[0] < 2 < found.high[0])
    assert 0.9 < np.mean(covered) < 0.98


def test_a_titration_gives_its_constants_despite_a_control_that_never_binds():
    doses = {"0": 0, "5 nM": 5, "20nM": 20, "0.1 uM": 100}
    found = compare_conditions({name: molecules((at / 10, 2), at, 4) for name, at in doses.items()})
    constants = found.constants.set_index("constant")
    assert constants["unit"].to_dict() == {"k_on": "per nM per s", "k_off": "per s", "K_d": "nM"}
    assert constants["value"].tolist() == pytest.approx([0.1, 2, 20], rel=0.2)
    assert found.ratios.query("source == 1")["ratio"].isna().all()


@pytest.mark.parametrize(
    ("rates", "shape"),
    [
        ([2, 2.1, 1.9, 2], "constant"),
        ([0.1, 0.3, 1, 3], "proportional"),
        ([1.6, 3.7, 6.7, 8.6], "saturating"),
        ([8, 4, 1, 0.2], None),
    ],
)
def test_the_shape_of_a_curve(rates, shape):
    rates = np.array(rates, float)
    curve = fit_curve(np.array([1.0, 3, 10, 30]), rates, rates * 0.04**2)
    assert (curve and curve.shape) == shape
    if shape == "saturating":
        assert curve.half[1] < 5 < curve.half[2]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["ATP 10 µM", "ATP 0,5 mM"], ([10, 500], "µM")),
        (["wt_5nM", "wt_50nM"], ([5, 50], "nM")),
        (["-40 mV", "20 mV"], ([-40, 20], "mV")),
        (["wt 5 nM", "mutant 50 nM"], None),
        (["day 1", "day 2"], None),
        (["K25M", "K30M"], None),
        (["5 nM", "5 pN"], None),
    ],
)
def test_which_names_are_amounts(names, expected):
    doses = doses_of(names)
    assert (doses and (doses.values.tolist(), doses.unit)) == expected


def test_a_project_keeps_its_conditions_and_scheme_and_its_script_repeats_them(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    curation = Curation(conditions={0: "a", 1: "b", 2: "a", 3: "b"}, edits={1: Edits(added=[40])})
    scheme = Scheme([0, 1], [(0, 1)])
    choices = {"curation": curation, "scheme": scheme, "reference": "b", "analysis": "kinetics"}
    save_project(Project(molecules((2, 4), count=4), **choices), "project.segcore")
    project = open_project("project.segcore")
    assert {name: getattr(project, name) for name in choices} == choices
    study, names = study_of(project, segment_many), {}
    exec(script(study, Origin()), names)
    assert study.analysis.conditions == ("b", "a")
    assert names["result"].ratios.equals(study.analysis.ratios)
    assert [fit.trace.condition for fit in study.batch.fits] == ["a", "b", "a", "b"]


def test_motors_and_dyes():
    walks = {
        n: [simulate.motor(step=n, noise=1, points=600, seed=s) for s in range(3)] for n in (8, 16)
    }
    sizes = compare_conditions(walks, analysis="motor").ratios.set_index("quantity")
    assert sizes.loc["Step size", "ratio"] == pytest.approx(2, rel=0.05)
    spots = {n: [staircase(range(n + s % 2, -1, -1), seed=s) for s in range(4)] for n in (2, 4)}
    assert compare_conditions(spots, analysis="bleaching").values["value"].tolist() == [2.5, 4.5]


@pytest.mark.parametrize(
    ("data", "more", "words"),
    [
        ({"a": molecules((1, 2), count=1), "b": []}, {}, "'b' is empty"),
        ({"a": np.arange(50), "b": [1, 2, 3]}, {}, "In the condition 'b'"),
        ({"a": np.arange(50), "b": np.arange(50)}, {"curation": Curation(dropped={1})}, "empty"),
        ({"a": np.arange(50), "b": np.arange(50)}, {"reference": "c"}, "no condition 'c'"),
        ({"a": simulate.markov(), "b": simulate.steps()}, {}, "time units"),
        (molecules((1, 2), count=2), {}, "only one condition"),
    ],
)
def test_bad_input(data, more, words):
    with pytest.raises(InputError, match=words):
        compare_conditions(data, **more)


def test_counts_that_all_agree_still_give_an_interval():
    spots = {n: [simulate.bleaching(fluorophores=n, seed=s) for s in range(3)] for n in (1, 2)}
    (row,) = compare_conditions(spots, analysis="bleaching").ratios.itertuples()
    assert row.low < row.ratio == 2 < row.high
    assert np.isfinite(row.log_evidence)
