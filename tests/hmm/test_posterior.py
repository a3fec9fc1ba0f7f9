from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import special, stats
from scipy.linalg import expm

from segcore.hmm.parameters import HMMParameters, generator
from segcore.hmm.posterior import HMMSolver
from segcore.hmm.routes import route_probabilities, routes_of
from segcore.hmm.scheme import Topology
from segcore.inference.selection import ModelSpec
from segcore.inference.solution import SolverOptions
from segcore.inference.training import training_data

RATES = np.array([[0, 0.3, 0.1], [0.4, 0, 0.2], [0.3, 0.3, 0]])
VALUES = np.array([1.0, 0.0, 4.0, np.nan, 6.0, 2.0, 5.0])
UNITS = replace(training_data([VALUES]), centre=0.0, unit=1.0, rounding=0.0)


def model_of(shown, spec, **noise):
    count = max(shown) + 1
    levels, sigma = np.array([1.0, 5.0, 7.0])[:count], np.array([0.8, 1.0, 1.4])[:count]
    molecule = np.zeros((count, count)), levels[None], sigma, np.ones(1)
    initial = np.array([0.5, 0.2, 0.3])
    return HMMParameters(
        spec, Topology.connected(shown), RATES, initial, levels, *molecule, **noise
    )


def density(model, index, before, after):
    """Of point `index`, given the states at the two ends of its frame."""
    value, earlier = VALUES[index], np.append(np.nan, VALUES)[index]
    old, new = model.topology.level_of[[before, after]]
    level, scale = model.levels[new], model.sigma[new]
    if np.isnan(value):
        return 1.0
    if model.spec.noise == "counts":
        return stats.poisson.pmf(value, level)
    law = stats.t(model.dof) if model.dof else stats.norm()
    if model.spec.blurred:
        routes = routes_of(model.topology, True, False)
        weights = route_probabilities(RATES[None], True)[0] * (routes.move == 3 * before + after)
        shares, contrast = routes.shares[routes.component], routes.contrast[routes.component]
        scale = np.sqrt(shares @ model.sigma**2 + (contrast @ model.levels) ** 2)
        return np.average(law.pdf((value - shares @ model.levels) / scale) / scale, 0, weights)
    if model.phi:
        scale, phi = max(scale, model.sigma[old]), model.phi
        if np.isnan(earlier):
            level, scale = (
                (level - phi * model.levels[old]) / (1 - phi),
                scale / np.sqrt(1 - phi**2),
            )
        else:
            level += phi * (earlier - model.levels[old])
    return law.pdf((value - level) / scale) / scale


@pytest.mark.parametrize(
    "model",
    [
        model_of((0, 1, 2), ModelSpec()),
        model_of((0, 1, 2), ModelSpec(noise="counts")),
        model_of((0, 1, 2), ModelSpec(outliers=True, filtered=True), dof=3.0, phi=0.5),
        model_of((0, 1, 2), ModelSpec(blurred=True), blur=1.0),
        model_of((0, 0, 1), ModelSpec()),
    ],
    ids=["normal", "counts", "filtered outliers", "blurred", "shared level"],
)
def test_forward_backward_agrees_with_enumeration(model):
    table = np.reshape([density(model, *at) for at in np.ndindex(7, 3, 3)], (7, 3, 3))
    paths = np.array(list(product(range(3), repeat=8)))
    steps = (table * expm(generator(RATES)))[np.arange(7), paths[:, :-1], paths[:, 1:]]
    joint = np.log(model.initial[paths[:, 0]]) + np.log(steps).sum(axis=1)
    weights, shown = special.softmax(joint), model.topology.level_of[paths[:, 1:]]
    breaks = np.diff(shown) != 0

    solver = HMMSolver(model, np.zeros(model.levels.size), UNITS)
    solution = solver(VALUES, SolverOptions(draws=20_000))
    posterior = solution.posterior
    assert posterior.log_evidence == pytest.approx(special.logsumexp(joint))
    assert solution.breaks.tolist() == (np.flatnonzero(breaks[joint.argmax()]) + 1).tolist()
    np.testing.assert_allclose(posterior.break_probability[1:], weights @ breaks)
    np.testing.assert_allclose(posterior.curve, weights @ model.levels[shown])
    counts = np.bincount(breaks.sum(axis=1), weights)
    np.testing.assert_allclose(posterior.count_probability, counts)
    drawn = np.bincount(posterior.draws.breaks, minlength=7) / 20_000
    np.testing.assert_allclose(drawn, posterior.break_probability, atol=0.012)
