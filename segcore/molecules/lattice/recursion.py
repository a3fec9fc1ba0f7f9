"""Gaussian-sum filter for a stepping position under drift, AR(1) wobble and white noise.

Each component is a Kalman filter on the level, the slope of the drift, the wobble, and what the
instrument's filter still holds back of past steps. At every frame it branches once for each move;
light branches are dropped, and those that agree on the level are merged. With moves of whole steps
the components are the sites of a lattice near the data, and this is the banded forward recursion
of a hidden Markov model (Müllner et al. 2010) that learns the lattice's phase as it goes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import inner, kernel

_MOST_COMPONENTS = 20
_ALIKE = 0.5
"""Components are merged below this divergence: a shift of 1 s.d., or twice the variance."""
_NEGLIGIBLE = 0.01
"""A branch is dropped under this share of the prior chance of a step."""
_VAGUE = 1e4
"""The variance of the first level, in variances of the noise."""

# A bank is [component, row, state]: the rows of the covariance, and then the mean.
_LEVEL, _SLOPE, _WOBBLE, _HELD = range(4)
_STATES = _MEAN = 4


class Noise(NamedTuple):
    """Variances for one frame, and the wobble's correlation from one to the next."""

    white: float
    wobble: float
    correlation: float
    drift: float
    slope: float
    """Of the constant slope, a priori."""


class Moves(NamedTuple):
    """What may happen in a frame. The first is to stay, and the second a step forward."""

    chance: Floats
    mean: Floats
    variance: Floats
    shortfall: Floats
    """How far this one frame reads below the new level."""
    scatter: Floats
    """The variance that is added to this one frame."""
    lag: float
    """The share of a jump that a first-order filter still holds back after each frame."""


def log_likelihood(values: Floats, noise: Noise, moves: Moves) -> float:
    return _forward(values, noise, moves, np.empty((1, _MOST_COMPONENTS, 2), np.int8))[0]


def likeliest_moves(values: Floats, noise: Noise, moves: Moves) -> Ints:
    """The move into each frame, traced back through the heaviest branch of each component."""
    origins = np.zeros((values.size, _MOST_COMPONENTS, 2), np.int8)
    slot, path = _forward(values, noise, moves, origins)[1], np.zeros(values.size, np.int64)
    for frame in range(values.size - 1, 0, -1):
        slot, path[frame] = origins[frame, slot]
    return path


@kernel
def _forward(
    values: Floats, noise: Noise, moves: Moves, origins: NDArray[np.int8]
) -> tuple[float, int]:
    """The log-likelihood given the first value, and the heaviest component at the end."""
    room = _MOST_COMPONENTS + 1
    old, new = np.zeros((room, _STATES + 1, _STATES)), np.zeros((room, _STATES + 1, _STATES))
    branches = np.empty((moves.chance.size, room))
    weights, heaviest = np.ones(room), np.empty(room)
    new[0, _MEAN, _LEVEL], new[0, _LEVEL, _LEVEL] = values[0], _VAGUE * (noise.white + noise.wobble)
    new[0, _SLOPE, _SLOPE] = noise.slope
    new[0, _WOBBLE, _WOBBLE] = noise.wobble / (1 - noise.correlation**2)
    _update(new, 0, old, 0, values[0], noise, moves, 0)
    count, total_log = 1, 0.0
    for frame in range(1, values.size):
        value, total = values[frame], 1e-300
        for slot in range(count):
            _predict(old, slot, noise, moves.lag)
            for move in range(moves.chance.size):
                miss, variance = _innovation(old, slot, value, noise, moves, move)
                square, density = miss * miss / variance, 0.0
                if square < 80:  # Beyond it, the density is lost in rounding.
                    density = math.exp(-square / 2) / math.sqrt(math.tau * variance)
                branches[move, slot] = weights[slot] * moves.chance[move] * density
                total += branches[move, slot]
        total_log += math.log(total)
        made, row = 0, frame % len(origins)
        for move in range(moves.chance.size):
            for slot in range(count):
                weight = branches[move, slot] / total
                if weight <= _NEGLIGIBLE * min(moves.chance[1], _NEGLIGIBLE):
                    continue
                _update(old, slot, new, made, value, noise, moves, move)
                home = _home(new, made)
                if home == made:
                    weights[home], heaviest[home], made = weight, 0.0, made + 1
                else:
                    weights[home] += weight
                    _merge(new, home, made, weight / weights[home])
                if weight > heaviest[home]:
                    heaviest[home] = weight
                    origins[row, home, 0], origins[row, home, 1] = slot, move
        old, new, count = new, old, made
    return total_log, int(weights[: max(count, 1)].argmax())


@inner
def _predict(bank: Floats, at: int, noise: Noise, lag: float) -> None:
    for row in range(_STATES + 1):
        bank[at, row, _LEVEL] += bank[at, row, _SLOPE]
        bank[at, row, _WOBBLE] *= noise.correlation
        bank[at, row, _HELD] *= lag
    for state in range(_STATES):
        bank[at, _LEVEL, state] += bank[at, _SLOPE, state]
        bank[at, _WOBBLE, state] *= noise.correlation
        bank[at, _HELD, state] *= lag
    bank[at, _LEVEL, _LEVEL] += noise.drift
    bank[at, _WOBBLE, _WOBBLE] += noise.wobble


@inner
def _shown(bank: Floats, at: int, row: int) -> float:
    return bank[at, row, _LEVEL] + bank[at, row, _WOBBLE] - bank[at, row, _HELD]


@inner
def _innovation(
    bank: Floats, at: int, value: float, noise: Noise, moves: Moves, move: int
) -> tuple[float, float]:
    expected = _shown(bank, at, _MEAN) + (1 - moves.lag) * moves.mean[move] - moves.shortfall[move]
    variance = _shown(bank, at, _LEVEL) + _shown(bank, at, _WOBBLE) - _shown(bank, at, _HELD)
    variance += (1 - moves.lag) ** 2 * moves.variance[move] + moves.scatter[move]
    return value - expected, variance + noise.white


@inner
def _update(
    old: Floats, at: int, new: Floats, to: int, value: float, noise: Noise, moves: Moves, move: int
) -> None:
    """Make the move, and condition on the value."""
    miss, variance = _innovation(old, at, value, noise, moves, move)
    jump, doubt = (1.0, 0.0, 0.0, moves.lag), moves.variance[move]
    with_value = (
        _shown(old, at, _LEVEL) + (1 - moves.lag) * doubt,
        _shown(old, at, _SLOPE),
        _shown(old, at, _WOBBLE),
        _shown(old, at, _HELD) + (1 - moves.lag) * doubt * moves.lag,
    )
    for row in range(_STATES):
        gain = with_value[row] / variance
        new[to, _MEAN, row] = old[at, _MEAN, row] + jump[row] * moves.mean[move] + gain * miss
        for state in range(_STATES):
            moved = old[at, row, state] + doubt * jump[row] * jump[state]
            new[to, row, state] = moved - gain * with_value[state]


@inner
def _home(bank: Floats, last: int) -> int:
    """The earlier component that `last` should join, or itself."""
    home, least = last, _ALIKE if last < _MOST_COMPONENTS else math.inf
    for slot in range(last):
        one, other = bank[slot, _LEVEL, _LEVEL], bank[last, _LEVEL, _LEVEL]
        shift = (bank[slot, _MEAN, _LEVEL] - bank[last, _MEAN, _LEVEL]) ** 2
        if shift < least * (one + other):
            divergence = shift / (one + other) + (one - other) ** 2 / (one * other)
            if divergence < least:
                home, least = slot, divergence
    return min(home, _MOST_COMPONENTS - 1)


@inner
def _merge(bank: Floats, home: int, other: int, share: float) -> None:
    """Moment matching. `other` has this `share` of their weight, and is used up."""
    for state in range(_STATES):
        bank[other, _MEAN, state] -= bank[home, _MEAN, state]
        bank[home, _MEAN, state] += share * bank[other, _MEAN, state]
    for row in range(_STATES):
        for state in range(_STATES):
            apart = (1 - share) * bank[other, _MEAN, row] * bank[other, _MEAN, state]
            bank[home, row, state] += share * (
                bank[other, row, state] - bank[home, row, state] + apart
            )
