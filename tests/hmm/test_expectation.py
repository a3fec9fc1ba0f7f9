from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from segcore import Trace, simulate
from segcore.hmm import starts
from segcore.hmm.expectation import e_step
from segcore.hmm.fitting import polish
from segcore.hmm.parameters import generator
from segcore.hmm.routes import route_probabilities, routes_of
from segcore.hmm.scheme import Topology
from segcore.inference.selection import ModelSpec
from segcore.inference.training import training_data
from segcore.molecules.pooling import pool_of

RATES = np.array([[0, 0.3, 0.05], [0.2, 0, 0.4], [0.25, 0, 0]])


@pytest.mark.parametrize("blurred", [False, True])
def test_routes_add_up_to_the_probability_of_each_move(blurred):
    routes = routes_of(Topology.connected((0, 1, 2)), blurred, False)
    moves = np.bincount(routes.move, route_probabilities(RATES[None], blurred)[0])
    assert moves == pytest.approx(expm(generator(RATES)).ravel())


def test_blends_give_the_mean_time_in_each_state():
    routes, up, down = routes_of(Topology.connected((0, 1)), True, False), 0.5, 0.8
    probabilities = route_probabilities(np.array([[[0, up], [down, 0]]]), True)[0]
    from_low = routes.move < 2
    high = probabilities[from_low] @ routes.shares[routes.component[from_low], 1]
    total = up + down
    assert high == pytest.approx(up / total * (1 + np.expm1(-total) / total), rel=0.02)


@pytest.mark.parametrize("blurred", [False, True])
def test_scores_are_the_slopes_of_the_likelihood(blurred):
    values = simulate.markov(rates=(8, 12), points=300).values.copy()
    values[100:110] = np.nan
    data = pool_of([Trace(values), Trace(values[::-1], np.arange(300) * 2)]).data
    spec = ModelSpec("recurring", outliers=True, blurred=blurred, states=2)
    model = starts.at_levels(data, spec, np.array([-1.0, 1.0]), None, 0.1)
    nudged = replace(model, rates=model.rates * [[1, np.exp(1e-5)], [1, 1]])
    slope = (e_step(data, nudged).log_likelihood - e_step(data, model).log_likelihood) / 1e-5
    assert e_step(data, model).scores.sum(axis=0)[0] == pytest.approx(slope, rel=1e-3)


def test_a_topology_is_data():
    """Two closed states in a row, then an open one."""
    rates = np.array([[0, 0.01, 0], [0.05, 0, 0.2], [0, 0.1, 0]])
    trace = simulate.markov((0, 0, 1), rates, points=30_000, frame_time=1, noise=0.15, blur=False)
    data = training_data([trace.values])
    levels = (np.array([0.1, 0.9]) - data.centre) / data.unit
    model = replace(
        starts.at_levels(data, ModelSpec("recurring", states=2), levels, None, 0.1),
        topology=Topology((0, 0, 1), ((0, 1), (1, 0), (1, 2), (2, 1))),
        rates=0.05 * (rates > 0),
        initial=np.full(3, 1 / 3),
    )
    assert polish(data, model).model.rates == pytest.approx(rates, rel=0.35)
