"""The data that a model is learned from: independent sequences, laid end to end."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats, Ints

_PIECE = 3_000
_MOST_COUNTS = 1e9
"""Larger whole numbers are no counts, and their Poisson likelihood is lost in rounding."""


@dataclass(frozen=True, eq=False)
class TrainingData:
    """Sequence s is values[edges[s]:edges[s + 1]], evenly sampled. NaN is a missing point."""

    values: Floats
    weights: Floats
    """The precision of each point, relative to the others of its molecule."""
    edges: Ints
    owners: Ints
    """The molecule of each sequence."""
    frame_times: Floats
    """For each molecule, relative to the usual one."""
    centre: float
    unit: float
    """Values in standard units are (values − centre) / unit."""
    rounding: float
    """The s.d. of the error with which values were rounded."""
    counts: bool
    """Whether they could be Poisson counts."""
    genomic: bool = False
    """Whether the sequences are chromosomes, whose offsets are signal and no baseline's."""

    @property
    def molecules(self) -> int:
        return self.frame_times.size

    @cached_property
    def points(self) -> Floats:
        return estimates.observed(self.values)

    @cached_property
    def standard(self) -> Floats:
        return (self.values - self.centre) / self.unit

    @cached_property
    def spread(self) -> float:
        return estimates.spread(self.points)

    @cached_property
    def noise(self) -> float:
        """A first guess at the noise's s.d."""
        return max(estimates.robust_noise(self.points), self.least_noise)

    @cached_property
    def least_noise(self) -> float:
        """Keeps a level from shrinking onto one rounded or repeated value."""
        return max(self.rounding, 1e-6 * self.spread)

    @cached_property
    def phi(self) -> float:
        """A first guess at the noise's AR(1) coefficient."""
        return min(estimates.ar1_coefficient(self.points, 1), 0.95)

    @cached_property
    def point_owners(self) -> Ints:
        return np.repeat(self.owners, np.diff(self.edges))

    @cached_property
    def waits(self) -> bool:
        """Whether they could be exponential: then half of all neighbours differ threefold."""
        points = self.points
        if points.size < 50 or points.min() < 0 or np.mean(points == 0) > 0.05:
            return False
        return bool(np.mean(np.abs(np.diff(points)) > (points[1:] + points[:-1]) / 2) > 0.35)

    def sequences(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(self.edges.tolist())]

    def holding(self, values: Floats) -> "TrainingData":
        """One other sequence of the same molecule, in the same standard units."""
        edges, owners = np.array([0, values.size]), np.zeros(1, np.int64)
        return replace(
            self, values=values, weights=np.ones(values.size), edges=edges, owners=owners
        )

    def shortened(self, size: int, lively: bool = False, piece: int = _PIECE) -> "TrainingData":
        """Evenly spread pieces with about `size` points in all. Molecules keep their numbers.

        If `lively`, half are those that vary most, so that a search meets rare events too.
        """
        if self.points.size <= 1.25 * size:
            return self
        pieces = [
            (owner, part)
            for owner, whole in zip(self.owners, self.sequences(), strict=True)
            for part in np.array_split(
                np.arange(whole.start, whole.stop), -((whole.start - whole.stop) // piece)
            )
            if not np.isnan(self.values[part]).all()
        ]
        count = max(round(len(pieces) * size / self.points.size), 1)
        chosen = np.arange(len(pieces))
        spreads = [-np.nanvar(self.standard[part]) for _, part in pieces] if lively else []
        liveliest = np.argsort(spreads, kind="stable")[: count // 2]
        others = np.setdiff1d(chosen, liveliest)
        evenly = np.linspace(0, others.size - 1, count - liveliest.size).astype(int)
        chosen = np.union1d(liveliest, others[evenly])
        owners, parts = zip(*(pieces[index] for index in chosen), strict=True)
        kept = np.concatenate(parts)
        return replace(
            self,
            values=self.values[kept],
            weights=self.weights[kept],
            edges=np.cumsum([0, *map(len, parts)]),
            owners=np.array(owners),
        )


def training_data(sequences: Sequence[Floats]) -> TrainingData:
    """Sequences of one molecule, with points of equal weight."""
    values = np.concatenate(sequences)
    points = estimates.observed(values)
    low, centre, high = np.quantile(points, [0.02, 0.5, 0.98])
    noiseless = estimates.is_noiseless(points)
    return TrainingData(
        values,
        np.ones(values.size),
        edges=np.cumsum([0, *map(len, sequences)]),
        owners=np.zeros(len(sequences), np.int64),
        frame_times=np.ones(1),
        centre=float(centre),
        unit=max(float(high - low) / 4, 1e-3 * estimates.spread(points)),
        # The values of an idealised trace are far apart, but not for having been rounded.
        rounding=estimates.quantization_sd(points) / (100 if noiseless else 1),
        counts=not (estimates.non_counts(points).size or noiseless or high > _MOST_COUNTS),
    )
