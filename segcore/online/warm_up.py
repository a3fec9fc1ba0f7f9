"""The first points of a stream, held back until they suffice for starting values."""

from collections.abc import Iterator

import numpy as np

from segcore.numerics import estimates
from segcore.numerics.arrays import Floats
from segcore.online.particle_filter.run import BATCH


class WarmUp:
    """Waits for `needed` observed points, counted from the first that differs from the one before.

    A constant lead says nothing of the noise. It is held as runs, so it takes no memory.
    """

    def __init__(self, needed: int) -> None:
        self.points = 0
        self._needed = needed
        self._values: list[float] = []
        self._repeats: list[int] = []
        self._sample: list[float] = []

    @property
    def is_complete(self) -> bool:
        return len(self._sample) > self._needed

    @property
    def sample(self) -> Floats:
        """The observed points, with only one of the lead."""
        return np.array(self._sample)

    def take(self, values: Floats) -> Floats:
        """Hold what is still needed of `values`, and return the rest."""
        seen = np.flatnonzero(~np.isnan(values))
        if not self._sample:
            self._sample = estimates.observed(values)[:1].tolist()
        if len(self._sample) == 1:
            seen = seen[np.logical_or.accumulate(values[seen] != self._sample[0])]
        seen = seen[: self._needed + 1 - len(self._sample)]
        self._sample += values[seen].tolist()
        taken = seen[-1] + 1 if self.is_complete else values.size
        self._hold(values[:taken])
        return values[taken:]

    def batches(self) -> Iterator[Floats]:
        """All that is held, in order."""
        values, ends = np.array(self._values), np.cumsum(self._repeats)
        for start in range(0, self.points, BATCH):
            places = np.arange(start, min(start + BATCH, self.points))
            yield values[np.searchsorted(ends, places, side="right")]

    def _hold(self, values: Floats) -> None:
        self.points += values.size
        joined = np.append(self._values[-1:], values)
        repeats = np.append(self._repeats[-1:], np.ones(values.size)).astype(np.int64)
        same = (joined[1:] == joined[:-1]) | (np.isnan(joined[1:]) & np.isnan(joined[:-1]))
        opens = np.flatnonzero(np.append(True, ~same))
        self._values[-1:] = joined[opens].tolist()
        self._repeats[-1:] = np.add.reduceat(repeats, opens).tolist()
