"""Many traces in standard units, laid end to end in blocks of one frame time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from segcore.molecules.dwells import unbroken
from segcore.molecules.fret import is_fret
from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints
from segcore.trace import Trace

_BLOCK = 8_000
_LONGEST_STRETCH = 48_271
"""Not round: a jump at a cut is lost, so the cuts must not keep time with a regular signal."""


class Stretch(NamedTuple):
    """Evenly spaced points of one trace."""

    owner: int
    points: slice
    values: Floats
    weights: Floats


class Block(NamedTuple):
    """Each stretch begins with an empty point, which holds the state before its first frame."""

    values: Floats
    weights: Floats
    """The precision of each point, relative to its trace's; 0 where nothing was observed."""
    edges: Ints
    owners: Ints
    frame_time: float


@dataclass(frozen=True)
class Pool:
    stretches: list[Stretch]
    frame_times: Floats
    """For each trace, in units of `time_unit`."""
    centre: float
    unit: float
    time_unit: float

    @property
    def traces(self) -> int:
        return self.frame_times.size

    @cached_property
    def points(self) -> Floats:
        return np.concatenate([part.values[part.weights > 0] for part in self.stretches])

    @cached_property
    def reach(self) -> float:
        """The range over which an outlier may fall."""
        return max(float(np.ptp(self.points)), 1.0)

    @cached_property
    def least_noise(self) -> float:
        """Rounded values must not let a state shrink onto one of them."""
        gaps = np.diff(np.unique(self.points))
        return max(float(gaps.min()) / 12**0.5 if gaps.size > 8 else 0.0, 1e-3)

    @cached_property
    def groups(self) -> list[list[Stretch]]:
        """The stretches of each block. Frame times within 0.1% of each other count as one."""
        by_time: dict[int, list[list[Stretch]]] = {}
        sizes: dict[int, int] = {}
        for part in self.stretches:
            key = round(1000 * np.log(self.frame_times[part.owner]))
            if sizes.get(key, _BLOCK) >= _BLOCK:
                by_time.setdefault(key, []).append([])
                sizes[key] = 0
            by_time[key][-1].append(part)
            sizes[key] += part.values.size
        return [group for groups in by_time.values() for group in groups]

    @cached_property
    def blocks(self) -> list[Block]:
        return [
            Block(
                np.concatenate([np.append(0.0, part.values) for part in group]),
                np.concatenate([np.append(0.0, part.weights) for part in group]),
                np.cumsum([0] + [part.values.size + 1 for part in group]),
                np.array([part.owner for part in group]),
                float(np.exp(round(1000 * np.log(self.frame_times[group[0].owner])) / 1000)),
            )
            for group in self.groups
        ]

    def shortened(self, size: int, piece: int = 2_000) -> "Pool":
        """Evenly spread pieces with about `size` points in all. Traces keep their numbers."""
        if self.points.size <= 1.3 * size:
            return self
        pieces = [
            Stretch(part.owner, part.points, part.values[cut], part.weights[cut])
            for part in self.stretches
            for start in range(0, part.values.size, piece)
            if part.weights[cut := slice(start, start + piece)].any()
        ]
        count = max(round(len(pieces) * size / self.points.size), 1)
        chosen = [pieces[index] for index in np.linspace(0, len(pieces) - 1, count).astype(int)]
        return Pool(chosen, self.frame_times, self.centre, self.unit, self.time_unit)


def pool_of(traces: Sequence[Trace], stride: int = 1) -> Pool:
    """Every `stride`-th point of each trace."""
    points = np.concatenate([estimates.observed(trace.values) for trace in traces])
    low, centre, high = np.quantile(points, [0.02, 0.5, 0.98])
    unit = float(high - low) / 4 or estimates.spread(points)
    frame_times = stride * np.array([trace.time_step for trace in traces])
    stretches = []
    for owner, trace in enumerate(traces):
        weights = _weights(trace)
        values = np.where(weights > 0, (trace.values - centre) / unit, 0.0)
        stretches += [
            Stretch(owner, part, values[part], weights[part]) for part in _parts(trace, stride)
        ]
    usual = float(np.median(frame_times))
    return Pool(stretches, frame_times / usual, float(centre), unit, usual)


def _parts(trace: Trace, stride: int) -> Iterator[slice]:
    for start, stop in pairwise(unbroken(trace).tolist()):
        for first in range(start, stop, _LONGEST_STRETCH * stride):
            yield slice(first, min(first + _LONGEST_STRETCH * stride, stop), stride)


def _weights(trace: Trace) -> Floats:
    """A FRET value is as precise as its frame is bright."""
    seen = ~np.isnan(trace.values)
    if is_fret(trace):
        total = np.nan_to_num(trace.channels["donor"] + trace.channels["acceptor"])
        if (usual := np.median(total[seen])) > 0:
            return seen * np.clip(total / usual, 0.02, 2.0)
    return seen.astype(float)
