import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import segcore
from segcore.online.models.skew_t import standard_mean
from segcore.online.particle_filter.parameters import paper_terms
from segcore.simulate.tiling import PAPER, tiling_array
from tests.enumeration import assert_agrees, enumerate_posterior, normal_score

METHODS = ["online", "transcripts"]
STEPS = np.repeat([0, 5.0, 0], 60) + np.random.default_rng(1).normal(size=180)


def is_transcribed(fit):
    segments = fit.segments
    high = (segments["label"] == "transcribed").to_numpy()
    return np.repeat(high, segments["stop"] - segments["start"])


def kinds_by_scipy(points):
    """Rows: log weight, mean and variance of normal baseline, skew-t baseline and transcript."""
    plain, high = (
        normal_score(PAPER[f"m{k}"], PAPER[f"sigma{k}"], PAPER[f"s{k}"] ** -2, PAPER[f"nu{k}"])
        for k in "01"
    )
    x = (points + 0.8) / 0.47 + standard_mean(4, 10)
    skewed = stats.t.logpdf(x, 4) + stats.t.logcdf(10 * x * np.sqrt(5 / (x * x + 4)), 5)
    rows = np.array([plain(points), (np.sum(skewed + np.log(2 / 0.47)), -0.8, 0), high(points)]).T
    rows[0] += np.log([0.65 * 0.4, 0.65 * 0.6, 0.35])
    return rows


def test_mixture_agrees_with_enumeration():
    def score(points):
        log_weight, mean, variance = kinds_by_scipy(points)
        share = special.softmax(log_weight)
        level = share @ mean
        return special.logsumexp(log_weight), level, share @ (variance + mean**2) - level**2

    values = np.array([-0.9, -1.1, 0.4, -0.7, 0.6, np.nan, 0.3, 0.5, -0.8, -1.0])
    law = stats.nbinom(2, 2 / (2 + 1.5), loc=2)
    mass, survival = law.logpmf(np.arange(11)), law.logsf(np.arange(11) - 1)
    expected = enumerate_posterior(values, score, lambda n: mass[n[:-1]].sum() + survival[n[-1]])
    fit = segcore.segment(values, "transcripts", **PAPER | {"min_length": 2, "mean_length": 3.5})
    assert_agrees(fit, expected)
    assert fit.breaks.tolist() == expected.breaks
    for row in fit.segments.itertuples():
        points = values[row.start : row.stop]
        high = special.softmax(kinds_by_scipy(points[~np.isnan(points)])[0])[2]
        assert row.label == ("transcribed" if high > 0.5 else "baseline")
        assert row.label_probability == pytest.approx(max(high, 1 - high))


def test_learns_the_papers_simulation():
    trace = tiling_array(seed=11)
    fit, best = (segcore.segment(trace, "transcripts", **given) for given in ({}, PAPER))
    learned, true = ({**used, **paper_terms(used)} for used in (fit.settings, PAPER))
    assert true["rho"] == 0.25
    for name in ("lam", "p0", "rho", "m0", "m1", "psi0"):
        assert learned[name] == pytest.approx(true[name], rel=0.15)
    assert abs(fit.log_evidence - best.log_evidence) < 0.01 * len(trace)
    right = [np.mean(is_transcribed(each) == trace.truth.transcribed) for each in (fit, best)]
    assert right[0] > right[1] - 0.02 > 0.95
    assert fit.details["Model check"].startswith("The model fits")


def test_transcripts_follow_the_genes_of_yeast(real_data):
    data = segcore.read(real_data / "tiling" / "yeast_chr1_plus.csv")
    genes = pd.read_csv(real_data / "tiling" / "yeast_chr1_features.csv")
    high = is_transcribed(segcore.segment(segcore.average(data[:3]), "transcripts"))
    outside = np.ones(high.size, bool)
    for gene in genes.query("feature == 'gene' and strand == '+'").itertuples():
        inside = (data[0].time >= gene.start) & (data[0].time <= gene.end)
        assert high[inside].mean() > 0.6
        outside &= ~inside
    assert high[outside].mean() < 0.15


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e-150, 0), (1e150, 0), (7, -3)])
def test_units_change_nothing(method, scale, offset):
    fit, moved = (segcore.segment(values, method) for values in (STEPS, scale * STEPS + offset))
    assert fit.breaks.tolist() == moved.breaks.tolist() == [60, 120]
    np.testing.assert_allclose(moved.break_probability, fit.break_probability, atol=1e-4)
    assert moved.log_evidence + 180 * np.log(scale) == pytest.approx(fit.log_evidence, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("values", "breaks"),
    [
        ([3.0], []),
        ([1.0, 2.0], []),
        ([np.nan, 2.0, np.nan], []),
        (STEPS[:9], []),
        (np.full(200, 7.0), []),
        (np.repeat([0, 1.0, 3], 50), [50, 100]),
        (np.where(np.abs(np.arange(180) - 60) < 8, np.nan, STEPS), [68, 120]),
        (np.append(STEPS + 10, np.zeros(200)), [60, 120, 180]),
    ],
)
def test_awkward_traces(method, values, breaks):
    fit = segcore.segment(values, method)
    assert fit.breaks.tolist() == breaks
    assert np.isfinite([fit.log_evidence, *fit.curve, *fit.curve_sd]).all()


def test_one_wild_value_hides_no_step():
    fit = segcore.segment(np.insert(STEPS, 150, 1e12), "online")
    assert fit.breaks.tolist() == [60, 120, 150, 151]


def test_noise_alone_is_baseline():
    values = np.random.default_rng(2).normal(size=1500)
    assert set(segcore.segment(values, "transcripts").segments["label"]) == {"baseline"}
    assert segcore.segment(values, "online").break_probability.sum() < 1


def test_given_parameters_stay_and_the_settings_repeat_the_fit():
    fit = segcore.segment(STEPS, "transcripts", lam=0.2, p0=1, sigma0=1.1)
    assert [fit.settings[name] for name in ("lam", "p0", "sigma0")] == [0.2, 1, 1.1]
    again = pickle.loads(pickle.dumps(segcore.segment(STEPS, "transcripts", **fit.settings)))
    assert again.log_evidence == fit.log_evidence
    assert len(again.sample(3)) == 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lam": 1.5}, "lam must be at most 1"),
        ({"mean_length": 10}, "above min_length"),
        ({"length_shape": 2.5}, "whole number"),
    ],
)
def test_impossible_settings(settings, message):
    with pytest.raises(segcore.InputError, match=message):
        segcore.segment(STEPS, "transcripts", **settings)
