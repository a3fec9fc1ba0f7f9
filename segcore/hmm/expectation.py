"""The E step of Baum-Welch: expected sufficient statistics, and the decoded path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from segcore.hmm.algorithms import Chain, backward, forward, viterbi
from segcore.hmm.emissions import (
    NO_POINT,
    EmissionComponents,
    Observations,
    components_of,
    densities,
    observations_of,
)
from segcore.hmm.parameters import HMMParameters
from segcore.hmm.routes import Routes, route_gradients, routes_of
from segcore.inference.training import TrainingData
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import lean_kernel, reduction

_BLOCK_POINTS = 8_000
"""Short sequences are run together, up to about this many points, to save calls."""
_LONGEST_SEQUENCE = 48_271
"""Bounds the memory. Not round: a jump at a cut is lost, and a regular signal would lose many."""


class Moments(NamedTuple):
    """Sums over points, each [molecule, component]. All but `points` are weighted."""

    points: Floats
    weight: Floats
    error: Floats
    square: Floats
    lag_error: Floats
    lag_square: Floats
    """The sums of error × x and of x², where x is the regressor of φ."""


class PointMoments(NamedTuple):
    """Expectations over the components, for each point."""

    value: Floats
    """As the chain saw it."""
    standard_square: Floats
    """The squared residual, in units of the noise."""
    precision: Floats
    error: Floats
    square: Floats
    """Precision times the residual, and times its square."""


class Expectations(NamedTuple):
    log_likelihood: float
    routes: Routes
    components: EmissionComponents
    moments: Moments
    scores: Floats
    """[molecule, rate] is the slope of the log likelihood in the log of each allowed rate."""
    time: Floats
    """Spent in each state, in usual frames."""
    openings: Floats
    """How many sequences began in each state."""
    points: PointMoments


class Block(NamedTuple):
    """Consecutive sequences of one frame time, ready for the recursions."""

    observed: Observations
    chain: Chain
    log_scale: float
    """The part of the log likelihood that `chain` leaves out."""
    density: Floats
    given_move: Floats
    """The probability of each route, given its move."""
    gradients: Floats
    frame_time: float


def routes_for(model: HMMParameters) -> Routes:
    return routes_of(model.topology, model.spec.blurred, model.spec.filtered)


def blocks(
    data: TrainingData, model: HMMParameters, components: EmissionComponents
) -> Iterator[Block]:
    routes, count = routes_for(model), model.topology.states
    whole, constant = observations_of(data, model)
    by_time = {
        time: route_gradients(model.topology, model.rates * time, routes.blurred)
        for time in set(data.frame_times.tolist())
    }
    for edges in _block_edges(data):
        observed = whole.between(edges)
        time = data.frame_times[observed.owners[0]]
        probabilities, gradients = by_time[time]
        moves = np.bincount(routes.move, probabilities).astype(float)
        given_move = probabilities / moves[routes.move]
        density, log_scale = densities(observed, components)
        table, rows = density, routes.component
        if routes.blurred:
            table, rows = np.zeros((moves.size, density.shape[1])), np.arange(moves.size)
            _mix(density, routes.move, routes.component, given_move, table)
        chain = Chain(
            table,
            rows.reshape(count, count),
            moves.reshape(count, count),
            model.initial,
            model.topology.level_of,
            observed.edges,
        )
        yield Block(observed, chain, log_scale + constant, density, given_move, gradients, time)
        constant = 0.0


def _block_edges(data: TrainingData) -> Iterator[Ints]:
    edges, time = [0], data.frame_times[data.owners[0]]
    for span, next_time in zip(data.sequences(), data.frame_times[data.owners], strict=True):
        for start in range(span.start, span.stop, _LONGEST_SEQUENCE):
            if start - edges[0] >= _BLOCK_POINTS or next_time != time:
                yield np.array(edges)
                edges, time = [start], next_time
            edges.append(min(start + _LONGEST_SEQUENCE, span.stop))
    yield np.array(edges)


def whole_chain(data: TrainingData, model: HMMParameters) -> tuple[Chain, float]:
    """One sequence uncut, and the part of its log likelihood that the chain leaves out."""
    components = components_of(data, model, routes_for(model))
    chains, scales = zip(
        *((b.chain, b.log_scale) for b in blocks(data, model, components)), strict=True
    )
    likelihood = np.hstack([chain.likelihood for chain in chains])
    return chains[0]._replace(likelihood=likelihood, edges=data.edges), sum(scales)


def e_step(data: TrainingData, model: HMMParameters) -> Expectations:
    routes, count = routes_for(model), model.topology.states
    components = components_of(data, model, routes)
    moments = np.zeros((len(Moments._fields), *components.means.shape))
    scores = np.zeros((data.molecules, len(model.topology.moves)))
    time, openings, total, by_point = np.zeros(count), np.zeros(count), 0.0, []
    for block in blocks(data, model, components):
        filtered = forward(block.chain)
        smoothed = backward(block.chain, filtered)
        responsibility, taken = smoothed.rows, smoothed.moves.reshape(-1, count * count)
        if routes.blurred:
            responsibility, taken = _unmix(block, routes, smoothed.rows)
        by_point.append(np.zeros((len(PointMoments._fields), block.observed.values.size)))
        by_point[-1][0] = block.observed.values
        _add_moments(block.observed, components, responsibility, moments, by_point[-1])
        np.add.at(scores, block.observed.owners, taken @ block.gradients.T)
        time += block.frame_time * (taken.sum(axis=0) @ routes.time)
        openings += smoothed.states[block.observed.edges[:-1]].sum(axis=0)
        total += float(filtered.log_likelihood + block.log_scale)
    return Expectations(
        total,
        routes,
        components,
        Moments(*moments),
        scores,
        time,
        openings,
        PointMoments(*(np.hstack(by_point) if len(by_point) > 1 else by_point[0])),
    )


def decode(data: TrainingData, model: HMMParameters) -> Ints:
    """The likeliest state at the end of each frame."""
    components = components_of(data, model, routes_for(model))
    return np.concatenate([viterbi(block.chain) for block in blocks(data, model, components)])


@lean_kernel
def _mix(density: Floats, move: Ints, component: Ints, given_move: Floats, table: Floats) -> None:
    """Add up the likelihood of each point under each move."""
    for route in range(move.size):
        target, source = table[move[route]], density[component[route]]
        probability = given_move[route]
        for index in range(target.size):
            target[index] += probability * source[index]


def _unmix(block: Block, routes: Routes, moves: Floats) -> tuple[Floats, Floats]:
    """The responsibility of each component for each point, and [sequence, route] counts."""
    edges, gain = block.observed.edges, moves / block.chain.likelihood
    out = np.zeros(block.density.shape), np.empty((edges.size - 1, block.given_move.size))
    _share_out(routes.move, routes.component, block.given_move, edges, (gain, block.density), out)
    return out


@lean_kernel
def _share_out(
    move: Ints,
    component: Ints,
    given_move: Floats,
    edges: Ints,
    factors: tuple[Floats, Floats],
    out: tuple[Floats, Floats],
) -> None:
    (gain, density), (responsibility, taken) = factors, out
    for route in range(move.size):
        for sequence in range(edges.size - 1):
            span, row = slice(edges[sequence], edges[sequence + 1]), component[route]
            rows = gain[move[route], span], density[row, span], responsibility[row, span]
            taken[sequence, route] = _add_product(given_move[route], *rows)


@reduction
def _add_product(factor: float, first: Floats, second: Floats, out: Floats) -> float:
    total = 0.0
    for index in range(out.size):
        product = factor * first[index] * second[index]
        out[index] += product
        total += product
    return total


@lean_kernel
def _add_moments(
    observed: Observations,
    components: EmissionComponents,
    responsibility: Floats,
    moments: Floats,
    by_point: Floats,
) -> None:
    """Add to `moments`, and to the rows of `PointMoments` after the first."""
    for sequence in range(observed.owners.size):
        owner = observed.owners[sequence]
        span = slice(observed.edges[sequence], observed.edges[sequence + 1])
        points = observed.values[span], observed.weights[span], observed.uncertainty[span]
        out = by_point[1, span], by_point[2, span], by_point[3, span], by_point[4, span]
        for row in range(responsibility.shape[0]):
            shares, previous = responsibility[row, span], observed.previous[span]
            sums = _sums(points, previous, components, owner, row, shares, out)
            for moment in range(len(sums)):
                moments[moment, owner, row] += sums[moment]


@reduction
def _sums(
    observed: tuple[Floats, Floats, Floats],
    previous: Floats,
    components: EmissionComponents,
    owner: int,
    row: int,
    responsibility: Floats,
    out: tuple[Floats, Floats, Floats, Floats],
) -> tuple[float, float, float, float, float, float]:
    values, weights, uncertainty = observed
    mean, precision = components.means[owner, row], 1 / components.variances[owner, row]
    dof, phi_slope = components.dof, components.phi_slopes[owner, row]
    squares, precisions, errors, weighted = out
    points = weight = first = second = lag_error = lag_square = 0.0
    for index in range(values.size):
        error = values[index] - mean
        regressor = previous[index] - phi_slope if previous[index] < NO_POINT else 0.0
        square = error * error + uncertainty[index]
        standard = square * weights[index] * precision
        # Student t noise is normal noise whose precision varies from point to point.
        share = responsibility[index] * weights[index]
        share *= (dof + 1) / (dof + standard) if dof else 1.0
        points += responsibility[index] if weights[index] > 0 else 0.0
        weight += share
        first += share * error
        second += share * square
        lag_error += share * error * regressor
        lag_square += share * regressor * regressor
        squares[index] += responsibility[index] * standard
        precisions[index] += share * precision
        errors[index] += share * precision * error
        weighted[index] += share * precision * error * error
    return points, weight, first, second, lag_error, lag_square
