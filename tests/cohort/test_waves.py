import numpy as np
import pytest
from scipy.linalg import toeplitz

from segcore import segment_cohort, simulate
from segcore.cohort.waves.shocks import smooth
from segcore.cohort.waves.spectrum import Wave


def test_the_smoother_agrees_with_generalised_least_squares():
    size, wave = 40, Wave(1.5, -0.6, 2.0, 0.5)
    values, probes = np.random.default_rng(0).normal(size=size), np.arange(size)
    values[7] = np.nan
    correlations = [1, wave.lag_correlation]
    while len(correlations) < size:
        correlations.append(wave.first * correlations[-1] + wave.second * correlations[-2])
    swell, seen = wave.variance * toeplitz(correlations), ~np.isnan(values)
    precision = np.linalg.inv((swell + wave.noise * np.eye(size))[np.ix_(seen, seen)])

    def solved(*cuts):
        steps = (probes[:, None] >= [0, *cuts]).astype(float)
        weighed = steps[seen].T @ precision
        levels = steps @ np.linalg.solve(weighed @ steps[seen], weighed @ values[seen])
        rest = (values - levels)[seen]
        return levels, swell[:, seen] @ precision @ rest, -rest @ precision @ rest / 2

    found, (levels, waves, fit) = smooth(values, probes == 0, probes == 15, wave), solved(15)
    assert found.levels == pytest.approx(levels, abs=1e-3)
    assert found.waves == pytest.approx(waves, abs=1e-3)
    gains = [fit - solved()[2], solved(15, 30)[2] - fit]
    assert found.gains[[15, 30]] == pytest.approx(gains, abs=1e-3)


def test_the_waves_of_a_long_cohort_take_up_no_step():
    data = simulate.cohort(12, 8200, waves=0.5, seed=2)
    true = sum(trace.truth.breaks.size for trace in data)
    assert segment_cohort(data).carriers.sum() == pytest.approx(true, abs=3)
