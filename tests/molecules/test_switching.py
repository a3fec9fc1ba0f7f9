from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from segcore import Trace, simulate
from segcore.molecules.switching.frames import route_chances, routes_of
from segcore.molecules.switching.model import expect
from segcore.molecules.switching.pool import pool_of
from segcore.molecules.switching.search import best_fit

RATES = np.array([[0, 0.3, 0.05], [0.2, 0, 0.4], [0.25, 0.1, 0]])


@pytest.mark.parametrize("blurred", [False, True])
def test_routes_add_up_to_the_chance_of_each_move(blurred):
    routes = routes_of(3, blurred)
    moves = np.bincount(routes.move, route_chances(routes, RATES[None], 0.1)[0])
    assert moves == pytest.approx(expm(RATES - np.diag(RATES.sum(axis=1))).ravel())


def test_blends_give_the_mean_time_in_each_state():
    routes, up, down = routes_of(2, True), 0.5, 0.8
    chances = route_chances(routes, np.array([[[0, up], [down, 0]]]), 0.0)[0]
    from_low = routes.move < 2
    high = chances[from_low] @ routes.shares[routes.picture[from_low], 1]
    total = up + down
    assert high == pytest.approx(up / total * (1 + np.expm1(-total) / total), rel=0.01)


def test_scores_are_the_slopes_of_the_likelihood():
    values = simulate.markov(rates=(8, 12), points=300).values.copy()
    values[100:110] = np.nan
    pool = pool_of([Trace(values), Trace(values[::-1])])
    model = replace(best_fit(pool, 2, False)[0].model, rates=np.array([[0, 0.1], [0.4, 0]]))
    nudged = replace(model, rates=model.rates * [[1, np.exp(1e-5)], [1, 1]])
    slope = (expect(pool, nudged).log_likelihood - expect(pool, model).log_likelihood) / 1e-5
    assert expect(pool, model).scores.sum(axis=0)[0] == pytest.approx(slope, rel=1e-3)
