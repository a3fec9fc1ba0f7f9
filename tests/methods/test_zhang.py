import math
import pickle
from itertools import combinations, islice

import numpy as np
import pytest

import segcore
from segcore import simulate
from segcore.methods import bic, bic_search
from segcore.partition.least_squares import LeastSquares
from segcore.simulate import experiments

CRITERIA = ["bic1", "bic2", "mbic"]


def squares(values, breaks):
    return sum(part.var() * part.size for part in np.split(values, breaks))


@pytest.mark.parametrize("seed", range(6))
def test_the_path_is_that_of_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=10) if seed % 2 else random.poisson(1, 10).astype(float)
    solver = LeastSquares(values)
    least = [
        min(squares(values, cut) for cut in combinations(range(1, 10), count))
        for count in range(10)
    ]
    assert [squares(values, cut) for cut in solver.by_count()] == pytest.approx(least, abs=1e-9)
    for price in (0.1, 1, 3):
        cut = solver.fpop(price)
        best = min(least + price * np.arange(10))
        assert squares(values, cut) + price * cut.size == pytest.approx(best)


def test_pruning_keeps_the_quadratic_recursions_answer():
    values = simulate.du(2, seed=1).values[:200]
    cost = np.array(
        [[values[i:j].var() * (j - i) if i < j else np.inf for j in range(201)] for i in range(201)]
    )
    best = cost[0]
    for cut in islice(LeastSquares(values).by_count(), 40):
        assert squares(values, cut) == pytest.approx(best[-1])
        best = (best[:, None] + cost).min(axis=0)


def test_the_criteria_follow_the_papers_matrices():
    values, cut, sigma = simulate.hutter("gm").values, np.array([25, 50, 80]), 0.32
    total = np.cumsum(values / sigma)
    x = cut * total[-1] / 100 - total[cut - 1]
    covariance = np.minimum.outer(cut, cut) * (1 - np.maximum.outer(cut, cut) / 100)
    delta = np.linalg.solve(covariance, x)
    fit, volume = x @ delta / 2, np.linalg.slogdet(covariance)[1] / 2
    shared = -1.5 + 3 * 0.77036 - np.log(delta**2).sum() - math.log(math.comb(100, 3))
    expected = {
        "bic1": fit - 1.5 * math.log(2 * fit / 3) + shared,
        "bic2": fit - volume - 1.5 * math.log(np.mean(delta**2)) + shared,
        "mbic": fit - np.log([25, 25, 30, 20]).sum() / 2 - 2.5 * math.log(100),
    }
    for name, value in expected.items():
        assert sum(bic.terms(name, values, cut, sigma).values()) == pytest.approx(value, abs=1e-3)
    unknown = 99 / 2 * math.log(squares(values, []) / squares(values, cut))
    assert bic.terms("bic1", values, cut, None)["fit"] == pytest.approx(unknown)


@pytest.mark.parametrize("method", CRITERIA)
@pytest.mark.parametrize("sigma", [None, 0.2])
def test_a_lone_pulse_is_found_past_the_dip_at_one_break(method, sigma):
    trace = simulate.steps([0, 1, 0], [300, 4, 300], noise=0.2, seed=2)
    fit = segcore.segment(trace, method, sigma=sigma)
    table = fit.details["Criterion"].set_index("steps")
    assert table["criterion"][1] < 0
    assert fit.breaks.tolist() == [300, 304] and table["chosen"].idxmax() == 2
    assert fit.break_probability is fit.log_evidence is fit.curve is None
    parts = table.drop(columns=["criterion", "chosen"]).sum(axis=1)
    assert parts.to_numpy() == pytest.approx(table["criterion"].to_numpy())


def test_brisk_switching_is_found_past_a_long_dip():
    fit = segcore.segment(simulate.steps([0, 1] * 60, 6, noise=0.12), "bic1")
    assert (fit.details["Criterion"]["criterion"][1:30] < 0).all()
    assert fit.breaks.size == 119


def test_the_rise_at_large_counts_is_not_followed():
    noise = np.random.default_rng(0).normal(size=(30, 60))
    assert sum(bic.terms("bic1", noise[0], np.arange(1, 60), 1.0).values()) > 20
    counts = [segcore.segment(row, "bic1", sigma=1).breaks.size for row in noise]
    assert max(counts) <= 3 and np.median(counts) == 0


def test_a_long_trace_gets_the_same_answer_from_fewer_counts(monkeypatch):
    trace = simulate.steps(np.arange(40) % 3, 50, noise=0.25)
    full = segcore.segment(trace, "bic1")
    monkeypatch.setattr(bic_search, "MOST_CELLS", 1000)
    quick = segcore.segment(trace, "bic1")
    assert (full.exact, quick.exact) == (True, False)
    assert quick.breaks.tolist() == full.breaks.tolist()
    assert segcore.segment(trace, "bic1", max_segments=10).breaks.size < 10
    with pytest.raises(segcore.InputError, match="too many to try every count"):
        segcore.segment(trace, "bic1", exact=True)


def test_units_gaps_and_chromosomes():
    trace = experiments.array_cgh(seed=1)
    values = trace.values * 1e-9 + 1e-3
    values[[5, 400]] = np.nan
    fit = segcore.segment(segcore.Trace(values, trace.time, chromosome=trace.chromosome), "mbic")
    assert fit.breaks.tolist() == segcore.segment(trace, "mbic").breaks.tolist()
    assert fit.details["Criterion"].query("chosen")["steps"].tolist() == [2, 1, 2, 0]
    assert pickle.loads(pickle.dumps(fit)).breaks.tolist() == fit.breaks.tolist()


@pytest.mark.parametrize("method", CRITERIA)
def test_tiny_constant_and_noiseless_traces(method):
    for values, breaks in [([1], []), ([1, 2], []), ([3] * 20, []), ([0] * 9 + [1] * 9, [9])]:
        assert segcore.segment(values, method).breaks.tolist() == breaks
