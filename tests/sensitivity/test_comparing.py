import math

import numpy as np
import pytest

from segcore import Trace, metrics, simulate
from segcore.sensitivity import Choice, compare


def test_counts_are_never_weighed_against_densities():
    trace = simulate.du(1, noise="poisson")
    result = compare(trace, ["norm-a", "norm-b", "pois-p", "mbic"], mean_length="learn")
    table = result.table.set_axis(["Norm-A", "Norm-B", "Pois-P", "mbic"])
    gap = (table["log_evidence"]["Norm-B"] - table["log_evidence"]["Norm-A"]) / math.log(10)
    assert table["log10_bayes_factor"].tolist()[:2] == pytest.approx([0, gap])
    assert table["log10_bayes_factor"].iloc[2:].isna().all()
    assert "never weighed" in result.verdict and "Pois-P" not in result.verdict
    counts = result.fits["Pois-P (learned length)"]
    assert table["f1"]["Pois-P"] == metrics.f1(trace.truth.breaks, counts.breaks)
    rivals = compare(trace, ["pois-p", Choice("auto", {"noise": "counts"})]).table
    assert rivals["log10_bayes_factor"].notna().all()


def test_agreement_counts_each_step_of_each_fit_once():
    result = compare(simulate.du(2), ["norm-a", "norm-b", Choice("norm-a", {"l0": 0.3})])
    assert list(result.fits) == ["Norm-A", "Norm-B", "Norm-A (l₀ = 0.3)"]
    for label, fit in result.fits.items():
        assert result.agreement[label].sum() == len(fit.steps)
    shared = result.agreement.query("found_by == 3")["index"]
    assert len(shared) > 10
    assert all(metrics.distances(shared, fit.breaks).max() <= 2 for fit in result.fits.values())


def test_a_refusal_does_not_stop_the_others():
    result = compare(Trace(np.repeat([0.5, 9.5], 20)), ["pois-p", "norm-b", "norm-b"])
    assert list(result.refused) == ["Pois-P"] and "f1" not in result.table
    assert result.summary == "Both fits agree on 1 step."
    assert compare(simulate.hutter(), ["pois-p"]).table.empty


def test_an_extra_step_nearby_does_not_spoil_the_agreement():
    trace = simulate.steps((0, 0.5, 3), (38, 2, 40), noise=0.01)
    one, two = (Choice("bic1", {"max_segments": count}) for count in (2, 3))
    result = compare(trace, [one, two, Choice("mbic", {"max_segments": 2})])
    assert result.agreement[["index", "found_by"]].to_numpy().tolist() == [[38, 1], [40, 3]]
