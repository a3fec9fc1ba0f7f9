"""The baseline model (5.8): within each interval some samples leave their baseline."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from segcore.cohort import criterion
from segcore.cohort.search import Edit, Option, Search
from segcore.cohort.sums import Sums
from segcore.numerics.arrays import Floats, Ints

Interval = tuple[int, int]
NOBODY: Ints = np.empty(0, dtype=np.int64)


class BaselineSearch(Search[Interval]):
    """The sums are taken about each sample's baseline. One sample's intervals never overlap."""

    def __init__(self, sums: Sums, carrier_prior: str) -> None:
        samples, places = sums.total.shape
        rule = criterion.Criterion(samples, places - 1, carrier_prior, ends=2)
        super().__init__(sums, rule, np.zeros(criterion.TOTALS))
        self._carriers: dict[Interval, Ints] = {}
        self._of_sample: list[set[Interval]] = [set() for _ in range(samples)]
        self._own_priors = criterion.own_priors(samples)
        self._ends = np.zeros(places, dtype=np.int64)
        self._taken = np.zeros((samples, places - 1), dtype=bool)

    def start_from(self, cuts: Iterable[Ints]) -> None:
        """Offer each sample's segments between these cuts first: they hold the nested changes."""
        owners = defaultdict(list)
        for row, own in enumerate(cuts):
            for interval in pairwise(own.tolist()):
                owners[interval].append(row)
        worth = {each: self._wins(each)[0][rows].sum() for each, rows in owners.items()}
        for interval in sorted(owners, key=worth.__getitem__, reverse=True):
            self.add(self._offer(interval, np.array(owners[interval])))
        self.refine()

    def changes(self) -> list[Interval]:
        return sorted(self._carriers)

    def carriers(self, change: Interval) -> Ints:
        return self._carriers.get(change, NOBODY)

    def cuts_of(self, row: int) -> Ints:
        return np.union1d(self.walls, np.array(list(self._of_sample[row]), dtype=np.int64))

    def is_changed(self, row: int, probes: Ints) -> np.ndarray:
        return self._taken[row, probes]

    def apply(self, edit: Edit[Interval]) -> None:
        for interval, rows in edit:
            before = self._carriers.pop(interval, NOBODY)
            after = np.setxor1d(before, rows, assume_unique=True)
            self.totals += self._shares(interval, after)[-1] - self._shares(interval, before)[-1]
            self._ends[list(interval)] += after.size - before.size
            self._taken[rows, slice(*interval)] ^= True
            for row in rows:
                self._of_sample[row] ^= {interval}
            if after.size:
                self._carriers[interval] = after

    def residual(self, row: int) -> Floats:
        steps = np.where(self._taken[row], 0.0, np.diff(self.sums.total[row]))
        return np.concatenate([[0.0], np.cumsum(steps)])

    def gains(self, start: int, stop: int) -> Floats:
        gains = self._wins((start, stop))[0]
        return np.where(self._taken[:, start:stop].any(axis=1), -np.inf, gains)

    def proposals(self, start: int, stop: int, rows: Ints) -> Iterator[Option[Interval]]:
        return self._offer(self._slide((start, stop), rows))

    def revisit(self, change: Interval) -> bool:
        rows, other = self.carriers(change), self._most_alike(change)

        def moved() -> Iterator[Option[Interval]]:
            for interval in sorted({change, other, self._slide(change, rows)}):
                yield from self._offer(interval)

        if self.replace([(change, rows)], moved):
            return True
        if other == change:
            return False
        edit = [(change, rows), (other, self.carriers(other))]
        hull = (min(change[0], other[0]), max(change[1], other[1]))
        return self.replace(edit, partial(self.proposals, *hull, np.union1d(rows, edit[1][1])))

    def surroundings(self, change: Interval) -> Hashable:
        return change, self._most_alike(change), self.gains(*change).tobytes()

    def _wins(self, interval: Interval) -> tuple[Floats, Floats]:
        """Each sample's log-likelihood gain, −∞ without data, and its squared shift (5.7)."""
        start, stop = interval
        points = self.sums.observed[:, stop] - self.sums.observed[:, start]
        shifts = (self.sums.total[:, stop] - self.sums.total[:, start]) / np.maximum(points, 1)
        return np.where(points > 0, points * shifts**2 / 2, -np.inf), shifts**2

    def _shares(self, interval: Interval, rows: Ints) -> Floats:
        """[k]: what the interval adds to the totals when the first k of `rows` carry it."""
        gains, squares = self._wins(interval)
        log_sizes = np.log(np.maximum(np.cumsum(squares[rows]), criterion.SMALLEST_SIZE))
        shares = np.zeros((rows.size + 1, criterion.TOTALS))
        shares[1:, criterion.LIKELIHOOD] = np.cumsum(gains[rows])
        shares[1:, criterion.SHIFTS] = np.arange(1, rows.size + 1)
        shares[1:, criterion.CHANGES] = 1
        shares[1:, criterion.LOG_LARGE] = np.maximum(log_sizes, 0)
        shares[1:, criterion.LOG_SMALL] = np.minimum(log_sizes, 0)
        own, capped = self._own_priors[1 : rows.size + 1].T
        shares[1:, criterion.OWN_PRIOR], shares[1:, criterion.CAPPED_PRIOR] = own, capped
        return shares

    def _offer(self, interval: Interval, among: Ints | None = None) -> Iterator[Option[Interval]]:
        """Rank the free samples by what they would win, and keep the best number from the top."""
        gains, present = self.gains(*interval), self.carriers(interval)
        rows = np.flatnonzero(gains >= 0) if among is None else among[gains[among] >= 0]
        if not rows.size:
            return
        rows = rows[np.argsort(-gains[rows], kind="stable")]
        shares = self._shares(interval, np.concatenate([present, rows]))[present.size :]
        history = self.totals - shares[0] + shares[1:]
        values = self.criterion(history)
        best = int(values.argmax())
        yield Option(float(values[best]), history[best], [(interval, rows[: best + 1])])

    def _slide(self, interval: Interval, rows: Ints) -> Interval:
        """The best ends for these samples, within the room that their other intervals leave."""
        start, stop = interval
        rows = rows[self.gains(start, stop)[rows] >= 0]
        wall, reach = np.searchsorted(self.walls, start, "right"), stop - start + 2
        first = max(int(self.walls[wall - 1]), start - reach)
        last = min(int(self.walls[wall]), stop + reach)
        taken = first + np.flatnonzero(self._taken[rows, first:last].any(axis=0))
        first = int(taken[taken < start].max(initial=first - 1)) + 1
        last = int(taken[taken >= stop].min(initial=last))
        total = self.sums.total[rows, first : last + 1]
        observed = self.sums.observed[rows, first : last + 1]

        def best_end(fixed: int, ends: slice) -> int:
            points = np.maximum(np.abs(observed[:, ends] - observed[:, [fixed]]), 1)
            gains = ((total[:, ends] - total[:, [fixed]]) ** 2 / points).sum(axis=0)
            return ends.start + int(gains.argmax())

        # An end that another interval shares is pinned down by the carriers of both.
        is_shared = self._ends[[start, stop]] > 0
        start, stop = start - first, stop - first
        for _ in range(2 if rows.size else 0):
            start = start if is_shared[0] else best_end(stop, slice(0, stop))
            stop = stop if is_shared[1] else best_end(start, slice(start + 1, None))
        return start + first, stop + first

    def _most_alike(self, interval: Interval) -> Interval:
        """The interval with the nearest ends among those that touch this one on its chromosome."""
        start, stop = interval
        low, high = start + self.sums.is_wall[start], stop - self.sums.is_wall[stop]
        touching = [
            (abs(other[0] - start) + abs(other[1] - stop), other)
            for other in self._carriers
            if other[0] <= high and other[1] >= low and other != interval
        ]
        return min(touching, default=(0, interval))[1]
