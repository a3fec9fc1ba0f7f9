import numpy as np
import pytest

from segcore import Curation, Dataset, Edits, InputError, Trace
from segcore.molecules.rules import CRITERIA
from tests.molecules.made import bleaching_pair, fret_pair, staircase

PAIRS = Dataset(
    [bleaching_pair(), bleaching_pair(lit=30), fret_pair(np.full(300, 0.5), noise=280, name="dim")]
)


def test_each_criterion_measures_the_part_that_is_used():
    found = {name: Curation().measure(PAIRS, 0, name) for name in CRITERIA}
    assert (found["points"], found["bleaching_steps"]) == (400, 1)
    assert found["total_intensity"] == pytest.approx(1000, rel=0.02)
    assert found["signal_to_noise"] == pytest.approx(1000 / 60 / 2**0.5, rel=0.1)
    assert 0.3 < found["mean_fret"] < 0.7 and found["correlation"] < -0.8
    assert Curation(edits={0: Edits(masked=[(0, 50)])}).measure(PAIRS, 0, "points") == 350


@pytest.mark.parametrize("scale", [1e-12, 1e6])
def test_the_signal_to_noise_of_one_colour_is_its_step_over_its_noise(scale):
    noise = np.random.default_rng(0).normal(size=400)
    data = Dataset([scale * (np.repeat([0, 5, 0, 5], 100) + noise), scale * noise])
    found = [Curation().measure(data, index, "signal_to_noise") for index in range(2)]
    assert found == pytest.approx([5, 0], rel=0.15)


def test_rules_select_and_are_worded_with_their_exceptions():
    curation = Curation(rules=["Frames>=50", "signal to noise > 3"])
    assert curation.rules == ("points >= 50", "signal_to_noise > 3")
    assert curation.kept(PAIRS) == [0]
    words = curation.keeping([0, 2], True, PAIRS).describe(PAIRS)
    assert words.startswith(
        "Of 3 traces, those with at least 50 points and a signal-to-noise ratio of over 3 were "
        "selected, which leaves 1. By hand, 1 was kept against the rules, which leaves 2"
    )


def test_what_cannot_be_measured_fails_a_rule():
    data = Dataset([staircase([2, 1, 0]), Trace([np.nan] * 9)])
    assert Curation(rules="bleaching_steps = 2").kept(data) == [0]
    assert Curation(rules="mean_fret < 1").kept(data) == []
    assert np.isnan([Curation().measure(data, 1, name) for name in list(CRITERIA)[1:]]).all()


@pytest.mark.parametrize("rule", ["points", "points >= many", "colour > 3", "points > nan"])
def test_a_rule_that_cannot_be_read_is_refused(rule):
    with pytest.raises(InputError, match="points"):
        Curation(rules=[rule])
