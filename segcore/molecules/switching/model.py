"""The parameters of switching molecules, and what the data say under them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from segcore.hmm.algorithms import Chain, best_states, filter_chain, smooth_chain
from segcore.hmm.recurring import Emissions
from segcore.molecules.switching.frames import (
    TAIL_WIDTH,
    Routes,
    route_chances,
    route_slopes,
    routes_of,
)
from segcore.molecules.switching.pool import Block, Pool, Stretch
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.compiled import kernel, reduction
from segcore.numerics.fastmath import exp


@dataclass(frozen=True)
class Model:
    """In the pool's units. Each molecule has its own levels, drawn around shared ones."""

    rates: Floats
    levels: Floats
    level_covariance: Floats
    own_levels: Floats
    """[trace, state]"""
    noise: Floats
    own_noise: Floats
    """For each trace, its noise relative to `noise`."""
    initial: Floats
    blurred: bool = False
    tail: float = 0.03
    """The share of points whose noise is wider."""
    outliers: float = 1e-3

    @property
    def count(self) -> int:
        return self.levels.size

    @property
    def routes(self) -> Routes:
        return routes_of(self.count, self.blurred)

    @cached_property
    def means(self) -> Floats:
        """[trace, picture]"""
        return self.own_levels @ self.routes.shares.T

    @cached_property
    def variances(self) -> Floats:
        shared = self.routes.shares @ self.noise**2
        shared[self.count : 2 * self.count] *= TAIL_WIDTH**2
        blending = self.own_levels @ self.routes.contrast.T
        return self.own_noise[:, None] ** 2 * shared + blending**2


class Expected(NamedTuple):
    log_likelihood: float
    moments: Floats
    """[trace, picture, :] has the points, and the weighted sums of 1, error and error²."""
    scores: Floats
    """[trace, rate] is the slope of the log likelihood in the log of each rate."""
    time: Floats
    """Spent in each state."""
    openings: Floats
    outliers: float


class _Pictures(NamedTuple):
    means: Floats
    variances: Floats
    move: Ints
    picture: Ints
    chance: Floats
    """Of each route, given its move."""
    scale: float
    """Multiplies every density, to keep it under 1."""
    floor: float
    """The scaled density of an outlier."""


def expect(pool: Pool, model: Model) -> Expected:
    count, routes = model.count, model.routes
    moments = np.zeros((pool.traces, routes.shares.shape[0], 4))
    scores = np.zeros((pool.traces, count * (count - 1)))
    time, openings, total, outliers = np.zeros(count), np.zeros(count), 0.0, 0.0
    frame_times = {block.frame_time for block in pool.blocks}
    slopes = {step: route_slopes(routes, model.rates * step) for step in frame_times}
    for block in pool.blocks:
        chain, pictures, density = _chain(pool, block, model)
        belief, scales, log_likelihood = filter_chain(chain)
        smoothed = smooth_chain(chain, belief, scales)
        gain = smoothed.rows / chain.emissions.likelihood
        opens = block.edges[:-1]
        gain[:, opens] = 0.0
        taken = _tally(block, pictures, density, gain, moments)
        np.add.at(scores, block.owners, np.einsum("sr,kr->sk", taken, slopes[block.frame_time]))
        time += block.frame_time * (taken.sum(axis=0) @ routes.shares[routes.picture])
        openings += smoothed.states[opens].sum(axis=0)
        outliers += pictures.floor * float(gain.sum(axis=0)[block.weights > 0].sum())
        total += log_likelihood
    return Expected(total, moments, scores, time, openings, outliers)


def decode(pool: Pool, model: Model) -> Iterator[tuple[Stretch, Ints]]:
    """Each stretch, with the likeliest state in each of its frames."""
    for group, block in zip(pool.groups, pool.blocks, strict=True):
        chain = _chain(pool, block, model)[0]
        # Cancelling the move into each stretch makes it independent of the one before.
        fresh = (model.initial / chain.transition).reshape(-1, 1)
        chain.emissions.likelihood[:, block.edges[1:-1]] = fresh / fresh.max()
        after = best_states(chain)
        if model.blurred:
            before, owners = np.roll(after, 1), np.repeat(block.owners, np.diff(block.edges))
            miss = np.abs(model.own_levels[owners, [before, after]] - block.values)
            after = np.where(miss[0] < miss[1], before, after)
        yield from zip(
            group, (path[1:] for path in np.split(after, block.edges[1:-1])), strict=True
        )


def _chain(pool: Pool, block: Block, model: Model) -> tuple[Chain, _Pictures, Floats]:
    count, routes = model.count, model.routes
    chances = route_chances(routes, model.rates[None] * block.frame_time, model.tail)[0]
    moves = np.bincount(routes.move, chances).astype(float)
    scale = min(math.sqrt(model.variances[block.owners].min()), 1.0)
    pictures = _Pictures(
        model.means,
        model.variances,
        routes.move,
        routes.picture,
        chances / moves[routes.move],
        scale * (1 - model.outliers),
        scale * model.outliers / pool.reach,
    )
    density, table = _densities(block, pictures, count * count)
    log_scale = -math.log(scale) * np.count_nonzero(block.weights)
    opens = np.zeros(block.values.size, bool)
    opens[block.edges[:-1]] = True
    emissions = Emissions(table, np.arange(count * count).reshape(count, count), log_scale)
    chain = Chain(emissions, moves.reshape(count, count), model.initial, np.arange(count), opens)
    return chain, pictures, density


@kernel
def _densities(block: Block, pictures: _Pictures, moves: int) -> tuple[Floats, Floats]:
    """The density of each point under each picture, and under each move."""
    size = block.values.size
    density, table = np.empty((pictures.means.shape[1], size)), np.empty((moves, size))
    roots = np.sqrt(block.weights)
    for stretch, owner in enumerate(block.owners):
        start, stop = block.edges[stretch], block.edges[stretch + 1]
        values, root = block.values[start:stop], roots[start:stop]
        for picture in range(density.shape[0]):
            mean, inverse = pictures.means[owner, picture], 1 / pictures.variances[owner, picture]
            peak = pictures.scale * math.sqrt(inverse / (2 * math.pi))
            row = density[picture, start:stop]
            for index in range(row.size):
                square = ((values[index] - mean) * root[index]) ** 2 * inverse
                row[index] = peak * root[index] * exp(-0.5 * min(square, 200.0))
    for move in range(moves):
        for index in range(size):
            table[move, index] = pictures.floor if roots[index] > 0 else 1.0
    for route, chance in enumerate(pictures.chance):
        target, source = table[pictures.move[route]], density[pictures.picture[route]]
        for index in range(size):
            target[index] += chance * source[index]
    return density, table


@kernel
def _tally(
    block: Block, pictures: _Pictures, density: Floats, gain: Floats, moments: Floats
) -> Floats:
    """How often each stretch took each route. Adds to `moments`."""
    taken = np.empty((block.owners.size, pictures.chance.size))
    for stretch, owner in enumerate(block.owners):
        start, stop = block.edges[stretch], block.edges[stretch + 1]
        values, weights = block.values[start:stop], block.weights[start:stop]
        for route, chance in enumerate(pictures.chance):
            picture = pictures.picture[route]
            gains, row = gain[pictures.move[route], start:stop], density[picture, start:stop]
            sums = _sums(
                values, weights, gains, row, pictures.means[owner, picture], pictures.floor
            )
            taken[stretch, route] = chance * (sums[0] + sums[4])
            for power in range(4):
                moments[owner, picture, power] += chance * sums[power]
    return taken


@reduction
def _sums(
    values: Floats, weights: Floats, gains: Floats, density: Floats, mean: float, floor: float
) -> tuple[float, float, float, float, float]:
    points = weight = first = second = unseen = 0.0
    for index in range(values.size):
        share, error = gains[index] * density[index], values[index] - mean
        points += share
        weight += share * weights[index]
        first += share * weights[index] * error
        second += share * weights[index] * error * error
        unseen += gains[index] * (floor if weights[index] > 0 else 1.0)
    return points, weight, first, second, unseen
