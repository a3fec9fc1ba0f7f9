"""Kalman smoother of a level with jumps under a wave, which also scores a jump at every probe.

The scores are the shock diagnostics of de Jong & Penzer (1998). The state is the level, the wave,
and the wave one probe earlier.
"""

from typing import NamedTuple

import numpy as np

from segcore.cohort.waves.spectrum import Wave
from segcore.numerics.arrays import Bools, Floats
from segcore.numerics.compiled import inner, kernel

_JUMP_VARIANCE = 1e5
"""In noise variances: as good as unbounded, and yet far from rounding error."""


class Smoothed(NamedTuple):
    levels: Floats
    waves: Floats
    gains: Floats
    """The log-likelihood that a jump into each probe brings, or would bring, given the others."""


def smooth(values: Floats, is_wall: Bools, is_cut: Bools, wave: Wave) -> Smoothed:
    """Each chromosome has its own level and wave. Missing values are allowed."""
    shape = wave.first, wave.second, wave.innovation, wave.variance, wave.lag_correlation
    return Smoothed(*_smooth(values, is_wall, is_cut, *shape, wave.noise))


@kernel
def _smooth(
    values: Floats,
    is_wall: Bools,
    is_cut: Bools,
    first: float,
    second: float,
    innovation: float,
    variance: float,
    correlation: float,
    noise: float,
) -> Floats:
    size, jump = values.size, _JUMP_VARIANCE * noise
    out, record = np.zeros((3, size)), np.zeros((size, 9))
    # Three rows of a covariance and then the mean; going back, the information and the score.
    state = np.zeros((4, 3))
    for probe in range(size):
        if is_wall[probe]:
            state[:] = 0.0
            state[0, 0], state[1, 1], state[2, 2] = jump, variance, variance
            state[1, 2] = state[2, 1] = correlation * variance
        else:
            _turn(state, first, second, 1.0)
            state[0, 0] += jump * is_cut[probe]
            state[1, 1] += innovation
        # The record: the covariance with the value, that with the wave, its mean, and the error.
        row = record[probe]
        for part in range(3):
            row[part], row[3 + part] = state[part, 0] + state[part, 1], state[part, 1]
        row[6] = state[3, 1]
        if not np.isnan(values[probe]):
            row[7], row[8] = (
                values[probe] - state[3, 0] - state[3, 1],
                1 / (row[0] + row[1] + noise),
            )
            for part in range(3):
                state[3, part] += row[part] * row[8] * row[7]
                for other in range(3):
                    state[part, other] -= row[part] * row[8] * row[other]
    state[:] = 0.0
    for probe in range(size - 1, -1, -1):
        row = record[probe]
        _include(state, row)
        score, information = state[3, 0], state[0, 0]
        out[1, probe] = row[6] + row[3] * score + row[4] * state[3, 1] + row[5] * state[3, 2]
        if is_wall[probe] or is_cut[probe]:
            out[0, probe] = jump * score
            information *= 1 - jump * information
        if is_wall[probe]:
            state[:] = 0.0
        else:
            out[2, probe] = score**2 / (2 * information) if information > 0 else 0.0
            _turn(state, first, 1.0, second)
    for probe in range(1, size):
        out[0, probe] += 0.0 if is_wall[probe] else out[0, probe - 1]
    return out


@inner
def _turn(state: Floats, first: float, above: float, below: float) -> None:
    """Apply the transition [[first, above], [below, 0]] of the wave to both sides."""
    for row in range(4):
        now, before = state[row, 1], state[row, 2]
        state[row, 1], state[row, 2] = first * now + above * before, below * now
    for column in range(3):
        now, before = state[1, column], state[2, column]
        state[1, column], state[2, column] = first * now + above * before, below * now


@inner
def _include(state: Floats, row: Floats) -> None:
    """Add one probe to the score and information of the later ones."""
    pulls = _gained(state, 0, row), _gained(state, 1, row), _gained(state, 2, row)
    own = row[8] * (1 + pulls[0] * row[0] + pulls[1] * row[1] + pulls[2] * row[2])
    surprise, seen = row[7] * row[8] - _gained(state, 3, row), (1.0, 1.0, 0.0)
    for part in range(3):
        state[3, part] += seen[part] * surprise
        for other in range(3):
            shared = seen[part] * pulls[other] + pulls[part] * seen[other]
            state[part, other] += own * seen[part] * seen[other] - shared


@inner
def _gained(state: Floats, at: int, row: Floats) -> float:
    """A row of `state` times the Kalman gain."""
    return (state[at, 0] * row[0] + state[at, 1] * row[1] + state[at, 2] * row[2]) * row[8]
