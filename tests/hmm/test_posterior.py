from itertools import product

import numpy as np
import pytest
from scipy import special, stats

from segcore.hmm.posterior import solve_states
from segcore.hmm.recurring import Recurring
from segcore.inference.solution import SolverOptions

TRANSITION = np.array([[0.7, 0.2, 0.1], [0.3, 0.6, 0.1], [0.25, 0.25, 0.5]])
SIGMA = np.array([0.8, 1.0, 1.4])
VALUES = np.array([1.0, 0.0, 4.0, np.nan, 6.0, 2.0, 5.0])


def log_density(model, index, before, after):
    value, level = VALUES[index], model.levels[after]
    if np.isnan(value):
        return 0.0
    if model.sigma is None:
        return stats.poisson.logpmf(value, level)
    law, earlier = (
        stats.t(model.dof) if model.dof else stats.norm(),
        np.append(np.nan, VALUES)[index],
    )
    jump, scale = model.levels[before] - level, model.sigma[after]
    if model.phi and np.isnan(earlier):
        scale /= np.sqrt(1 - model.phi**2)
    elif model.blur is not None:
        level += model.phi * np.nan_to_num(earlier - level) + model.lag * jump
        scale = np.sqrt(max(model.sigma[before], scale) ** 2 + model.blur * jump**2)
    return law.logpdf((value - level) / scale) - np.log(scale)


@pytest.mark.parametrize(
    "noise",
    [
        {"sigma": SIGMA},
        {"sigma": None},
        {"sigma": SIGMA, "dof": 3.0, "phi": 0.5, "lag": 0.1, "blur": 0.08},
        {"sigma": SIGMA, "grouped": True},
    ],
    ids=["normal", "counts", "filtered outliers", "shared label"],
)
def test_the_chain_agrees_with_enumeration(noise):
    model = Recurring(np.array([1.0, 1.5, 5.0]), np.zeros(3), TRANSITION, **noise)
    density = np.reshape([log_density(model, *at) for at in np.ndindex(7, 3, 3)], (7, 3, 3))
    paths = np.array(list(product(range(3), repeat=7)))
    before = np.column_stack([paths[:, 0], paths[:, :-1]])
    joint = density[np.arange(7), before, paths].sum(axis=1)
    joint += np.log(TRANSITION[paths[:, :-1], paths[:, 1:]]).sum(axis=1)
    joint += np.log(np.linalg.matrix_power(TRANSITION, 200)[0, paths[:, 0]])
    weights = special.softmax(joint)
    breaks = np.diff(np.array([0, 0, 1])[paths] if model.grouped else paths) != 0

    solution = solve_states(model, VALUES, SolverOptions(draws=20_000))
    posterior = solution.posterior
    assert posterior.log_evidence == pytest.approx(special.logsumexp(joint))
    assert solution.breaks.tolist() == (np.flatnonzero(breaks[joint.argmax()]) + 1).tolist()
    np.testing.assert_allclose(posterior.break_probability[1:], weights @ breaks)
    np.testing.assert_allclose(posterior.curve, weights @ model.levels[paths])
    counts = np.bincount(breaks.sum(axis=1), weights)
    np.testing.assert_allclose(posterior.count_probability, counts)
    drawn = np.bincount(posterior.draws.breaks, minlength=7) / 20_000
    np.testing.assert_allclose(drawn, posterior.break_probability, atol=0.012)
