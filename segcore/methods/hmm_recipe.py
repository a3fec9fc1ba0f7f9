"""A fitted hidden Markov model in the user's terms: their overrides, its settings, its table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from segcore.hmm.evidence import HMMFit
from segcore.hmm.parameters import HMMParameters, stationary, transition_matrix
from segcore.hmm.posterior import HMMSolver
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats


def hmm_solver(
    fit: HMMFit, units: TrainingData, sigma: float | None, mean_length: float | None
) -> HMMSolver:
    """The fit, with its noise and its dwells scaled to the values that the user gave."""
    model, level_sd = fit.model.ascending(), fit.level_sd[np.argsort(fit.model.levels)]
    occupancy, leaving = _occupancy_and_leaving(model)
    if sigma and model.spec.noise != "counts":
        model = replace(model, sigma=model.sigma * sigma / (units.unit * occupancy @ model.sigma))
    if mean_length and leaving.any():
        model = replace(model, rates=model.rates / (mean_length * occupancy @ leaving))
    return HMMSolver(model, level_sd, units)


def hmm_settings(solver: HMMSolver) -> dict[str, Any]:
    model, units = solver.model, solver.units
    (occupancy, leaving), shown = _occupancy_and_leaving(model), model.topology.level_of
    used = {
        "states": model.levels.size,
        "state_levels": tuple((units.centre + units.unit * model.levels[shown]).tolist()),
        "transition": tuple(map(tuple, transition_matrix(model.rates).tolist())),
        "mean_length": float(1 / (occupancy @ leaving)) if leaving.any() else None,
        "phi": model.phi,
    }
    if model.spec.noise != "counts":
        sigma = units.unit * model.sigma
        used |= {"sigma": float(occupancy @ sigma), "state_sigma": tuple(sigma[shown].tolist())}
    if model.blur:
        # The mean and the variance of the old level's weight in the point after a step.
        reach = model.blur * (1 - model.phi)
        used |= {"lag": reach / 2 - (1 - model.blur) * model.phi, "blur": reach**2 / 12}
    return used | ({"dof": model.dof} if model.dof else {})


def state_table(solver: HMMSolver) -> pd.DataFrame:
    model, units = solver.model, solver.units
    occupancy, leaving = _occupancy_and_leaving(model)
    return pd.DataFrame(
        {
            "label": np.arange(1, model.levels.size + 1),
            "level": units.centre + units.unit * model.levels,
            "level_sd": units.unit * solver.level_sd,
            "noise_sd": units.unit * model.scatter,
            "share_of_time": occupancy,
            "mean_length": 1 / np.where(leaving > 0, leaving, np.nan),
        },
        copy=False,
    )


def _occupancy_and_leaving(model: HMMParameters) -> tuple[Floats, Floats]:
    """For each level, its share of the time, and the probability of leaving it at a point."""
    share, member = stationary(model.rates), model.topology.membership
    moves = member.T @ (share[:, None] * transition_matrix(model.rates)) @ member
    return share @ member, (moves * (1 - np.eye(len(moves)))).sum(axis=1) / (share @ member)
