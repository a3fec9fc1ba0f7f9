import numpy as np

from segcore import Trace
from segcore.figures.layers import Layers
from segcore.figures.thinning import BUDGET, corners, thin
from segcore.figures.trace_axis import TraceAxis

X = np.arange(1_000_003.0)
Y = np.random.default_rng(0).normal(size=X.size)


def test_lone_peaks_and_both_ends_survive():
    y = Y.copy()
    peaks = [7, 500_001, X.size - 2]
    y[peaks] = [9, -9, 9]
    kept = thin(X, y)
    assert kept.size <= BUDGET + 2
    assert {0, *peaks, X.size - 1} <= set(kept)
    assert (np.diff(kept) > 0).all()


def test_a_narrow_window_has_every_point_and_an_outline_of_the_rest():
    kept = thin(X, Y, (5000.5, 8000.5))
    assert {*range(5000, 8002), Y.argmax(), Y.argmin()} <= set(kept)
    assert kept.size < 1.3 * BUDGET


def test_wide_gaps_stay_and_scattered_ones_hide_nothing():
    y = Y.copy()
    y[1::2] = y[200_000:300_000] = np.nan
    kept = thin(X, y)
    gaps = kept[np.isnan(y[kept])]
    assert gaps.size and gaps.min() >= 199_999 and gaps.max() <= 300_000
    assert np.nanargmax(y) in kept


def test_a_step_rises_at_the_first_point_of_the_new_segment():
    x, y = corners(np.arange(7.0), np.array([1.0, 1, 1, 1, 5, 5, 5]), np.array([4]))
    assert list(zip(x, y, strict=True)) == [(0, 1), (3, 1), (4, 1), (4, 5), (6, 5)]


def test_a_long_plateau_among_thousands_of_steps_stays_level():
    level = np.concatenate(
        [np.arange(30_000) // 3 % 2, np.zeros(40_000), np.arange(30_000) // 3 % 2]
    )
    layers = Layers(TraceAxis.of(Trace(level)), None)
    line = layers.steps(level, np.flatnonzero(np.diff(level)) + 1)
    assert not np.interp([31_000, 50_000, 69_000], line["x"], line["y"]).any()
