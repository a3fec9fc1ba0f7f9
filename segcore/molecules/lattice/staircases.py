"""From positions to runs for the lattice model, and from its path back to staircases."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from segcore.molecules.lattice.fitting import fit_lattice
from segcore.molecules.lattice.model import SITES, SLIP, Run
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import Trace

_BRIDGED = 3.5
"""Frame times. A shorter gap is closed up; after a longer one the lattice is found anew."""
_FRAMES_A_DWELL, _FEWEST_AVERAGED = 50, 5000
"""A slow walk in many frames is averaged down to these, which loses one step in fifty."""
_NEAR = 2
"""Blocks of averaged frames. A step blurs one, and the path may put it in a neighbour."""


class Staircase(NamedTuple):
    breaks: Ints
    levels: Floats
    """At each point, without the drift."""
    drift: Floats


class Lattice(NamedTuple):
    """Sizes are in the traces' unit."""

    size: float
    interval: tuple[float, float]
    staircases: list[Staircase]
    sites: list[Ints]
    """For each trace and point, how many sites forward the motor moved into it."""


class _Stretch(NamedTuple):
    trace: int
    points: Ints
    run: Run


def lattice_of(traces: Sequence[Trace], dwell: float) -> tuple[float, Lattice | None]:
    """By how much one step size leads in log-likelihood, and its lattice if that is enough.

    The traces go forward as they rise. `dwell` is a guess of the mean dwell, in frames.
    """
    total = sum(map(len, traces))
    width = max(int(min(dwell / _FRAMES_A_DWELL, total / _FEWEST_AVERAGED)), 1)
    stretches = [each for item in enumerate(traces) for each in _stretches(*item, width)]
    if not stretches:
        return -np.inf, None
    unit = float(np.median([each.run.noise for each in stretches]))
    lead, found = fit_lattice([Run(run.values / unit, run.noise / unit) for *_, run in stretches])
    if found is None:
        return lead, None
    moves = [np.zeros(len(trace), np.int64) for trace in traces]
    for (number, points, _), path in zip(stretches, found.paths, strict=True):
        moves[number][points[0]] = SLIP
        at = np.flatnonzero((SITES[path] != 0) | (path == SLIP))
        frames = at if width == 1 else _sharpened(traces[number].values[points], at, width)
        moves[number][points[frames]] = path[at]
    size, (low, high) = found.size * unit, found.interval
    pairs = [_staircase(*each, size, found.drifts) for each in zip(traces, moves, strict=True)]
    staircases, sites = zip(*pairs, strict=True)
    return lead, Lattice(size, (low * unit, high * unit), list(staircases), list(sites))


def _stretches(number: int, trace: Trace, width: int) -> list[_Stretch]:
    seen = np.flatnonzero(~np.isnan(trace.values))
    gaps = np.flatnonzero(np.diff(trace.time[seen]) > _BRIDGED * trace.time_step) + 1
    parts = [part for part in np.split(seen, gaps) if part.size >= 2 * width]
    means = [
        trace.values[part[: part.size // width * width]].reshape(-1, width).mean(axis=1)
        for part in parts
    ]
    if not parts or not np.ptp(trace.values[seen]):
        return []
    noise = estimates.trimmed_noise(np.concatenate(means))
    pairs = zip(parts, means, strict=True)
    return [_Stretch(number, part, Run(values - values[0], noise)) for part, values in pairs]


def _sharpened(values: Floats, blocks: Ints, width: int) -> Ints:
    """The least-squares frame of each step, near the block of frames in which it was found."""
    frames = [0]
    for block, following in pairwise([*blocks, values.size]):
        start = max((block - _NEAR) * width, frames[-1])
        near = values[start : min(block + _NEAR + 1, following) * width]
        before, sums = np.arange(1, near.size), np.cumsum(near - near.mean())[:-1]
        gains = sums**2 / (before * (near.size - before))
        frames.append(start + 1 + (int(gains.argmax()) if gains.size else 0))
    return np.array(frames[1:], np.int64)


def _staircase(trace: Trace, moves: Ints, size: float, drifts: bool) -> tuple[Staircase, Ints]:
    """Each level is the mean of its dwell, so that the sizes can be checked against the model."""
    seen = np.flatnonzero(~np.isnan(trace.values))
    values, time, moves[seen[0]] = trace.values[seen], trace.time[seen], 0
    drift = np.zeros(len(trace))
    if drifts:
        since_slip = np.cumsum(moves[seen] == SLIP)
        lever = time - _means(time, since_slip)[since_slip]
        off_lattice = values - size * np.cumsum(SITES[moves[seen]])
        drift = (trace.time - time[0]) * (lever @ off_lattice) / (lever @ lever or 1.0)
        values = values - drift[seen]
    dwell = np.cumsum(moves != 0)
    levels = _means(values, dwell[seen])[dwell]
    slipped = np.round(np.diff(levels, prepend=levels[0]) / size).astype(np.int64)
    staircase = Staircase(np.flatnonzero(moves), levels, drift)
    return staircase, np.where(moves == SLIP, slipped, SITES[moves])


def _means(values: Floats, labels: Ints) -> Floats:
    return np.bincount(labels, values) / np.bincount(labels)
