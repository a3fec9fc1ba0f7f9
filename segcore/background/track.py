"""A slowly moving quantity, seen through noise of known size: a baseline, or a gain.

This is the background's half of variational EM for a switching state-space model (Ghahramani &
Hinton 2000). The other half, forward-backward, supplies the readings.
"""

import math
from typing import NamedTuple

import numpy as np

from segcore.background import kalman
from segcore.background.evidence import background_penalty
from segcore.background.kalman import Series
from segcore.background.learner import bounds_of
from segcore.background.model import dynamics_of
from segcore.background.optimise import Parameters, maximise
from segcore.background.state_space import Dynamics
from segcore.numerics.arrays import Floats, Ints

_FASTEST_WOBBLE = 5
"""In points. Faster correlation is left to the filter of the hidden Markov model."""


class Readings(NamedTuple):
    values: Floats
    precision: Floats
    """0 where there is no reading."""
    edges: Ints
    owners: Ints
    """The molecule of each point."""
    reach: float
    """The prior s.d. of the track at the start of a sequence."""


class Track(NamedTuple):
    theta: Parameters
    """In units of the readings' typical noise."""
    mean: Floats
    variance: Floats
    penalty: float
    """The KL divergence from the prior, and the penalty for `theta`."""


def fit_track(readings: Readings, names: list[str], known: Parameters, centred: bool) -> Track:
    """Improve the parameters `names` from those `known`, and smooth the readings.

    If `centred`, each molecule's track has mean 0, and its levels hold the rest.
    """
    series, unit = _series(readings)
    size, length = readings.values.size, float(np.diff(readings.edges).max())

    def terms(cases: list[Parameters]) -> Floats:
        reach = readings.reach / unit
        return kalman.log_likelihoods(series, [dynamics_of(case, reach, length) for case in cases])

    starts = [{name: (start | known)[name] for name in names} for start in _starts(length)]
    is_new = starts[0] != starts[1]
    bounds = bounds_of(int(length), 1.0) | {
        "memory": (math.log(_FASTEST_WOBBLE), math.log(length + 6))
    }
    start = starts[terms(starts).sum(axis=1).argmax() if is_new else 0]
    theta, log_likelihood = maximise(terms, start, bounds, 5 if is_new else 1)
    smoothed = kalman.smooth(series, dynamics_of(theta, readings.reach / unit, length))
    squares = ((series.values - smoothed.total) ** 2 + smoothed.total_variance) / series.noise_scale
    expected = -0.5 * float(np.nansum(np.log(math.tau * series.noise_scale) + squares))
    mean, penalty = (
        unit * smoothed.total,
        expected - log_likelihood + background_penalty(theta, size),
    )
    if centred:
        information = np.bincount(readings.owners, readings.precision) + 1e-12
        mean -= (np.bincount(readings.owners, readings.precision * mean) / information)[
            readings.owners
        ]
        # The levels have paid for this mean already.
        penalty -= 0.5 * float(np.log1p(readings.reach**2 * information).sum())
    return Track(theta, mean, unit**2 * smoothed.total_variance, penalty)


def rough_log_likelihood(readings: Readings) -> float:
    """Under the best of a few random walks, to tell good readings from bad."""
    series, unit = _series(readings)
    length = float(np.diff(readings.edges).max())
    walks = [{name: start[name] for name in ("walk", "bend")} for start in _starts(length)]
    cases = [dynamics_of(theta, readings.reach / unit, length) for theta in walks]
    return float(kalman.log_likelihoods(series, cases).sum(axis=1).max())


def spline(values: Floats, edges: Ints, bandwidth: float) -> Floats:
    """A cubic smoothing spline of standardised values, which averages about so many points."""
    ones, origins = np.ones(values.size), np.zeros(edges.size - 1)
    dynamics = Dynamics(1.0, 100.0, slope=bandwidth**-2, bend=(bandwidth / 3) ** -4)
    return kalman.smooth(Series(values, ones, ones, 0 * ones, edges, origins), dynamics).trend


def _series(readings: Readings) -> tuple[Series, float]:
    typical = float(readings.precision.mean()) or 1.0
    seen, unit = readings.precision > 1e-6 * typical, typical**-0.5
    scale = typical / np.where(seen, readings.precision, typical)
    values, origins = (
        np.where(seen, readings.values / unit, np.nan),
        np.zeros(readings.edges.size - 1),
    )
    return Series(
        values, scale, np.ones(scale.size), np.zeros(scale.size), readings.edges, origins
    ), unit


def _starts(length: float) -> list[Parameters]:
    log = math.log(length)
    return [
        {"walk": 1 - log, "bend": -2 * log, "wobble": -3.0, "memory": 4.0},
        {"walk": -0.5 * log, "bend": 1 - 1.7 * log, "wobble": -2.0, "memory": 3.0},
        {"walk": -1.8, "bend": -1.2 * log, "wobble": -1.0, "memory": 2.0},
    ]
