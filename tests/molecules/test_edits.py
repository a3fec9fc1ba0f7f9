import json

import numpy as np
import pytest

import segcore
from segcore import Curation, Dataset, Edits, InputError, Trace, simulate
from tests.molecules.made import staircase

LEVELS = np.repeat([0.0, 8.0, 3.0], 40)
DATA = Dataset([LEVELS + np.random.default_rng(0).normal(0, 0.3, 120)])


def edited(method="norm-b", crop=(0, 120), **edits):
    curation = Curation(crops={0: crop}, edits={0: Edits(**edits)})
    return curation.edit(segcore.segment_many(curation.apply(DATA), method), DATA)[0]


def test_levels_and_dwells_follow_and_no_probability_is_invented():
    fit, values = edited(added=[20], moved={80: 90}), DATA[0].values
    assert fit.steps["index"].tolist() == [20, 40, 90]
    assert fit.steps["by_hand"].tolist() == [True, False, True]
    assert fit.steps["probability"].isna().tolist() == [True, False, True]
    assert fit.steps["time_low"].isna().tolist() == [True, False, True]
    assert fit.segments["dwell"].tolist() == [20, 20, 50, 30]
    means = [part.mean() for part in np.split(values, [20, 40, 90])]
    assert fit.segments["level"].tolist() == pytest.approx(means)
    assert fit.fitted[[0, 20, 89, 90]] == pytest.approx(means)
    assert "2 corrections by hand" in fit.summary


def test_an_edit_keeps_its_place_under_a_crop_and_a_slightly_different_fit():
    fit = edited("mbic", (10, 120), deleted=[81], added=[5])
    assert (fit.steps["time"].tolist(), fit.hand_edits) == ([40], 1)


def test_an_edit_keeps_the_baseline():
    data = Dataset([simulate.add_drift(simulate.steps([0, 8], 300), 6)])
    batch = segcore.segment_many(data, baseline=True)
    (fit,) = Curation(edits={0: Edits(added=[150])}).edit(batch, data)
    assert fit.baseline.any() and np.array_equal(fit.baseline, batch[0].baseline)
    assert abs(fit.steps["size"][0]) < 0.3
    levels = np.repeat(fit.segments["level"], [150, 150, 300])
    assert fit.fitted == pytest.approx(levels.to_numpy() + fit.baseline)


def test_a_staircase_follows_its_edits_and_loses_its_probability():
    data = Dataset([staircase([3, 2, 1, 0])])
    for edits, dyes in (
        (Edits(deleted=[120]), 2),
        (Edits(moved={120: 130}), 3),
        (Edits(dyes=5), 5),
    ):
        counts = segcore.count_fluorophores_many(data, curation=Curation(edits={0: edits}))
        assert counts.summary == f"{dyes} dyes, set by hand."
        assert np.isnan(counts.molecules[0].probability)


def test_an_edit_of_a_motor_corrects_the_staircase_that_its_steps_come_from():
    data = Dataset([simulate.motor()])
    batch = segcore.segment_many(data, "mbic")
    before = segcore.measure_steps(batch)
    (fit,) = before.fits
    assert before.step_size_interval and fit.steps["time"].tolist() == before.steps["time"].tolist()
    curation = Curation(edits={0: Edits(deleted=[fit.breaks[5]])})
    after = segcore.measure_steps(curation.edit(batch, data))
    assert after.steps["time"].tolist() == before.steps["time"].drop(5).tolist()
    assert after.step_size == before.step_size and "by hand" in after.methods


def test_an_edit_of_an_edit_leaves_one():
    assert Edits().adding(5).moving(5, 9) == Edits(added=[9])
    assert Edits().moving(5, 9).deleting(9) == Edits(deleted=[5])
    assert not Edits().moving(5, 9).moving(9, 5) and not Edits().deleting(5).adding(5)


def test_a_masked_stretch_is_a_gap_that_counts_nowhere():
    fit = edited(masked=[(38, 82)])
    assert fit.segments["level"].round().tolist() == [0, 3]
    assert "in 76 points" in fit.summary


def test_no_edit_joins_two_chromosomes():
    data = Dataset([Trace(DATA[0].values, chromosome=np.repeat(["1", "2"], 60))])
    curation = Curation(edits={0: Edits(deleted=[40, 60], added=[100])})
    (fit,) = curation.edit(segcore.segment_many(data, "mbic"), data)
    assert (fit.breaks.tolist(), fit.steps["index"].tolist()) == ([60, 80, 100], [80, 100])


def test_rates_and_dwells_follow_a_visit_that_is_deleted_or_added():
    data = Dataset([simulate.markov(points=600, seed=seed) for seed in range(2)])
    before = segcore.fit_kinetics(data, 2)
    own = before.dwells.iloc[: np.count_nonzero(np.diff(before.paths[0])) + 1].iloc[1:-1]
    brief, long = (own.loc[getattr(own["dwell"], end)()] for end in ("idxmin", "idxmax"))
    for edits, change in (
        (Edits(deleted=[brief["start"]]), -1),
        (Edits(added=[long["start"] + 3, long["start"] + 5]), 1),
        (Edits(moved={long["start"]: long["start"] + 4}), 0),
    ):
        after = segcore.fit_kinetics(data, 2, curation=Curation(edits={0: edits}))
        assert len(after.dwells) == len(before.dwells) + 2 * change
        assert after.transitions - before.transitions == pytest.approx(change * (1 - np.eye(2)))
        flux = (each.rates[0, 1] * each.occupancy[0] for each in (after, before))
        assert np.divide(*flux) == pytest.approx(after.transitions[0, 1] / before.transitions[0, 1])
        assert after.dwells["by_hand"].sum() == {-1: 1, 1: 3, 0: 2}[change]
        assert "by hand" in after.warnings[-1]


def test_a_filter_says_what_it_hides():
    assert "2 smaller or briefer steps" in segcore.segment(DATA[0], "mbic", min_step=20).summary
    fit = segcore.segment(DATA[0], "norm-b", min_step=20)
    assert "filter hides all steps" in segcore.sensitivity.robustness(fit).summary


def test_edits_and_rules_come_back_from_json():
    edits = Edits(added=[np.int64(3)], deleted=[4], moved={7: 8}, masked=[(1, 2)], dyes=0)
    curation = Curation(edits={1: edits}, rules=["mean_fret>0.1"], exempt={2})
    assert Curation.from_json(json.loads(json.dumps(curation.to_json()))) == curation


@pytest.mark.parametrize(
    "given", [{"added": [1.5]}, {"added": 3}, {"masked": [(5, 5)]}, {"dyes": -1}]
)
def test_impossible_edits_are_refused(given):
    with pytest.raises(InputError):
        Edits(**given)
