"""Starting values for Baum-Welch. None is random, so results repeat."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from segcore.hmm.background import flattened
from segcore.hmm.emissions import LEAST_COUNT
from segcore.hmm.evidence import HMMFit
from segcore.hmm.parameters import HMMParameters, stationary
from segcore.hmm.scheme import Topology
from segcore.inference.selection import ModelSpec
from segcore.inference.training import TrainingData
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.numerics.clusters import cluster_means
from segcore.numerics.student import USUAL_DOF

_USUAL_RATE = 0.05
"""Of steps, per frame, where nothing better is known."""
_LEAST_OVERDISPERSION = 2.5
"""In s.d. of the test statistic. Dwells nearer to exponential cannot pay for another state."""


class Sketch(NamedTuple):
    """A rough idealisation, whose levels are clustered into states."""

    levels: Floats
    """In standard units."""
    weights: Floats
    rate: float
    """Of steps, per frame."""


def median_sketch(standard: Floats) -> Sketch:
    smooth = median_filter(estimates.observed(standard), 3)
    smooth = np.clip(smooth, *np.quantile(smooth, [0.001, 0.999]))
    return Sketch(smooth, np.ones(smooth.size), _USUAL_RATE)


def clustered(
    data: TrainingData, spec: ModelSpec, sketch: Sketch, known: HMMFit | None
) -> HMMParameters:
    levels = cluster_means(sketch.levels, sketch.weights, spec.states)
    return at_levels(data, spec, levels, known, sketch.rate)


def with_one_more(data: TrainingData, spec: ModelSpec, fewer: HMMFit) -> Iterator[HMMParameters]:
    """Add a rare level far from the others, or split a wide one."""
    known, noise = fewer.model, float(np.median(fewer.model.scatter))
    points = estimates.observed(flattened(data, known))
    strays = points[(np.abs(points[:, None] - known.levels) > 3 * noise).all(axis=1)]
    if strays.size >= 3:
        gaps = np.sort(known.levels).searchsorted(strays)
        stray = estimates.quantile(strays[gaps == np.bincount(gaps).argmax()], 0.5)
        nearest = int(np.abs(known.levels - stray).argmin())
        share = min(
            strays.size / points.size * fewer.level_time.sum() / (fewer.level_time[nearest] + 1),
            0.5,
        )
        yield with_spec(
            data, spec, _split(known, nearest, (0.0, stray - known.levels[nearest]), share)
        )
    width = known.scatter**2 + np.diag(known.level_covariance)
    for level in {int(np.argmax(width)), int(np.argmax(width * fewer.level_time))}:
        half = 0.8 * float(np.sqrt(width[level]))
        yield with_spec(data, spec, _split(known, level, (-half, half), 0.5))


def with_one_more_afloat(
    data: TrainingData, spec: ModelSpec, fewer: HMMFit
) -> Iterator[HMMParameters]:
    """A baseline stands in for a level that is missing, so it is sought afresh with each start."""
    yield next(with_one_more(data, spec, fewer))
    levels = np.sort(fewer.model.levels)
    gaps = np.diff(levels)
    places = [levels[gaps.argmax()] + gaps.max() / 2, levels[-1] + gaps.min()]
    for place in places + [levels[0] - gaps.min()] * (levels.size > 2):
        yield at_levels(data, spec, np.append(levels, place), fewer, _USUAL_RATE)


def _split(
    model: HMMParameters, level: int, shifts: tuple[float, float], share: float
) -> HMMParameters:
    """Two levels in place of one, of which the second takes `share` of its visits."""
    count = model.levels.size
    copies, twins, shift = np.append(np.arange(count), level), [level, count], np.zeros(count + 1)
    rates, sigma = model.rates[np.ix_(copies, copies)], model.sigma[copies]
    rates[:, twins] *= [1 - share, share]
    rates[twins, twins[::-1]] = max(float(rates[level].sum()), 0.01) * np.array([share, 1 - share])
    shift[twins], sigma[twins] = shifts, min(0.7 * sigma[level], float(np.median(sigma)))
    covariance = model.level_covariance[np.ix_(copies, copies)]
    return replace(
        model,
        topology=Topology.connected(tuple(range(count + 1))),
        rates=rates,
        initial=np.full(count + 1, 1 / (count + 1)),
        levels=model.levels[copies] + shift,
        level_covariance=(covariance + np.diag(np.diag(covariance))) / 2,
        own_levels=model.own_levels[:, copies] + shift,
        sigma=sigma,
    )


def by_molecule(data: TrainingData, spec: ModelSpec) -> Iterator[HMMParameters]:
    """Cluster each molecule alone, since they may differ so much that their levels interleave."""
    own = np.full((data.molecules, spec.states), np.nan)
    for owner, span in zip(data.owners, data.sequences(), strict=True):
        if (points := estimates.observed(data.standard[span])).size > 2 * spec.states:
            own[owner] = cluster_means(points, np.ones(points.size), spec.states)
    if (found := own[~np.isnan(own[:, 0])]).shape[0] > 1:
        start = at_levels(data, spec, found.mean(axis=0), None, _USUAL_RATE)
        yield replace(
            start,
            own_levels=np.where(np.isnan(own), start.levels, own),
            level_covariance=np.cov(found.T) + start.level_covariance,
        )


def at_levels(
    data: TrainingData, spec: ModelSpec, levels: Floats, known: HMMFit | None, rate: float
) -> HMMParameters:
    """One state a level, all connected, with the noise of `known` if there is such a fit."""
    count, noise, levels = levels.size, data.noise / data.unit, np.sort(levels)
    like = known.model if known and known.spec.filtered == spec.filtered else None
    noise = min(noise, float(like.sigma.min())) if like else noise
    model = HMMParameters(
        spec,
        Topology.connected(tuple(range(count))),
        rates=(1 - np.eye(count)) * rate / max(count - 1, 1),
        initial=np.full(count, 1 / count),
        levels=levels,
        level_covariance=(data.molecules > 1) * (0.3 * noise) ** 2 * (np.eye(count) + 1) / 2,
        own_levels=np.tile(levels, (data.molecules, 1)),
        sigma=np.full(count, noise),
        own_noise=np.ones(data.molecules),
        dof=like.dof if like else 0.0,
        phi=like.phi if like else 0.0,
        blur=like.blur if like else 0.0,
    )
    return with_spec(data, spec, model)


def with_spec(data: TrainingData, spec: ModelSpec, model: HMMParameters) -> HMMParameters:
    """`model` under another kind of noise."""
    model = replace(
        model,
        spec=spec,
        dof=(model.dof or USUAL_DOF) * spec.outliers,
        phi=(model.phi or max(data.phi, 0.1)) * spec.filtered,
        blur=(model.blur or 0.7 if spec.filtered else 1.0) * spec.blurred,
    )
    if spec.noise == "shared":
        return replace(model, sigma=np.full(spec.states, np.median(model.sigma)))
    if spec.noise == "own":
        return model
    # A mean of 0 could never rise.
    lowest = (1e4 * LEAST_COUNT - data.centre) / data.unit
    levels, own = np.maximum(model.levels, lowest), np.maximum(model.own_levels, lowest)
    sigma = np.sqrt(data.centre + data.unit * levels) / data.unit
    return replace(model, levels=levels, own_levels=own, sigma=sigma)


def with_hidden_state(data: TrainingData, model: HMMParameters, path: Ints) -> HMMParameters | None:
    """`model` with a fast twin of the state whose dwells are most overdispersed, if any are.

    A channel that flickers in bursts closes briefly far more often than its mean dwell suggests.
    """
    count = model.topology.states
    starts = np.union1d(np.flatnonzero(np.diff(path)) + 1, data.edges[:-1])
    dwells = np.diff(starts, append=path.size)
    visits, total, squares = (np.bincount(path[starts], dwells**power, count) for power in range(3))
    # For exponential dwells this is close to a standard normal.
    excess = (visits * squares / np.maximum(2 * total**2, 1) - 1) * np.sqrt(visits)
    state = int(excess.argmax())
    if excess[state] < _LEAST_OVERDISPERSION:
        return None
    copies, twins = np.append(np.arange(count), state), [state, count]
    rates, initial = model.rates[np.ix_(copies, copies)], model.initial[copies]
    rates[:, twins] /= 2
    initial[twins] /= 2
    brief = np.quantile(dwells[path[starts] == state], 0.3)
    rates[count] *= max(1 / (1 + brief) / rates[count].sum(), 2)
    rates[state] /= 2
    return replace(
        model,
        spec=replace(model.spec, hidden=model.spec.hidden + 1),
        topology=Topology.connected(tuple(model.topology.level_of[copies].tolist())),
        rates=rates,
        initial=initial,
    )


def with_shared_level(model: HMMParameters) -> HMMParameters | None:
    """`model` with its two nearest levels as two states on one, if they all but coincide.

    With one state a level, a burst of fast flicker fits best as one wide level, whose dwells give
    no sign of a hidden state. Given a level more, the fit spends it on that state.
    """
    model = model.ascending()
    gaps = np.diff(model.levels) / np.minimum(model.scatter[:-1], model.scatter[1:])
    if gaps[twin := int(gaps.argmin())] > 1:
        return None
    level_of = model.topology.level_of
    time = stationary(model.rates) @ model.topology.membership
    kept = np.delete(np.arange(model.levels.size), twin + time[twin : twin + 2].argmin())
    return replace(
        model,
        spec=replace(model.spec, states=kept.size, hidden=model.spec.hidden + 1),
        topology=Topology.connected(tuple((level_of - (level_of > twin)).tolist())),
        levels=model.levels[kept],
        level_covariance=model.level_covariance[np.ix_(kept, kept)],
        own_levels=model.own_levels[:, kept],
        sigma=model.sigma[kept],
    )
