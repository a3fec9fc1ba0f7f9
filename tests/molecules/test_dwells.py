import numpy as np
import pytest

from segcore import Trace
from segcore.molecules.dwells import dwell_table, dwells_of, fit_dwells


def short_records(lifetimes, traces=400, points=60):
    """Dwells as short traces show them: most are cut off at one end or both."""
    random = np.random.default_rng(0)
    lengths = random.geometric(1 / random.choice(lifetimes, traces * points))
    labels = np.repeat(np.arange(lengths.size) % 2, lengths)[: traces * points]
    trace = Trace(np.zeros(points))
    parts = [dwells_of(trace, row) for row in labels.reshape(traces, points)]
    return fit_dwells(dwell_table(parts, [trace] * traces), 1.0)


def test_no_dwell_spans_a_gap_or_skipped_frames():
    trace = Trace([0, 0, 1, 1, np.nan, 1, 0, 0, 0, 0], [0, 1, 2, 3, 4, 5, 6, 7, 20, 21])
    dwells = dwells_of(trace, np.array([0, 0, 1, 1, 1, 1, 0, 0, 0, 0]))
    assert dwells["start"].tolist() == [0, 2, 5, 6, 8]
    assert dwells["dwell"].tolist() == [2, 2, 1, 2, 2]
    assert dwells["start_seen"].tolist() == [False, True, False, True, False]
    assert dwells["end_seen"].tolist() == [True, False, True, False, False]


def test_censored_dwells_keep_the_lifetime_true():
    fit = short_records([30])
    assert fit.censored > fit.complete
    assert fit.one.lifetimes[0] == pytest.approx(30, rel=0.1)
    assert np.interp(20, fit.time, fit.survival) == pytest.approx(np.exp(-20 / 30), abs=0.05)
    assert not fit.needs_two


def test_two_lifetimes_are_told_apart():
    fit = short_records([4, 40])
    assert fit.needs_two
    assert fit.two.lifetimes == pytest.approx([3.5, 40], rel=0.25)
