"""Recurring levels on a moving background: a baseline, a gain and a noise profile at each point.

They are fitted in turn with the chain, by variational EM, and enter it as a change of the data.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from segcore.background.learner import PARTS
from segcore.background.noise_profile import NoiseProfile, noise_profile
from segcore.background.track import Readings, fit_track, rough_log_likelihood, spline
from segcore.hmm.expectation import Expectations
from segcore.hmm.parameters import Background, HMMParameters, stationary, transition_matrix
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import lean_kernel

_GAIN_REACH = 0.5
_LEAST_GAIN = 0.1
_WALKS = (0.02, 0.2)
"""The steps of the baseline that a start is tried with, in s.d. of the noise."""


def bandwidths(data: TrainingData) -> list[float]:
    """Over which drift is averaged at first: many dwells, but not the whole of the drift."""
    length = float(np.diff(data.edges).max())
    return [length / 2, min(length / 8, 400.0)]


def detrended(data: TrainingData, bandwidth: float) -> Floats:
    return data.standard - spline(data.standard, data.edges, bandwidth)


def flattened(data: TrainingData, model: HMMParameters) -> Floats:
    """The values in standard units, as they would be on a flat background."""
    return model.background.removed(data.standard) if model.background else data.standard


def updated(
    data: TrainingData, model: HMMParameters, expected: Expectations, centred: bool = True
) -> HMMParameters:
    """The M step of the background. It also adds and drops parts to suit `model.spec`."""
    spec, old = model.spec, model.background or Background(data.values)
    if not (spec.moves or spec.varying):
        return replace(model, background=None) if model.background else model
    owners, slack = data.point_owners, 1 - model.phi
    # Weighted sums over components, of 1, error and error², in the units that the chain saw.
    weight, error, square = expected.points.precision, expected.points.error, expected.points.square
    gain = 1 + old.gain.mean if old.gain else 1.0
    new = Background(data.values, pivot=old.pivot)
    if spec.fading:
        share = expected.time @ model.topology.membership / expected.time.sum()
        pivot = old.pivot if old.pivot is not None else (model.own_levels @ share)[owners]
        height = expected.points.value - slack * pivot
        power = np.maximum(height**2 * weight - 2 * height * error + square, 0.0)
        change = gain * (height * error - square) / np.where(power > 0, power, 1.0)
        readings = Readings(gain - 1 + change, power / gain**2, data.edges, owners, _GAIN_REACH)
        track = fit_track(readings, ["bend"], old.gain.theta if old.gain else {}, centred)
        track = track._replace(mean=np.maximum(track.mean, _LEAST_GAIN - 1))
        error = error - ((1 + track.mean) / gain - 1) * (height * weight - error)
        new = replace(new, gain=track, pivot=pivot)
    if names := _baseline_parameters(model):
        values = (old.baseline.mean if old.baseline else 0.0) + gain * error / (
            slack * weight + 1e-300
        )
        readings = Readings(values, weight * (slack / gain) ** 2, data.edges, owners, _reach(data))
        known = old.baseline.theta if old.baseline else {}
        new = replace(new, baseline=fit_track(readings, names, known, centred))
    if spec.varying:
        new = replace(new, noise=old.noise or _noise_profile(data, expected))
    return replace(model, background=new)


def _noise_profile(data: TrainingData, expected: Expectations) -> NoiseProfile:
    profile = noise_profile(np.sqrt(expected.points.standard_square) + 0 * data.values)
    return profile._replace(variance=profile.variance / np.exp(np.log(profile.variance).mean()))


def has_varying_noise(data: TrainingData, expected: Expectations) -> bool:
    return _noise_profile(data, expected).penalty > 0


def started(data: TrainingData, model: HMMParameters, centred: bool = True) -> HMMParameters:
    """`model` with a baseline for other data than it was fitted to, or for none so far."""
    old, owners = model.background, data.point_owners
    if not (names := _baseline_parameters(model)):
        return replace(model, background=None)
    levels = model.own_levels[:, model.topology.level_of]
    precision = ~np.isnan(data.values) * data.weights / model.own_noise[owners] ** 2
    precision /= np.median(model.scatter) ** 2
    log_transition = np.log(np.maximum(transition_matrix(model.rates), 1e-12))

    def readings(path: Ints) -> Readings:
        residuals = data.standard - levels[owners, path]
        return Readings(residuals, precision, data.edges, owners, _reach(data))

    def plausibility(path: Ints) -> float:
        return rough_log_likelihood(readings(path)) + log_transition[path[:-1], path[1:]].sum()

    path = max(_paths(data, model, levels, precision, log_transition), key=plausibility)
    track = fit_track(
        readings(path), names, old.baseline.theta if old and old.baseline else {}, False
    )
    if centred:
        # Each molecule's offset belongs to its levels.
        totals = np.bincount(owners, precision * track.mean, data.molecules)
        offsets = totals / (np.bincount(owners, precision, data.molecules) + 1e-12)
        track = track._replace(mean=track.mean - offsets[owners])
        spread = model.level_covariance + offsets.var()
        model = replace(model, levels=model.levels + offsets.mean(), level_covariance=spread)
        model = replace(model, own_levels=model.own_levels + offsets[:, None])
    return replace(model, background=Background(data.values, track))


def _paths(
    data: TrainingData, model: HMMParameters, levels: Floats, precision: Floats, log_moves: Floats
) -> Iterator[Ints]:
    means = (levels @ stationary(model.rates))[data.point_owners]
    variance = float(np.median(model.scatter)) ** 2
    for values in [data.standard, *(detrended(data, width) + means for width in bandwidths(data))]:
        for walk in _WALKS:
            points = np.nan_to_num(values), precision, data.edges, data.owners
            previous, path = (
                np.zeros((values.size, levels.shape[1]), np.uint8),
                np.empty(values.size, np.int64),
            )
            room = np.empty((2, 2, levels.shape[1])), previous, path
            _survivor_path(*points, levels, log_moves, variance * walk**2, variance, room)
            yield path


def _baseline_parameters(model: HMMParameters) -> list[str]:
    parts = ("ramp", "drift", "wobble")
    return [name for part in parts if getattr(model.spec, part) for name in PARTS[part]]


def _reach(data: TrainingData) -> float:
    return data.spread / data.unit


@lean_kernel
def _survivor_path(
    values: Floats,
    precision: Floats,
    edges: Ints,
    owners: Ints,
    levels: Floats,
    log_transition: Floats,
    walk: float,
    start: float,
    room: tuple[Floats, np.ndarray, Ints],
) -> None:
    """Viterbi with per-survivor processing: each state's best path tracks a baseline of its own."""
    count, (turns, previous, path) = levels.shape[1], room
    for sequence in range(owners.size):
        survivors, moved, variance, owner = turns[0], turns[1], start, owners[sequence]
        for state in range(count):
            survivors[0, state] = survivors[1, state] = 0.0
        for index in range(edges[sequence], edges[sequence + 1]):
            variance += walk
            weight = precision[index] / (1 + precision[index] * variance)
            for after in range(count):
                moved[0, after] = -np.inf
                for before in range(count):
                    error = values[index] - levels[owner, after] - survivors[1, before]
                    # Beyond 4 s.d. the cost grows only slowly, so that an outlier forces no jump.
                    square = weight * error * error
                    if square > 16:
                        square, error = 16 * (1 + math.log(square / 16)), error * 16 / square
                    score = survivors[0, before] + log_transition[before, after] - 0.5 * square
                    if score > moved[0, after]:
                        moved[0, after], previous[index, after] = score, before
                        moved[1, after] = survivors[1, before] + variance * weight * error
            survivors, moved, variance = moved, survivors, variance * (1 - variance * weight)
        leader = 0
        for state in range(count):
            leader = state if survivors[0, state] > survivors[0, leader] else leader
        path[edges[sequence + 1] - 1] = leader
        for index in range(edges[sequence + 1] - 1, edges[sequence], -1):
            path[index - 1] = previous[index, path[index]]
