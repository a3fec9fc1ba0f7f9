import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from segcore import metrics


def test_the_criteria_on_a_worked_case():
    score = metrics.score([10, 20, 30], [10, 20, 25, 31])
    assert score.count_error == 1
    assert score.segments_found == 2 / 4
    assert score.true_to_found == 1 / 3
    assert score.found_to_true == 6 / 4
    assert score.f1 == 6 / 7


def test_a_break_inside_a_segment_spoils_it():
    assert metrics.segments_found([10, 20], [10, 15, 20]).tolist() == [True, False, True]


def test_empty_lists():
    assert metrics.score([], []).f1 == 1
    assert metrics.score([], []).segments_found == 1
    missed = metrics.score([5], [])
    assert (missed.count_error, missed.f1, missed.segments_found) == (-1, 0, 0)
    assert math.isnan(missed.true_to_found)


def test_matching_is_the_largest_possible():
    random = np.random.default_rng(0)
    for _ in range(100):
        true, found = (np.unique(random.integers(1, 40, 10)) for _ in range(2))
        near = np.abs(true[:, None] - found) <= 2
        assert metrics.matches(true, found) == near[linear_sum_assignment(~near)].sum()
