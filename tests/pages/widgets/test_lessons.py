"""What each lesson tells a class to notice is what its own link shows."""

import pytest

from pages.state import links
from pages.state.workspace import Workspace
from pages.widgets.lessons import LESSONS
from segcore import Dataset, metrics
from segcore.sensitivity import compare, sweep


def shown(name):
    link, workspace = LESSONS[name].link, Workspace(Dataset([[0.0]]), "")
    links.follow(link, workspace)
    if "pins" in link:
        return compare(workspace.trace, links.pins_from_text(link["pins"])).table
    return sweep(workspace.trace, link["sweep"], method=workspace.method)


def pulses_kept(result, values):
    starts = result.trace.truth.breaks[::2]
    return [(metrics.distances(starts, result.trials[v].steps) <= 2).tolist() for v in values]


def test_a_strong_prior_overfits():
    result = shown("overfit")
    assert result.trials[0.2].steps.size > 50
    assert [result.trials[l0].steps.size for l0 in (2, 3, 4)] == [10] * 3
    assert all(kept == sorted(kept) != [True] * 5 for kept in pulses_kept(result, (7, 17, 27)))


def test_a_shifted_prior_loses_short_steps_first():
    result = shown("shift")
    kept = pulses_kept(result, (-1, -2, -3, -4, -7))
    assert all(each == sorted(each) for each in kept)
    assert [sum(each) for each in kept] == [5, 4, 3, 2, 0]


def test_norm_c_recovers_the_staircase():
    norm_a, norm_b, norm_c = shown("norm-c")["f1"]
    assert max(norm_a, norm_b) < 0.7 < 0.85 < norm_c


def test_cauchy_passes_over_outliers_and_wins_on_evidence():
    gauss, cauchy = shown("outliers").itertuples()
    assert gauss.steps > cauchy.steps == 2 and gauss.true_to_found > 2
    assert gauss.log10_bayes_factor < -5


def test_the_evidence_peaks_near_the_true_noise():
    result = shown("evidence")
    assert result.best == pytest.approx(0.32, rel=0.15)
    assert result.trials[result.best].steps.size == 2
